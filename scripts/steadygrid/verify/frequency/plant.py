"""Everything in a solved network that can trip or answer a trip, as one table."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.frequency import Frequency
from steadygrid.config.schema import Study
from steadygrid.verify.faults import Fault, exceeds
from steadygrid.verify.flows import Area, link_flows
from steadygrid.verify.generators import RENEWABLE, available, most_output_mw, produced, thermal
from steadygrid.verify.storage import extra_charge_mw, extra_discharge_mw, series

# What a device has unless it says otherwise. A network that was stored without a column has this too.
_PROPERTIES = {
    "governor_ramp_pu_per_s": 0.0,
    "droop": 1.0,
    "governor_lag_s": 0.0,
    "reheat_s": 0.0,
    "fast_share": 1.0,
    "responds": 1.0,
    "trips_alone": 1.0,
}


@dataclass(frozen=True)
class Plant:
    """A device is a unit, a farm, a site or one end of a link. Arrays are by hour and device."""

    devices: pd.DataFrame
    """Their `name`, `kind`, `bus`, the `control` of an inverter that responds, and the governor's properties."""
    injection_mw: np.ndarray
    wind_mw: np.ndarray
    machine_mws: np.ndarray
    """The inertia of what sets the voltage's angle: machines, and grid-forming inverters."""
    emulated_mws: np.ndarray
    governed_mw: np.ndarray
    headroom_mw: np.ndarray
    footroom_mw: np.ndarray
    discharge_on_call_mw: np.ndarray
    lasting_discharge_mw: np.ndarray
    charge_on_call_mw: np.ndarray
    lasting_charge_mw: np.ndarray
    """What is on call is below zero where a grid-forming site lacks the energy behind the power held for inertia."""

    def part(self, devices: np.ndarray) -> "Plant":
        if devices.all():
            return self
        arrays = {field.name: getattr(self, field.name)[:, devices] for field in fields(self)[1:]}
        return Plant(self.devices[devices].reset_index(drop=True), **arrays)

    def during(self, hours: slice) -> "Plant":
        return replace(self, **{field.name: getattr(self, field.name)[hours] for field in fields(self)[1:]})

    def without_storage(self) -> "Plant":
        """The same schedule, with sites that do not respond."""
        others = (self.devices.kind != "sites").to_numpy()
        return replace(self, **{field.name: getattr(self, field.name) * others for field in fields(self)[3:]})


def plant_of(network: pypsa.Network, study: Study, limits: Frequency) -> Plant:
    """Under one area's `limits`, from which a grid-forming site takes the power that it holds."""
    parts = [_units(network), _farms(network, study), *_sites(network, study, limits), *_link_ends(network)]
    tables = [table.reindex(columns=["kind", "bus", "control", *_PROPERTIES]) for table, _ in parts if len(table)]
    devices = pd.concat(table.astype(object) for table in tables).reset_index(names="name")
    devices[list(_PROPERTIES)] = devices[list(_PROPERTIES)].astype(float).fillna(_PROPERTIES)

    def side_by_side(name: str) -> np.ndarray:
        shapes = [(len(network.snapshots), len(table)) for table, _ in parts]
        columns = (np.asarray(values.get(name, 0), float) for _, values in parts)
        return np.hstack([np.broadcast_to(*pair) for pair in zip(columns, shapes, strict=True)])

    arrays = {field.name: side_by_side(field.name) for field in fields(Plant)[1:]}
    responds = ((devices.responds > 0) & (devices.governor_ramp_pu_per_s > 0)).to_numpy()
    for name in ("governed_mw", "headroom_mw", "footroom_mw"):
        arrays[name] = arrays[name].clip(0) * responds
    return Plant(devices, **arrays)


def check_grid_forming(network: pypsa.Network, study: Study, areas: list[Area]) -> Iterator[Fault]:
    """Under the frequency limits of `swing`, a grid-forming site keeps the power for its inertia free, both ways."""
    if not study.frequency.enabled or study.frequency.formulation != "swing" or network.storage_units.empty:
        return
    for area in areas:
        sites = network.storage_units[network.storage_units.bus.isin(area.buses)].query("response == 'instant'")
        share = [
            study.frequency.of_area(area.buses).inertia_share(study.storage.control_of(own)) for own in sites.carrier
        ]
        free_mw = sites.p_nom_opt - series(network, "p")[sites.index].abs()
        yield from exceeds("power held for inertia", sites.p_nom_opt * share - free_mw)


Part = tuple[pd.DataFrame, dict[str, Any]]


def _units(network: pypsa.Network) -> Part:
    units, status, output = thermal(network)
    running_mw = (status > 0.5) * units.p_nom
    return units.assign(kind="units", control=None), {
        "injection_mw": output,
        "machine_mws": running_mw * units.inertia_s,
        "governed_mw": running_mw,
        "headroom_mw": (status > 0.5) * most_output_mw(network) - output,
        "footroom_mw": output - running_mw * units.p_min_pu,
    }


def _farms(network: pypsa.Network, study: Study) -> Part:
    limits, output = study.frequency, produced(network, *RENEWABLE)
    farms = network.generators.loc[output.columns]
    is_wind = farms.carrier == "wind"
    table = farms[["bus"]].assign(
        kind="farms",
        responds=1.0 * (is_wind & limits.wind_reserve),
        governor_ramp_pu_per_s=limits.wind_ramp_pu_per_s,
        droop=limits.wind_droop,
    )
    return table, {
        "injection_mw": output,
        "wind_mw": output * is_wind,
        "emulated_mws": output * is_wind * limits.wind_inertia_s,
        "governed_mw": farms.p_nom,
        "headroom_mw": available(network, *RENEWABLE) - output,
        "footroom_mw": output,
    }


def _sites(network: pypsa.Network, study: Study, limits: Frequency) -> list[Part]:
    """Of a plant of several machines, as few run as can. One of them is a device, and the others are a second."""
    if network.storage_units.empty:
        return []
    table, values = _whole_sites(network, study, limits)
    unit_mw = table.reindex(columns=["unit_mw"]).unit_mw.astype(float)
    turning_mw = series(network, "running") + series(network, "p_store")
    share = 1 / np.ceil(turning_mw / unit_mw - 1e-6).clip(lower=1).fillna(1)
    several = table.index[unit_mw.notna()]
    return [
        (table, {name: mw * share for name, mw in values.items()}),
        (
            table.loc[several].assign(trips_alone=0.0),
            {name: (mw * (1 - share))[several] for name, mw in values.items()},
        ),
    ]


def _whole_sites(network: pypsa.Network, study: Study, limits: Frequency) -> Part:
    sites = network.storage_units
    inverter, machine = sites.response == "instant", sites.response == "synchronous"
    controls = sites.carrier.map(study.storage.control_of).astype(object)
    net, running, generating = (series(network, name) for name in ("p", "running", "p_dispatch"))

    # A grid-forming site has only as much inertia as it has power free for, both ways.
    needed = controls.map(limits.inertia_share).astype(float) * inverter * sites.p_nom_opt
    held = (sites.p_nom_opt - net.abs()).clip(lower=0).clip(upper=needed, axis=1)
    formed_mws = held * limits.nominal_hz / (2 * limits.max_rocof_hz_per_s)
    times = (sites.sustain_hours, sites.lasting_hours)
    brief, lasting = (extra_discharge_mw(network, hours) for hours in times)
    # The simpler formulations guard only the first instant of a surplus, for which no energy is needed.
    taken = [extra_charge_mw(network, hours if limits.formulation == "swing" else None) for hours in times]
    armed = series(network, "armed_share")
    on_call = [(mw.clip(lower=0) - held) * inverter * armed for mw in (brief, lasting, *taken)]
    if limits.formulation != "swing":
        on_call = [mw.clip(lower=0) for mw in on_call]
    names = ("discharge_on_call_mw", "lasting_discharge_mw", "charge_on_call_mw", "lasting_charge_mw")
    return sites.assign(
        kind="sites", control=controls.where(inverter), responds=machine * sites.get("responds", 1.0)
    ), {
        "injection_mw": net,
        "machine_mws": formed_mws + (running + series(network, "p_store")) * sites.inertia_s * machine,
        "governed_mw": running,
        "headroom_mw": np.minimum(running - generating, lasting),
        "footroom_mw": generating - running * sites.min_output_share,
        **dict(zip(names, on_call, strict=True)),
    }


def _link_ends(network: pypsa.Network) -> list[Part]:
    links, sent = network.links, link_flows(network)
    return [
        (pd.DataFrame({"kind": "links", "bus": bus}, links.index), {"injection_mw": mw})
        for bus, mw in ((links.bus0, -sent), (links.bus1, sent * links.efficiency))
    ]
