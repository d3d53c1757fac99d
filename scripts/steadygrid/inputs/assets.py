"""Adds a study's farms and candidate storage sites to a grid."""

import numpy as np
import pypsa

from steadygrid.config.schema import Storage, Study


def annual_share(storage: Storage) -> float:
    """The share of the overnight cost that falls due each year: annuity and upkeep."""
    rate, years = storage.discount_rate, storage.lifetime_years
    return (rate / (1 - (1 + rate) ** -years) if rate else 1 / years) + storage.fixed_om_share


def add_farms(network: pypsa.Network, study: Study) -> None:
    for carrier, farms in (
        ("wind", study.wind.farms),
        ("solar", [farm for farm in study.solar.farms if not farm.rooftop]),
    ):
        network.add(
            "Generator",
            [farm.name for farm in farms],
            bus=[str(farm.bus) for farm in farms],
            p_nom=[farm.capacity_mw for farm in farms],
            carrier=carrier,
        )


def add_sites(network: pypsa.Network, storage: Storage) -> None:
    """Sites become storage units, with the range of their size and what it costs in a year."""
    network.add("Carrier", "battery")
    for site in storage.sites:
        fixed = site.power_mw is not None
        most_mw = (site.power_mw if fixed else site.max_power_mw) or 0
        most_mwh = most_mw * (storage.duration_hours or storage.max_duration_hours)
        network.add(
            "StorageUnit",
            site.name,
            bus=str(site.bus),
            carrier="battery",
            p_nom_min=most_mw if fixed else 0.0,
            p_nom_max=most_mw,
            min_energy_mwh=site.energy_mwh or 0.0,
            max_energy_mwh=most_mwh if site.energy_mwh is None else site.energy_mwh,
            fixed_hours=storage.duration_hours or np.nan,
            efficiency_store=storage.charge_efficiency,
            efficiency_dispatch=storage.discharge_efficiency,
            min_state_of_charge=storage.min_state_of_charge,
            cycle_state_of_charge=storage.cycle_state_of_charge,
            sustain_hours=storage.sustain_minutes / 60,
            annual_cost_per_mw=1000 * storage.power_cost_per_kw * annual_share(storage),
            annual_cost_per_mwh=1000 * storage.energy_cost_per_kwh * annual_share(storage),
        )
