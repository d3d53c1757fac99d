"""The state of the Benders decomposition between two rounds, and the level method that chooses the next trial sizes.

Plain Benders decomposition prices the master's minimiser next, which jumps from one extreme to another. The level
method stays near the best trial y* instead. With U the cost at y* and L the master's lower bound, the next trial is

    the y nearest to y* at which the cuts allow a cost of at most U - λ·(U - L)

for a fixed share λ. Pricing it either finds cheaper sizes or gives cuts that rule it out, so U and L close in. The
method has converged when U - L is within the tolerance.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from steadygrid.model.data.investments import Investments
from steadygrid.model.data.levels import Levels
from steadygrid.model.frequency.calibration.reference_hours import Calibration
from steadygrid.planning.learning import NO_PRECEDENTS
from steadygrid.planning.sizing.benders_master import BendersMaster, Cuts

logger = logging.getLogger(__name__)

# All slots are first priced at these multiples of the sample's best sizes.
_FIRST_MULTIPLES = (0.88, 1, 1.12)
# Without a cut at this multiple of the best sizes, the bound would assume a gain from building at every candidate.
FAR_MULTIPLE = 2
# λ of the level method: the share of the master's gap that the next trial should be able to gain.
_LEVEL = 0.35
# The longest step of an ordinary trial, and of the one bold trial of a parallel round, as shares of the total power.
_SHORT_STEP, _LONG_STEP = 0.15, 0.4
_SHORT_TRIALS_IN_PARALLEL = 3
# A trial keeps the level at a cycle's ends this share of the usable energy away from empty and from full.
_INTERIOR_SHARE = 0.01
# A site with less than this share of the total power is tried at zero.
_TINY_SITE_SHARE = 0.02


@dataclass(frozen=True)
class BendersState:
    """All that one round of Benders decomposition hands to the next. The workflow stores it between jobs."""

    sizes: Investments
    weight: float
    """The weight of each slot in the expected cost of the horizon."""
    tolerance: float
    """The master's gap at which to stop, as a share of the investment."""
    cuts: Cuts
    wanted: np.ndarray
    """The trial sizes at which to price all slots next, one a row. There are none once the master has converged."""
    calibration: Calibration
    """The corrections to the frequency constraints with which all cuts are priced."""
    levels: Levels
    """The values of stored energy with which all cuts are priced."""
    estimate: np.ndarray
    """The best sizes for a sample of the slots."""
    estimated_cost: float = 0.0
    """The study's cost at the `estimate`, scaled up from the sample's LPs."""
    rounding_loss: float = 0.0
    """About how much whole machines would add to the `estimated_cost`."""
    precedents: np.ndarray = field(default_factory=lambda: NO_PRECEDENTS)
    """The packed warm starts of the sample's LPs, from which later jobs start theirs."""

    @classmethod
    def at(
        cls,
        size: np.ndarray,
        sizes: Investments,
        slots: int,
        weight: float,
        tolerance: float,
        calibration: Calibration,
        levels: Levels,
    ) -> "BendersState":
        """The state before the first round, which asks for this many `slots` to be priced at `size`."""
        trials = valid_trials(size, sizes)
        return cls(sizes, weight, tolerance, Cuts.none(slots, len(size)), trials, calibration, levels, size)

    @cached_property
    def master(self) -> BendersMaster:
        """The solved master problem of the cuts so far."""
        return BendersMaster(self.cuts, self.sizes, self.weight)

    def for_all_slots(self, slots: int, weight: float) -> "BendersState":
        """Start again on all slots, after converging on a sample of them.

        The first trials are multiples of the sample's best one, and a bold step to where its proof is weakest. That
        step mostly moves storage between the sites, and without it a second round is often needed.
        """
        master = self.master
        multiples = [*_FIRST_MULTIPLES, FAR_MULTIPLE] if self.cuts.candidate_slopes.size else _FIRST_MULTIPLES
        scaled = np.where(self.sizes.open_machines, master.best, np.outer(multiples, master.best))
        trials = np.vstack([scaled, _bold_trial(master)])
        no_cuts = Cuts.none(slots, len(master.best))
        return replace(self, weight=weight, cuts=no_cuts, wanted=valid_trials(trials, self.sizes))

    def without_tiny_sites(self) -> "BendersState":
        """Ask for the best trial with its tiny sites' storage moved to the others, unless the cuts prove that dearer.

        The level method approaches a size of zero without ever reaching it.
        """
        master, sizes = self.master, self.sizes
        power = sizes.power.of(master.best)
        tiny = (sizes.power.lower == 0) & (power < _TINY_SITE_SHARE * power.sum())
        if tiny.all() or not (power[tiny] >= 2 * sizes.negligible_mw).any():
            return self
        scale = np.select([sizes.of_sites(tiny), sizes.of_sites(~tiny)], [0, power.sum() / power[~tiny].sum()], 1)
        trial = valid_trials(scale * master.best, sizes)
        return replace(self, wanted=trial) if master.proven_cost(trial)[0] < master.best_cost else self

    def answered(self, blocks: Sequence[Cuts], warm: bool = False) -> "BendersState":
        """Take in the cuts at the wanted trials, block by block in the slots' order, and choose the next trials.

        `warm` says that the slots' LPs stay loaded from round to round, so that one trial a round is cheapest. A round
        of parallel jobs has to load them anew, so it gets several trials.
        """
        if not len(self.wanted) or not blocks:
            return self
        new_cuts = Cuts(
            self.wanted,
            np.vstack([cuts.value for cuts in blocks]),
            np.vstack([cuts.slope for cuts in blocks]),
            np.vstack([cuts.candidate_slopes for cuts in blocks]),
            np.vstack([cuts.carry_over for cuts in blocks]),
        )
        master = BendersMaster(self.cuts + new_cuts, self.sizes, self.weight)
        logger.info(
            "Best of %d trial sizes: %s MW. Other sizes may save up to $%.0f, and the investment is $%.0f.",
            len(master.trial_costs),
            " + ".join(f"{mw:.1f}" for mw in self.sizes.power.of(master.best)) or "0",
            master.gap,
            master.best @ self.sizes.cost,
        )
        if master.converged(self.tolerance):
            return replace(self, cuts=master.cuts, wanted=self.wanted[:0])
        # Near the end it is enough to rule out a gain of the tolerance, which takes fewer rounds.
        gain = max(_LEVEL * master.gap, min(master.allowance(self.tolerance), 2 * _LEVEL * master.gap))
        trials = master.promising_trials(gain, 1 if warm else _SHORT_TRIALS_IN_PARALLEL, _SHORT_STEP)
        if not warm:
            trials = np.vstack([trials, _bold_trial(master)])
        return replace(self, cuts=master.cuts, wanted=valid_trials(trials, self.sizes))


def _bold_trial(master: BendersMaster) -> np.ndarray:
    """A long step towards the nearest sizes that might still gain most of the master's gap."""
    return master.promising_trials(2 * _LEVEL * master.gap, 1, _LONG_STEP)


def valid_trials(trials: np.ndarray, sizes: Investments) -> np.ndarray:
    """Move one size vector, or a table of them, within the limits on the sizes. Returns a table without repeats.

    Each stays a little away from zero, and from a store that is empty or full at a cycle's ends. At those points the
    LP is degenerate, and its slope would give a useless cut. Condensers are whole.
    """
    if (sizes.lower == sizes.upper).all():
        return sizes.lower[None, :]
    trials = np.atleast_2d(trials).clip(np.maximum(sizes.lower, sizes.negligible_mw), sizes.upper)
    trials[:, sizes.condensers.place] = sizes.condensers.of(trials).round()
    power = sizes.power.of(trials)
    energy = np.where(np.isnan(sizes.fixed_hours), sizes.energy.of(trials), power * sizes.fixed_hours)
    usable = sizes.most_cycle_energy(energy)
    cycle = sizes.cycle_energy.of(trials).clip(_INTERIOR_SHARE * usable, (1 - _INTERIOR_SHARE) * usable)
    return np.unique(sizes.with_storage(trials, power, energy, cycle), axis=0)
