"""Joins a scenario's blocks into one schedule.

The blocks were solved side by side, so at a seam between two of them the units' minimum times and ramps need not hold.
The first slot after each seam is therefore solved again between its neighbours. The join then spends what work is left
on the scenario's gap.
"""

from collections.abc import Sequence

from steadygrid.model.instance import Instance
from steadygrid.planning.scheduling.gap_budget import Totals, scenario_gap
from steadygrid.planning.scheduling.gap_closing import GapCloser
from steadygrid.planning.scheduling.investment_ranges import InvestmentRanges
from steadygrid.planning.scheduling.partial_schedule import PartialSchedule
from steadygrid.planning.scheduling.rolling_horizon import RollingHorizon
from steadygrid.planning.sizing.decision import Decision
from steadygrid.progress import Progress
from steadygrid.solution.hourly import refuse_imbalance
from steadygrid.solvers.work import Budget, allowance

# Branch-and-cut makes one pass over the slots for each of these shares of the target gap, below which no slot aims.
_SEARCH_SHARES = (1 / 2, 1 / 8)


def totals(blocks: Sequence[PartialSchedule]) -> Totals:
    """The summed operating cost and lower bound of these blocks."""
    return Totals.of([block.slots.cost.values for block in blocks], [block.slots.bound.values for block in blocks])


def join_blocks(
    instance: Instance,
    decision: Decision,
    scenario: int,
    blocks: Sequence[PartialSchedule],
    everyone: Totals | None = None,
) -> PartialSchedule:
    """One schedule that is feasible across every seam, improved until it meets its gap or nothing is left to try.

    `everyone` holds the totals of all scenarios' blocks. It can be left out if this is the only scenario.
    """
    study, schedule, scenario_totals = instance.study, PartialSchedule.concatenate(blocks), totals(blocks)
    rolling = RollingHorizon(instance, decision, scenario, schedule)
    after_seams = [int(block.slots.index[0]) for block in blocks[1:]]
    _mend_seams(rolling, set(after_seams))

    investment = float(schedule.size @ instance.system.sizes.cost)
    gap = scenario_gap(study.solve.gap, study.scenarios, investment, scenario_totals, everyone or scenario_totals)
    closer = GapCloser(rolling, _budget(study.solve.effort, blocks, decision.bound.size))
    # A block begins with any units that it likes, so the slot after its first one may rest on a costly start too.
    near_seams = [slot for slot in schedule.slots.index[1:] if slot in after_seams or slot - 1 in after_seams]
    for_seams = allowance(study.solve.effort, schedule.slots.first_work[near_seams].sum())
    GapCloser(rolling, Budget.of(for_seams)).round_in_pairs(gap, near_seams)
    closer.coordinate(gap)
    closer.clear_slack()
    closer.solve_with_neighbours()
    for least_share in _SEARCH_SHARES:
        if not closer.branch_and_cut(gap, least_share):
            break
    # With one scenario the ranges need no slopes of the master, so they also serve with modules or condensers.
    can_lift = rolling.cuts_prove_bound or (study.scenarios == 1 and instance.system.unmodelled_candidates.empty)
    if can_lift and rolling.accounts.excess(gap) > 0 and study.solve.effort != "quick" and not closer.is_cold:
        InvestmentRanges(instance, rolling).raise_bound(gap)
    remedy = "or raise horizon.lookahead_hours to the longest minimum up time"
    refuse_imbalance(schedule.hourly, study.horizon, scenario, remedy)
    return rolling.finish()


def _budget(effort: str, blocks: Sequence[PartialSchedule], all_slots: int) -> Budget:
    """The work that the blocks have left over. The join is a single job, so it gets no more than one block could."""
    allowed = [allowance(effort, block.slots.first_work.sum(), len(block.slots) / all_slots) for block in blocks]
    return Budget.of(min(sum(allowed) - sum(block.slots.closing_work.sum() for block in blocks), max(allowed)))


def _mend_seams(rolling: RollingHorizon, first_slots: set[int]) -> None:
    """Solve each of the blocks' `first_slots` again, so that it fits between its neighbours."""
    if not first_slots:
        return
    progress, is_broken = Progress("seam", len(first_slots)), False
    for slot in rolling.schedule.slots.index:
        if is_broken or slot in first_slots:
            # Where no schedule links the two sides, the slot follows the earlier side and the seam moves on by a slot.
            is_broken = not rolling.fit_between_neighbours(slot)
            rolling.schedule.slots.loc[slot, "slack_searched"] = False
            if is_broken:
                rolling.advance(slot)
        if slot in first_slots:
            progress.advance(rolling.accounts.gap())
