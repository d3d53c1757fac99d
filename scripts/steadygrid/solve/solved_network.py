"""Writes a scenario's schedule into a plain PyPSA network."""

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.slots import scenario_name
from steadygrid.solve.instance import Instance
from steadygrid.solve.sizing import Decision
from steadygrid.solve.stretch import Stretch

_SHED_MW = 1e-9


def solved_network(instance: Instance, decision: Decision, scenario: int, stretch: Stretch) -> pypsa.Network:
    system, hourly, forecast = instance.system, stretch.hourly, instance.forecast(scenario)
    network = system.network.copy()
    network.set_snapshots(pd.DatetimeIndex(instance.load.time.values))

    def frame(values: np.ndarray, names: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(np.asarray(values, float).T, network.snapshots, names.rename("name"))

    profile = system.profiles.get_indexer(system.loads.profile.values)
    load_mw = frame(system.loads.p_set.values[:, None] * forecast.load_scale[profile], network.loads.index)
    network.loads_t.p_set = network.loads_t.p = load_mw

    sheds = np.flatnonzero(hourly.shed_mw.values.max(axis=1) > _SHED_MW)
    shed_loads = system.sheddable.indexes["load"][sheds]
    shedding = "shedding " + shed_loads
    most_mw = load_mw[shed_loads].max().to_numpy()
    network.add("Carrier", "load_shedding")
    network.add(
        "Generator",
        shedding,
        bus=system.sheddable.bus.values[sheds],
        carrier="load_shedding",
        p_nom=most_mw,
        marginal_cost=instance.study.prices.shedding_per_mwh,
    )

    units, farms, series = system.units.indexes["unit"], system.farms.indexes["farm"], network.generators_t
    capacity = system.farms.p_nom.values[:, None]
    series.p_max_pu = frame(
        np.vstack([forecast.available_mw / np.where(capacity > 0, capacity, 1), (load_mw[shed_loads] / most_mw).T]),
        farms.append(shedding),
    )
    # `lpf` takes its injections from `p_set`.
    series.p = series.p_set = frame(
        np.vstack([hourly.output_mw, hourly.wind_mw, hourly.shed_mw[sheds]]), units.append([farms, shedding])
    )
    status = hourly.status.values.astype(int)
    change = np.diff(status, axis=1, prepend=status[:, :1])
    series.status, series.start_up, series.shut_down = (
        frame(values, units) for values in (status, change > 0, change < 0)
    )
    # A unit's first status is free, as if it had held it for long.
    network.generators.loc[units, "up_time_before"] = status[:, 0] * system.units.min_up_time.values
    network.generators.loc[units, "down_time_before"] = (1 - status[:, 0]) * system.units.min_down_time.values
    stepped = [index for index, curve in enumerate(system.curves) if len(curve.slopes) > 1]
    series.marginal_cost_piecewise_opt = frame(
        _average_costs(instance, hourly.output_mw.values, stepped), units[stepped]
    )
    network.generators["p_nom_opt"] = network.generators.p_nom
    for branches in (network.lines, network.transformers):
        branches["s_nom_opt"] = branches.s_nom

    sites = network.storage_units
    if len(sites):
        power, energy = np.split(stretch.size, 2)
        sites["p_nom"] = sites["p_nom_opt"] = power
        sites["max_hours"] = sites.fixed_hours.fillna(
            pd.Series(energy / np.where(power > 0, power, np.inf), sites.index)
        )
        sites["state_of_charge_initial"] = sites.cycle_state_of_charge * energy
        cost_per_mw, cost_per_mwh = np.split(system.sizes.cost, 2)
        sites["capital_cost"] = cost_per_mw + cost_per_mwh * sites.max_hours
        sites["marginal_cost"] = instance.study.prices.throughput_per_mwh
        stored = network.storage_units_t
        stored.p_store, stored.p_dispatch = (
            frame(hourly[name].values, sites.index) for name in ("charge_mw", "discharge_mw")
        )
        stored.p = stored.p_set = stored.p_dispatch - stored.p_store
        stored.state_of_charge = (
            frame(hourly.usable_energy_mwh.values, sites.index) + sites.min_state_of_charge * energy
        )

    investment = float(stretch.size @ system.sizes.cost)
    total_mw = float(sites.p_nom_opt.sum())
    notes = [
        *instance.load.attrs["assumptions"].splitlines(),
        *instance.wind.attrs["assumptions"].splitlines(),
    ]
    network.meta = {
        "scenario": scenario_name(scenario),
        "assumptions": [*network.meta.get("assumptions", []), *notes],
        "cost": investment + float(stretch.slots.cost.sum()),
        "bound_share": investment + float(stretch.slots.bound.sum()),
        "sizing": {
            "tolerance": instance.study.solve.sizing.tolerance,
            "gap_share_of_investment": decision.master_gap,
            "converged": decision.converged,
            # A study of one window may have found its sizes by branch-and-cut, outside the LP's range.
            "total_power_range_mw": [
                min(decision.least_total_mw, total_mw),
                max(decision.most_total_mw, total_mw),
            ],
        },
        "frequency_shortfall_mwh": float(hourly.frequency_shortfall_mw.sum()),
    }
    return network


def _average_costs(instance: Instance, output_mw: np.ndarray, units: list[int]) -> np.ndarray:
    """Cost per MWh beside the stand-by cost, which is how PyPSA's statistics read a piecewise curve."""
    system = instance.system
    average = np.zeros((len(units), output_mw.shape[1]))
    for row, unit in enumerate(units):
        curve, mw = system.curves[unit], output_mw[unit]
        variable = np.interp(mw, curve.output_mw, curve.cost) - system.units.stand_by_cost.values[unit]
        average[row] = variable / np.where(mw > 0, mw, np.inf)
    return average
