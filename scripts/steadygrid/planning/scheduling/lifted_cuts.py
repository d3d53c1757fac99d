"""Lifts a slot's Benders cut to what whole machines cost, for the sizes whose investment lies within a range.

The cut keeps the slope g of the slot's LP. Its intercept may be any lower bound on

    min (operating cost - g·y)    over the slot's schedules, and over the sizes y within the range

Where few machines run, branch-and-cut on the whole slot gives that bound. For a larger fleet that would take far too
long, and a MILP for each time step gives it (`solvers/exact/step_decomposition.py`).
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadygrid.model.core.program import Rows
from steadygrid.model.instance import Instance
from steadygrid.planning.scheduling.rolling_horizon import RollingHorizon
from steadygrid.planning.sizing.benders_master import BendersMaster
from steadygrid.planning.sizing.benders_state import valid_trials
from steadygrid.solvers.exact.branch_and_cut import bound_by_search
from steadygrid.solvers.exact.step_decomposition import StepDecomposition
from steadygrid.solvers.heuristics.anchoring import suggested_anchors
from steadygrid.solvers.heuristics.first_schedule import rounded_schedule
from steadygrid.solvers.heuristics.local_search import runs_few_machines
from steadygrid.solvers.incumbent import Incumbent
from steadygrid.solvers.relaxation import LpSolution
from steadygrid.solvers.windows import PosedWindow
from steadygrid.solvers.work import Deadline

# A slot with few machines is searched to this relative gap, with this multiple of `solve.max_nodes`.
_SEARCH_GAP, _NODE_MULTIPLE = 0.02, 5
# Its best schedule mostly has all the storage that the range allows, so it starts from up to this multiple of the LP's.
_START_MULTIPLE = 1.2


class Cut(NamedTuple):
    """The operating cost of a slot is at least `intercept + slope @ sizes`."""

    slot: int
    intercept: float
    slope: np.ndarray


class CutLifter:
    """Finds cuts for the slots of the scenario that a rolling horizon has scheduled, by their numbers within it."""

    def __init__(self, instance: Instance, rolling: RollingHorizon, deadline: Deadline) -> None:
        self._rolling, self._deadline, self._sizes = rolling, deadline, rolling.system.sizes
        self._lps = rolling.decision.slot_lps(instance)
        self.slots = self._lps.of_scenario(rolling.scenario)
        """The numbers that the scenario's slots have among those of all scenarios."""
        self.has_met_few_machines = False
        """Whether any slot that was to be lifted runs few machines."""

    @cached_property
    def _proportions(self) -> np.ndarray:
        """The LP's best sizes for each unit of investment. The sizes of a range's own master jump between extremes."""
        best = BendersMaster(self._rolling.decision.cuts, self._sizes, 1 / self._rolling.study.scenarios).best
        return best / (best @ self._sizes.cost or 1)

    def benders_cut(self, slot: int, investment: float) -> Cut:
        """The cut of the slot's LP, at the LP's best sizes scaled to this `investment`. It holds at all sizes."""
        posed, _, cut = self._solve(slot, investment)
        self._lps.save_start(self.slots[slot], posed.relaxation)
        return cut

    def lifted_cuts(self, slot: int, investment: float, least: float, most: float) -> Iterator[tuple[Cut, float]]:
        """Yield ever higher cuts near `investment`, each with a guess of how much higher further ones would get.

        They hold for investments between `least` and `most`. There are none where the LP is close to a schedule.
        """
        posed, root, cut = self._solve(slot, investment)
        areas, on_sizes = posed.relaxation.program.units_by_size, self._within(least, most, posed)
        if runs_few_machines(areas, root.x):
            self.has_met_few_machines = True
            # A study of one window has had this very search already.
            if not self._rolling.is_single_window:
                yield self._by_search(slot, min(most, _START_MULTIPLE * investment), on_sizes), 0
        elif suggested_anchors(areas, root.x):
            for bound, hoped_for in StepDecomposition(self._with_free_sizes(cut), root, on_sizes).bounds():
                yield cut._replace(intercept=bound), hoped_for - max(bound, cut.intercept)

    def _by_search(self, slot: int, investment: float, on_sizes: Rows) -> Cut:
        (compiled, relaxation, lower, upper), root, cut = self._solve(slot, investment)
        incumbent = Incumbent(_SEARCH_GAP, relaxation.program.slack_columns, self._deadline, root=root)
        incumbent.offer(rounded_schedule(relaxation, lower, upper), "rounding")
        # With this offset, the relative gap is a share of the operating cost.
        offset, nodes = cut.slope @ root.x[compiled.size_columns], self._rolling.study.solve.max_nodes
        _, relaxation, lower, upper = self._with_free_sizes(cut)
        bound = bound_by_search(relaxation, lower, upper, incumbent, on_sizes, offset, nodes and _NODE_MULTIPLE * nodes)
        return cut._replace(intercept=bound - offset)

    def _solve(self, slot: int, investment: float) -> tuple[PosedWindow, LpSolution, Cut]:
        size = valid_trials(investment * self._proportions, self._sizes)[0]
        posed, root = self._lps.solve(self.slots[slot], size)
        slope = root.reduced_costs[posed.compiled.size_columns]
        return posed, root, Cut(slot, root.cost - slope @ size, slope)

    def _with_free_sizes(self, cut: Cut) -> PosedWindow:
        return self._lps.pose(self.slots[cut.slot], self._sizes.lower, self._sizes.upper, -cut.slope)

    def _within(self, least: float, most: float, posed: PosedWindow) -> Rows:
        """The constraint that keeps the investment within a range."""
        row = np.zeros((1, len(posed.lower)))
        row[0, posed.compiled.size_columns] = self._sizes.cost
        return Rows(sparse.csr_array(row), np.array([least]), np.array([most]), np.array([False]), np.array([-1]))
