"""The steps from the Benders master's best trial to sizes that can be built and that give secure schedules."""

from collections.abc import Iterable

import numpy as np

from steadygrid.model.compiled_window import CompiledWindow
from steadygrid.planning.sizing.benders_master import BendersMaster
from steadygrid.planning.sizing.benders_state import FAR_MULTIPLE, BendersState, valid_trials
from steadygrid.planning.sizing.benders_subproblems import BendersSubproblems
from steadygrid.planning.sizing.buildable import at_least, cheapest_buildable
from steadygrid.planning.sizing.slot_lps import SlotLps
from steadygrid.solvers.heuristics.first_schedule import rounded_schedule, rounded_up_schedule
from steadygrid.solvers.relaxation import LpSolution

# The choice of modules solves at most this many slots' LPs, and stops within this share of the sizing tolerance.
_MOST_LPS_IN_MODULES, _TOLERANCE_IN_MODULES = 200, 0.2
# The sizes are large enough once this many slots in a row have needed no more.
_SLOTS_TO_PASS = 2
# A slot between its neighbours has less freedom than one that is tried alone, so raised sizes get a little on top.
_SIZE_CUSHION = 1.01
# The price of more storage is kept below this share of the price of slack, so that a slot prefers storage to slack.
_SHARE_OF_SLACK_PRICE = 0.1
_DIVES = 3
_SHORTFALL_VARIABLES = ("frequency_shortfall", "reserve_shortfall", "shed")


def with_far_trial(master: BendersMaster, subproblems: BendersSubproblems) -> BendersMaster:
    """The master with cuts far beyond the best sizes, which a tight bound against the candidate sites needs."""
    power = master.sizes.power
    if power.of(master.cuts.trials).sum(axis=1).max() >= 0.9 * FAR_MULTIPLE * power.of(master.best).sum():
        return master
    return _with_trial(master, subproblems, FAR_MULTIPLE * master.best)


def _with_trial(master: BendersMaster, subproblems: BendersSubproblems, size: np.ndarray) -> BendersMaster:
    cuts = subproblems.price(range(subproblems.count), valid_trials(size, master.sizes))
    return BendersMaster(master.cuts + cuts, master.sizes, master.weight)


def choose_modules(
    master: BendersMaster, subproblems: BendersSubproblems, tolerance: float
) -> tuple[BendersMaster, np.ndarray, float]:
    """Go on with Benders decomposition, with a master that may choose only buildable sizes.

    Returns the master with the new cuts, the best buildable sizes, and a lower bound on the cost of all such sizes.
    """
    tried: list[np.ndarray] = []
    size, bound = cheapest_buildable(master)
    for _ in range(max(_MOST_LPS_IN_MODULES // subproblems.count, 2)):
        master = _with_trial(master, subproblems, size)
        tried.append(size)
        size, bound = cheapest_buildable(master)
        costs = master.proven_cost(np.array(tried))
        if costs.min() - bound <= _TOLERANCE_IN_MODULES * master.allowance(tolerance):
            break
    return master, tried[int(costs.argmin())], bound


def with_coarse_sizes(subproblems: BendersSubproblems, benders: BendersState, master: BendersMaster) -> np.ndarray:
    """The best trial, with the coarse pass's sizes at the sites whose cycle spans several slots.

    At fixed values of the stored energy, the slots are nearly indifferent to such a site's size and cannot choose it.
    Where the best trial is clearly cheaper all the same, each site gets the larger of the two sizes.
    """
    sizes, coarse = benders.sizes, benders.levels.size
    trial = valid_trials(np.where(np.isnan(coarse), master.best, coarse), sizes)
    cost = trial[0] @ sizes.cost + benders.weight * subproblems.price(range(subproblems.count), trial).value.sum()
    is_as_cheap = cost <= master.best_cost + master.allowance(benders.tolerance)
    return trial[0] if is_as_cheap else np.maximum(trial[0], master.best)


def enough_for_schedules(lps: SlotLps, slots: Iterable[int], size: np.ndarray) -> np.ndarray:
    """Raise `size` until the first few of these `slots` have secure schedules of whole machines.

    The LP may use partly committed units, and so ask for less storage than any schedule needs. The lower bound
    holds for all sizes, so it is not affected.
    """
    sizes, passed = lps.system.sizes, 0
    if (sizes.power.of(size) >= sizes.power.upper).all() and sizes.condensers.of(size).all():
        return size
    for slot in slots:
        needed = _size_for_secure_schedule(lps, int(slot), size)
        if (needed - size) @ sizes.cost > sizes.negligible_mw * np.max(
            sizes.cost, where=~sizes.open_machines, initial=0
        ):
            size = (needed if sizes.discrete else _SIZE_CUSHION * needed).clip(size, sizes.upper)
            size = sizes.with_counts(size, sizes.counts(size))
            usable_mwh = sizes.most_cycle_energy(sizes.energy.of(size))
            size[sizes.cycle_energy.place] = np.minimum(sizes.cycle_energy.of(size), usable_mwh)
            passed = 0
        elif (passed := passed + 1) == _SLOTS_TO_PASS:
            break
    return size


def _size_for_secure_schedule(lps: SlotLps, slot: int, size: np.ndarray) -> np.ndarray:
    """`size`, or larger sizes if those lessen the slack or the load shedding in a rounded schedule of the slot."""
    study, sizes, negligible_mw = lps.study, lps.system.sizes, lps.system.sizes.negligible_mw / 10
    compiled, relaxation, lower, upper = lps.pose(slot, size, size)
    if (ample := rounded_up_schedule(relaxation, lower, upper)) and _shortfall_mw(compiled, ample) <= negligible_mw:
        return size
    shortfall_mw = _shortfall_mw(compiled, rounded_schedule(relaxation, lower, upper))
    if shortfall_mw <= negligible_mw:
        return size
    # This one slot pays the whole investment in what is added.
    price = study.scenarios * sizes.cost
    dearest = np.max(price, where=~sizes.open_machines, initial=1e-9)
    price *= min(_SHARE_OF_SLACK_PRICE * study.prices.slack_per_mwh / dearest, 1)
    compiled, relaxation, lower, upper = lps.pose(slot, size, sizes.upper, price)
    schedule = rounded_schedule(relaxation, lower, upper, dives=_DIVES)
    if schedule and sizes.discrete:
        buildable = at_least(sizes, schedule.x[compiled.size_columns])
        compiled, relaxation, lower, upper = lps.pose(slot, buildable, buildable)
        schedule = rounded_schedule(relaxation, lower, upper, dives=_DIVES)
    return schedule.x[compiled.size_columns] if schedule and _shortfall_mw(compiled, schedule) < shortfall_mw else size


def _shortfall_mw(compiled: CompiledWindow, schedule: LpSolution | None) -> float:
    """The missing frequency response, the missing reserve and the shed load of a schedule, summed over its steps."""
    shortfalls = [columns for name, columns in compiled.columns.items() if name in _SHORTFALL_VARIABLES]
    return sum(float(schedule.x[columns].sum()) for columns in shortfalls) if schedule else 0
