"""Goes back to the slots that use slack or hold the most of the gap, after the first pass has scheduled them all.

Pairs of slots are rounded together first, then SAVLR follows, and branch-and-cut comes last. Each stops when the target
gap is met, when the work that `solve.effort` allows is spent, or when it gains too slowly. Slack fails the
verification, so the work against it has no budget.
"""

import logging
import math
from collections.abc import Callable, Iterable
from statistics import fmean

import numpy as np
import pandas as pd

from steadygrid.planning.scheduling.integer_bound import raise_bound
from steadygrid.planning.scheduling.rolling_horizon import RollingHorizon
from steadygrid.progress import Report
from steadygrid.solvers.methods import MethodStep
from steadygrid.solvers.work import Budget, work_done

logger = logging.getLogger(__name__)

# A method goes on if, at its best gain in this many recent slots, it would close the gap or narrow it by this much.
_RECENT_SLOTS, _WORTHWHILE_GAP = 3, 0.002
# Until its pace is known, a method is expected to take this many times the work of a slot's first pass.
_EXPECTED_WORK = {"rounding in pairs": 1, "SAVLR": 1.5, "branch-and-cut": 10}
# Branch-and-cut shows no pace until it ends, so one slot of many gets at most this share of the work that is left.
_MOST_SEARCH_SHARE = 1 / 6
# Slack that stays in this many slots in a row is taken to be unavoidable.
_MOST_FAILURES = 3
# The numbers of slots to each side that are solved together with one that falls short, in the order of trying.
_NEIGHBOURS = (1, 2, 4)
# More than one neighbour to each side is tried only if the window has at most this many time steps.
_MOST_STEPS_TOGETHER = 72
# Two slots are rounded together if their gap exceeds the first share of their cost, and if the units that are switched
# near their boundary cost the second share of it to start. Near means within the third share of a slot.
_PAIR_GAP, _PAIR_SWITCHING, _NEAR_BOUNDARY = 0.02, 0.01, 0.25


class GapCloser:
    """Improves the schedule and the bound of a rolling horizon in place, within a budget of work."""

    def __init__(self, rolling: RollingHorizon, budget: Budget) -> None:
        self._rolling, self._settings, self._budget = rolling, rolling.study.solve, budget
        self._slots, self._accounts = rolling.schedule.slots, rolling.accounts
        self.is_cold = self._settings.method == "savlr" and not self._settings.warm_start
        """Whether SAVLR runs from a cold start, which no other method may follow."""
        self._exhausted: set[int] = set()
        """The slots whose branch-and-cut has run into a limit, and would do so again."""

    def round_in_pairs(self, gap: float, later_slots: Iterable[int]) -> None:
        """Round each of the `later_slots` together with the slot before it, where their boundary may be costly.

        A slot chooses its large units knowing little of the next one, which may then have to exchange many of them.
        """
        rolling, slots, costs = self._rolling, self._slots, self._accounts.costs()
        if self._settings.method != "savlr" or self.is_cold or 2 * len(rolling.slot_steps[0]) > _MOST_STEPS_TOGETHER:
            return
        status, near = rolling.schedule.hourly.status, math.ceil(_NEAR_BOUNDARY * len(rolling.slot_steps[0]))
        switching = {}
        for slot in later_slots:
            pair, first = [slot - 1, slot], rolling.slot_steps[slot].start
            switches = np.diff(status.sel(hour=slice(first - near, first + near - 1)).values).any(axis=1)
            money, cost = rolling.system.units.start_up_cost.values @ switches, costs[pair].abs().sum()
            if (costs - slots.bound)[pair].sum() > _PAIR_GAP * cost and money > _PAIR_SWITCHING * cost:
                switching[slot] = money

        def improve(slot: int) -> None:
            rolling.revisit([slot - 1, slot], MethodStep.ROUNDING, gap / 2, self._budget)

        self._work_through("rounding in pairs", sorted(switching, key=lambda slot: -switching[slot]), gap, improve)

    def coordinate(self, gap: float) -> None:
        """Run SAVLR on the slots that use slack, and then on those with the largest gaps, until `gap` is met."""
        if self._settings.method != "savlr" or self.is_cold:
            return
        slots, sizes = self._slots, self._rolling.system.sizes
        # A study of one window has its SAVLR in `branch_and_cut`, where the sizes are free too.
        is_left_for_later = self._rolling.is_single_window and not sizes.discrete and sizes.is_open

        def improve(slot: int) -> None:
            target, _ = self._slot_target(slot, gap, gap / 2)
            self._rolling.revisit(
                [slot], MethodStep.SAVLR, min(target, gap) if slots.slack[slot] else target, self._budget
            )

        def needs_work(slot: int) -> bool:
            return slots.slack[slot] or (self._slot_target(slot, gap, gap / 2)[1] and not is_left_for_later)

        waiting = [n for n in self._worst_first(slots.window_gap) if slots.step[n] < MethodStep.SAVLR and needs_work(n)]
        self._work_through("SAVLR", waiting, gap, improve, against_slack=True)

    def clear_slack(self) -> None:
        """Search for other commitments in the time steps around any slack that is left. This costs no budget."""
        if self.is_cold:
            return
        slots, work_left, failures = self._slots, self._budget.left, 0
        for slot in slots.index[slots.slack & ~slots.slack_searched]:
            self._search_against_slack([slot], f"search against slack in slot {slot}")
            slots.loc[slot, "slack_searched"] = True
            failures = failures + 1 if slots.slack[slot] else 0
            if failures == _MOST_FAILURES:
                break
        self._budget = Budget.of(work_left)

    def solve_with_neighbours(self) -> None:
        """Solve a slot together with its neighbours, if it uses slack or sheds load only to fit between them.

        This costs no budget.
        """
        if len(self._slots) == 1 or self.is_cold:
            return
        rolling, work_left, failures = self._rolling, self._budget.left, 0
        tried: list[list[int]] = []
        for slot in self._slots.index:
            if failures == _MOST_FAILURES or not rolling.falls_short(slot):
                continue
            for window in self._windows_around(slot) if rolling.is_sound_alone(slot) else ():
                if window not in tried and rolling.falls_short(slot):
                    tried.append(window)
                    self._search_against_slack(window, f"slot {slot} together with its neighbours")
            failures = failures + 1 if rolling.falls_short(slot) else 0
        self._budget = Budget.of(work_left)

    def branch_and_cut(self, gap: float, least_share: float) -> bool:
        """Search slot by slot for a better schedule and then for a higher bound, until `gap` is met.

        No slot aims lower than `least_share` of `gap`. Returns whether a closer search is worth trying.
        """
        if self.is_cold:
            return False
        rolling, slots, least_gap = self._rolling, self._slots, least_share * gap
        is_single = rolling.is_single_window
        can_raise_bound = is_single or rolling.cuts_prove_bound

        def improve(slot: int) -> None:
            target, misses_target = self._slot_target(slot, gap, least_gap)
            budget = Budget.of(self._budget.left * max(_MOST_SEARCH_SHARE, 1 / len(waiting)))
            # A study of one window is searched only once, below, with its sizes free.
            if misses_target and not is_single:
                rolling.revisit([slot], MethodStep.BRANCH_AND_CUT, target, budget)
            cost = self._accounts.costs()[slot]
            gap_remains = cost - slots.bound[slot] > least_gap * abs(cost) and self._accounts.excess(gap) > 0
            if not (can_raise_bound and gap_remains) or budget.spent:
                return
            if not raise_bound(rolling, slot, gap if is_single else least_gap, budget):
                self._exhausted.add(slot)

        waiting = [n for n in self._worst_first(self._accounts.costs() - slots.bound) if n not in self._exhausted]
        return self._work_through("branch-and-cut", waiting, gap, improve)

    def _search_against_slack(self, window: list[int], task: str) -> None:
        Report(task, gap=self._accounts.gap()).send()
        self._rolling.revisit(window, MethodStep.ROUNDING, self._settings.gap, Budget.of(0), against_slack=True)

    def _windows_around(self, slot: int) -> list[list[int]]:
        """Ever longer runs of slots with this one in the middle, as far as they are short enough to be solved."""
        windows = {reach: [n for n in self._slots.index if abs(n - slot) <= reach] for reach in _NEIGHBOURS}
        most_slots = _MOST_STEPS_TOGETHER / len(self._rolling.slot_steps[0])
        return [window for reach, window in windows.items() if reach == 1 or len(window) <= most_slots]

    def _work_through(
        self, method: str, waiting: list[int], gap: float, improve: Callable[[int], None], against_slack: bool = False
    ) -> bool:
        """Call `improve` on the waiting slots in turn until `gap` is met. False if the budget or the pace ends it.

        With `against_slack`, a slot that uses slack is taken up whatever the gap and the pace are.
        """
        gains, works = list[float](), list[int]()
        for position, slot in enumerate(waiting):
            gap_before, is_urgent = self._accounts.gap(), against_slack and self._slots.slack[slot]
            if self._accounts.excess(gap) <= 0 and not is_urgent:
                break
            if self._budget.spent:
                logger.info("The work that solve.effort allows is spent.")
                return False
            if not is_urgent and self._settings.effort != "thorough":
                possible = self._possible_gain(method, waiting[position:], gains, works)
                if possible < min(gap_before - gap, _WORTHWHILE_GAP):
                    logger.info("With the work that is left, %s would gain too little, so it stops here.", method)
                    return False
            Report(f"{method} on slot {slot} towards {gap:.2%}", gap=gap_before).send()
            work_before = work_done()
            improve(slot)
            gains.append(gap_before - self._accounts.gap())
            works.append(work_done() - work_before)
            self._slots.loc[slot, "closing_work"] += works[-1]
        return True

    def _possible_gain(self, method: str, waiting: list[int], gains: list[float], works: list[int]) -> float:
        """How much the remaining work might take off the relative gap, given the method's `gains` and `works` so far.

        That is judged by its best recent pace. Before it has one, it is the whole gap of the slots that it can afford.
        """
        if len(gains) >= _RECENT_SLOTS:
            return max(gains[-_RECENT_SLOTS:]) * min(len(waiting), self._budget.left / max(fmean(works), 1))
        slots, is_single = self._slots.loc[waiting], self._rolling.is_single_window
        money = slots.window_gap
        # A search with the sizes free, or over two slots, can also close a gap that lies outside a slot's own window.
        if is_single or method == "rounding in pairs" or not self._rolling.decision.search.confirms_estimate:
            money = np.maximum(money, self._accounts.costs()[waiting] - slots.bound)
        is_affordable = ((_EXPECTED_WORK[method] * slots.first_work).cumsum() <= self._budget.left) | is_single
        return float(money[is_affordable].sum() / self._accounts.total())

    def _worst_first(self, money: pd.Series) -> pd.Index:
        """The slots' numbers: first those that use slack, and otherwise in falling order of `money`."""
        return self._slots.assign(money=money).sort_values(["slack", "money"], ascending=False, kind="stable").index

    def _slot_target(self, slot: int, gap: float, least_gap: float) -> tuple[float, bool]:
        """The slot's own relative gap at which the whole schedule would meet `gap`, and whether the slot misses it."""
        money, cost = self._slots.window_gap[slot], abs(self._accounts.costs()[slot]) or 1
        target = max((money - self._accounts.excess(gap)) / cost, least_gap)
        return target, money > (target + 1e-9) * cost
