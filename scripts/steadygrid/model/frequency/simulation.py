"""The swing equation as the solvers integrate it, to find what the rows have missed. The verifier has its own."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from steadygrid.config.control import Control
from steadygrid.config.frequency import Frequency

_STEP_S = 0.02
_SHORTEST_STEP_S = 0.002
_LEVELS = np.array([0, 0.5, 0.75, 0.9, 0.97, 1.03, 1.1, 1.3, 1.8])
_TURNED_HZ_PER_S = 1e-3
_SWING_HZ = 0.01


@dataclass(frozen=True)
class Events:
    """Trips, each with what is left to answer it. Arrays are by trip, and then by governor or by control."""

    limits: Frequency
    governors: pd.DataFrame
    controls: list[Control]
    twice_inertia: np.ndarray
    damping_mw_per_hz: np.ndarray
    capacity_mw: np.ndarray
    room_mw: np.ndarray
    room_back_mw: np.ndarray
    on_call_mw: np.ndarray
    on_call_back_mw: np.ndarray
    """`back` is the other direction, into which the frequency may swing."""

    def __getitem__(self, which: np.ndarray) -> "Events":
        return replace(
            self, **{key: array[which] for key, array in vars(self).items() if isinstance(array, np.ndarray)}
        )

    def with_storage(self, times: float) -> "Events":
        return replace(self, on_call_mw=times * self.on_call_mw, on_call_back_mw=times * self.on_call_back_mw)


def simulate(events: Events, lost_mw: np.ndarray, latest_s: float, after_s: float = 0) -> np.ndarray:
    """By trip, the shares of their limits that are used: by the RoCoF, by the nadir, and by a swing that lasts.

    It runs for `after_s` beyond the time by which every trip has turned, or else beyond `latest_s`.
    """
    limits = events.limits
    step_s = _step_s(events)
    governors, inverters = (
        _Governors(events, step_s),
        [_Inverter(events, n, step_s) for n in range(len(events.controls))],
    )
    soonest_s = limits.rocof_window_s + max((control.delay_s for control in events.controls), default=0)
    path = np.zeros((int((max(latest_s, soonest_s) + after_s) / step_s) + 3, len(lost_mw)))
    slope = lost_mw / events.twice_inertia
    first_slope, last, turned = slope, len(path) - 1, False
    for now in range(len(path) - 1):
        hz = path[now]
        path[now + 1] = ahead = hz + step_s * slope
        middle = (hz + ahead) / 2
        missing = lost_mw - events.damping_mw_per_hz * middle - governors.answer(hz, ahead, middle, now)
        given = [inverter.answer(path, now) for inverter in inverters]
        for mw in given:
            missing -= mw
        if yielding := [mw for mw, inverter in zip(given, inverters, strict=True) if inverter.stands_down]:
            # A latched service stands down as far as it would drive the frequency past its nominal value.
            missing += np.minimum(np.maximum(-missing - hz * events.twice_inertia / step_s, 0), sum(yielding))
        slope = missing / events.twice_inertia
        path[now + 1] = np.minimum(np.maximum(hz + step_s * slope, -limits.nominal_hz), limits.nominal_hz)
        if not turned and now % 10 == 0 and now * step_s >= soonest_s:
            turned = bool(((slope < _TURNED_HZ_PER_S) | (path[now] > 3 * limits.max_drop_hz)).all())
            last = min(last, now + 1 + int(after_s / step_s)) if turned else last
        if now + 1 >= last:
            break

    path = path[: last + 1]
    window_s = limits.rocof_window_s or step_s
    slopes = np.abs(path - _at(path, np.arange(len(path)) - window_s / step_s)) / window_s
    rocof = np.maximum(slopes.max(axis=0), first_slope * (limits.rocof_window_s == 0))
    late = slice(-len(path) // 4, None)
    moves = np.diff(path[late], axis=0)
    swings = np.minimum(moves.clip(0).sum(axis=0), (-moves).clip(0).sum(axis=0)) > _SWING_HZ
    late_use = np.maximum(
        slopes[late].max(axis=0) / limits.max_rocof_hz_per_s,
        np.abs(path[late]).max(axis=0) / limits.max_steady_deviation_hz,
    )
    return np.stack(
        [rocof / limits.max_rocof_hz_per_s, np.abs(path).max(axis=0) / limits.max_drop_hz, late_use * swings]
    )


def bearable_mw(events: Events, near_mw: np.ndarray, share: float, latest_s: float, after_s: float = 0) -> np.ndarray:
    """The losses at which the RoCoF and the nadir reach `share` of their limits, looked for around `near_mw`."""
    count = len(near_mw)
    tried_mw = np.outer(near_mw, _LEVELS)
    measures = simulate(events[np.repeat(np.arange(count), len(_LEVELS))], tried_mw.ravel(), latest_s, after_s)
    rising = np.maximum.accumulate(measures[:2].reshape(2, count, -1), axis=2)
    return np.array([[np.interp(share, use[trip], tried_mw[trip]) for trip in range(count)] for use in rising])


def _step_s(events: Events) -> float:
    """Short beside the time in which the quickest loop acts."""
    limits = events.limits
    gain = (events.capacity_mw * (events.room_mw > 0)) @ (1 / events.governors.droop.to_numpy()) / limits.nominal_hz
    for number, control in enumerate(events.controls):
        if not control.latch and control.delay_s + control.lag_s < 5 * _STEP_S:
            hz, share = np.transpose(control.points(limits.max_steady_deviation_hz))
            gain = gain + events.on_call_mw[:, number] * (np.diff(share) / np.diff(hz).clip(1e-9)).max()
    rate = ((gain + events.damping_mw_per_hz) / events.twice_inertia).max(initial=1e-9)
    return float(np.clip(0.2 / rate, _SHORTEST_STEP_S, _STEP_S))


def _at(path: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The path between its steps; zero before the trip."""
    whole, part = np.divmod(np.maximum(steps, 0), 1)
    whole, part = whole.astype(int), part[:, None]
    return path[whole] * (1 - part) + path[np.minimum(whole + 1, len(path) - 1)] * part


class _Lag:
    def __init__(self, seconds: np.ndarray | float, step_s: float) -> None:
        self._steps = np.maximum(seconds, 1e-12) / step_s
        self._gain, self._acts = 1 - np.exp(-1 / self._steps), np.any(seconds)
        self._output: np.ndarray | float = 0.0

    def __call__(self, given: np.ndarray) -> np.ndarray:
        """The mean output over the next step."""
        if not self._acts:
            return given
        rise = self._gain * (given - self._output)
        self._output = self._output + rise
        return given - self._steps * rise


class _Valves:
    """Those of all governors, as they open in one direction. Arrays are by governor and trip."""

    def __init__(self, events: Events, room_mw: np.ndarray, step_s: float) -> None:
        data, self._band_hz = events.governors, events.limits.dead_band_hz
        self._mw_per_step = (events.capacity_mw * data.governor_ramp_pu_per_s.to_numpy() * step_s).T.copy()
        self._gain = (events.capacity_mw / (data.droop.to_numpy() * events.limits.nominal_hz)).T.copy()
        self._room, self._began = room_mw.T.copy(), np.full(len(room_mw), np.inf)
        self._waiting = True

    def opened(self, hz: np.ndarray, ahead: np.ndarray, middle: np.ndarray, now: int) -> np.ndarray:
        if self._waiting:
            leaves = (ahead > self._band_hz) & np.isinf(self._began)
            self._began[leaves] = now + (self._band_hz - hz[leaves]).clip(0) / (ahead - hz)[leaves].clip(1e-15)
            self._waiting = bool(np.isinf(self._began).any())
        asked = self._mw_per_step * np.maximum(now + 0.5 - self._began, 0)
        np.minimum(asked, self._gain * np.maximum(middle - self._band_hz, 0), out=asked)
        return np.minimum(asked, self._room, out=asked)


class _Governors:
    def __init__(self, events: Events, step_s: float) -> None:
        data, self._band_hz = events.governors, events.limits.dead_band_hz
        self._forth, self._back = (_Valves(events, room, step_s) for room in (events.room_mw, events.room_back_mw))
        # Governors with the same lags pass through them together.
        chains, chain = np.unique(data[["governor_lag_s", "reheat_s", "fast_share"]], axis=0, return_inverse=True)
        self._in_chain = np.eye(len(chains))[:, chain.ravel()]
        lag_s, reheat_s, fast = chains.T[:, :, None]
        self._lag, self._reheat = _Lag(lag_s, step_s), _Lag(reheat_s, step_s)
        self._slow = (1 - fast) * (reheat_s > 0)
        self._reheats = self._slow.any()

    def answer(self, hz: np.ndarray, ahead: np.ndarray, middle: np.ndarray, now: int) -> np.ndarray:
        valves = self._forth.opened(hz, ahead, middle, now)
        if ahead.min() < -self._band_hz:
            valves -= self._back.opened(-hz, -ahead, -middle, now)
        steam = self._lag(self._in_chain @ valves)
        if self._reheats:
            steam = steam + self._slow * (self._reheat(steam) - steam)
        return steam.sum(axis=0)


class _Inverter:
    def __init__(self, events: Events, number: int, step_s: float) -> None:
        self._control = control = events.controls[number]
        self.stands_down = control.latch and control.stands_down
        self._on_call, self._back = events.on_call_mw[:, number], events.on_call_back_mw[:, number]
        self._delay, self._lag = control.delay_s / step_s, _Lag(control.lag_s, step_s)
        self._seen = np.zeros(len(self._on_call))
        self._asked: deque[np.ndarray] = deque()
        points = np.array(control.points(events.limits.max_steady_deviation_hz), float)
        # Each stretch of the curve adds its rise in share, evenly from where it starts to where it ends.
        self._start, self._rise = points[:-1, 0], np.diff(points[:, 1])
        self._width = np.diff(points[:, 0]).clip(1e-9)

    def answer(self, path: np.ndarray, now: int) -> np.ndarray:
        if not self._asked:
            # The path that it will see until its delay is over is known already.
            seen = _at(path, np.arange(now, now + max(int(self._delay + 1e-9), 1) + 1) - self._delay)
            if self._control.latch:
                seen[0] = self._seen
                seen = np.maximum.accumulate(seen)
                self._seen = seen[-1]
            asked = self._on_call * self._mean_share(seen[:-1], seen[1:])
            if seen.min() < -self._start[0]:
                asked -= self._back * self._mean_share(-seen[:-1], -seen[1:])
            self._asked.extend(asked)
        return self._lag(self._asked.popleft())

    def _mean_share(self, first_hz: np.ndarray, last_hz: np.ndarray) -> np.ndarray:
        """From the curve's integral, so that a trigger is not rounded to a step."""
        last_hz = last_hz + 1e-8 * (abs(last_hz - first_hz) < 5e-9)
        return (self._integral(last_hz) - self._integral(first_hz)) / (last_hz - first_hz)

    def _integral(self, hz: np.ndarray) -> np.ndarray:
        total = np.zeros(hz.shape)
        for start, width, rise in zip(self._start, self._width, self._rise, strict=True):
            beyond = np.maximum(hz - start, 0)
            within = np.minimum(beyond, width)
            total += rise * (within * within / (2 * width) + beyond - within)
        return total
