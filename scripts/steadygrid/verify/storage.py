"""Power and stored energy of the storage, and what it can give on call."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa

from steadygrid.verify.faults import Fault, exceeds
from steadygrid.verify.steps import step_hours, steps_in


def series(network: pypsa.Network, name: str) -> pd.DataFrame:
    default = {"state_of_charge": np.nan, "armed_share": 1.0}.get(name, 0.0)
    values = network.storage_units_t.get(name, pd.DataFrame(index=network.snapshots))
    return values.reindex(columns=network.storage_units.index, fill_value=default)


def existing(network: pypsa.Network) -> pd.Series:
    """Whether each site is the case's, and not the study's."""
    return network.storage_units.reindex(columns=["existing"]).existing == 1


def natural_gain_mw(network: pypsa.Network) -> pd.DataFrame:
    """The inflow that is not spilt."""
    return network.get_switchable_as_dense("StorageUnit", "inflow") - series(network, "spill")


def least_at_end(network: pypsa.Network, cycle_hours: int) -> pd.DataFrame:
    """By hour and site, the state of charge that is due where a cycle ends; and NaN elsewhere."""
    sites, steps = network.storage_units, np.arange(1, len(network.snapshots) + 1)[:, None]
    cycle = sites.reindex(columns=["cycle_steps"]).cycle_steps.fillna(steps_in(network, cycle_hours))
    cycle = cycle.mask(existing(network), np.where(sites.cyclic_state_of_charge, len(steps), np.inf))
    due = (sites.cycle_state_of_charge * sites.p_nom_opt * sites.max_hours).fillna(sites.state_of_charge_initial)
    return pd.DataFrame(np.where(steps % cycle.to_numpy(float), np.nan, due), network.snapshots, sites.index)


def _before(network: pypsa.Network) -> pd.DataFrame:
    # In a policy's state, the hour before may have been spent in any other.
    if "state_of_charge_before" in network.storage_units_t:
        return series(network, "state_of_charge_before")
    before = series(network, "state_of_charge").shift()
    before.iloc[0] = network.storage_units.state_of_charge_initial
    return before


def _fullest(network: pypsa.Network) -> pd.DataFrame:
    """The higher of each hour's two states of charge; in a policy's state, on the path that arrives fullest."""
    if "state_of_charge_fullest" in network.storage_units_t:
        return series(network, "state_of_charge_fullest")
    return np.maximum(series(network, "state_of_charge"), _before(network))


def one_step(network: pypsa.Network, step: int) -> pypsa.Network:
    """The network in a single time step, which still knows what was stored before it."""
    part = network.copy(snapshots=network.snapshots[step : step + 1])
    for name, stored in (("state_of_charge_before", _before(network)), ("state_of_charge_fullest", _fullest(network))):
        part.storage_units_t[name] = stored.iloc[step : step + 1]
    return part


def check_storage(
    network: pypsa.Network, cycle_hours: int, slot_steps: int | None = None, policy: bool = False
) -> Iterator[Fault]:
    """A store may end its cycle fuller if that spans several slots, or in a state of a `policy`."""
    sites = network.storage_units
    if sites.empty:
        return
    charge, discharge, net, stored = (
        series(network, name) for name in ("p_store", "p_dispatch", "p", "state_of_charge")
    )
    power, energy = sites.p_nom_opt, sites.p_nom_opt * sites.max_hours
    outside = [sites.p_nom_min - power, power - sites.p_nom_max, energy - sites.max_energy_mwh]
    yield from exceeds("storage size", pd.DataFrame(outside).max().to_frame().T)
    beyond = np.maximum(charge + power * sites.p_min_pu, discharge - power * sites.p_max_pu)
    yield from exceeds("storage power", np.maximum(beyond, -np.minimum(charge, discharge)))
    spill, inflow = series(network, "spill"), network.get_switchable_as_dense("StorageUnit", "inflow")
    yield from exceeds("spill", np.maximum(spill - inflow.clip(lower=0), -spill))
    yield from exceeds("charging while discharging", np.minimum(charge, discharge))
    armed = series(network, "armed_share")
    yield from exceeds("armed share", np.maximum(armed - 1, -armed) * power)
    yield from exceeds("storage net power", (net - discharge + charge).abs())
    kept = (1 - sites.standing_loss) ** step_hours(network)
    gained = charge * sites.efficiency_store - discharge / sites.efficiency_dispatch + natural_gain_mw(network)
    yield from exceeds("stored energy", (stored - kept * _before(network) - gained * step_hours(network)).abs())
    yield from exceeds(
        "state of charge limit", np.maximum(stored - energy, sites.min_state_of_charge * energy - stored)
    )
    cycle = sites.reindex(columns=["cycle_steps"]).cycle_steps
    may_end_fuller = existing(network) | (cycle > (slot_steps or np.inf)) | policy
    short = (least_at_end(network, cycle_hours) - stored).fillna(0)
    missed = np.maximum(short, -short * ~may_end_fuller)
    at_start = (_before(network).iloc[0] - sites.cycle_state_of_charge * energy).abs().where(~existing(network), 0)
    missed.iloc[0] = np.maximum(missed.iloc[0], at_start)
    yield from exceeds("state of charge at the end of a cycle", missed)
    running = series(network, "running")
    wrong = np.maximum(
        np.maximum(discharge - running, sites.min_output_share * running - discharge), running + charge - power
    )
    yield from exceeds("running machines", wrong.loc[:, sites.response == "synchronous"])


def deliverable_mwh(network: pypsa.Network) -> pd.DataFrame:
    """What reaches the grid from the lower of each hour's two states of charge."""
    sites = network.storage_units
    lowest = np.minimum(series(network, "state_of_charge"), _before(network))
    return (lowest - sites.min_state_of_charge * sites.p_nom_opt * sites.max_hours) * sites.efficiency_dispatch


def extra_discharge_mw(network: pypsa.Network, hours: pd.Series | float) -> pd.DataFrame:
    """By hour and site, how much more it can give for `hours`; negative if it cannot keep up what it gives."""
    sites = network.storage_units
    most = (deliverable_mwh(network) / hours).clip(upper=sites.p_nom_opt * sites.p_max_pu, axis=1)
    return most - series(network, "p")


def extra_charge_mw(network: pypsa.Network, hours: pd.Series | None) -> pd.DataFrame:
    """By hour and site, how much more it can take: for `hours`, or else for an instant."""
    sites = network.storage_units
    if hours is None:
        return series(network, "p") - sites.p_nom_opt * sites.p_min_pu
    room_mwh = (sites.p_nom_opt * sites.max_hours - _fullest(network)) / sites.efficiency_store
    return series(network, "p") + (room_mwh / hours).clip(upper=-sites.p_nom_opt * sites.p_min_pu, axis=1)
