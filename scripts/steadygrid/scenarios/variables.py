"""Each farm as a variable of the random field: from its history, or from stated figures."""

import numpy as np
import pandas as pd

from steadygrid.config.weather import Farm, Solar, SolarFarm
from steadygrid.scenarios import marginals
from steadygrid.scenarios.nataf import CELLS, NODES, YEAR, Variable, cell_of

_M_PER_S_PER_MPH = 0.44704
# Table 2 of Yue et al. (2021). It has no unit, and is plausible only in miles per hour.
_REPORT_MEAN_STD = _M_PER_S_PER_MPH * np.array([[17.88443, 8.957843], [17.08378, 9.01563], [16.84704, 6.90535]])
_LEAST_DAYS_IN_MONTH = 14


def wind_variable(farm: Farm, position: int, history: pd.Series | None, with_cycle: bool) -> Variable:
    """With a history, the speed is a mean by month and hour, times a factor with one distribution for all hours."""
    family = marginals.weibull if farm.distribution == "weibull" else marginals.normal
    if history is None:
        mean, std = _REPORT_MEAN_STD[position % 3]
        return Variable.of(family(farm.mean_m_per_s or mean, farm.std_m_per_s or std))
    cycle = np.array([sample.mean() for sample in _by_cell(history)]) if with_cycle else np.array([history.mean()])
    factor = history.to_numpy() / cycle[cell_of(pd.DatetimeIndex(history.index)) % len(cycle)].clip(1e-9)
    shape = (
        marginals.empirical(factor) if farm.distribution in (None, "empirical") else family(factor.mean(), factor.std())
    )
    variable = Variable(cycle[:, None] * shape(NODES))
    # The factor's spread is not quite the same in all cells. A power and a scale restore the moments, and keep calm.
    mean, std = farm.mean_m_per_s or history.mean(), farm.std_m_per_s or history.std()
    for _ in range(12):
        table = variable.table ** ((std / mean) / (variable.moments[1] / variable.moments[0]))
        variable = Variable(table * mean / Variable(table).moments[0])
    return variable


def solar_variable(farm: SolarFarm, solar: Solar, history: pd.Series | None) -> Variable:
    """Its share of capacity, in each month and hour."""
    if history is not None:
        return Variable(np.array([marginals.empirical(sample)(NODES) for sample in _by_cell(history)]))
    return Variable(clear_sky(farm)[:, None] * marginals.beta(solar.clearness_mean, solar.clearness_std)(NODES))


def clear_sky(farm: SolarFarm) -> np.ndarray:
    """By cell, the mean irradiance on the panels under a clear sky, as a share of the 1,000 W/m² of their rating."""
    # Imported late, since it is slow to load and few studies need it.
    from pvlib import clearsky, irradiance, solarposition

    latitude = farm.latitude or 0
    # At longitude 0 the mean sun is highest at 12:00 UTC. Each hour is taken at its middle.
    sun = solarposition.get_solarposition(
        (YEAR + pd.Timedelta(hours=12.5 - farm.noon_hour)).tz_localize("UTC"), latitude, 0
    )
    sky = clearsky.simplified_solis(sun.apparent_elevation)
    panels = irradiance.get_total_irradiance(
        farm.tilt_degrees, 180 * (latitude >= 0), sun.apparent_zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi
    )
    return (panels.poa_global.fillna(0) / 1000).clip(0, 1).groupby(cell_of(YEAR)).mean().to_numpy()


def thin_months(history: pd.Series) -> list[int]:
    hours = np.bincount(pd.DatetimeIndex(history.index).month, minlength=13)[1:]
    return [int(month) + 1 for month in np.flatnonzero(hours < 24 * _LEAST_DAYS_IN_MONTH)]


def _by_cell(history: pd.Series) -> list[np.ndarray]:
    """A month with too little history takes that of all months."""
    cell, values, thin = cell_of(pd.DatetimeIndex(history.index)), history.to_numpy(), thin_months(history)
    return [values[cell % 24 == own % 24] if own // 24 + 1 in thin else values[cell == own] for own in range(CELLS)]
