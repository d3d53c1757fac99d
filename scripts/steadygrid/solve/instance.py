"""Joins the stages' files into the system and the forecasts that the solvers take."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from steadygrid.config.schema import Study
from steadygrid.errors import InputError
from steadygrid.inputs.assets import add_farms, add_sites
from steadygrid.inputs.chosen_sizes import with_chosen_sizes
from steadygrid.inputs.unit_state import apply_operation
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
        apply_operation(network, study.operation)
        if network.loads.empty or network.loads.query("profile != 'constant'").p_set.sum() <= 0:
            raise InputError(f"{network.name}: the buses' loads add up to zero or less; give the case a load")
        return cls(System(network, study), load, wind)

    @classmethod
    def read(
        cls, settings: dict[str, Any], network: str, load: str, wind: str, sizes: Sequence[str] = ()
    ) -> "Instance":
        study, grid = Study(**settings), pypsa.Network(network)
        for path in sizes:
            study = with_chosen_sizes(study, Path(path), grid.buses.index)
        return cls.of(study, grid, xr.load_dataset(load), xr.load_dataset(wind))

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

    @property
    def _has_own_series(self) -> bool:
        return "own" in self.system.profiles

    @property
    def time(self) -> pd.DatetimeIndex:
        stamps = self.system.network.snapshots if self._has_own_series else self.load.time.values
        return pd.DatetimeIndex(stamps[: self.study.horizon.hours])

    @property
    def assumptions(self) -> list[str]:
        data = [self.wind] if self._has_own_series else [self.load, self.wind]
        notes = [line for part in data for line in part.attrs["assumptions"].splitlines()]
        return [*self.system.network.meta.get("assumptions", []), *notes]

    def forecast(self, scenario: int) -> Forecast:
        network, farms, hours = self.system.network, self.system.farms, self.study.horizon.hours
        least, most = np.zeros((2, farms.sizes["farm"], hours))
        scale = {"constant": np.ones(hours)}
        if self._has_own_series:
            scale["own"] = network.loads_t.p_set.sum(axis=1).to_numpy()[:hours] / network.loads.p_set.sum()
            for bound, name in ((least, "p_min_pu"), (most, "p_max_pu")):
                bound[:] = (
                    network.get_switchable_as_dense("Generator", name)[farms.indexes["farm"]].to_numpy()[:hours].T
                )
        else:
            scale["system"] = self.load_mw / self._case_mw
        # The study's farms come after the case's own.
        most[len(most) - len(self.study.wind.farms) :] = self.wind.availability[scenario].values.T
        capacity = farms.p_nom.values[:, None]
        return Forecast(
            np.array([scale[profile] for profile in self.system.profiles]), most * capacity, least * capacity
        )
