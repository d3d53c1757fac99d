"""Storage: the report's (6) to (12), and its support of reserve and frequency in (9), (23), (24) and (35)."""

from collections.abc import Callable

import linopy
import numpy as np
import xarray as xr

from steadygrid.model.window import Role, Window


def add_storage(window: Window) -> None:
    system, study, sites = window.system, window.system.study, window.system.sites
    names = sites.indexes["site"]
    if names.empty:
        return
    count = len(names)
    power = window.model.add_variables(coords=[names], name="power")
    energy = window.model.add_variables(coords=[names], name="energy")
    window.bounds["power"] = lambda given: (given.size_lower[:count], given.size_upper[:count])
    window.bounds["energy"] = lambda given: (given.size_lower[count:], given.size_upper[count:])
    window.require(
        "duration",
        energy - sites.fixed_hours.fillna(0) * power == 0,
        Role.LAZY,
        where=sites.fixed_hours.notnull(),
    )

    price = study.prices.throughput_per_mwh
    charge = window.variable("charge", names, upper=sites.p_nom_max, price=price)
    discharge = window.variable("discharge", names, upper=sites.p_nom_max, price=price)
    window.exclusive.append(("charge", "discharge"))
    window.require("inverter", charge + discharge - power <= 0)
    at_buses = system.grid.at_buses(sites.bus.values)
    window.injections += [(charge, -at_buses), (discharge, at_buses)]

    # Measured above the least state of charge, so that its lower limit is a bound.
    usable = window.variable("usable_energy", names, hours=window.with_hour_before)
    now, previous = window.now(usable), window.previous(usable)
    window.require(
        "stored_energy",
        now - previous - sites.efficiency_store * charge + discharge / sites.efficiency_dispatch == 0,
    )
    window.require("full", now - (1 - sites.min_state_of_charge) * energy <= 0)
    cycle_ends = usable.isel(hour=slice(None, None, study.storage.cycle_hours))
    window.require(
        "cycle", cycle_ends - (sites.cycle_state_of_charge - sites.min_state_of_charge) * energy == 0
    )

    net_charge = (charge - discharge).sum("site")

    def support(name: str, hours: xr.DataArray | float) -> linopy.LinearExpression:
        most = window.variable(name, names)
        limit_discharge(window.require, name, most, power, [previous, now], sites.efficiency_dispatch / hours)
        return most.sum("site") + net_charge

    window.spinning.append(support("hour_discharge", 1.0))
    if study.frequency.enabled:
        window.sudden_deficit.append(-support("trip_discharge", sites.sustain_hours))
        window.sudden_surplus.append(net_charge - power.sum("site"))


def limit_discharge(
    require: Callable[..., None],
    name: str,
    discharge: linopy.Variable,
    power: linopy.Variable | xr.DataArray,
    usable_energies: list[linopy.Variable],
    mw_per_mwh: xr.DataArray | np.ndarray,
) -> None:
    """A discharge on call must fit the inverter, and last from the lower of the hour's two states of charge."""
    require(f"{name}_power", discharge - power <= 0)
    for edge, usable in zip(("start", "end"), usable_energies, strict=True):
        require(f"{name}_energy_at_{edge}", discharge - mw_per_mwh * usable <= 0)
