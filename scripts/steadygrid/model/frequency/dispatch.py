"""What a solution leaves each device of an area with, when something trips."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steadygrid.model.frequency.fleet import DEFICIT
from steadygrid.model.frequency.plant import Contingencies, Plant, direction

# For the flows after a trip, the governors share the loss by their room, up to this share of their capacity.
_SHARING_LIMIT = 0.05


@dataclass(frozen=True)
class Exposure:
    """The trips of one area in one direction."""

    plant: Plant
    sign: int
    trips: Contingencies

    @property
    def wind_share(self) -> float:
        return self.plant.limits.wind_drop if self.sign == DEFICIT else self.plant.limits.wind_rise


@dataclass(frozen=True)
class Dispatch:
    """Arrays are by period and device."""

    exposure: Exposure
    x: np.ndarray

    def value(self, name: str) -> np.ndarray:
        return self.exposure.plant[name].value(self.x).reshape(len(self.exposure.plant.devices), -1).T

    def _least(self, name: str) -> np.ndarray:
        limits = [limit.value(self.x) for limit in self.exposure.plant.limits_on(name)]
        return np.min(limits, axis=0).reshape(len(limits[0]), -1).T if limits else 0 * self.injection_mw

    @cached_property
    def injection_mw(self) -> np.ndarray:
        return self.value("injection_mw")

    @cached_property
    def inertia_mws(self) -> np.ndarray:
        return self.value("inertia_mws").clip(0)

    @cached_property
    def governed_mw(self) -> np.ndarray:
        return self.value("governed_mw").clip(0)

    @cached_property
    def wind_change_mw(self) -> np.ndarray:
        return self.exposure.wind_share * self.value("wind_mw")

    @cached_property
    def room_mw(self) -> dict[int, np.ndarray]:
        devices = self.exposure.plant.devices
        rooms = {sign: self.value(f"{direction(sign)} room") for sign in (DEFICIT, -DEFICIT)}
        rooms[DEFICIT] = np.where(
            devices.synchronous, np.minimum(rooms[DEFICIT], self._least("stored")), rooms[DEFICIT]
        )
        return {sign: mw.clip(0) * (devices.governor_ramp_pu_per_s.to_numpy() > 0) for sign, mw in rooms.items()}

    @cached_property
    def on_call_mw(self) -> dict[int, np.ndarray]:
        """Below zero where a site could not keep up what it gives."""
        return {sign: self._least(f"{direction(sign)} on call") for sign in (DEFICIT, -DEFICIT)}

    @cached_property
    def sharing_mw(self) -> np.ndarray:
        return np.minimum(self.room_mw[self.exposure.sign], _SHARING_LIMIT * self.governed_mw)
