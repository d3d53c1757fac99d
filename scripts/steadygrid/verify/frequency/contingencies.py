"""What may trip in a synchronous area, and what each trip leaves to the swing equation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steadygrid.config.control import IDEAL, Control
from steadygrid.config.frequency import Frequency
from steadygrid.config.names import is_named
from steadygrid.verify.frequency.losses import ALL_LOADS, Losses
from steadygrid.verify.frequency.plant import Plant
from steadygrid.verify.frequency.swing import NEGLIGIBLE_MW, Governors, Trips, storage_lateness

DEFICIT, SURPLUS = 1, -1
WIND_DROP, WIND_RISE = "wind drop", "wind rise"
# For the flows after a trip, the governors share the loss by their room, up to this share of their capacity.
_SHARING_LIMIT = 0.05
# In a grid of a few MW or less, the solver's rounding is allowed for in proportion to the load.
_ROUNDING_SHARE = 1e-5


class Cases(NamedTuple):
    """Pairs of an hour and a contingency."""

    hour: np.ndarray
    contingency: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Cases":
        return Cases(self.hour[which], self.contingency[which])


@dataclass(frozen=True)
class Contingencies:
    """Those of one area and one direction. Each comes together with a sudden change of the wind that remains."""

    plant: Plant
    demand_mw: np.ndarray
    load_mw: np.ndarray
    """By hour, what is asked for and what is served."""
    losses: Losses | None
    limits: Frequency
    sign: int

    def during(self, hours: slice) -> "Contingencies":
        plant = self.plant.during(hours)
        losses = self.losses and replace(self.losses, marginal=self.losses.marginal[hours])
        return Contingencies(plant, self.demand_mw[hours], self.load_mw[hours], losses, self.limits, self.sign)

    @cached_property
    def names(self) -> np.ndarray:
        return np.array([name for name, _ in self._listed], object)

    @cached_property
    def members(self) -> np.ndarray:
        """Whether each device is lost, by contingency. The last one is the wind's change alone."""
        return np.array([members for _, members in self._listed], bool)

    @cached_property
    def _listed(self) -> list[tuple[str, np.ndarray]]:
        kind, name = self.plant.devices.kind.to_numpy(), self.plant.devices.name.to_numpy()
        kinds = [each for each in self.limits.trips if self.sign == DEFICIT or each in ("links", "sites")]
        alone = [pair for pair in dict.fromkeys(zip(kind, name, strict=True)) if pair[0] in kinds]
        trips = self.plant.devices.trips_alone.to_numpy() > 0
        listed = [(own_name, (kind == own_kind) & (name == own_name) & trips) for own_kind, own_name in alone]
        listed += [
            (group, np.array(is_named(name, members), bool)) for group, members in self.limits.trip_groups.items()
        ]
        wind = (WIND_DROP if self.sign == DEFICIT else WIND_RISE, np.zeros(len(name), bool))
        return [*(pair for pair in listed if pair[1].any()), wind]

    @cached_property
    def tripped_mw(self) -> np.ndarray:
        """By hour and contingency, in this direction."""
        return self.sign * self.plant.injection_mw @ self.members.T

    @cached_property
    def wind_change_mw(self) -> np.ndarray:
        """By hour and contingency, the sudden change of the wind that the trip leaves."""
        return self._wind_share * self.plant.wind_mw @ ~self.members.T

    @cached_property
    def _lost_mw(self) -> np.ndarray:
        return self.tripped_mw + self.wind_change_mw

    def may_leave_no_machine(self) -> np.ndarray:
        """By hour, whether load is served and some contingency leaves no synchronous machine running."""
        turns = (self.plant.machine_mws > 0) & self.plant.devices.control.isna().to_numpy()
        return ~(turns @ ~self.members.T).all(axis=1) & (self.load_mw > NEGLIGIBLE_MW)

    @property
    def _wind_share(self) -> float:
        return self.limits.wind_drop if self.sign == DEFICIT else self.limits.wind_rise

    @property
    def _room_mw(self) -> tuple[np.ndarray, ...]:
        """The governors', in this direction and in the other."""
        return (self.plant.headroom_mw, self.plant.footroom_mw)[:: self.sign]

    @property
    def _on_call_mw(self) -> tuple[np.ndarray, ...]:
        """The storage's in this direction, at first and in the steady state; and in the other direction."""
        plant = self.plant
        if self.sign == DEFICIT:
            return plant.discharge_on_call_mw, plant.lasting_discharge_mw, plant.charge_on_call_mw
        return plant.charge_on_call_mw, plant.lasting_charge_mw, plant.discharge_on_call_mw

    def worth_simulating(self) -> Cases:
        """All that lose something, but for those that are plainly milder than their hour's largest.

        That is a trip which takes no more inertia away, and loses less even if all the response that goes with it,
        and the most that the grid's losses could grow, are counted as lost at once.
        """
        plant, hours = self.plant, np.arange(len(self.load_mw))
        largest = Cases(hours, self._lost_mw.argmax(axis=1))
        inertia, response = (
            mw @ self.members.T
            for mw in (plant.machine_mws + plant.emulated_mws, self._room_mw[0] + self._on_call_mw[0].clip(0))
        )
        at_most = self._lost_mw + response
        moved_mw = np.abs(plant.injection_mw) @ self.members.T + self._lost_mw[:, -1:]
        if self.losses:
            at_most += self.losses.most_extra_mw(hours[:, None], moved_mw)
        milder = at_most < (self._lost_mw[largest] + self.extra_losses_mw(largest))[:, None] - NEGLIGIBLE_MW
        milder &= inertia <= inertia[largest][:, None]
        # Storage that latches, or that may swing, can make a small trip the worse one.
        trips = self.trips(largest)
        erratic = (storage_lateness(trips, self.limits) >= 1) | any(control.latch for control in trips.controls)
        # What is idle and gives nothing is the same as the wind's change alone.
        takes_part = (moved_mw > moved_mw[:, -1:] + NEGLIGIBLE_MW) | (inertia > 0) | (response > NEGLIGIBLE_MW)
        takes_part[:, -1] = True
        return Cases(*np.nonzero(takes_part & (~milder | erratic[:, None])))

    def extra_losses_mw(self, cases: Cases) -> np.ndarray:
        """By how much the change in the grid's losses adds to the imbalance."""
        if not self.losses:
            return np.zeros(len(cases.hour))
        place = self.losses.places.get_indexer([*self.plant.devices.bus, ALL_LOADS])
        return self.sign * self.losses.extra_mw(
            cases.hour, self.shift_mw(cases) @ np.eye(len(self.losses.places))[place]
        )

    def with_an_effect(self) -> Cases:
        """All but the trips of what is idle, which are the same as the wind's change alone."""
        plant = self.plant
        takes_part = (
            np.abs(plant.injection_mw) + self._room_mw[0] + self._on_call_mw[0].clip(0)
        ) @ self.members.T > NEGLIGIBLE_MW
        takes_part[:, -1] = True
        return Cases(*np.nonzero(takes_part))

    def shift_mw(self, cases: Cases) -> np.ndarray:
        """By case, the change in each device's injection once the loss is made up; and last that of the loads."""
        plant, hour, left = self.plant, cases.hour, ~self.members[cases.contingency]
        shift = -plant.injection_mw[hour] * ~left - self.sign * self._wind_share * plant.wind_mw[hour] * left
        missing = self._lost_mw[cases].clip(0)
        on_call = self._on_call_mw[0][hour].clip(0) * left
        given = on_call * (np.minimum(on_call.sum(axis=1), missing) / on_call.sum(axis=1).clip(1e-12))[:, None]
        shares = np.minimum(self._room_mw[0], _SHARING_LIMIT * plant.governed_mw)[hour] * left
        # Where no governor has room, the load gives way.
        shares = np.c_[shares, shares.sum(axis=1) <= NEGLIGIBLE_MW]
        shift = np.c_[shift + self.sign * given, np.zeros(len(hour))]
        return shift - shares * (shift.sum(axis=1) / shares.sum(axis=1))[:, None]

    def trips(self, cases: Cases, times: float = 1) -> Trips:
        """`times` makes each loss that much larger."""
        plant, hour, left = self.plant, cases.hour, ~self.members[cases.contingency]
        control = plant.devices.control.tolist()
        controls = [
            each for number, each in enumerate(control) if isinstance(each, Control) and each not in control[:number]
        ]
        follows = np.array([[own == each for each in (IDEAL, *controls)] for own in control], float)
        follows = follows.reshape(len(control), 1 + len(controls))
        on_call, lasting, back = (mw[hour] * left @ follows for mw in self._on_call_mw)
        # What the sites of one control lack together of the energy behind their inertia counts as a further loss.
        for mw in (on_call, lasting):
            mw[:, 0] += mw[:, 1:].clip(max=0).sum(axis=1)
        rounding_mw = (_ROUNDING_SHARE * self.demand_mw[hour]).clip(NEGLIGIBLE_MW / 100, NEGLIGIBLE_MW)
        lost = times * (self._lost_mw[cases] + self.extra_losses_mw(cases)) - rounding_mw
        # Only the simpler formulations let ideal storage stand in for the last machine.
        machine_mws = (plant.machine_mws[hour] * left).sum(axis=1)
        unheld = (machine_mws <= NEGLIGIBLE_MW) & (self.load_mw[hour] > NEGLIGIBLE_MW)
        unheld &= self.limits.formulation == "swing" or bool(controls)
        inertia_mws = machine_mws + (plant.emulated_mws[hour] * left).sum(axis=1)

        governed = np.flatnonzero((plant.headroom_mw + plant.footroom_mw)[np.unique(hour)].any(axis=0))
        columns = ["governor_ramp_pu_per_s", "droop", "governor_lag_s", "reheat_s", "fast_share"]
        capacity, room, room_back = ((mw[hour] * left)[:, governed] for mw in (plant.governed_mw, *self._room_mw))
        return Trips(
            Governors(*plant.devices[columns].to_numpy(float)[governed].T),
            controls,
            np.where(unheld, self.load_mw[hour], lost - on_call[:, 0]).clip(0),
            (lost - lasting[:, 0]).clip(0),
            np.where(unheld, 0, inertia_mws),
            self.load_mw[hour],
            capacity,
            room,
            room_back,
            on_call[:, 1:].clip(0),
            lasting[:, 1:].clip(0),
            back[:, 1:].clip(0),
        )
