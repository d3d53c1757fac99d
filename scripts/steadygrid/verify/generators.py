"""Limits, minimum times and ramps of the generators."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa

from steadygrid.verify.faults import Fault, exceeds


def thermal(network: pypsa.Network) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The committable units, their status and their output."""
    units = network.generators.query("committable")
    # A stored network leaves out the series that never depart from PyPSA's default.
    status = network.generators_t.status.reindex(columns=units.index, fill_value=1.0)
    return units, status, network.generators_t.p.reindex(columns=units.index, fill_value=0.0)


def produced(network: pypsa.Network, carrier: str) -> pd.DataFrame:
    names = network.generators.index[network.generators.carrier == carrier]
    return network.generators_t.p.reindex(columns=names, fill_value=0.0)


def available(network: pypsa.Network, carrier: str) -> pd.DataFrame:
    sources = network.generators[network.generators.carrier == carrier]
    return network.get_switchable_as_dense("Generator", "p_max_pu", inds=sources.index) * sources.p_nom


def check_generators(network: pypsa.Network) -> Iterator[Fault]:
    units, status, output = thermal(network)
    yield from exceeds("status is not 0 or 1", (~status.isin([0, 1])).astype(float))
    yield from exceeds("maximum output", output - status * units.p_nom)
    yield from exceeds("minimum output", status * units.p_min_pu * units.p_nom - output)
    for carrier in ("wind", "load_shedding"):
        power = produced(network, carrier)
        yield from exceeds(f"{carrier} limit", np.maximum(power - available(network, carrier), -power))

    on = status > 0.5
    was_on = on.shift().fillna(on).astype(bool)
    rise = output - output.shift().fillna(output)
    for rule, applies, change, limit in (
        ("ramp up", on & was_on, rise, units.ramp_limit_up),
        ("ramp down", on & was_on, -rise, units.ramp_limit_down),
        ("start-up limit", on & ~was_on, rise, units.ramp_limit_start_up),
        ("shut-down limit", was_on & ~on, -rise, units.ramp_limit_shut_down),
    ):
        yield from exceeds(rule, (change - limit.fillna(1) * units.p_nom).where(applies, 0))

    held = pd.DataFrame(_hours_held(units, on.to_numpy()), status.index, units.index)
    yield from exceeds("minimum up time", (units.min_up_time - held).where(was_on & ~on, 0))
    yield from exceeds("minimum down time", (units.min_down_time - held).where(on & ~was_on, 0))


def _hours_held(units: pd.DataFrame, on: np.ndarray) -> np.ndarray:
    """For each hour, how long the status of the hour before had lasted."""
    held = np.zeros(on.shape)
    run = np.where(on[0], units.up_time_before, units.down_time_before)
    for hour in range(len(on)):
        held[hour] = run
        run = np.where(on[hour] == on[max(hour - 1, 0)], run + 1, 1)
    return held
