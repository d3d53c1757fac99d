"""Limits, minimum times and ramps of the generators."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.schema import Constraints
from steadygrid.verify.faults import Fault, exceeds

RENEWABLE = ("wind", "solar", "renewable")


def thermal(network: pypsa.Network) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The committable units, their status and their output."""
    units = network.generators.query("committable")
    if units.empty:
        # PyPSA keeps no column that holds no value.
        units = units.assign(inertia_s=0.0, start_minutes=0.0, must_run=0.0)
    # A stored network leaves out the series that never depart from PyPSA's default.
    status = network.generators_t.status.reindex(columns=units.index, fill_value=1.0)
    return units, status, network.generators_t.p.reindex(columns=units.index, fill_value=0.0)


def produced(network: pypsa.Network, *carriers: str) -> pd.DataFrame:
    names = network.generators.index[network.generators.carrier.isin(carriers)]
    return network.generators_t.p.reindex(columns=names, fill_value=0.0)


def available(network: pypsa.Network, *carriers: str, limit: str = "p_max_pu") -> pd.DataFrame:
    sources = network.generators[network.generators.carrier.isin(carriers)]
    return network.get_switchable_as_dense("Generator", limit, inds=sources.index) * sources.p_nom


def most_output_mw(network: pypsa.Network) -> pd.DataFrame:
    """Of each unit, if it runs."""
    units = thermal(network)[0]
    return network.get_switchable_as_dense("Generator", "p_max_pu", inds=units.index)[units.index] * units.p_nom


def check_generators(network: pypsa.Network) -> Iterator[Fault]:
    units, status, output = thermal(network)
    yield from exceeds("status is not 0 or 1", (~status.isin([0, 1])).astype(float))
    most = most_output_mw(network)
    can_run = (most >= units.p_min_pu * units.p_nom - 1e-9) & ((most > 0) | (units.p_max_pu == 0))
    prescribed = network.generators_t.get("least_pu", status.iloc[:, :0]).reindex(columns=units.index, fill_value=0.0)
    yield from exceeds("maximum output", output - status * most)
    yield from exceeds("running while out of service", status * ~can_run)
    yield from exceeds("prescribed output", (np.minimum(prescribed * units.p_nom, most) - output) * can_run)
    yield from exceeds("minimum output", status * units.p_min_pu * units.p_nom - output)
    yield from exceeds("must run", units.must_run.fillna(0) * can_run - status)
    for carrier in (*RENEWABLE, "load_shedding", "demand_response"):
        power, least = produced(network, carrier), available(network, carrier, limit="p_min_pu")
        yield from exceeds(f"{carrier} limit", np.maximum(power - available(network, carrier), least - power))

    on, was_on, output_before, held = history(network)
    rise = output - output_before
    for rule, applies, change, limit in (
        ("ramp up", on & was_on, rise, units.ramp_limit_up),
        ("ramp down", on & was_on, -rise, units.ramp_limit_down),
        ("start-up limit", on & ~was_on, rise, units.ramp_limit_start_up),
        ("shut-down limit", was_on & ~on, -rise, units.ramp_limit_shut_down),
    ):
        yield from exceeds(rule, (change - limit.fillna(1) * units.p_nom).where(applies, 0))

    yield from exceeds("minimum up time", (units.min_up_time - held).where(was_on & ~on, 0))
    yield from exceeds("minimum down time", (units.min_down_time - held).where(on & ~was_on, 0))


def without_rules(network: pypsa.Network, constraints: Constraints) -> pypsa.Network:
    """The network with unit data that never bind in place of those that the study has switched off."""
    if constraints.ramps and constraints.minimum_times:
        return network
    network = network.copy()
    if not constraints.ramps:
        for limit in network.generators.filter(regex="^(ramp|reserve)_limit_"):
            network.generators[limit] = network.generators[limit].clip(lower=1)
    if not constraints.minimum_times:
        network.generators[["min_up_time", "min_down_time"]] = 1
    return network


class History(NamedTuple):
    """By hour and unit."""

    on: pd.DataFrame
    was_on: pd.DataFrame
    output_before: pd.DataFrame
    held: pd.DataFrame
    """How long the status of the hour before had lasted."""


def history(network: pypsa.Network) -> History:
    """A unit without `p_init` has been as it is in the first hour, and for ever."""
    units, status, output = thermal(network)
    on, given = status.to_numpy() > 0.5, units.p_init.notna().to_numpy()
    was_on = np.vstack([np.where(given, units.up_time_before > 0, on[0]), on[:-1]])
    output_before = np.vstack([np.where(given, units.p_init, output.iloc[0]), output.iloc[:-1]])
    held = np.zeros(on.shape)
    run = np.where(given, np.where(was_on[0], units.up_time_before, units.down_time_before), np.inf)
    for hour in range(len(on)):
        held[hour] = run
        run = np.where(on[hour] == was_on[hour], run + 1, 1)
    return History(*(pd.DataFrame(values, status.index, units.index) for values in (on, was_on, output_before, held)))
