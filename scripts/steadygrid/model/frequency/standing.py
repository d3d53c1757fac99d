"""A solution's trips in one area and direction: what the rows make of them, and what is really lost."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steadygrid.config.control import IDEAL, Control
from steadygrid.model.frequency.dispatch import Dispatch
from steadygrid.model.frequency.facets import Limit
from steadygrid.model.frequency.plant import direction
from steadygrid.model.frequency.simulation import Events
from steadygrid.model.frequency.swing import Corrections, Guard


class GridLosses(NamedTuple):
    """Moving `shift` MW between the devices, and last the loads, adds `marginal·shift + shift·curvature·shift`."""

    marginal: np.ndarray
    """By period and place."""
    curvature: np.ndarray
    by_bus: Callable[[np.ndarray], np.ndarray]
    """From a shift by period and place, to what one more MW from each bus then adds, by bus and period."""


@dataclass(frozen=True)
class Standing(Dispatch):
    """A case is a pair of a period and a contingency."""

    exposure: Guard
    load_mw: np.ndarray
    shortfall_mw: np.ndarray
    """The slack, which acts as ideal storage."""
    grid_losses: Callable[[], GridLosses] | None

    @property
    def guard(self) -> Guard:
        return self.exposure

    @cached_property
    def lasting_mw(self) -> np.ndarray:
        return self._least(f"{direction(self.guard.sign)} lasting")

    @cached_property
    def tripped_mw(self) -> np.ndarray:
        """By period and contingency, like the next two."""
        trips = self.guard.trips
        return self.guard.sign * self.injection_mw @ trips.members.T + trips.machine_mw.sum(axis=1)

    @cached_property
    def lost_mw(self) -> np.ndarray:
        return self.tripped_mw + self.wind_change_mw @ ~self.guard.trips.members.T

    @cached_property
    def twice_inertia(self) -> np.ndarray:
        trips = self.guard.trips
        return (
            2 * (self.inertia_mws @ ~trips.members.T - trips.machine_mws).clip(0) / self.guard.plant.limits.nominal_hz
        )

    def spare_mw(self, corrections: Corrections | None = None) -> np.ndarray:
        """By limit, period and contingency: the loss that the rows would allow on top, without their margins."""
        guard, facets = self.guard, self.guard.facets
        reserve = np.minimum(self.room_mw[guard.sign][:, :, None], self.governed_mw[:, :, None] * facets.levels)
        steady = (facets.limit == Limit.STEADY_STATE)[:, None, None]
        on_call, on_storage = np.where(steady, self.lasting_mw, self.on_call_mw[guard.sign]), facets.on_storage[:, None]
        common, own = np.outer(facets.on_load, self.load_mw) + self.shortfall_mw, self.lost_mw
        if corrections:
            tiled = Corrections(*(np.tile(array, len(own) // array.shape[-1]) for array in corrections))
            on_storage = on_storage - guard.off_storage(tiled).transpose(0, 2, 1)
            is_unit = np.arange(own.shape[1]) < guard.trips.units
            common, own = (
                common - tiled.path_mw[facets.limit],
                own + tiled.trip.T * np.where(is_unit, self.tripped_mw, 1),
            )
        worth = facets.on_inertia[:, None, None] * self.inertia_mws + on_storage * on_call
        worth += np.einsum("fdl,tdl->ftd", facets.on_level, reserve)
        spare = worth @ ~guard.trips.members.T + common[:, :, None] - own
        spare -= facets.on_inertia[:, None, None] * guard.trips.machine_mws
        return np.stack([spare[facets.limit == limit].min(axis=0) for limit in Limit])

    @cached_property
    def _losses(self) -> GridLosses | None:
        return self.grid_losses() if self.grid_losses else None

    def extra_losses(
        self, period: np.ndarray, trip: np.ndarray, raised_mw: np.ndarray | float = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """By case: what the grid's losses add to the imbalance, and by device what one more MW from there would add.

        `raised_mw` is output that a unit takes over from the other governors before it trips.
        """
        if self._losses is None:
            return np.zeros(len(trip)), np.zeros(self.guard.trips.members[trip].shape)
        sign, (earlier, shift, shares, used) = self.guard.sign, self._moved(period, trip, raised_mw)
        marginal, curvature, _ = self._losses
        before, bend = marginal[period] + 2 * earlier @ curvature, shift @ curvature
        after = before + 2 * bend
        slope = (after - (after * shares).sum(axis=1, keepdims=True))[:, :-1] * used
        return sign * ((before + bend) * shift).sum(axis=1), slope

    def bus_losses(self, trip: np.ndarray) -> np.ndarray:
        """The same slope by bus and period, for one trip in each period."""
        assert self._losses
        earlier, shift, shares, used = self._moved(np.arange(len(trip)), trip, 0)
        after = self._losses.marginal + 2 * (earlier + shift) @ self._losses.curvature
        return (self._losses.by_bus(earlier + shift) - (after * shares).sum(axis=1)) * used.T

    def _moved(self, period: np.ndarray, trip: np.ndarray, raised_mw: np.ndarray | float) -> tuple[np.ndarray, ...]:
        """By case and place: the shifts before and in the trip, and the governors' shares; and what storage uses."""
        guard, sign = self.guard, self.guard.sign
        lost = guard.trips.members[trip]
        shares = self.sharing_mw[period] * ~lost
        shares = np.column_stack([shares, shares.sum(axis=1) <= 1e-4])
        shares /= shares.sum(axis=1, keepdims=True)
        raised = np.reshape(raised_mw, (-1, 1))
        earlier = raised * (np.pad(lost, ((0, 0), (0, 1))) - shares)

        missing = (self.lost_mw[period, trip, None] + raised).clip(0)
        on_call = self.on_call_mw[sign].clip(0)[period] * ~lost
        used = (missing / on_call.sum(axis=1, keepdims=True).clip(1e-12)).clip(0, 1)
        shift = np.where(
            lost, -self.injection_mw[period] - raised, sign * (used * on_call - self.wind_change_mw[period])
        )
        shift -= sign * guard.trips.machine_mw[trip]
        return earlier, np.pad(shift, ((0, 0), (0, 1))) - shift.sum(axis=1, keepdims=True) * shares, shares, used

    def events(self, period: np.ndarray, trip: np.ndarray) -> tuple[Events, np.ndarray]:
        """The cases as the simulation takes them, and what each is given at once by ideal storage and by slack."""
        plant, sign, left = self.guard.plant, self.guard.sign, ~self.guard.trips.members[trip]
        controls: list[Control] = []
        for control in plant.controls:
            if isinstance(control, Control) and control not in controls:
                controls.append(control)
        follows = np.array([[own == control for control in (IDEAL, *controls)] for own in plant.controls], float)
        on_call, back = (self.on_call_mw[side].clip(0)[period] * left @ follows for side in (sign, -sign))
        governed = np.flatnonzero((self.room_mw[sign] + self.room_mw[-sign])[period].any(axis=0))
        by_governor = (self.governed_mw, self.room_mw[sign], self.room_mw[-sign])
        capacity, room, room_back = ((mw[period] * left)[:, governed] for mw in by_governor)
        events = Events(
            plant.limits,
            plant.devices.iloc[governed],
            controls,
            self.twice_inertia[period, trip],
            plant.limits.load_damping * self.load_mw[period].clip(0) / plant.limits.nominal_hz,
            capacity,
            room,
            room_back,
            on_call[:, 1:],
            back[:, 1:],
        )
        return events, on_call[:, 0] + self.shortfall_mw[period]
