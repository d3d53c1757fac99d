"""Closes the rows of `swing` by simulation, in two ways.

Corrections are measured on a solution before the sizes are chosen. They become part of the model, and so of every
bound. Margins are raised on a finished schedule until no trip fails. They only tighten, and no bound rests on them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from steadygrid.model.frequency.facets import Limit
from steadygrid.model.frequency.fleet import DEFICIT
from steadygrid.model.frequency.simulation import bearable_mw, simulate
from steadygrid.model.frequency.standing import GridLosses, Standing
from steadygrid.model.frequency.swing import STABLE_SHARE, Corrections, Damper, Guard
from steadygrid.model.terms import Terms

# Shares of a limit: at which a trip is aimed, and up to which it passes.
_AIM, _PASS = 0.997, 0.9995
_LEAST_MW, _LEAST_COUNTED_MW = 1e-5, 0.1
_LEAST_INERTIA = 1e-6
_LOSS_FACTORS = (-0.5, 1.0)
_LONG_SWING_S = 40
# One more MW of storage is worth the lesser slope towards these multiples. With too much, the frequency swings.
_OTHER_STORAGE, _MOST_SOONER = (0.8, 1.5), 2
_MOST_GAIN_SHARE, _INERTIA_STEP = 1.1, 1.03


@dataclass(frozen=True)
class Area:
    """The rows of one synchronous area."""

    guards: list[Guard]
    damper: Damper | None
    load_mw: Terms
    shortfall: Terms
    grid_losses: Callable[[np.ndarray], GridLosses] | None
    buses: np.ndarray
    """Whether each is in it."""

    def standing(self, guard: Guard, x: np.ndarray) -> Standing:
        load_mw, shortfall_mw = np.broadcast_arrays(self.load_mw.value(x), self.shortfall.value(x))
        losses = partial(self.grid_losses, x) if self.grid_losses else None
        return Standing(guard, x, load_mw.ravel(), shortfall_mw.ravel().clip(0), losses)


@dataclass(frozen=True)
class Closure:
    """Of a whole model. Its calibration is all corrections in one array, by quantity and hour."""

    areas: list[Area]

    @property
    def guards(self) -> list[Guard]:
        return [guard for area in self.areas for guard in area.guards]

    @property
    def size(self) -> int:
        """The number of quantities in its calibration. Others may follow them."""
        return sum(sum(guard.correction_sizes) for guard in self.guards)

    def corrections(self, calibration: np.ndarray | None) -> list[Corrections | None]:
        """By guard."""
        if calibration is None:
            return [None] * len(self.guards)
        parts = np.split(calibration, np.cumsum([guard.correction_sizes for guard in self.guards]))
        count = len(Corrections._fields)
        return [Corrections(*parts[count * number : count * (number + 1)]) for number in range(len(self.guards))]

    def corrected(self, calibration: np.ndarray) -> dict[str, Terms]:
        """By name of a family of rows, what to add to its terms."""
        pairs = zip(self.guards, self.corrections(calibration), strict=True)
        return {name: terms for guard, own in pairs if own for name, terms in guard.corrected(own).items()}

    def calibrate(self, x: np.ndarray) -> np.ndarray:
        """From a solution without wind states, whose statuses need not be whole."""
        return np.vstack(
            [part for area in self.areas for guard in area.guards for part in _measure(area.standing(guard, x))]
        )

    def bus_losses(self, x: np.ndarray, buses: int) -> np.ndarray:
        """By bus and period, the losses for each MW on call at a site there, as `calibrate` has them for a site."""
        losses = np.zeros((buses, self.areas[0].load_mw.value(x).size))
        for area in (area for area in self.areas if area.grid_losses):
            standing = area.standing(next(guard for guard in area.guards if guard.sign == DEFICIT), x)
            near = _near_the_worst(standing)
            # The first of each period's near trips, then the second, and so on.
            order, count = np.argsort(~near, axis=1, kind="stable"), near.sum(axis=1)
            total = sum(standing.bus_losses(order[:, rank]) * (rank < count) for rank in range(count.max()))
            losses[area.buses] = (total / count)[area.buses].clip(*_LOSS_FACTORS)
        return losses

    def tighten(
        self, calibration: np.ndarray | None, hours: int, x: np.ndarray, lower: np.ndarray, attempt: int
    ) -> np.ndarray | None:
        """Lower bounds with higher margins where a trip fails in the first `hours`; None if none does."""
        raised, corrections = lower.copy(), iter(self.corrections(calibration))
        for area in self.areas:
            for guard in area.guards:
                _raise_margins(area.standing(guard, x), next(corrections), area.damper, hours, raised, attempt)
        return raised if (raised > lower).any() else None


def _measure(standing: Standing) -> Corrections:
    guard, periods = standing.guard, np.arange(len(standing.load_mw))
    trip, site = _measure_losses(standing)
    corrections = Corrections(trip, site, np.zeros((len(Limit), len(periods))), np.zeros((1, len(periods))))
    spare = standing.spare_mw(corrections)
    for limit in Limit:
        # An idle unit's row says nothing of the area's worst trip.
        critical = np.where(standing.lost_mw > _LEAST_MW, spare[limit], np.inf).argmin(axis=1)
        lost = standing.lost_mw[periods, critical]
        extra = standing.extra_losses(periods, critical)[0]
        if limit == Limit.STEADY_STATE:
            exact = standing.spare_mw()[limit, periods, critical] - extra
            cushion = (1 - _AIM) * lost * (standing.grid_losses is not None)
            corrections.path_mw[limit] = (spare[limit, periods, critical] - exact + cushion) * (lost > _LEAST_MW)
            continue
        # A frequency that is about to swing up says nothing of the hours in which it does not.
        telling = (standing.twice_inertia > _LEAST_INERTIA) & (_gain_share(standing) < _MOST_GAIN_SHARE)
        own = np.flatnonzero((lost > _LEAST_MW) & telling[periods, critical])
        if len(own):
            events, at_once = standing.events(own, critical[own])
            allowed = (lost + extra + spare[limit, periods, critical])[own] - at_once
            after_s = _after_s(standing, own, critical[own], 0)
            # Without a rebound, the frequency is steepest at first.
            latest_s = guard.facets.last_s if after_s or limit == Limit.NADIR else 0
            bearable = partial(
                bearable_mw, near_mw=allowed.clip(_LEAST_MW), share=_AIM, latest_s=latest_s, after_s=after_s
            )
            borne = bearable(events)[limit]
            corrections.path_mw[limit, own] = allowed - borne
            counted = (standing.on_call_mw[guard.sign][own] * ~guard.trips.members[critical[own]]) @ guard.in_window
            if limit == Limit.ROCOF and (counted > _LEAST_COUNTED_MW).any():
                slopes = [
                    (bearable(events.with_storage(times))[limit] - borne) / (times - 1) for times in _OTHER_STORAGE
                ]
                sooner = (np.min(slopes, axis=0) / counted.clip(_LEAST_COUNTED_MW) - 1).clip(0, _MOST_SOONER)
                corrections.sooner[0, own] = sooner
                corrections.path_mw[limit, own] += sooner * counted
    return corrections


def _measure_losses(standing: Standing) -> tuple[np.ndarray, np.ndarray]:
    """By contingency and by site, as `Corrections` has them."""
    guard, (count, trips) = standing.guard, standing.lost_mw.shape
    units, devices = guard.trips.units, guard.plant.devices
    trip, site = np.zeros((trips, count)), np.zeros((len(devices), count))
    if standing.grid_losses is None:
        return trip, site
    responds = np.array([control is not None for control in guard.plant.controls])
    capacity_mw = guard.trips.members[:units] @ devices.p_nom.where(devices.kind == "units", 0).to_numpy()
    nearest = _near_the_worst(standing)
    for period in range(count):
        # Each unit is taken at the output at which it would be among the worst trips.
        output_mw = standing.tripped_mw[period, :units]
        status = guard.trips.members[:units] @ standing.governed_mw[period] / capacity_mw
        if_on_mw, largest_mw = output_mw / status.clip(1e-3), output_mw.max(initial=0)
        level_mw = np.where(if_on_mw > 0.8 * largest_mw, if_on_mw, np.minimum(capacity_mw, largest_mw)).clip(1e-3)
        raised_mw = np.pad(level_mw - output_mw, (0, trips - units))
        extra, slope = standing.extra_losses(np.full(trips, period), np.arange(trips), raised_mw)

        on_call = standing.on_call_mw[guard.sign][period].clip(0)
        site[:, period] = (slope[nearest[period]].mean(axis=0) * responds * (guard.sign == DEFICIT)).clip(
            *_LOSS_FACTORS
        )
        trip[:, period] = extra - ~guard.trips.members @ (site[:, period] * on_call)
        trip[:units, period] = (trip[:units, period] / level_mw).clip(*_LOSS_FACTORS)
    return trip, site


def _near_the_worst(standing: Standing) -> np.ndarray:
    """By period and contingency."""
    tightest = standing.spare_mw().min(axis=0)
    return tightest <= (tightest.min(axis=1) + 0.1 * standing.lost_mw.max(axis=1, initial=0))[:, None]


def _gain_share(standing: Standing) -> np.ndarray:
    """By period and contingency, the storage's gain as a share of that at which it would swing up."""
    guard, on_call = standing.guard, np.maximum(*standing.on_call_mw.values()).clip(0)
    return (on_call * guard.swing_up_weights) @ ~guard.trips.members.T / standing.twice_inertia.clip(_LEAST_INERTIA)


def _rebounds(standing: Standing) -> np.ndarray:
    """By period and contingency, whether the way back from the nadir may be steeper than the way there."""
    latched = np.array([getattr(control, "latch", False) for control in standing.guard.plant.controls])
    latched_mw = standing.on_call_mw[standing.guard.sign].clip(0) @ latched
    return (_gain_share(standing) > 0.4) | (latched_mw[:, None] > standing.lost_mw)


def _after_s(standing: Standing, period: np.ndarray, trip: np.ndarray, if_unstable_s: float) -> float:
    """How long to go on after the nadir."""
    if if_unstable_s and (_gain_share(standing)[period, trip] > 1).any():
        return if_unstable_s
    return 2 * standing.guard.plant.limits.rocof_window_s + 1 if _rebounds(standing)[period, trip].any() else 0


def _raise_margins(
    standing: Standing,
    corrections: Corrections | None,
    damper: Damper | None,
    hours: int,
    lower: np.ndarray,
    attempt: int,
) -> None:
    guard = standing.guard
    columns = guard.margin.columns.reshape(len(Limit), len(guard.trips.members), -1).transpose(0, 2, 1)
    spare, lost = standing.spare_mw(corrections), standing.lost_mw
    largest = lost.max(axis=1, keepdims=True)
    suspect = ((spare - lower[columns]).min(axis=0) < 0.3 * largest) | _rebounds(standing)
    suspect |= (lost > 0.8 * largest) & (guard.sign == DEFICIT)
    counted = np.arange(len(lost)) % guard.margin.columns.shape[-1] < hours
    period, trip = np.nonzero(suspect & (lost > _LEAST_MW) & counted[:, None] & _takes_part(standing))
    if not len(period):
        return

    extra = standing.extra_losses(period, trip)[0]
    events, at_once = standing.events(period, trip)
    net_mw = (lost[period, trip] + extra - at_once).clip(0)
    really_spare = np.full((len(Limit), len(period)), np.inf)
    really_spare[Limit.STEADY_STATE] = standing.spare_mw()[Limit.STEADY_STATE, period, trip] - extra
    fails = really_spare[Limit.STEADY_STATE] < -_LEAST_MW
    latest_s = 2 * guard.facets.last_s
    # Without inertia there is nothing to simulate, and the rows that ask for a machine have been bought off.
    moves = np.flatnonzero((net_mw > _LEAST_MW) & (events.twice_inertia > _LEAST_INERTIA))
    if len(moves):
        after_s = _after_s(standing, period[moves], trip[moves], _LONG_SWING_S)
        use = simulate(events[moves], net_mw[moves], latest_s, after_s)
        share = _gain_share(standing)[period[moves], trip[moves]]
        swings_up = (share > 1) & (use[2] > _PASS)
        if damper and _damp(standing, damper, period[moves[swings_up]], trip[moves[swings_up]], lower):
            return
        fails[moves] |= (use[:2].max(axis=0) > _PASS) & ~swings_up
        if fails.any() and len(close := moves[(use[:2].max(axis=0) > 0.9) & ~swings_up]):
            after_s = _after_s(standing, period[close], trip[close], 0)
            really_spare[:2, close] = bearable_mw(events[close], net_mw[close], _AIM, latest_s, after_s) - net_mw[close]
    if fails.any():
        # Trips that have only just passed get their margins too, since the next solution will lean on them.
        cushion = 0.001 * (2**attempt - 1) * lost[period, trip] + np.zeros((len(Limit), 1))
        cushion[Limit.STEADY_STATE] += 0.001 * lost[period, trip] * (extra != 0)
        wanted = spare[:, period, trip] - really_spare + cushion * (really_spare < 0.01 * lost[period, trip])
        own = columns[:, period, trip]
        lower[own] = np.where(wanted > lower[own] + _LEAST_MW, wanted, lower[own])


def _takes_part(standing: Standing) -> np.ndarray:
    """By period and contingency. The trip of an idle unit is no other than the wind's change alone."""
    units = standing.guard.trips.units
    running = standing.governed_mw @ standing.guard.trips.members.T > _LEAST_MW
    running[:, units:] = True
    return running


def _damp(standing: Standing, damper: Damper, period: np.ndarray, trip: np.ndarray, lower: np.ndarray) -> bool:
    """Ask for the inertia that these cases lack, and say whether that is more than was asked before."""
    gain = damper.gain.value(standing.x).max(axis=0).ravel()
    # The governors damp a little too, so a small step beyond what has just failed may do.
    more = np.maximum(_gain_share(standing)[period, trip] / _MOST_GAIN_SHARE, _INERTIA_STEP)
    wanted = STABLE_SHARE * more * standing.twice_inertia[period, trip]
    columns = damper.margin.columns.ravel()[period]
    before = lower[columns].copy()
    np.maximum.at(lower, columns, damper.waived + wanted - gain[period])
    return bool((lower[columns] > before + _LEAST_MW).any())
