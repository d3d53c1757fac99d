"""The three methods that solve one window, each as a sequence of steps. `solve.method` and `solve.warm_start` choose.

Every method first solves the LP relaxation, for a lower bound, and stops as soon as a schedule is within the target gap
of the bound.

- Warm SAVLR, the default, rounds the LP's solution, improves that schedule by SAVLR, and ends with branch-and-cut.
- Cold SAVLR starts from no schedule and from multipliers of zero, and nothing follows it.
- MILP goes from the LP straight to branch-and-cut.
"""

import logging
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from steadygrid.config.schema import Solve, Study
from steadygrid.config.slots import describe_slots, scenario_name
from steadygrid.errors import SolveError
from steadygrid.model.core.program import TOLERANCE
from steadygrid.solvers import tuning
from steadygrid.solvers.backend import OutOfTime, SearchOptions
from steadygrid.solvers.exact.branch_and_cut import branch_and_cut, search_against_slack, search_neighbourhoods
from steadygrid.solvers.heuristics.anchoring import bounds_keeping_anchors, suggested_anchors
from steadygrid.solvers.heuristics.first_schedule import first_schedule
from steadygrid.solvers.heuristics.local_search import vary_runs
from steadygrid.solvers.heuristics.machine_free import has_idle_steps
from steadygrid.solvers.heuristics.rounding import dispatch
from steadygrid.solvers.incumbent import Incumbent
from steadygrid.solvers.relaxation import LpSolution, Relaxation
from steadygrid.solvers.savlr import savlr
from steadygrid.solvers.work import SECOND, UNLIMITED, Budget, Deadline, allowance, work_done

logger = logging.getLogger(__name__)


class MethodStep(IntEnum):
    """The steps of warm SAVLR, in their order. Each is taken only if those before it have missed the target gap."""

    ROUNDING = 0
    SAVLR = 1
    BRANCH_AND_CUT = 2


@dataclass(frozen=True)
class WindowOptions:
    """Where one solve of a window starts and how far it goes, beyond what the study's settings say."""

    last: MethodStep = MethodStep.BRANCH_AND_CUT
    """The last step that warm SAVLR may take. Branch-and-cut still follows if there is no schedule by then."""
    start: np.ndarray | None = None
    """A value for every column, whose statuses are tried as the first schedule."""
    tried: MethodStep | None = None
    """The steps up to this one led to `start`, and are not repeated."""
    max_nodes: int | None = None
    """The most nodes of branch-and-cut. The limit is lifted if that finds no schedule."""
    budget: Budget | None = None
    """The work allowed after rounding. By default warm SAVLR gets what `solve.effort` allows, and MILP any amount."""
    against_slack: bool = False
    """Whether slack that is left at the end is searched out, whatever the budget."""


def solve_window(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, settings: Solve, options: WindowOptions | None = None
) -> Incumbent:
    """Solve a window within the columns' bounds, and return the best schedule, if any, with the proven bound."""
    options, imbalance = options or WindowOptions(), relaxation.program.imbalance_columns
    first = _solve_once(relaxation, lower, upper, settings, options)
    if first.x is None or first.root is None:
        return first
    # A small surplus may let one more machine run, and so save more in other slack than it costs itself.
    if (first.x[imbalance] > TOLERANCE).any() and (first.root.x[imbalance] <= TOLERANCE).all():
        balanced_upper = upper.copy()
        balanced_upper[imbalance] = 0
        if (balanced := _solve_once(relaxation, lower, balanced_upper, settings, options)).x is not None:
            return balanced
    return first


def _solve_once(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, settings: Solve, options: WindowOptions
) -> Incumbent:
    window = _WindowSolve(relaxation, lower, upper, settings, options)
    try:
        if settings.method == "milp":
            window.by_milp()
        elif settings.warm_start:
            window.by_warm_savlr()
        else:
            window.by_cold_savlr()
    except OutOfTime:
        logger.debug("The time limit passed inside an LP.")
    return window.incumbent


class _WindowSolve:
    """One solve of one window. Each method leaves its result in `incumbent`."""

    def __init__(
        self, relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, settings: Solve, options: WindowOptions
    ) -> None:
        self._relaxation, self._bounds, self._program = relaxation, (lower, upper), relaxation.program
        self._settings, self._options = settings, options
        self.incumbent = Incumbent(settings.gap, self._program.slack_columns, Deadline.after(settings.time_limit_s))
        self._lp_is_weak = False
        """Whether the LP runs much of some area's fleet at a fraction, and so is far from any schedule."""

    def by_warm_savlr(self) -> None:
        incumbent, options, began = self.incumbent, self._options, work_done()
        if (root := self._solve_root(self._relaxation)) is None:
            return
        if options.tried is None:
            if self._settings.effort != "thorough":
                incumbent.budget = Budget.of(tuning.MOST_DIVING_S * SECOND)
            first_schedule(self._relaxation, *self._bounds, incumbent, root, tuning.FIRST_DIVES)
            vary_runs(self._relaxation, *self._bounds, incumbent)
        allowed = allowance(self._settings.effort, work_done() - began)
        self._set_budget(options.budget or Budget.of(allowed))
        # The LP keeps part of a machine on at all times, so its multipliers do not help SAVLR where none runs.
        idles = has_idle_steps(self._program.units_by_size, incumbent.x)
        if (
            options.last >= MethodStep.SAVLR > (options.tried or MethodStep.ROUNDING)
            and not incumbent.done
            and not idles
        ):
            self._improve_by_savlr(root)
        if options.budget is None and self._is_nearly_met():
            self._set_budget(Budget.of(incumbent.budget.left + tuning.FURTHER_ALLOWANCES * allowed))
        if options.last == MethodStep.BRANCH_AND_CUT and not self._lp_is_weak and not idles:
            search_neighbourhoods(self._relaxation, *self._bounds, incumbent)
        if options.last == MethodStep.BRANCH_AND_CUT or incumbent.x is None:
            self._branch_and_cut(idles)
        if options.against_slack:
            search_against_slack(self._relaxation, *self._bounds, incumbent)

    def by_cold_savlr(self) -> None:
        # A cold start may learn only the bound from the LP, so that LP is solved apart and keeps its lazy rows.
        if self._solve_root(Relaxation(self._program, self._relaxation.cost)):
            savlr(self._relaxation, *self._bounds, self._settings.savlr, self.incumbent)

    def by_milp(self) -> None:
        if self._solve_root(self._relaxation):
            self._set_budget(self._options.budget or UNLIMITED)
            self._branch_and_cut(has_idle_steps(self._program.units_by_size, self.incumbent.x))
            if self._options.against_slack:
                search_against_slack(self._relaxation, *self._bounds, self.incumbent)

    def _solve_root(self, relaxation: Relaxation) -> LpSolution | None:
        """Solve the LP relaxation for its bound, and try the starting statuses. Return None if the LP is infeasible."""
        incumbent, start = self.incumbent, self._options.start
        if root := relaxation.solve_with_cuts(*self._bounds, incumbent.deadline):
            incumbent.root, incumbent.root_start = root, self._relaxation.warm_start()
            incumbent.prove(root.cost, "relaxation")
            self._lp_is_weak = bool(suggested_anchors(self._program.units_by_size, root.x))
            if start is not None:
                incumbent.offer(dispatch(self._relaxation, *self._bounds, incumbent.deadline, start), "start")
        return root

    def _is_nearly_met(self) -> bool:
        """Whether the gap is so close to its target that a little more work is likely to meet it."""
        incumbent = self.incumbent
        return incumbent.cost - incumbent.bound <= tuning.NEARLY_MET * incumbent.gap * abs(incumbent.cost) < np.inf

    def _set_budget(self, budget: Budget) -> None:
        """Emergency ratings make searches overrun their estimates as a weak LP does, so the budget is cut for them."""
        searches = self._options.last == MethodStep.BRANCH_AND_CUT
        if searches and self._program.minimum_output_may_overload and not self._lp_is_weak:
            budget = Budget.of(budget.left / tuning.WEAK_LP_WORK_FACTOR)
        self.incumbent.budget = budget

    def _improve_by_savlr(self, root: LpSolution | None) -> None:
        incumbent, bounds = self.incumbent, self._bounds
        if self._lp_is_weak and incumbent.x is not None and not incumbent.uses_slack(incumbent.x):
            # A weak LP's multipliers price a fleet of fractions. Those of an LP that keeps the anchors are realistic.
            bounds = bounds_keeping_anchors(self._program.units_by_size, incumbent.x, *bounds)
            root = self._relaxation.solve(*bounds, incumbent.deadline)
        thorough = self._options.last == MethodStep.BRANCH_AND_CUT
        savlr(self._relaxation, *bounds, self._settings.savlr, incumbent, root, thorough)

    def _branch_and_cut(self, idles: bool) -> None:
        """`idles` says whether the first schedule has time steps in which an area runs no machine."""
        incumbent, max_nodes = self.incumbent, self._options.max_nodes
        if not max_nodes and not incumbent.done and incumbent.x is not None and self._settings.effort == "thorough":
            logger.info(
                "Branch-and-cut takes over at $%.0f above a bound of $%.0f. Should it take too long, "
                "raise solve.gap or lower solve.effort.",
                incumbent.cost - incumbent.bound,
                incumbent.bound,
            )
        if self._lp_is_weak:
            factor = tuning.MACHINE_COUNT_WORK_FACTOR if idles else tuning.WEAK_LP_WORK_FACTOR
            incumbent.budget = Budget.of(incumbent.budget.left / factor)
        branch_and_cut(self._relaxation, *self._bounds, incumbent, SearchOptions(max_nodes))
        if incumbent.x is None and max_nodes:
            branch_and_cut(self._relaxation, *self._bounds, incumbent)


def no_schedule(study: Study, scenario: int, slots: range | None = None) -> SolveError:
    """The error to raise when a window has no schedule, with the remedy that fits the study's settings."""
    settings = study.solve
    remedy = "; check the units' limits and initial conditions"
    if settings.time_limit_s:
        remedy = f" within {settings.time_limit_s:g} s; raise solve.time_limit_s"
    elif settings.method == "savlr" and not settings.warm_start:
        remedy = "; raise solve.savlr.max_rounds, or use a warm start"
    return SolveError(f"{describe_slots(study.horizon, scenario_name(scenario), slots)}: no schedule was found{remedy}")
