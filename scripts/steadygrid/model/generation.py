"""What running units produce and what that costs: the report's (5), (16), (17) and (51), in their tight form."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from steadygrid.model.conditions import Conditions
from steadygrid.model.terms import Terms
from steadygrid.model.window import Role, Window


def add_generation(window: Window) -> None:
    system, units = window.system, window.system.units
    window.variable(
        "above_min",
        units.indexes["unit"],
        hours=window.with_hour_before,
        bounds=partial(_output_bounds, window),
    )
    status, above_min = window.now(window["status"]), window.now(window["above_min"])
    window.injections += [
        (status, system.grid.at_buses(units.bus.values, units.min_mw.values)),
        (above_min, system.grid.at_buses(units.bus.values)),
    ]
    headroom = status * units.span_mw - above_min
    window.spinning.append(headroom.sum("unit"))
    _add_capacity(window, headroom)
    _add_ramps(window)
    _add_costs(window)


def output(window: Window) -> Terms:
    return window.now(window["status"]) * window.system.units.min_mw + window.now(window["above_min"])


def _add_capacity(window: Window, headroom: Terms) -> None:
    units, start = window.system.units, window["start"]
    next_stop = window.shifted(window["stop"], np.array([1])).sum("shift")
    start_cut, stop_cut = units.span_mw - units.start_up_mw, units.span_mw - units.shut_down_mw
    # A unit that may run for a single hour starts and stops at once, and must not lose both cuts.
    brief = units.min_up_time == 1
    # With primary reserve, the headroom row already keeps a unit within its capacity.
    role = Role.LAZY if window.system.study.frequency.enabled else Role.PLAIN
    window.require("capacity", headroom >= start * start_cut + next_stop * (stop_cut - brief * start_cut).clip(0), role)
    window.require(
        "capacity_before_stop",
        headroom >= start * (start_cut - stop_cut).clip(0) + next_stop * stop_cut,
        Role.LAZY,
        where=brief & (stop_cut > 0),
    )


def _add_ramps(window: Window) -> None:
    units, status = window.system.units, window["status"]
    rise = window.now(window["above_min"]) - window.previous(window["above_min"])
    up, down = units.ramp_up_mw, units.ramp_down_mw
    window.require(
        "ramp_up",
        rise <= window.now(status) * up - window["start"] * (up - units.start_up_mw),
        Role.LAZY,
        where=up < units.span_mw,
    )
    # This row also applies the shut-down limit to the hour before the window.
    window.require(
        "ramp_down",
        -rise <= window.previous(status) * down - window["stop"] * (down - units.shut_down_mw),
        Role.LAZY,
        where=np.minimum(down, units.shut_down_mw) < units.span_mw,
    )


def _add_costs(window: Window) -> None:
    """All output pays the first block's price, and output beyond each kink pays the step in price there."""
    units, curves = window.system.units, window.system.curves
    in_window = xr.DataArray(window.with_hour_before >= 0, coords=[window.with_hour_before])
    window.prices["status"] = units.min_mw.copy(data=[curve.cost[0] for curve in curves]) * in_window
    window.prices["above_min"] = units.min_mw.copy(data=[curve.slopes[0] for curve in curves]) * in_window

    kinks = [
        (unit, mw - curve.output_mw[0], step)
        for unit, curve in enumerate(curves)
        for mw, step in zip(curve.output_mw[1:-1], np.diff(curve.slopes), strict=True)
    ]
    if not kinks:
        return
    index = pd.RangeIndex(len(kinks), name="kink")
    unit, kink_mw, step = (xr.DataArray(list(values), coords=[index]) for values in zip(*kinks, strict=True))
    beyond = window.variable("beyond_kink", index, price=step)
    window.owners["beyond_kink"] = unit
    status, above_min = (window.now(window[name]).at("unit", unit) for name in ("status", "above_min"))
    window.require("cost_block", beyond >= above_min - status * kink_mw)


def _output_bounds(window: Window, conditions: Conditions) -> tuple[np.ndarray, np.ndarray]:
    units = window.system.units
    lower = np.zeros(window["above_min"].columns.shape)
    upper = lower + units.span_mw.values[:, None]
    for edge, hour in ((conditions.before, 0), (conditions.after, -1)):
        if edge is not None:
            above_min = edge.status * (edge.output_mw - units.min_mw.values)
            lower[:, hour] = upper[:, hour] = above_min.clip(0, units.span_mw.values)
    return lower, upper
