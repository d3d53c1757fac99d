"""A study's wind scenarios."""

from math import ceil

import numpy as np
import xarray as xr

from steadygrid.config.schema import Horizon, Wind
from steadygrid.scenarios import marginals
from steadygrid.scenarios.nataf import RandomField
from steadygrid.scenarios.power_curve import availability

YEAR_HOURS = 8784
_M_PER_S_PER_MPH = 0.44704
# Tables 2 and 3 of Yue et al. (2021). Table 2 has no unit, and is plausible only in miles per hour.
REPORT_MEAN_STD = _M_PER_S_PER_MPH * np.array([[17.88443, 8.957843], [17.08378, 9.01563], [16.84704, 6.90535]])
REPORT_CORRELATION = np.array([[1, 0.82653, 0.41758], [0.82653, 1, 0.35998], [0.41758, 0.35998, 1]])


def wind_field(wind: Wind) -> tuple[RandomField, list[str]]:
    """The farms' random field, and what was assumed for it."""
    count = len(wind.farms)
    notes = []
    distributions = []
    for index, farm in enumerate(wind.farms):
        mean, std = REPORT_MEAN_STD[index % 3]
        family = marginals.weibull if farm.distribution == "weibull" else marginals.normal
        distributions.append(family(farm.mean_m_per_s or mean, farm.std_m_per_s or std))
    if assumed := [farm.name for farm in wind.farms if None in (farm.mean_m_per_s, farm.std_m_per_s)]:
        notes.append(f"Wind speeds at {', '.join(assumed)} follow Table 2 of Yue et al. (2021).")

    if wind.correlation is None:
        # Farms after the third get the table's weakest correlation, which keeps the matrix valid.
        correlation = np.full((count, count), REPORT_CORRELATION.min())
        np.fill_diagonal(correlation, 1)
        correlation[:3, :3] = REPORT_CORRELATION[:count, :count]
        if count > 1:
            notes.append("Correlations between the farms follow Table 3 of Yue et al. (2021).")
    else:
        correlation = np.array(wind.correlation)
    return RandomField.fit(distributions, correlation, np.full(count, wind.autocorrelation)), notes


def speeds(field: RandomField, wind: Wind, scenario: int, years: int = 1) -> np.ndarray:
    """Whole years of hourly speeds, which depend only on the field, the seed and the scenario's number."""
    path = field.gaussian_path(years * YEAR_HOURS, np.random.default_rng([wind.seed, scenario]))
    if not wind.match_moments:
        return field.values(path)
    return np.concatenate([field.matched_values(year) for year in np.split(path, years)])


def synthesise(wind: Wind, horizon: Horizon) -> xr.Dataset:
    """Speed and available share of capacity by scenario, hour and farm."""
    hours = slice(horizon.first_hour, horizon.first_hour + horizon.hours)
    speed = np.zeros((wind.scenarios, horizon.hours, len(wind.farms)))
    notes: list[str] = []
    if wind.farms:
        field, notes = wind_field(wind)
        for scenario in range(wind.scenarios):
            speed[scenario] = speeds(field, wind, scenario, ceil(hours.stop / YEAR_HOURS))[hours]
    dims = ("scenario", "hour", "farm")
    return xr.Dataset(
        {"speed_m_per_s": (dims, speed), "availability": (dims, availability(speed, wind.power_curve))},
        coords={"farm": np.array([farm.name for farm in wind.farms], dtype=str)},
        attrs={"assumptions": "\n".join(notes)},
    )
