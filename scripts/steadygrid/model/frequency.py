"""Frequency security by headroom: RoCoF, nadir and steady state, for the loss of a unit with a drop in wind."""

from math import ceil, log

import numpy as np
import pandas as pd
import xarray as xr

from steadygrid.config.schema import Frequency
from steadygrid.model.generation import output
from steadygrid.model.terms import Terms
from steadygrid.model.window import Host, Role, Window

_MOST_CHORDS = 200
_GUARD = Role.LAZY | Role.RELAXED


def add_frequency(window: Window) -> None:
    study = window.system.study
    if study.frequency.enabled:
        shortfall = window.slack("frequency_shortfall")
        secure_frequency(
            window,
            study.frequency,
            window.system.units,
            status=window.now(window["status"]),
            output_mw=output(window),
            sudden_deficit=sum(window.sudden_deficit, -shortfall),
            sudden_surplus=sum(window.sudden_surplus, -shortfall),
        )


def secure_frequency(
    host: Host,
    limits: Frequency,
    units: xr.Dataset,
    status: Terms,
    output_mw: Terms,
    sudden_deficit: Terms,
    sudden_surplus: Terms,
) -> None:
    """Add the rows to any model that has a status and an output by unit and hour.

    The two sudden terms are hourly totals, net of the storage's instant response.
    """
    hours = status.indexes["hour"]
    gain_mw_per_hz = units.p_nom / (units.droop * limits.nominal_hz)
    most_reserve_mw = np.minimum(
        units.p_nom * units.governor_ramp_pu_per_s * limits.delivery_s,
        gain_mw_per_hz * (limits.max_steady_deviation_hz - limits.dead_band_hz),
    )

    reserve = host.add("primary_reserve", [units.indexes["unit"], hours], upper=most_reserve_mw)
    host.require("headroom", output_mw + reserve <= status * units.p_nom)
    host.require("governor", reserve <= status * most_reserve_mw, Role.LAZY)

    # With hourly totals as variables, a contingency's row has a handful of terms however many units there are.
    def total(name: str, terms: Terms) -> Terms:
        variable = host.add(name, [hours], lower=-np.inf)
        host.require(name, variable == terms)
        return variable

    own_inertia = status * inertia_mws_per_hz(limits, units)
    all_inertia = total("total_inertia", own_inertia.sum("unit"))
    tripped = contingencies(limits, units)
    inertia = (all_inertia - own_inertia).at("unit", tripped)
    response = (total("total_primary_reserve", reserve.sum("unit")) - reserve).at("unit", tripped)
    lost_power = (output_mw + total("sudden_deficit", sudden_deficit)).at("unit", tripped)

    host.require("rocof", 2 * limits.max_rocof_hz_per_s * inertia >= lost_power, _GUARD)
    host.require("steady_state", response >= lost_power, _GUARD)
    on_inertia, on_response = nadir_chords(limits)
    host.require("nadir", inertia * on_inertia + response * on_response >= lost_power, _GUARD)
    host.require("rocof_rise", 2 * limits.max_rocof_hz_per_s * all_inertia >= sudden_surplus, _GUARD)


def inertia_mws_per_hz(limits: Frequency, units: xr.Dataset) -> xr.DataArray:
    return units.p_nom * units.inertia_s / limits.nominal_hz


def facets(limits: Frequency) -> tuple[np.ndarray, np.ndarray]:
    """The weights on inertia and on response of the RoCoF, steady-state and nadir rows together."""
    on_inertia, on_response = nadir_chords(limits)
    return np.r_[2 * limits.max_rocof_hz_per_s, 0, on_inertia], np.r_[0, 1, on_response]


def nadir_chords(limits: Frequency) -> tuple[xr.DataArray, xr.DataArray]:
    """Weights of rows `w1·inertia + w2·response >= lost` that lie inside the cone `a·inertia·response >= lost²`.

    They join the cone's points `response = q·lost` for a geometric grid of q. The grid starts at 1, below
    which the steady-state row rules, and ends where the RoCoF row takes over; a last row closes it there.
    """
    a = 4 * (limits.max_drop_hz - limits.dead_band_hz) / limits.delivery_s
    count = ceil(log(max(2 * limits.max_rocof_hz_per_s / a, 1), limits.chord_ratio))
    q = limits.chord_ratio ** np.arange(min(count, _MOST_CHORDS) + 1)
    chords = pd.RangeIndex(len(q), name="chord")
    return (
        xr.DataArray(a * np.r_[q[:-1] * q[1:] / (q[:-1] + q[1:]), q[-1]], coords=[chords]),
        xr.DataArray(np.r_[1 / (q[:-1] + q[1:]), 0], coords=[chords]),
    )


def contingencies(limits: Frequency, units: xr.Dataset) -> np.ndarray:
    """Positions of the units whose loss is guarded against."""
    if limits.contingencies == "largest":
        return np.array([units.p_nom.values.argmax()])
    return np.flatnonzero((limits.contingencies == "all") | units.indexes["unit"].isin(list(limits.contingencies)))
