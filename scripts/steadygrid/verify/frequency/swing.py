"""The swing equation of one synchronous area, integrated for many trips at once.

With y the deviation in Hz, counted in the direction in which the trip pushes it:

    2H·dy/dt = lost - damping·y - governors - storage
    valve    = min(ramp·t, gain·(y - dead band), room), where t counts from when y leaves the dead band
    governor = the valve through its lag, and all but the fast share of that through the reheater
    storage  = what is on call times curve(y a delay ago), through its lag

Latched storage holds the highest share reached. If it stands down, it gives no more than brings y back to zero.
"""

from collections import deque
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from steadygrid.config.control import Control
from steadygrid.config.frequency import Frequency
from steadygrid.verify.frequency.elements import Curve, Lag, Valves, between, positive

_STEP_S, _SHORT_STEP_S = 0.02, 0.002
_LOOK_EVERY_S = 0.5
# A loop that may swing is followed for spells of this length, until a spell swings less than the one before.
_SPELL_S, _MOST_SPELLS = 30, 4
_STILL_HZ = 1e-4
# Of the lateness of a loop. One that is delayed overshoots only beyond 1/e, and one that lags only beyond 1/4.
_PROMPT = 0.2
_BISECTIONS = 45
# A deficit this small is the solver's rounding. Left in, it would turn an exactly met reserve into a collapse.
NEGLIGIBLE_MW = 1e-4


class Governors(NamedTuple):
    """By governor."""

    ramp_pu_per_s: np.ndarray
    droop: np.ndarray
    lag_s: np.ndarray
    reheat_s: np.ndarray
    fast_share: np.ndarray


@dataclass(frozen=True)
class Trips:
    """What each trip takes away, and what it leaves to answer it."""

    governors: Governors
    controls: list[Control]
    lost_mw: np.ndarray
    lasting_mw: np.ndarray
    """The loss, less what ideal storage gives: at first, and in the steady state."""
    inertia_mws: np.ndarray
    load_mw: np.ndarray
    capacity_mw: np.ndarray
    room_mw: np.ndarray
    room_back_mw: np.ndarray
    """By trip and governor. The last is for a frequency that swings past its nominal value."""
    on_call_mw: np.ndarray
    lasting_on_call_mw: np.ndarray
    on_call_back_mw: np.ndarray
    """By trip and control."""

    def __getitem__(self, which: np.ndarray) -> "Trips":
        return replace(self, **{field.name: getattr(self, field.name)[which] for field in fields(self)[2:]})


class Swings(NamedTuple):
    """By trip. A frequency that nothing arrests moves by all of its nominal value."""

    rocof_hz_per_s: np.ndarray
    farthest_hz: np.ndarray
    farthest_back_hz: np.ndarray
    """Past the nominal frequency, on the other side."""
    steady_hz: np.ndarray


class _Path:
    """Each step takes its inputs half way along the slope of the step before, which is of second order."""

    def __init__(self, trips: Trips, limits: Frequency, step_s: float) -> None:
        self.trips, self.seconds = trips, 0.0
        self._limits, self._step_s = limits, step_s
        self._curves = [Curve(control, limits) for control in trips.controls]
        self._storage_lags = [Lag(control.lag_s, step_s) for control in trips.controls]
        chains, chain = np.unique(np.column_stack(trips.governors[2:]), axis=0, return_inverse=True)
        self._in_chain = np.eye(len(chains))[chain]
        self._lag, self._reheater, self._fast = Lag(chains[:, 0], step_s), Lag(chains[:, 1], step_s), chains[:, 2]
        self._valves = [_valves(trips, limits, room_mw) for room_mw in (trips.room_mw, trips.room_back_mw)]
        self._stands_down = np.array([control.latch and control.stands_down for control in trips.controls], float)
        self._any_stands_down, count = self._stands_down.any(), len(trips.lost_mw)
        remembered_s = max([limits.rocof_window_s, *(control.delay_s for control in trips.controls)])
        depth = int(remembered_s / step_s) + 3
        self._past = deque([np.zeros(count)] * depth, depth)
        self._twice_inertia, self._damping = _twice_inertia(trips, limits), _damping(trips, limits)
        self.slope = trips.lost_mw / self._twice_inertia
        self.latched_hz = np.zeros((count, len(trips.controls)))
        self._left_band_s = np.full((count, 2), np.inf)
        self._lagged, self._reheated = np.zeros((2, count, len(chains)))
        self._given = np.zeros((count, len(trips.controls)))

    @property
    def hz(self) -> np.ndarray:
        return self._past[-1]

    @property
    def ramping_s(self) -> np.ndarray:
        return (self.seconds - self._left_band_s[:, 0]).clip(0)

    def ago(self, seconds: float) -> np.ndarray:
        steps, part = divmod(seconds / self._step_s, 1)
        if not part:
            return self._past[-1 - int(steps)]
        return (1 - part) * self._past[-1 - int(steps)] + part * self._past[-2 - int(steps)]

    def keep(self, which: np.ndarray) -> None:
        self.trips, self._valves = self.trips[which], [valves[which] for valves in self._valves]
        self._past = deque((hz[which] for hz in self._past), self._past.maxlen)
        states = ("slope", "latched_hz", "_left_band_s", "_lagged", "_reheated", "_given")
        for name in (*states, "_twice_inertia", "_damping"):
            setattr(self, name, getattr(self, name)[which])

    def step(self) -> None:
        lost_mw, nominal_hz, now = self.trips.lost_mw, self._limits.nominal_hz, self.hz
        self._past.append(ahead := now + self._step_s * self.slope)
        middle, storage = (now + ahead) / 2, self._storage()
        answer = self._damping * middle + self._governors(now, middle, ahead) + storage.sum(axis=1)
        if self._any_stands_down:
            too_much = answer - lost_mw - now * self._twice_inertia / self._step_s
            answer -= np.minimum(positive(too_much), storage @ self._stands_down)
        self.slope = (lost_mw - answer) / self._twice_inertia
        self._past[-1] = between(now + self._step_s * self.slope, -nominal_hz, nominal_hz)
        self.seconds += self._step_s

    def _governors(self, now: np.ndarray, middle: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        band_hz, step_s = self._limits.dead_band_hz, self._step_s
        valves = np.zeros(self._lagged.shape)
        for side, (sign, own) in enumerate(zip((1, -1), self._valves, strict=True)):
            if not np.count_nonzero(outside := sign * ahead > band_hz):
                continue
            left_s = self._left_band_s[:, side]
            if np.count_nonzero(leaving := outside & (left_s > self.seconds)):
                crossing = self.seconds + step_s * positive(band_hz - sign * now) / np.abs(ahead - now).clip(1e-15)
                np.minimum(left_s, crossing, out=left_s, where=leaving)
            ramping_s = positive(self.seconds + step_s / 2 - left_s)
            valves += sign * (own.opened_mw(sign * middle - band_hz, ramping_s) @ self._in_chain[own.governors])
        if self._lag.delays:
            valves = self._lag.through(self._lagged, valves)
        if self._reheater.delays:
            valves = self._fast * valves + (1 - self._fast) * self._reheater.through(self._reheated, valves)
        return valves.sum(axis=1)

    def _storage(self) -> np.ndarray:
        trips, given = self.trips, np.zeros(self._given.shape)
        for number, (control, curve) in enumerate(zip(trips.controls, self._curves, strict=True)):
            first, last = self.ago(control.delay_s + self._step_s), self.ago(control.delay_s)
            if control.latch:
                first = self.latched_hz[:, number].copy()
                last = self.latched_hz[:, number] = np.maximum(first, last)
            asked = trips.on_call_mw[:, number] * curve.mean(first, last)
            if last.min() < -curve.hz[0]:
                asked -= trips.on_call_back_mw[:, number] * curve.mean(-first, -last)
            given[:, number] = self._storage_lags[number].through(self._given[:, number], asked)
        return given


def _twice_inertia(trips: Trips, limits: Frequency) -> np.ndarray:
    return np.maximum(2 * trips.inertia_mws, trips.lost_mw).clip(1e-9) / limits.nominal_hz


def _damping(trips: Trips, limits: Frequency) -> np.ndarray:
    return limits.load_damping * trips.load_mw / limits.nominal_hz


def _valves(trips: Trips, limits: Frequency, room_mw: np.ndarray) -> Valves:
    ramp, droop = trips.governors.ramp_pu_per_s, trips.governors.droop
    own = np.flatnonzero(room_mw.any(axis=0) & (ramp > 0))
    capacity_mw = trips.capacity_mw[:, own]
    return Valves(own, capacity_mw * ramp[own], capacity_mw / (limits.nominal_hz * droop[own]), room_mw[:, own])


def equilibrium_hz(
    trips: Trips, limits: Frequency, lost_mw: np.ndarray, on_call_mw: np.ndarray, latched_hz: np.ndarray
) -> np.ndarray:
    """Where the loss is met in the end. It is negative if latched storage gives more than was lost."""
    curves = [Curve(control, limits) for control in trips.controls]

    def without_governors(hz: np.ndarray) -> np.ndarray:
        total = _damping(trips, limits) * hz
        for number, (control, curve) in enumerate(zip(trips.controls, curves, strict=True)):
            seen = np.maximum(hz, latched_hz[:, number]) if control.latch else hz
            given = on_call_mw[:, number] * curve.at(seen) - trips.on_call_back_mw[:, number] * curve.at(-seen)
            total += given * (hz >= 0) if control.latch and control.stands_down else given
        return total

    side = np.where(without_governors(0 * lost_mw) > lost_mw + 2 * NEGLIGIBLE_MW, -1, 1)
    valves = _valves(trips, limits, np.where(side[:, None] > 0, trips.room_mw, trips.room_back_mw))
    near, far = 0 * lost_mw, side * limits.nominal_hz
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        governors_mw = valves.at_rest_mw(abs(middle) - limits.dead_band_hz).sum(axis=1)
        enough = side * (without_governors(middle) - lost_mw) + governors_mw >= 0
        near, far = np.where(enough, near, middle), np.where(enough, middle, far)
    return far


def storage_lateness(trips: Trips, limits: Frequency) -> np.ndarray:
    """Gain times delay over twice the inertia. A loop in which these add up to less than 1 does not swing up."""
    weights = [
        0 if control.latch else Curve(control, limits).steepest * (control.delay_s + control.lag_s)
        for control in trips.controls
    ]
    return np.maximum(trips.on_call_mw, trips.on_call_back_mw) @ weights / _twice_inertia(trips, limits)


def simulate(trips: Trips, limits: Frequency) -> Swings:
    governors, nominal_hz = trips.governors, limits.nominal_hz
    gain = (
        trips.capacity_mw
        * (trips.room_mw > 0)
        / (governors.droop * nominal_hz)
        / _twice_inertia(trips, limits)[:, None]
    )
    late_s = governors.lag_s + governors.reheat_s * (1 - governors.fast_share)
    lateness = gain @ late_s + storage_lateness(trips, limits)
    rate = gain.sum(axis=1) + _damping(trips, limits) / _twice_inertia(trips, limits)
    for number, control in enumerate(trips.controls):
        if not control.latch and control.delay_s + control.lag_s < 5 * _STEP_S:
            rate += trips.on_call_mw[:, number] * Curve(control, limits).steepest / _twice_inertia(trips, limits)

    results, latched_hz = np.zeros((4, len(lateness))), np.zeros(trips.on_call_mw.shape)
    unheld = (trips.lost_mw > 0) & (2 * trips.inertia_mws <= trips.lost_mw)
    results[:2, unheld] = nominal_hz
    stiff = rate * _STEP_S > 0.2
    for step_s, own in ((_STEP_S, ~stiff), (_SHORT_STEP_S, stiff)):
        if len(which := np.flatnonzero(own & ~unheld & (trips.lost_mw > 0))):
            results[:, which], latched_hz[which] = _follow(_Path(trips[which], limits, step_s), limits, lateness[which])

    rocof, farthest, back, lasting_swing = results
    # Storage that cannot last is taken to fade out slowly.
    first = equilibrium_hz(trips, limits, trips.lost_mw, trips.on_call_mw, latched_hz)
    last = first
    if (trips.lasting_mw > trips.lost_mw).any() or (trips.lasting_on_call_mw < trips.on_call_mw).any():
        last = equilibrium_hz(trips, limits, trips.lasting_mw, trips.lasting_on_call_mw, latched_hz)
    steady = np.where(unheld, nominal_hz, np.maximum(abs(last), lasting_swing))
    return Swings(
        rocof.clip(0, nominal_hz), np.maximum(farthest, np.maximum(first, last)), np.maximum(back, -first), steady
    )


def _bounded_after_s(trips: Trips, limits: Frequency, lateness: np.ndarray) -> np.ndarray:
    """For how long the governors must have ramped until a frequency that still falls can only creep to its rest.

    Where the loop is prompt enough, it then never passes that rest, and the path need not be followed there.
    """
    if any(control.latch for control in trips.controls):
        return np.full(len(lateness), np.inf)
    rest_hz = equilibrium_hz(trips, limits, trips.lost_mw, trips.on_call_mw, 0 * trips.on_call_mw)
    valves = _valves(trips, limits, trips.room_mw)
    seconds = (valves.at_rest_mw(rest_hz - limits.dead_band_hz) / valves.mw_per_s.clip(1e-12)).max(axis=1, initial=0)
    return np.where(rest_hz >= limits.nominal_hz, 0, np.where(lateness < _PROMPT, seconds, np.inf))


def _follow(path: _Path, limits: Frequency, lateness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steepest slope, the farthest points on both sides, and the reach of a swing that does not die down."""
    trips, window_s, count = path.trips, limits.rocof_window_s, len(lateness)
    calm, bounded_s = lateness < 1, _bounded_after_s(trips, limits, lateness)
    results, latched_hz = np.zeros((4, count)), path.latched_hz.copy()
    latched_mw = trips.on_call_mw @ np.array([control.latch for control in trips.controls], float)
    overshoots = latched_mw > trips.lost_mw
    if not all(control.stands_down for control in trips.controls if control.latch):
        calm = calm & ~overshoots
    # The way back may then be the steeper one.
    rebound_s, turned_s = overshoots * (2 * window_s + 2 * _LOOK_EVERY_S), np.zeros(count)
    unsettled_s = window_s + max([0, *(control.delay_s for control in trips.controls)])
    going = np.arange(count)
    results[0] = path.slope * (window_s == 0)
    out, back, reach, swung_before = np.zeros((4, count))
    for look in range(1, round(_MOST_SPELLS * _SPELL_S / _LOOK_EVERY_S) + 1):
        hz, slopes = [path.hz], []
        while path.seconds < look * _LOOK_EVERY_S - 1e-9:
            path.step()
            hz.append(path.hz)
            slopes.append((path.hz - path.ago(window_s)) / window_s if window_s else path.slope)
        seen = [np.abs(slopes).max(axis=0), np.max(hz, axis=0), -np.min(hz, axis=0)]
        results[:3, going] = np.maximum(results[:3, going], seen)
        latched_hz[going] = path.latched_hz
        moves = np.diff(hz, axis=0)
        out[going] += moves.clip(0).sum(axis=0)
        back[going] += (-moves).clip(0).sum(axis=0)
        reach[going] = np.maximum(reach[going], np.abs(hz).max(axis=0))

        turned_s[going] += _LOOK_EVERY_S * ((path.slope < _STILL_HZ) & (path.seconds > unsettled_s))
        done = (calm & (turned_s > rebound_s))[going]
        done |= (path.ramping_s >= bounded_s[going]) & (path.slope > 0) & (path.seconds > unsettled_s)
        done |= abs(path.hz) >= limits.nominal_hz
        spells, into_spell = divmod(look, round(_SPELL_S / _LOOK_EVERY_S))
        if not into_spell:
            swung = np.minimum(out, back)[going]
            if spells > 1:
                done |= swung <= 0.5 * swung_before[going] + _STILL_HZ
            if spells == _MOST_SPELLS:
                results[3, going] = reach[going] * ~done * (swung > 0.8 * swung_before[going])
            swung_before[going], out[:], back[:], reach[:] = swung, 0, 0, 0
        if done.all():
            break
        if done.any():
            going = going[~done]
            path.keep(~done)
    return results, latched_hz


def path_hz(trip: Trips, limits: Frequency, seconds: np.ndarray) -> np.ndarray:
    """The deviation at these `seconds` after a single trip."""
    path, times, hz = _Path(trip, limits, _STEP_S), [0.0], [0.0]
    while path.seconds < seconds[-1]:
        path.step()
        times.append(path.seconds)
        hz.append(path.hz[0])
    return np.interp(seconds, times, hz)
