"""Raises a scenario's lower bound where the LP runs machines at fractions, by branching on the investment.

Whole machines lift a slot's Benders cut only a little if the lift must hold at all sizes, since the slot then chooses
far more storage than the others. So the investment is cut into ranges, and each range gets its own lifted cuts:

    bound = the least, over the ranges, of  min  p·y + Σ_slots θ_s
            subject to the Benders cuts, the range's lifted cuts, and  least <= investment in y <= most

With one scenario, p is the investment cost. With several, p also holds the difference between the slopes of this
scenario's cuts and those of the mean scenario. These terms cancel in the mean, so each scenario is bounded on its own.

The search always works on the range with the lowest bound, and there on the slot that promises the most. A range in
which no slot promises enough is halved.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from steadygrid.model.instance import Instance
from steadygrid.planning.scheduling.lifted_cuts import Cut, CutLifter
from steadygrid.planning.scheduling.rolling_horizon import RollingHorizon
from steadygrid.planning.sizing.benders_master import add_storage_rules
from steadygrid.progress import Report
from steadygrid.solvers.frontend import load_lp
from steadygrid.solvers.small_lp import LpBuilder
from steadygrid.solvers.work import Budget, Deadline, allowance

# The first ranges end at these multiples of the plan's investment.
_FIRST_ENDS = (0.6, 0.8, 1, 1.3)
# A range is not halved once its ends lie within this share of the plan's investment.
_NARROWEST = 0.06
# Before its first lift, a slot promises this share of the money between its schedule and its bound.
_FIRST_PROMISE = 0.25
# A lift is worth its work if it promises this share of the scenario's cost, and this share of its gap.
_SHARE_OF_COST, _SHARE_OF_GAP = 0.0005, 0.01
# For each time that the gap exceeds its target by this much, the search gets the allowance of an average slot.
_GAP_PER_ALLOWANCE = 0.01
# Where few machines run, it gets this multiple of that, since the bound rises only after several long searches.
_FEW_MACHINES_MULTIPLE = 2.5


@dataclass
class _Range:
    """The plans whose investment lies between `least` and `most`."""

    least: float
    most: float
    promise: np.ndarray
    """By slot, a guess of how much more work on it would raise the bound."""
    cuts: list[Cut] = field(default_factory=list)
    """The lifted cuts, which hold only within this range."""
    lifts: dict[int, Iterator[tuple[Cut, float]]] = field(default_factory=dict)
    """By slot, the further steps of a lift that has been begun."""
    is_priced: bool = False
    """Whether the slots' LPs have been solved within this range."""
    bound: float = -np.inf
    investment: float = 0
    """The investment at which the cuts are lowest."""


class InvestmentRanges:
    """The search for the bound of the scenario that a rolling horizon has scheduled."""

    def __init__(self, instance: Instance, rolling: RollingHorizon) -> None:
        decision, slots, accounts = rolling.decision, rolling.schedule.slots, rolling.accounts
        self._rolling, self._sizes = rolling, rolling.system.sizes
        self._deadline = Deadline.after(rolling.study.solve.time_limit_s)
        self._lifter = CutLifter(instance, rolling, self._deadline)
        slopes = decision.slope.sum(axis=1)
        self._price = self._sizes.cost + slopes.mean(axis=0) - slopes[rolling.scenario]
        intercept, slope = decision.cuts.intercept[self._lifter.slots], decision.cuts.slope[self._lifter.slots]
        self._cuts = [Cut(at[0], float(intercept[at]), slope[at]) for at in np.ndindex(intercept.shape)]
        """The Benders cuts, which hold in every range."""
        self._investment = float(rolling.schedule.size @ self._sizes.cost)
        self._slot_gaps = (accounts.costs() - slots.bound).clip(0).to_numpy()
        self._worthwhile = max(_SHARE_OF_COST, _SHARE_OF_GAP * accounts.gap()) * accounts.total()

    def raise_bound(self, gap: float) -> None:
        """Raise the slots' bounds until the schedule meets the `gap`, or no more work is allowed or worthwhile."""
        schedule, accounts = self._rolling.schedule, self._rolling.accounts
        old_gap, total, slots = accounts.gap(), accounts.total(), schedule.slots
        if _FIRST_PROMISE * self._slot_gaps.max() < self._worthwhile:
            return
        points_missed = (old_gap - gap) / _GAP_PER_ALLOWANCE
        work = points_missed * allowance(self._rolling.study.solve.effort, slots.first_work.mean())
        usual_budget, long_budget = Budget.of(work), Budget.of(_FEW_MACHINES_MULTIPLE * work)
        old_bound = slots.bound.sum() + self._price @ schedule.size
        ends = [self._investment * multiple for multiple in _FIRST_ENDS if self._investment and self._sizes.is_open]
        ranges = [self._new_range(*pair, []) for pair in pairwise([0, *ends, np.inf])]
        while ranges:
            lowest = min(ranges, key=lambda part: part.bound)
            raised = float(np.clip(lowest.bound - old_bound, 0, self._slot_gaps.sum()))
            budget = long_budget if self._lifter.has_met_few_machines else usual_budget
            if raised > (old_gap - gap) * total or budget.spent or self._deadline.passed:
                break
            Report("whole machines in the bound", gap=old_gap - raised / total).send()
            ranges = self._after_work_on(lowest, ranges)
        if raised:
            slots["bound"] += raised * self._slot_gaps / self._slot_gaps.sum()
            slots["window_gap"] *= 1 - raised / self._slot_gaps.sum()

    def _after_work_on(self, part: _Range, ranges: list[_Range]) -> list[_Range]:
        """Take one step on a range, and return all ranges after it. There are none if no step is worthwhile."""
        if not part.is_priced:
            slots = np.flatnonzero(part.promise >= self._worthwhile).tolist()
            self._cuts += [self._lifter.benders_cut(slot, part.investment) for slot in slots]
            part.is_priced = True
            return [self._solved(other) for other in ranges]
        if part.promise[slot := int(part.promise.argmax())] >= self._worthwhile:
            if slot not in part.lifts:
                part.lifts[slot] = self._lifter.lifted_cuts(slot, part.investment, part.least, part.most)
            cut, part.promise[slot] = next(part.lifts[slot], (None, 0))
            if cut and np.isfinite(cut.intercept):
                part.cuts.append(cut)
            if part.promise[slot] < self._worthwhile:
                del part.lifts[slot]
            self._solved(part)
            return ranges
        middle = min((part.least + part.most) / 2, 1.5 * max(part.least, self._investment))
        if not (part.cuts and self._sizes.is_open) or middle - part.least <= _NARROWEST / 2 * self._investment:
            return []
        halves = [self._new_range(*pair, part.cuts) for pair in pairwise([part.least, middle, part.most])]
        return [other for other in ranges if other is not part] + halves

    def _new_range(self, least: float, most: float, cuts: list[Cut]) -> _Range:
        return self._solved(_Range(least, most, _FIRST_PROMISE * self._slot_gaps, cuts.copy()))

    def _solved(self, part: _Range) -> _Range:
        """Solve the range's master problem, and write its bound and its best investment into it."""
        lp, sizes, cuts = LpBuilder(), self._sizes, self._cuts + part.cuts
        size_columns = lp.add_columns(len(sizes.cost), sizes.lower, sizes.upper, self._price)
        slot_costs = lp.add_columns(len(self._slot_gaps), lower=-np.inf, cost=1)
        rows = lp.add_rows(len(cuts), lower=[cut.intercept for cut in cuts])
        lp.add_terms(rows, slot_costs[[cut.slot for cut in cuts]], 1)
        lp.add_matrix(rows, size_columns, -np.array([cut.slope for cut in cuts]))
        lp.add_terms(lp.add_rows(1, part.least, part.most), size_columns, sizes.cost)
        add_storage_rules(lp, sizes, size_columns)
        # There is no optimum if the sites' limits allow no such investment.
        optimum = load_lp(lp.problem()).solve()
        part.bound, part.investment = (
            (optimum.objective, optimum.x[size_columns] @ sizes.cost) if optimum else (np.inf, 0)
        )
        return part
