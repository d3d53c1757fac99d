"""The swing equation of one system frequency, integrated for many trips at once.

With y the drop in Hz, `2H·dy/dt = lost - sum of min(ramp·t, gain·(y - dead band), headroom)` over the
remaining units, where t counts from the moment that y leaves the dead band.
"""

from dataclasses import dataclass

import numpy as np

from steadygrid.config.schema import Frequency

_STEP_S = 0.01
_BISECTIONS = 45
# A deficit this small is the solver's rounding. Left in, it would turn an exactly met reserve into a collapse.
_NEGLIGIBLE_MW = 1e-4


@dataclass(frozen=True)
class Machines:
    """Arrays by unit, or by hour and unit."""

    capacity_mw: np.ndarray
    inertia_s: np.ndarray
    ramp_pu_per_s: np.ndarray
    droop: np.ndarray
    online: np.ndarray
    output_mw: np.ndarray
    trips: np.ndarray | bool = True
    """Whether each can trip."""
    other_inertia_mws: np.ndarray | float = 0
    """By hour."""


@dataclass(frozen=True)
class Swings:
    """By hour and tripped unit. A frequency that nothing arrests falls by all of its nominal value."""

    rocof_hz_per_s: np.ndarray
    drop_hz: np.ndarray
    steady_hz: np.ndarray


class _Governors:
    """The response of all units but the tripped one.

    Units with the same ramp and droop are asked for the same share of their capacity, so their sum is one
    piecewise-linear function of that share in each hour. Tabulating it makes a step's cost independent of
    the number of units, and is exact.
    """

    def __init__(self, machines: Machines, limits: Frequency) -> None:
        self._machines, self._limits = machines, limits
        self._headroom = (machines.online * (machines.capacity_mw - machines.output_mw)).clip(0, machines.capacity_mw)
        hours = len(self._headroom)
        kinds, kind = np.unique(np.c_[machines.ramp_pu_per_s, machines.droop], axis=0, return_inverse=True)
        self._tables = []
        for number, (ramp, droop) in enumerate(kinds):
            members = (kind == number) & (machines.capacity_mw > 0)
            capacity = machines.capacity_mw[members]
            full_at = self._headroom[:, members] / capacity
            order = full_at.argsort(axis=1)
            shares = np.c_[np.zeros(hours), np.take_along_axis(full_at, order, axis=1), np.ones(hours)]
            still_rising = capacity.sum() - np.c_[np.zeros(hours), capacity[order].cumsum(axis=1)]
            total = np.c_[np.zeros(hours), (np.diff(shares) * still_rising).cumsum(axis=1)]
            # The hours' tables stand side by side on one axis.
            self._tables.append((ramp, droop, (shares + 2 * np.arange(hours)[:, None]).ravel(), total.ravel()))

    def response_mw(self, hour: np.ndarray, unit: np.ndarray, seconds: float, drop_hz: np.ndarray) -> np.ndarray:
        machines = self._machines
        beyond = (drop_hz - self._limits.dead_band_hz) / self._limits.nominal_hz

        def share(ramp: np.ndarray, droop: np.ndarray) -> np.ndarray:
            return np.minimum(ramp * seconds, beyond / droop).clip(0, 1)

        everyone = sum(np.interp(2 * hour + share(ramp, droop), *table) for ramp, droop, *table in self._tables)
        own = machines.capacity_mw[unit] * share(machines.ramp_pu_per_s[unit], machines.droop[unit])
        return everyone - np.minimum(own, self._headroom[hour, unit])


def simulate(machines: Machines, other_loss_mw: np.ndarray, limits: Frequency) -> Swings:
    """Trip every online unit in every hour, together with that hour's `other_loss_mw`, which may be negative."""
    own_inertia = machines.online * machines.capacity_mw * machines.inertia_s / limits.nominal_hz
    lost = machines.online * machines.trips * (machines.output_mw + other_loss_mw[:, None] - _NEGLIGIBLE_MW)
    hour, unit = np.nonzero(lost > 0)
    lost = lost[hour, unit]
    all_inertia = own_inertia.sum(axis=1) + machines.other_inertia_mws / limits.nominal_hz
    twice_inertia = 2 * (all_inertia[hour] - own_inertia[hour, unit])
    rocof = lost / np.maximum(twice_inertia, lost / limits.nominal_hz)

    governors = _Governors(machines, limits)
    low, steady = np.full(len(lost), limits.dead_band_hz), np.full(len(lost), limits.nominal_hz, float)
    for _ in range(_BISECTIONS):
        middle = (low + steady) / 2
        enough = governors.response_mw(hour, unit, 1e12, middle) >= lost
        low, steady = np.where(enough, low, middle), np.where(enough, middle, steady)

    collapses = (steady == limits.nominal_hz) | (rocof >= limits.nominal_hz * (1 - 1e-9))
    drop = np.where(collapses, limits.nominal_hz, limits.dead_band_hz)
    falling = np.flatnonzero(~collapses)
    seconds = 0.0
    while len(falling):
        at, y, deficit, inertia = (
            (hour[falling], unit[falling]),
            drop[falling],
            lost[falling],
            twice_inertia[falling],
        )
        first = (deficit - governors.response_mw(*at, seconds, y)) / inertia
        seconds += _STEP_S
        second = (deficit - governors.response_mw(*at, seconds, y + _STEP_S * first)) / inertia
        drop[falling] = y = np.maximum(y, y + _STEP_S * (first + second) / 2)
        # The response grows with time and with the drop. Once it covers the loss at some depth, the
        # frequency never passes that depth, so the rest of the path cannot hold the nadir.
        arrested = governors.response_mw(*at, seconds, np.maximum(y, steady[falling])) >= deficit
        falling = falling[~arrested & (y < limits.nominal_hz)]

    results = np.zeros((3, *own_inertia.shape))
    results[:, hour, unit] = rocof, np.maximum(drop, steady).clip(0, limits.nominal_hz), steady
    return Swings(*results)
