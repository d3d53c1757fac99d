"""Storage: the report's (6) to (12), and its support of reserve and frequency in (9), (23), (24) and (35)."""

from steadygrid.model.terms import Factor, Terms
from steadygrid.model.window import Host, Role, Window


def add_storage(window: Window) -> None:
    system, study, sites = window.system, window.system.study, window.system.sites
    names = sites.indexes["site"]
    if names.empty:
        return
    count = len(names)
    power = window.add("power", [names])
    energy = window.add("energy", [names])
    window.bounds["power"] = lambda given: (given.size_lower[:count], given.size_upper[:count])
    window.bounds["energy"] = lambda given: (given.size_lower[count:], given.size_upper[count:])
    window.require(
        "duration",
        energy == power * sites.fixed_hours.fillna(0),
        Role.LAZY,
        where=sites.fixed_hours.notnull(),
    )

    price = study.prices.throughput_per_mwh
    charge = window.variable("charge", names, upper=sites.p_nom_max, price=price)
    discharge = window.variable("discharge", names, upper=sites.p_nom_max, price=price)
    window.exclusive.append(("charge", "discharge"))
    window.require("inverter", charge + discharge <= power)
    at_buses = system.grid.at_buses(sites.bus.values)
    window.injections += [(charge, -at_buses), (discharge, at_buses)]

    # Measured above the least state of charge, so that its lower limit is a bound.
    usable = window.variable("usable_energy", names, hours=window.with_hour_before)
    now, previous = window.now(usable), window.previous(usable)
    window.require(
        "stored_energy",
        now - previous == charge * sites.efficiency_store - discharge * (1 / sites.efficiency_dispatch),
    )
    window.require("full", now <= energy * (1 - sites.min_state_of_charge))
    cycle_ends = usable.at("hour", slice(None, None, study.storage.cycle_hours))
    window.require("cycle", cycle_ends == energy * (sites.cycle_state_of_charge - sites.min_state_of_charge))

    net_charge = (charge - discharge).sum("site")

    def support(name: str, hours: Factor) -> Terms:
        return discharge_on_call(window, name, power, [previous, now], sites.efficiency_dispatch / hours) + net_charge

    window.spinning.append(support("hour_discharge", 1.0))
    if study.frequency.enabled:
        window.sudden_deficit.append(-support("trip_discharge", sites.sustain_hours))
        window.sudden_surplus.append(net_charge - power.sum("site"))


def discharge_on_call(host: Host, name: str, power: Terms, usable_energies: list[Terms], mw_per_mwh: Factor) -> Terms:
    """What all sites can discharge on call: within the inverter, from the lower of the hour's two states of charge."""
    discharge = host.add(name, list(usable_energies[0].indexes.values()))
    host.require(f"{name}_power", discharge <= power)
    for edge, usable in zip(("start", "end"), usable_energies, strict=True):
        host.require(f"{name}_energy_at_{edge}", discharge <= usable * mw_per_mwh)
    return discharge.sum("site")
