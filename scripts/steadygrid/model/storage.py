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

    gained = charge * sites.efficiency_store - discharge * (1 / sites.efficiency_dispatch)
    window.usable_energies = list(_add_stored_energy(window, gained, energy))

    net_charge = (charge - discharge).sum("site")

    def support(name: str, hours: Factor) -> Terms:
        return (
            discharge_on_call(window, name, power, window.usable_energies, sites.efficiency_dispatch / hours)
            + net_charge
        )

    window.spinning.append(support("hour_discharge", 1.0))
    if study.frequency.enabled:
        window.fast_response.append(support("trip_discharge", sites.sustain_hours))
        window.fast_absorption.append(power.sum("site") - net_charge)


def _add_stored_energy(window: Window, gained: Terms, energy: Terms) -> tuple[Terms, Terms]:
    """The energy above the least state of charge at the start and end of each hour, on the worst path.

    Where the wind has states it depends on the path to them, so a lower and an upper envelope are kept.
    """
    sites, cycle = window.system.sites, window.system.study.storage.cycle_hours
    anchor = energy * (sites.cycle_state_of_charge - sites.min_state_of_charge)

    def path(name: str, side: int) -> tuple[Terms, Terms]:
        level = window.variable(name, sites.indexes["site"], hours=window.with_hour_before)
        previous = window.previous(window.envelope(name, side))
        window.require(name, window.now(level) == previous + gained)
        window.require(f"{name}_at_start", level.at("hour", slice(1)) == anchor)
        return previous, window.now(level)

    previous, now = path("usable_energy", -1)
    fullest = now if window.states is None else path("fullest_energy", 1)[1]
    window.require("full", fullest <= energy * (1 - sites.min_state_of_charge))
    if len(window.hours) >= cycle:
        ends = now.at("hour", slice(cycle - 1, None, cycle))
        window.require("cycle", ends == anchor if window.states is None else ends >= anchor)
    return previous, now


def discharge_on_call(host: Host, name: str, power: Terms, usable_energies: list[Terms], mw_per_mwh: Factor) -> Terms:
    """What all sites can discharge on call: within the inverter, from the lower of the hour's two states of charge."""
    discharge = host.add(name, [power.indexes["site"], *host.periods])
    host.require(f"{name}_power", discharge <= power)
    for edge, usable in zip(("start", "end"), usable_energies, strict=True):
        host.require(f"{name}_energy_at_{edge}", discharge <= usable * mw_per_mwh)
    return discharge.sum("site")
