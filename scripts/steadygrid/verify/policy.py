"""Checks a Markov policy in every hour and state, and replays it on paths of the wind."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from steadygrid.config.operation import RESERVE_PRODUCTS
from steadygrid.config.schema import Study
from steadygrid.verify.faults import Fault, exceeds
from steadygrid.verify.findings import Findings
from steadygrid.verify.frequency.security import EVENT_PARTS, MEASURES
from steadygrid.verify.frequency.single_trip import deepest_trip
from steadygrid.verify.generators import without_rules
from steadygrid.verify.schedule import Examined, conclude, examine, refuse
from steadygrid.verify.storage import least_at_end

SAMPLED_PATHS = 1000
_WORST = [*MEASURES, "use", "overshoots", "restless", "without_machine"]
_SLACKS = [
    "overload_mw",
    "reserve_shortfall_mw",
    "rule_shortfall_mw",
    "post_trip_overload_mw",
    "outage_overload_mw",
    "outage_slack_mw",
]


def verify_policy(network: pypsa.Network, policy: xr.Dataset, study: Study) -> Findings:
    """`network` is any one path of the policy, and gives the grid, the load and the units."""
    network = network.copy()
    sites, gained = _storage(network, policy)
    paths = xr.DataArray(np.vstack([_sampled(policy), _extreme(policy, gained)]), dims=("path", "hour"))
    refuse(
        network,
        [
            *_check_chain(policy),
            *_replay(without_rules(network, study.constraints), policy, sites, gained, paths, study),
        ],
        " on some path",
    )

    enter = states_of(network, policy)
    states = [examine(enter(state), study, state) for state in policy.state.values]
    tables = [examined.totals for examined in states]
    hourly = _over_states(tables, policy.probability.values)
    branches = pd.concat([examined.branches for examined in states]).groupby(level=0)
    together = Examined(
        hourly,
        branches.agg({"full_hours": "max", "overload_mwh": "sum"}),
        list(dict.fromkeys(rule for examined in states for rule in examined.broken_rules)),
        {rule: fault for examined in states for rule, fault in examined.waived.items()},
        states[0].areas,
        _areas_over_states(states, policy.probability.values),
        _area_hours_over_states(states),
        pd.concat(examined.emergencies for examined in states)
        .groupby(["kind", "branch", "event", "limit_mw"], as_index=False)
        .agg({"worst_mw": "max", "full_steps": "max", "excess_mw": "sum"}),
        states[0].splitting_outages,
    )
    state, hour = divmod(int(np.argmax([table.drop_hz for table in tables])), len(hourly))
    findings = conclude(network, study, together, deepest_trip(enter(state), study, states[state].areas, hour))
    running = np.array([table.running_cost for table in tables])
    costs = running[paths.values[:SAMPLED_PATHS], np.arange(len(hourly))].sum(axis=1)
    costs += findings.operation - hourly.running_cost.sum()
    findings.meta["policy"] = {
        "states": policy.sizes["state"],
        "sampled_paths": SAMPLED_PATHS,
        "extreme_paths": len(paths) - SAMPLED_PATHS,
        "sampled_mean_cost": float(costs.mean()),
        "sampled_standard_error": float(costs.std(ddof=1) / np.sqrt(SAMPLED_PATHS)),
    }
    return findings


def states_of(network: pypsa.Network, policy: xr.Dataset) -> Callable[[int], pypsa.Network]:
    """A function that puts a state's dispatch into `network`.

    A state is judged at the least energy with which any path reaches it, and at the most for what it can take.
    """
    sites, gained = _storage(network, policy)
    least, most = (_stored_before(sites, extreme) for extreme in (gained.min("state"), gained.max("state")))

    def enter(state: int) -> pypsa.Network:
        after, fullest = (before * _kept(sites) + gained.sel(state=state) for before in (least, most))
        _enter(network, policy.sel(state=state), least, after, fullest.clip(most))
        return network

    return enter


def _storage(network: pypsa.Network, policy: xr.Dataset) -> tuple[xr.Dataset, xr.DataArray]:
    """The sites, and what each gains by state and hour."""
    sites = network.storage_units.loc[policy.site.values].rename_axis("site").to_xarray()
    inflow = network.get_switchable_as_dense("StorageUnit", "inflow")[policy.site.values].to_numpy(float)
    natural = xr.DataArray(inflow, dims=("hour", "site")) - policy.get("spill_mw", 0)
    return sites, policy.charge_mw * sites.efficiency_store - policy.discharge_mw / sites.efficiency_dispatch + natural


def _kept(sites: xr.Dataset) -> xr.DataArray:
    return 1 - sites.standing_loss


def _stored_before(sites: xr.Dataset, gained: xr.DataArray) -> xr.DataArray:
    """At the start of each hour."""
    stored = [sites.state_of_charge_initial + 0 * gained.isel(hour=0, drop=True)]
    for hour in range(gained.sizes["hour"] - 1):
        stored.append(stored[-1] * _kept(sites) + gained.isel(hour=hour, drop=True))
    return xr.concat(stored, gained.hour)


def _check_chain(policy: xr.Dataset) -> Iterator[Fault]:
    probability, transition = policy.probability.values, policy.transition.values
    drift = np.vstack([np.zeros(len(probability)), probability.T[1:] - probability.T[:-1] @ transition])
    errors = np.c_[np.abs(drift).max(axis=1), np.abs(probability.sum(axis=0) - 1)]
    yield from exceeds(
        "probabilities, in millionths", pd.DataFrame(1e6 * errors, columns=["a transition", "the total"])
    )


def _sampled(policy: xr.Dataset) -> np.ndarray:
    random = np.random.default_rng(0)
    odds = np.tile(policy.probability.values[:, 0], (SAMPLED_PATHS, 1))
    states = []
    for _ in range(policy.sizes["hour"]):
        states.append((odds.cumsum(axis=1)[:, :-1] < random.random((SAMPLED_PATHS, 1))).sum(axis=1))
        odds = policy.transition.values[states[-1]]
    return np.transpose(states)


def _extreme(policy: xr.Dataset, gained: xr.DataArray) -> np.ndarray:
    """For the wind, each unit and each site: always least, always most, and swinging between the two.

    Among them are every unit's steepest ramps and every site's emptiest and fullest path.
    """
    wind = policy.available_mw.sum("farm").transpose("state", "hour").values[None]
    values = np.vstack([wind, *(array.transpose(..., "state", "hour").values for array in (policy.output_mw, gained))])
    least, most, odd = values.argmin(axis=1), values.argmax(axis=1), np.arange(policy.sizes["hour"]) % 2
    return np.unique(np.vstack([least, most, np.where(odd, least, most), np.where(odd, most, least)]), axis=0)


def _replay(
    network: pypsa.Network,
    policy: xr.Dataset,
    sites: xr.Dataset,
    gained: xr.DataArray,
    paths: xr.DataArray,
    study: Study,
) -> Iterator[Fault]:
    def worst(rule: str, excess: xr.DataArray) -> Iterator[Fault]:
        if excess.size:
            yield from exceeds(rule, pd.DataFrame(excess.fillna(0).max("path").transpose("hour", ...).to_pandas()))

    units = network.generators.loc[policy.unit.values].rename_axis("unit").to_xarray()
    output = policy.output_mw.isel(state=paths)
    rise = (output - output.shift(hour=1)).where(policy.status & policy.status.shift(hour=1, fill_value=False))
    yield from worst("ramp up", rise - units.ramp_limit_up * units.p_nom)
    yield from worst("ramp down", -rise - units.ramp_limit_down * units.p_nom)
    if sites.sizes["site"]:
        on_path = gained.isel(state=paths).drop_vars("state")
        stored = _stored_before(sites, on_path) * _kept(sites) + on_path
        energy, due = sites.p_nom_opt * sites.max_hours, least_at_end(network, study.storage.cycle_hours)
        yield from worst("state of charge limit", (stored - energy).clip(sites.min_state_of_charge * energy - stored))
        due_mwh = xr.DataArray(due[policy.site.values].to_numpy(), dims=("hour", "site"))
        yield from worst("state of charge at the end of a cycle", due_mwh - stored)


def _enter(
    network: pypsa.Network, state: xr.Dataset, before: xr.DataArray, after: xr.DataArray, fullest: xr.DataArray
) -> None:
    """Put one state's dispatch into the network."""

    def frame(array: xr.DataArray) -> pd.DataFrame:
        table = pd.DataFrame(array.transpose("hour", ...).to_pandas())
        return table.astype(float).set_axis(network.snapshots).rename_axis(columns="name")

    generators, sites = network.generators_t, network.storage_units_t
    generators.status = frame(state.status)
    shedding = frame(state.shed_mw).add_prefix("shedding ")
    relief = [frame(state.demand_lowered_mw - state.demand_made_up_mw)] if "offer" in state.dims else []
    generators.p = pd.concat([frame(state.output_mw), frame(state.wind_mw), shedding, *relief], axis=1)
    shares = frame(state.available_mw)
    generators.p_max_pu[shares.columns] = (shares / network.generators.p_nom[shares.columns]).fillna(0)
    network.links_t.p0 = frame(state.link_mw)
    sites.p_store, sites.p_dispatch = frame(state.charge_mw), frame(state.discharge_mw)
    sites.p = sites.p_dispatch - sites.p_store
    if "spill_mw" in state:
        sites.spill = frame(state.spill_mw)
    if "armed_share" in state:
        sites["armed_share"] = frame(state.armed_share)
    if "running_mw" in state:
        sites["running"] = frame(np.maximum(state.running_mw, state.discharge_mw))
    sites["state_of_charge_before"], sites.state_of_charge = frame(before), frame(after)
    sites["state_of_charge_fullest"] = frame(fullest)
    for product in RESERVE_PRODUCTS:
        for series, name in ((generators, f"{product}_mw"), (sites, f"storage_{product}_mw")):
            if name in state:
                series[product] = frame(state[name])


def _areas_over_states(states: list[Examined], probability: np.ndarray) -> pd.DataFrame:
    """The cause of shedding is that of the state which adds most to it."""
    every = pd.concat([examined.area_table for examined in states], ignore_index=True)
    shed = np.array([examined.totals.shed_mw for examined in states])
    # A state counts by how likely it is in the hours in which it sheds.
    weight = (shed * probability).sum(axis=1) / shed.sum(axis=1).clip(1e-12)
    every["shed_mw"] *= weight.repeat(len(states[0].area_table))
    by_area = every.groupby("area", sort=False).shed_mw
    return every.loc[by_area.idxmax()].assign(shed_mw=by_area.sum().to_numpy())


def _area_hours_over_states(states: list[Examined]) -> pd.DataFrame:
    every = pd.concat([examined.area_hourly for examined in states], ignore_index=True)
    by_hour = every.groupby(["area", "step"], sort=False)
    nearest = every.loc[by_hour.use.idxmax(), ["contingency", *EVENT_PARTS]].reset_index(drop=True)
    worst = dict.fromkeys([*_WORST, "largest_trip_mw"], "max") | dict.fromkeys(("secure", "inertia_mws"), "min")
    return by_hour.agg(worst).reset_index().join(nearest)


def _over_states(tables: list[pd.DataFrame], probability: np.ndarray) -> pd.DataFrame:
    """Expected powers and costs, the slack of all states together, and the frequency of the worst."""
    every = pd.concat(tables, keys=range(len(tables)), names=["state", "hour"])
    by_hour = every.groupby("hour")
    nearest = by_hour.use.idxmax()
    hourly = every.select_dtypes("float").mul(probability.ravel(), axis=0).groupby("hour").sum()
    hourly[_SLACKS], hourly[_WORST] = by_hour[_SLACKS].sum(), by_hour[_WORST].max()
    return hourly.assign(
        time=tables[0].time,
        nadir_hz=by_hour.nadir_hz.min(),
        secure=by_hour.secure.all(),
        armed_share=by_hour.armed_share.min(),
        contingency=every.contingency[nearest].to_numpy(),
        area=every.area[nearest].to_numpy(),
        state=[state for state, _ in nearest],
    )
