"""A trip's synchronous area as the tables of an AC grid, in MW, Mvar and per unit of 1 MVA."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.control import Control
from steadygrid.config.frequency import Frequency
from steadygrid.replay.refusal import NotReplayed
from steadygrid.verify.frequency.contingencies import DEFICIT
from steadygrid.verify.frequency.single_trip import SingleTrip
from steadygrid.verify.generators import produced

# Anything smaller is the solver's rounding.
LEAST_MW = 0.01


@dataclass(frozen=True)
class Area:
    buses: pd.DataFrame
    """Their `load_mw`, `load_mvar`, `shunt_mvar` and `voltage_pu`, and whether something `holds_voltage` there."""
    branches: pd.DataFrame
    devices: pd.DataFrame
    """The verifier's plant in the trip's time step, with whether each device `trips`, its `machine_mva`, and the
    `step_mw` by which the trip changes its injection. What `rotates` gives all of its power through its machine."""
    limits: Frequency
    sign: int

    @classmethod
    def of(cls, trip: SingleTrip) -> "Area":
        network, devices = trip.network.copy(), _devices(trip)
        if not ((devices.machine_mws > LEAST_MW) & ~devices.trips).any():
            raise NotReplayed("neither a machine nor a grid-forming site is left to set the frequency")
        for name in devices.query("~rotates and ~trips and governed_mw > 0 and governor_lag_s + reheat_s > 0")["name"]:
            raise NotReplayed(f"{name} has a turbine's lags but no inertia, which no machine in ANDES can represent")
        network.determine_network_topology()
        network.calculate_dependent_values()
        own = network.sub_networks.obj[network.buses.sub_network[devices.bus.iloc[0]]]
        if len(own.buses_i()) == 1:
            raise NotReplayed("the trip's area is a single bus, so there is no grid to replay it on")
        buses = _buses(network, devices).loc[own.buses_i()]
        return cls(buses, _branches(own.branches()), devices, trip.listed.limits, trip.listed.sign)

    @property
    def machines(self) -> pd.DataFrame:
        return self.devices[self.devices.machine_mva > 0]

    @property
    def inverters(self) -> pd.DataFrame:
        """One that has inertia is among the machines too, where it gives no power of its own."""
        return self.devices[~self.devices.rotates]


def _devices(trip: SingleTrip) -> pd.DataFrame:
    plant, limits, sign = trip.listed.plant, trip.listed.limits, trip.listed.sign
    arrays = {field.name: getattr(plant, field.name)[0] for field in fields(plant)[1:]}
    devices = plant.devices.assign(**arrays, trips=trip.lost)
    on_call = ["discharge_on_call_mw", "charge_on_call_mw"]
    devices[on_call] = devices[on_call].clip(lower=0)
    devices["inertia_mws"] = devices.machine_mws + devices.emulated_mws
    devices["inertia_s"] = [_inertia_s(device, trip.network, limits) for _, device in devices.iterrows()]
    has_inertia = devices.inertia_mws > LEAST_MW
    wind_change = -limits.wind_drop if sign == DEFICIT else limits.wind_rise
    return devices.assign(
        machine_mva=(devices.inertia_mws / devices.inertia_s).where(has_inertia, 0),
        rotates=has_inertia & (devices.kind != "farms") & devices.control.isna(),
        step_mw=np.where(devices.trips, -devices.injection_mw, wind_change * devices.wind_mw),
    )


def _inertia_s(device: pd.Series, network: pypsa.Network, limits: Frequency) -> float:
    if isinstance(device.control, Control):
        return device.control.inertia_s
    if device.kind in ("units", "sites"):
        return (network.generators if device.kind == "units" else network.storage_units).inertia_s[device["name"]]
    return limits.wind_inertia_s


def _buses(network: pypsa.Network, devices: pd.DataFrame) -> pd.DataFrame:
    buses, loads = network.buses, network.loads

    def by_bus(values: pd.Series, bus: pd.Series) -> pd.Series:
        return values.groupby(bus).sum().reindex(buses.index, fill_value=0.0).astype(float)

    asked_mw = network.get_switchable_as_dense("Load", "p_set").iloc[0]
    relief_mw = by_bus(produced(network, "load_shedding", "demand_response").iloc[0], network.generators.bus)
    load_mw, load_mvar = (by_bus(asked_mw * per_mw, loads.bus) for per_mw in (1, loads.get("mvar_per_mw", 0)))
    served = (1 - relief_mw / load_mw.where(load_mw > 0)).fillna(1).clip(0, 1)
    # A machine regulates its own bus. Few of them run, and without the others' support many cases have no solution.
    supported = buses.index.isin(devices.bus) | np.asarray(buses.get("holds_voltage", False), bool)
    return pd.DataFrame(
        {
            "load_mw": load_mw - relief_mw,
            "load_mvar": load_mvar * served,
            "shunt_mvar": buses.get("shunt_mvar", 0.0),
            "voltage_pu": buses.v_mag_pu_set,
            "holds_voltage": supported & ~buses.index.isin(devices.bus[devices.rotates & (devices.kind == "units")]),
        }
    )


def _branches(given: pd.DataFrame) -> pd.DataFrame:
    """Each with its tap at `bus0`."""
    taps = given.reindex(columns=["tap_ratio", "tap_side", "phase_shift"]).astype(float)
    turned = taps.tap_side == 1
    return given[["r_pu", "x_pu", "b_pu"]].assign(
        bus0=given.bus0.mask(turned, given.bus1),
        bus1=given.bus1.mask(turned, given.bus0),
        tap=taps.tap_ratio.fillna(1),
        shift_rad=np.radians(taps.phase_shift.fillna(0)) * np.where(turned, -1, 1),
    )
