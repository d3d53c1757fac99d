"""Schedules a block: the consecutive slots of one scenario that one job solves. `seams.py` then joins the blocks."""

import numpy as np

from steadygrid.model.instance import Instance
from steadygrid.planning.scheduling.gap_closing import GapCloser
from steadygrid.planning.scheduling.partial_schedule import PartialSchedule
from steadygrid.planning.scheduling.rolling_horizon import RollingHorizon
from steadygrid.planning.sizing.decision import Decision
from steadygrid.planning.sizing.final_size import enough_for_schedules
from steadygrid.progress import Progress
from steadygrid.solvers.work import Budget, allowance

# A block aims at this share of the target gap, since joining it to its neighbour may cost a little.
_SHARE_OF_GAP = 0.9
# A block may spend this share of the work that the effort allows. The join, which knows the whole gap, gets the rest.
_SHARE_OF_WORK = 2 / 3


def solve_block(instance: Instance, decision: Decision, scenario: int, numbers: range) -> PartialSchedule:
    """Schedule the slots with these `numbers` in turn, the first from a free state, and then work on their gap."""
    rolling = _first_pass(instance, decision, scenario, numbers, decision.size)
    if rolling.is_single_window and len(decision.calibration.situation) and rolling.falls_short(0):
        size = enough_for_schedules(decision.slot_lps(instance), numbers, decision.size)
        if not np.array_equal(size, decision.size):
            rolling = _first_pass(instance, decision, scenario, numbers, size)
    schedule = rolling.schedule
    settings, share_of_study = instance.study.solve, len(numbers) / decision.bound.size
    allowed = allowance(settings.effort, schedule.slots.first_work.sum(), share_of_study)
    # Where they are needed, pairs gain more than any other method, so they may use up the whole allowance.
    closer = GapCloser(rolling, Budget.of(_SHARE_OF_WORK * allowed))
    GapCloser(rolling, Budget.of(allowed)).round_in_pairs(_SHARE_OF_GAP * settings.gap, numbers[1:])
    closer.coordinate(_SHARE_OF_GAP * settings.gap)
    closer.clear_slack()
    return rolling.finish()


def _first_pass(
    instance: Instance, decision: Decision, scenario: int, numbers: range, size: np.ndarray
) -> RollingHorizon:
    """Schedule the slots by rounding. Only in a study of one window may `size` differ from the decision's."""
    bound = decision.bound[scenario, numbers] - (size - decision.size) @ instance.system.sizes.cost
    rolling = RollingHorizon(instance, decision, scenario, PartialSchedule.blank(instance.system, size, numbers, bound))
    progress = Progress("slot", len(numbers))
    for slot in numbers:
        rolling.advance(slot)
        progress.advance(rolling.accounts.gap(through=slot))
    return rolling
