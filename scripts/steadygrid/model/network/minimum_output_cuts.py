"""Cuts for a unit whose minimum output would overload a branch after an outage.

The LP runs such a unit just below its minimum, at a status u of perhaps 0.9, which no schedule can do. Write the limit
on the branch with every injection x measured from its lower bound, and with a the flow of the unit's minimum output:

    a·u + Σ_loading f·x - Σ_relieving f·x - overload <= room

A unit that is off needs no relief, and one that runs needs at least a - room. So every schedule satisfies

    (a - room)·u - Σ_relieving f·x - overload <= 0

The room depends on the load, so the cuts are written anew for each slot.
"""

from copy import copy

import numpy as np
from scipy import sparse

from steadygrid.model.core.injections import NEGLIGIBLE_FACTOR, Injections
from steadygrid.model.core.program import TOLERANCE, BusPrices, Rows
from steadygrid.model.core.window import Window


class MinimumOutputCuts:
    """The lazy cuts, numbered by case and period. A case is one unit with one branch and one outage."""

    def __init__(self, window: Window) -> None:
        system, injections, outages = window.system, Injections(window), window.system.outages
        unit, watched, outage, sign = _overloads_at_minimum_output(window)
        by_bus = sign[:, None] * outages.by_bus(watched, outage)
        by_bus[np.abs(by_bus) <= NEGLIGIBLE_FACTOR] = 0
        # A battery at a candidate outside the model might relieve the branch, and the bound has to allow for that.
        kept = ~by_bus[:, system.grid.buses.get_indexer(system.unmodelled_candidates.bus)].any(axis=1)
        loop_mw = outages.after(system.grid.loop_flow_mw[:, None], watched, outage)[:, 0]
        unit_bus = system.grid.buses.get_indexer(system.units.bus.values[unit])

        self._limit_mw = (outages.limit_mw[outages.watched[watched]] - sign * loop_mw)[kept]
        self._unit_flow_mw = (by_bus[np.arange(len(unit)), unit_bus] * system.units.min_mw.values[unit])[kept]
        self._factors = sparse.csr_array(by_bus[kept]) @ injections.at_buses
        self._relief = self._factors.minimum(0)
        self._columns = injections.columns
        self._status = window.by_period(window.now(window["status"]))[unit[kept]]
        self._overload = window.by_period(window["outage_overload"])[watched[kept]]
        self._width, self._buses = window.model.variables.nvars, len(system.grid.buses)
        self._lower: np.ndarray | None = None
        self._excess_mw = self._most = np.zeros(self._status.shape)
        """By case and period, the coefficient a - room, and the cut's limit where the lower bounds are not zero."""

    def __len__(self) -> int:
        return self._status.size

    def for_bounds(self, lower: np.ndarray) -> "MinimumOutputCuts":
        """The cuts that hold above these `lower` bounds, which contain the load. Until then there are none."""
        if not len(self) or (self._lower is not None and np.array_equal(self._lower, lower[self._columns])):
            return self
        cuts = copy(self)
        cuts._lower = lower[self._columns]
        room_mw = self._limit_mw[:, None] - self._factors @ cuts._lower
        cuts._excess_mw = (self._unit_flow_mw[:, None] - room_mw).clip(0)
        cuts._most = self._relief @ cuts._lower + cuts._excess_mw * lower[self._status]
        return cuts

    def violated(self, x: np.ndarray, held: np.ndarray) -> np.ndarray:
        if self._lower is None:
            return held[:0]
        activity = self._excess_mw * x[self._status] + self._relief @ x[self._columns] - x[self._overload]
        return np.setdiff1d(np.flatnonzero(activity > self._most + TOLERANCE), held)

    def rows(self, keys: np.ndarray) -> Rows:
        case, period = at = np.unravel_index(keys, self._status.shape)
        relief, row = self._relief[case].tocoo(), np.arange(len(keys))
        values = np.r_[relief.data, self._excess_mw[at], -np.ones(len(keys))]
        columns = np.r_[self._columns[relief.col, period[relief.row]], self._status[at], self._overload[at]]
        matrix = sparse.csr_array((values, (np.r_[relief.row, row, row], columns)), shape=(len(keys), self._width))
        return Rows(matrix, np.full(len(keys), -np.inf), self._most[at], np.ones(len(keys), bool), self._overload[at])

    def bus_prices(self, keys: np.ndarray, duals: np.ndarray) -> BusPrices:
        """No cut involves a candidate outside the model, so none pays it."""
        return BusPrices(np.zeros((self._buses, self._status.shape[1])))


def _overloads_at_minimum_output(window: Window) -> tuple[np.ndarray, ...]:
    """The cases in which a unit's minimum output, sent to the reference bus, overloads a branch after an outage.

    Returns by case the unit, the watched branch, the outage, and the direction of the flow as 1 or -1.
    """
    system, outages, cases = window.system, window.system.outages, []
    limit_mw, min_mw = outages.limit_mw[outages.watched], system.units.min_mw.values
    flows_mw = system.grid.driven_by(system.grid.at_buses(system.units.bus.values, min_mw).toarray())
    largest_factor = np.abs(outages.factors).max(axis=1)
    # The overloads that no dispatch can prevent have no limit in the model, and so no cut.
    is_enforced = np.ones(outages.factors.shape, bool)
    is_enforced[system.unmendable_outages] = False
    for unit in np.flatnonzero(min_mw > limit_mw.min()):
        before_mw, lost_mw = flows_mw[outages.watched, unit], flows_mw[outages.lost, unit]
        for watched in np.flatnonzero(np.abs(before_mw) + largest_factor * np.abs(lost_mw).max() > limit_mw):
            after_mw = before_mw[watched] + outages.factors[watched] * lost_mw
            overloading = np.flatnonzero((np.abs(after_mw) > limit_mw[watched]) & is_enforced[watched])
            if len(overloading):
                # The cut is strongest where the outage leaves the other units the least influence on the branch.
                all_units_mw = outages.after(flows_mw, np.full_like(overloading, watched), overloading)
                outage = overloading[(2 * np.abs(after_mw[overloading]) - np.abs(all_units_mw).sum(axis=1)).argmax()]
                cases.append((unit, watched, outage, np.sign(after_mw[outage])))
    return tuple(np.array(cases, int).reshape(-1, 4).T)
