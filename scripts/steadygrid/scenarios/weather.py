"""A study's scenarios of wind and sun."""

import numpy as np
import pandas as pd
import xarray as xr

from steadygrid.config.weather import Farm, Solar, SolarFarm, Wind
from steadygrid.inputs.tables.series import on_calendar, read_series, shares_of
from steadygrid.scenarios.nataf import YEAR, RandomField
from steadygrid.scenarios.power_curve import availability
from steadygrid.scenarios.weather_field import weather_field


def sample(field: RandomField, wind: Wind, scenario: int, years: int = 1) -> np.ndarray:
    """Whole years of hourly values, which depend only on the field, the seed and the scenario's number."""
    path = field.gaussian_path(years * len(YEAR), np.random.default_rng([wind.seed, scenario]))
    if not wind.match_moments:
        return field.values(path)
    return np.concatenate([field.matched_values(year) for year in np.split(path, years)])


def synthesise(wind: Wind, solar: Solar, time: pd.DatetimeIndex) -> xr.Dataset:
    """Available share of capacity, and wind speed where there is one, by scenario, hour and farm."""
    farms: list[Farm | SolarFarm] = [*wind.farms, *solar.farms]
    speed, share = np.full((2, wind.scenarios, len(time), len(farms)), np.nan)
    notes: list[str] = []
    if random := [i for i, farm in enumerate(farms) if not farm.power]:
        field, notes = weather_field(wind, solar)
        # Synthetic years all have 29 February, which other years skip.
        day = time.dayofyear - 1 + (~time.is_leap_year & (time.month > 2))
        year = (time.year - time.year[0]).to_numpy()
        hours, windy = len(YEAR) * year + 24 * day + time.hour, len(wind.random_farms)
        for scenario in range(wind.scenarios):
            values = sample(field, wind, scenario, year[-1] + 1)[hours]
            speed[scenario][:, random[:windy]] = values[:, :windy]
            share[scenario][:, random] = np.c_[availability(values[:, :windy], wind.power_curve), values[:, windy:]]
    for i, farm in enumerate(farms):
        if farm.power:
            series = read_series(farm.power, "power")
            mw, moved = on_calendar(series.hourly().set_axis([farm.name], axis=1), time, farm.power.file)
            share[:, :, i] = shares_of(mw, pd.Series({farm.name: farm.capacity_mw}), farm.power.file)[farm.name]
            notes += series.notes + moved
    dims = ("scenario", "hour", "farm")
    return xr.Dataset(
        {"speed_m_per_s": (dims, speed), "availability": (dims, share)},
        coords={"farm": np.array([farm.name for farm in farms], dtype=str)},
        attrs={"assumptions": "\n".join(dict.fromkeys(notes))},
    )
