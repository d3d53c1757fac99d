"""Joins the stages' files into the system and the forecasts that the solvers take."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pypsa
import xarray as xr

from steadygrid.config.schema import Study
from steadygrid.errors import InputError
from steadygrid.inputs.assets import add_farms, add_sites
from steadygrid.model.conditions import Forecast
from steadygrid.model.system import System


@dataclass(frozen=True)
class Instance:
    system: System
    load: xr.Dataset
    wind: xr.Dataset

    @classmethod
    def of(cls, study: Study, network: pypsa.Network, load: xr.Dataset, wind: xr.Dataset) -> "Instance":
        """Adds the study's farms and sites to `network`."""
        add_farms(network, study.wind.farms)
        add_sites(network, study.storage)
        if network.loads.empty or network.loads.query("profile != 'constant'").p_set.sum() <= 0:
            raise InputError(f"{network.name}: the buses' loads add up to zero or less; give the case a load")
        return cls(System(network, study), load, wind)

    @classmethod
    def read(cls, settings: dict[str, Any], network: str, load: str, wind: str) -> "Instance":
        return cls.of(Study(**settings), pypsa.Network(network), xr.load_dataset(load), xr.load_dataset(wind))

    @property
    def study(self) -> Study:
        return self.system.study

    @property
    def load_mw(self) -> np.ndarray:
        """The hourly total of the loads that follow the system's profile."""
        return self.load.share_of_peak.values * (self.study.load.peak_mw or self._case_mw)

    @property
    def _case_mw(self) -> float:
        return float(self.system.network.loads.query("profile == 'system'").p_set.sum())

    def forecast(self, scenario: int) -> Forecast:
        scale = {"system": self.load_mw / self._case_mw, "constant": np.ones(self.load.sizes["hour"])}
        available = self.wind.availability[scenario].values.T * self.system.farms.p_nom.values[:, None]
        return Forecast(np.array([scale[profile] for profile in self.system.profiles]), available)
