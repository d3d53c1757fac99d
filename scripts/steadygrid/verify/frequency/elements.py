"""The elements of a control loop, each for many trips at once: a curve, a limiter, valves and a lag."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from steadygrid.config.control import Control
from steadygrid.config.frequency import Frequency


class Curve:
    def __init__(self, control: Control, limits: Frequency) -> None:
        self.hz, self.share = np.array(control.points(limits.max_steady_deviation_hz), float).T
        self._pieces = [(start, end) for start, end in pairwise(self.hz) if end > start]
        self.steepest = float((np.diff(self.share) / np.diff(self.hz).clip(1e-9)).max())

    def at(self, hz: np.ndarray) -> np.ndarray:
        return np.interp(hz, self.hz, self.share, left=0)

    def mean(self, first_hz: np.ndarray, last_hz: np.ndarray) -> np.ndarray:
        """Along a straight stretch of the path, so that a trigger acts at its own time within a step."""
        low, high = np.minimum(first_hz, last_hz), np.maximum(first_hz, last_hz) + 1e-12
        total = self.share[-1] * positive(high - np.maximum(low, self.hz[-1]))
        for least, most in self._pieces:
            start, end = between(low, least, most), between(high, least, most)
            total += (end - start) * self.at((start + end) / 2)
        return total / (high - low)


# On the short arrays of a time step, `clip` takes several times as long as these.
def positive(values: np.ndarray) -> np.ndarray:
    return np.maximum(values, 0.0)


def between(values: np.ndarray, least: float, most: float) -> np.ndarray:
    return np.minimum(np.maximum(values, least), most)


@dataclass(frozen=True)
class Valves:
    """As they open in one direction. Arrays are by trip and governor."""

    governors: np.ndarray
    """The positions of those that have room after any of the trips. The others are left out."""
    mw_per_s: np.ndarray
    mw_per_hz: np.ndarray
    room_mw: np.ndarray

    def __getitem__(self, trips: np.ndarray) -> "Valves":
        return Valves(self.governors, self.mw_per_s[trips], self.mw_per_hz[trips], self.room_mw[trips])

    def at_rest_mw(self, beyond_band_hz: np.ndarray) -> np.ndarray:
        mw = self.mw_per_hz * positive(beyond_band_hz)[:, None]
        return np.minimum(mw, self.room_mw, out=mw)

    def opened_mw(self, beyond_band_hz: np.ndarray, ramping_s: np.ndarray) -> np.ndarray:
        mw = self.at_rest_mw(beyond_band_hz)
        return np.minimum(mw, self.mw_per_s * ramping_s[:, None], out=mw)


class Lag:
    def __init__(self, lag_s: np.ndarray | float, step_s: float) -> None:
        self.delays = bool(np.any(lag_s))
        self._steps = np.maximum(lag_s, 1e-12) / step_s
        self._closed = -np.expm1(-1 / self._steps)

    def through(self, state: np.ndarray, given: np.ndarray) -> np.ndarray:
        """Moves `state` on by a step, and returns its mean over that step."""
        change = (given - state) * self._closed
        state += change
        return given - change * self._steps
