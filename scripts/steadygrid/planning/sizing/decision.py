"""The three stages that choose one set of sizes for all slots and scenarios, by Benders decomposition.

With the sizes fixed, the slots' LP relaxations are independent of each other, so they are the subproblems of the
L-shaped method. `estimate_size` converges on a sample of the slots. `price_block` then prices all slots near that
estimate, in parallel jobs and in a few rounds. `choose_size` finishes the decomposition and makes the sizes buildable.
"""

from dataclasses import dataclass, replace

import numpy as np

from steadygrid.config.slots import parallel_benders_rounds
from steadygrid.model.data.levels import Levels
from steadygrid.model.frequency.calibration.reference_hours import Calibration, needs_calibration
from steadygrid.model.instance import Instance
from steadygrid.planning.sizing import final_size
from steadygrid.planning.sizing.benders_master import BendersMaster, Cuts
from steadygrid.planning.sizing.benders_state import BendersState, valid_trials
from steadygrid.planning.sizing.benders_subproblems import BendersSubproblems
from steadygrid.planning.sizing.buildable import at_least, bound_with_candidates
from steadygrid.planning.sizing.calibration import calibrate, rounding_loss
from steadygrid.planning.sizing.carry_over import tune_carry_over
from steadygrid.planning.sizing.coarse_pass import coarse_pass
from steadygrid.planning.sizing.schedule_trials import SizeSearch
from steadygrid.planning.sizing.slot_lps import SlotLps
from steadygrid.progress import Progress

_FIRST_GUESS_SLOTS = 3
# The frequency constraints are calibrated again if the total power has moved by more than this share since.
_CALIBRATED_WITHIN, _MOST_CALIBRATIONS = 0.2, 3
# However small `solve.sizing.sample_slots` is, the estimate and the calibration rest on at least this many slots.
_LEAST_SAMPLE_SLOTS = 16
# Rounds of tuning the carry-over values. The estimate gets fewer, since it runs alone and tunes after each calibration.
_TUNING_ROUNDS, _TUNING_ROUNDS_IN_ESTIMATE = 12, 6


@dataclass(frozen=True)
class Decision:
    """The chosen sizes and the lower bound, with all that the schedules need to be comparable with that bound."""

    size: np.ndarray
    bound: np.ndarray
    """By scenario and slot, its share of the lower bound: the investment plus the scenarios' mean sum is the bound."""
    intercept: np.ndarray
    """By scenario and slot, the value at zero sizes of the Benders cut behind the slot's bound."""
    slope: np.ndarray
    """By scenario, slot and entry of the size vector, the slope of the Benders cut behind the slot's bound."""
    master_gap: float
    """The gap that the Benders master has left, as a share of the investment."""
    converged: bool
    """Whether the master's gap is within `solve.sizing.tolerance`."""
    least_total_mw: float
    most_total_mw: float
    """Outside these two total powers, the LP relaxation costs more than the tolerance above its best."""
    cuts: Cuts
    calibration: Calibration
    """The cuts hold for the frequency constraints with these corrections, so every schedule must use them too."""
    levels: Levels
    """The values of stored energy with which the cuts were priced, and the target levels at the chosen sizes."""
    search: SizeSearch
    """The sizes that were tried on real schedules, if any, with their costs."""
    precedents: np.ndarray
    """The packed warm starts of the estimate's LPs."""

    def carry_over(self, scenario: int) -> np.ndarray:
        """The carry-over values with which a scenario's slots were priced, by slot, end and unit."""
        return np.split(self.cuts.carry_over, len(self.bound))[scenario]

    def slot_lps(self, instance: Instance) -> SlotLps:
        """The slots' LPs as they were priced, so that any further cuts can join the decision's."""
        calibrated = instance.calibrated(self.calibration, self.levels)
        return SlotLps(calibrated, earlier_cuts=self.cuts, precedents=self.precedents)


def estimate_size(instance: Instance) -> BendersState:
    """Converge on a sample of the slots, and return the state from which to price them all.

    A study with few slots is its own sample, so its state has converged already.
    """
    sizes, settings, levels = instance.system.sizes, instance.study.solve.sizing, coarse_pass(instance)
    subproblems = BendersSubproblems(instance.calibrated(instance.calibration, levels))
    size, calibration = _first_guess(subproblems)
    is_calibrated, in_rounds = len(calibration.situation) > 0, parallel_benders_rounds(instance.study) > 0
    count = max(settings.sample_slots, _LEAST_SAMPLE_SLOTS)
    sample = subproblems.sample(count) if in_rounds and count < subproblems.count else range(subproblems.count)
    weight = subproblems.weight(len(sample))
    rounding_losses: dict[int, float] = {}
    # The corrections depend on the sizes and the sizes on the corrections, so the two are found in turn.
    for _ in range(_MOST_CALIBRATIONS if is_calibrated else 1):
        if is_calibrated:
            calibration, rounding_losses = calibrate(subproblems, sample, valid_trials(size, sizes)[0])
        if not in_rounds:
            _tune_all_scenarios(subproblems, valid_trials(size, sizes)[0])
        benders = BendersState.at(size, sizes, len(sample), weight, settings.tolerance, calibration, levels)
        benders = subproblems.converge(benders, sample)
        before, size = size, benders.master.best
        before_mw, moved_mw = sizes.power.of(before).sum(), abs(sizes.power.of(size - before).sum())
        has_same_condensers = np.array_equal(sizes.counts(size), sizes.counts(before))
        if moved_mw <= _CALIBRATED_WITHIN * before_mw + 100 * sizes.negligible_mw and has_same_condensers:
            break
    benders = subproblems.converge(benders.without_tiny_sites(), sample)
    benders = replace(benders, estimate=benders.master.best, estimated_cost=benders.master.best_cost)
    benders = replace(benders, precedents=subproblems.precedents.packed())
    if sizes.is_open and settings.trial_slots:
        losses = rounding_losses or {slot: rounding_loss(subproblems, slot, benders.estimate) for slot in sample}
        benders = replace(benders, rounding_loss=weight * sum(losses.values()))
    return benders.for_all_slots(subproblems.count, 1 / instance.study.scenarios) if in_rounds else benders


def _first_guess(subproblems: BendersSubproblems) -> tuple[np.ndarray, Calibration]:
    """The mean of the sizes that a few slots would each choose alone, and the corrections measured on those slots."""
    system = subproblems.system
    # The slot of least net load makes the guess err on the large side, where the LPs are far easier.
    lightest = subproblems.sample(subproblems.count)[0]
    slots = list(dict.fromkeys([*reversed(subproblems.sample(_FIRST_GUESS_SLOTS)), lightest]))
    calibration = calibrate(subproblems, slots)[0] if needs_calibration(system) else Calibration.none()
    if (system.sizes.lower == system.sizes.upper).all():
        return system.sizes.lower, calibration
    size = np.mean([subproblems.preferred_size(slot) for slot in slots], axis=0)
    return system.sizes.with_counts(size, system.sizes.counts(size)), calibration


def _tune_all_scenarios(subproblems: BendersSubproblems, size: np.ndarray) -> None:
    if subproblems.count > subproblems.study.scenarios:
        progress = Progress("tuning slot", subproblems.count)
        for scenario in range(subproblems.study.scenarios):
            tune_carry_over(subproblems, subproblems.of_scenario(scenario), size, _TUNING_ROUNDS_IN_ESTIMATE, progress)


def price_block(instance: Instance, benders: BendersState, scenario: int, numbers: range) -> Cuts:
    """The cuts at the wanted trials, for the slots with these `numbers` within a scenario.

    The first round also tunes the carry-over values between these slots, and later rounds keep them.
    """
    is_first_round = not len(benders.cuts.trials)
    instance = instance.calibrated(benders.calibration, benders.levels)
    subproblems = BendersSubproblems(instance, is_first_round, benders.cuts, benders.precedents)
    slots = subproblems.of_scenario(scenario)[numbers.start : numbers.stop]
    if not is_first_round or len(slots) == 1:
        return subproblems.price(slots, benders.wanted)
    progress = Progress("pass over a slot", 2 * len(slots))
    tune_carry_over(subproblems, slots, benders.estimate, _TUNING_ROUNDS, progress)
    return subproblems.price(slots, benders.wanted, progress)


def choose_size(instance: Instance, benders: BendersState, search: SizeSearch | None = None) -> Decision:
    """Finish the decomposition, and take the LP's best sizes unless the `search` on schedules has found cheaper."""
    sizes, study, tolerance, levels = benders.sizes, instance.study, benders.tolerance, benders.levels
    calibrated = instance.calibrated(benders.calibration, levels)
    subproblems = BendersSubproblems(calibrated, earlier_cuts=benders.cuts, precedents=benders.precedents)
    master = subproblems.converge(benders, range(subproblems.count)).master
    master_gap, converged = tolerance * master.gap / master.allowance(tolerance), master.converged(tolerance)
    candidates = study.storage.open_candidates if master.cuts.candidate_slopes.size else None
    if candidates:
        master = final_size.with_far_trial(master, subproblems)
    search = (search or SizeSearch.none(len(sizes.cost))).for_whole_study(master.best_cost)

    has_long_cycles = not np.isnan(levels.size).all()
    size = final_size.with_coarse_sizes(subproblems, benders, master) if has_long_cycles else master.best
    lower_bound = master.lower_bound
    if sizes.discrete:
        master, in_modules, lower_bound = final_size.choose_modules(master, subproblems, tolerance)
        size = size if has_long_cycles else in_modules
    if candidates:
        lower_bound = bound_with_candidates(master, candidates.max_power_mw, study.storage.module_mw or 0)
    size = _buildable(size if search.confirms_estimate else search.best, master)
    # A study of one window leaves this to its schedule, which would otherwise have to be found twice.
    if len(benders.calibration.situation) and subproblems.count > 1:
        most_in_need = np.argsort(master.cuts.slope[:, master.best_trial] @ size, kind="stable")
        size = final_size.enough_for_schedules(subproblems, most_in_need, size)
    if has_long_cycles:
        levels = replace(levels, target=coarse_pass(instance, size).target)

    least_mw, most_mw = master.total_power_range(tolerance)
    shape = study.scenarios, subproblems.count // study.scenarios
    return Decision(
        size=size,
        bound=_bound_by_slot(master, size, lower_bound, study.scenarios).reshape(shape),
        intercept=master.intercept.reshape(shape),
        slope=master.slope.reshape(*shape, len(size)),
        master_gap=master_gap,
        converged=converged,
        least_total_mw=least_mw,
        most_total_mw=most_mw,
        cuts=master.cuts,
        calibration=benders.calibration,
        levels=levels,
        search=search,
        precedents=benders.precedents,
    )


def _buildable(size: np.ndarray, master: BendersMaster) -> np.ndarray:
    """`size` without the trace of storage that a trial keeps at an unused site, and in whole modules if need be."""
    sizes = master.sizes
    size = np.where(sizes.of_sites(sizes.power.of(size) < 2 * sizes.negligible_mw), sizes.lower, size)
    size = sizes.with_counts(size, sizes.counts(size))
    return at_least(sizes, size) if sizes.discrete else size


def _bound_by_slot(master: BendersMaster, size: np.ndarray, lower_bound: float, scenarios: int) -> np.ndarray:
    """Share the lower bound out: each slot gets its cut's value at `size`, less an equal part of what is too much."""
    on_cut = master.intercept + master.slope @ size
    excess = size @ master.sizes.cost + on_cut.sum() / scenarios - lower_bound
    return on_cut - excess * scenarios / len(on_cut)
