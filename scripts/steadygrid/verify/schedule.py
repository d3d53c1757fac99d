"""Runs every check on one solved network."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.schema import Study
from steadygrid.config.slots import scenario_name
from steadygrid.errors import VerificationError
from steadygrid.verify import cost
from steadygrid.verify.areas import area_table
from steadygrid.verify.demand import check_demand_response
from steadygrid.verify.emergencies import emergency_mw
from steadygrid.verify.faults import TOLERANCE_MW, Fault, exceeds
from steadygrid.verify.findings import Findings
from steadygrid.verify.flows import Area, branch_table, check_links, power_flow
from steadygrid.verify.frequency.plant import check_grid_forming
from steadygrid.verify.frequency.security import security, worst_of_areas
from steadygrid.verify.frequency.single_trip import deepest_trip
from steadygrid.verify.generators import RENEWABLE, available, check_generators, produced, thermal, without_rules
from steadygrid.verify.outages import after_outages
from steadygrid.verify.outline import outline
from steadygrid.verify.post_trip import after_trips
from steadygrid.verify.reserves import check_reserves, shortfall_mw, spinning_margin_mw
from steadygrid.verify.steps import step_hours
from steadygrid.verify.storage import check_storage, existing, series
from steadygrid.verify.user_rules import rule_shortfalls

_COST_TOLERANCE = 1e-6
_AT_CAP = 0.995


class Examined(NamedTuple):
    totals: pd.DataFrame
    """By time step."""
    branches: pd.DataFrame
    broken_rules: list[str]
    waived: dict[str, str]
    areas: list[Area]
    area_table: pd.DataFrame
    area_hourly: pd.DataFrame
    emergencies: pd.DataFrame
    splitting_outages: list[str] | None


def verify(network: pypsa.Network, study: Study) -> Findings:
    """Raise if a hard rule is broken. Slack and insecure hours are findings, not errors."""
    examined = examine(network, study)
    trip = deepest_trip(network, study, examined.areas, int(examined.totals.drop_hz.argmax()))
    return conclude(network, study, examined, trip)


def examine(network: pypsa.Network, study: Study, state: int | None = None) -> Examined:
    """`state` is that of a policy."""
    flows, cycle_hours = power_flow(network), study.storage.cycle_hours
    missed = rule_shortfalls(network, study.constraints.modules)
    given, network = network, without_rules(network, study.constraints)
    waived = [] if network is given else list(check_generators(given))
    faults = [
        *check_generators(network),
        *check_storage(network, cycle_hours, network.meta.get("slot_steps"), policy=state is not None),
        *check_grid_forming(network, study, flows.areas),
        *check_demand_response(network, cycle_hours),
        *(check_reserves(network) if study.reserve.requirements else []),
        *check_links(network),
        *exceeds("balance", flows.mismatch_mw.abs()),
    ]
    refuse(network, faults, "" if state is None else f" in wind state {state}")
    margin_mw = spinning_margin_mw(network, study.reserve, flows.areas)
    loaded = [area.has_load for area in flows.areas]
    limit_mw = emergency_mw(network, study.security.emergency_rating)
    trips, outages = (
        after_trips(network, study, flows, limit_mw),
        after_outages(network, flows, study.security, limit_mw),
    )
    pairs = {"post_trip": trips.pairs()} | ({"outage": outages.every.pairs()} if outages else {})
    guarded = outages.guarded if outages and study.security.line_outages != "none" else None
    enforced = [trips] * study.security.post_trip_flows + ([guarded] if guarded else [])
    totals = _totals(network).assign(
        post_trip_overload_mw=trips.by_hour(),
        outage_overload_mw=outages.every.by_hour() if outages else 0.0,
        outage_slack_mw=guarded.by_hour() if guarded else 0.0,
        overload_mw=flows.overload_mw.sum(axis=1).to_numpy(float),
        reserve_shortfall_mw=shortfall_mw(network, study.reserve, margin_mw, study.constraints.spinning_reserve),
        rule_shortfall_mw=missed.sum(axis=1).to_numpy(float),
        running_cost=cost.running(network, study),
        binds_line=1.0 * np.any([flows.full.any(axis=1), *(own.reached() for own in enforced)], axis=0),
        binds_reserve=1.0 * (margin_mw[loaded] < 10 * TOLERANCE_MW).any(axis=0) * (study.reserve.spinning_share > 0),
    )
    by_step = pd.DataFrame({"full_hours": flows.full.sum(), "overload_mwh": flows.overload_mw.sum()})
    by_area = security(network, study, flows.areas)
    judged = [area for area in flows.areas if area.name in set(by_area.area)]
    return Examined(
        pd.concat([totals, worst_of_areas(by_area)], axis=1),
        by_step * step_hours(network),
        list(missed.columns[missed.any()]),
        {fault.rule: str(fault) for fault in waived},
        flows.areas,
        area_table(network, study, judged, totals.binds_line.to_numpy() * study.constraints.line_limits > 0),
        by_area,
        pd.concat(pairs, names=["kind", None]).reset_index("kind"),
        outages.splitting if outages else None,
    )


def conclude(network: pypsa.Network, study: Study, examined: Examined, trip: dict[str, Any]) -> Findings:
    totals, hours = examined.totals, step_hours(network)
    slack_mw = (
        totals.overload_mw * study.constraints.line_limits + totals.reserve_shortfall_mw + totals.rule_shortfall_mw
    )
    # The frequency rows' slack is the solver's own statement; the simulation judges security apart from it.
    frequency_mwh = network.meta["frequency_shortfall_mwh"]
    # So is that of the rows for the flows after a trip.
    slack_mwh = (
        (slack_mw + totals.outage_slack_mw).sum() * hours + frequency_mwh + network.meta.get("post_trip_slack_mwh", 0)
    )
    investment = cost.investment(network) if study.kind == "planning" else 0.0
    parts = (
        investment,
        cost.switching(network) + float(totals.running_cost.sum()) * hours,
        study.prices.slack_per_mwh * slack_mwh,
    )
    # Slack below the tolerance is not counted here, but the solver has paid for it.
    allowed = _COST_TOLERANCE * abs(sum(parts)) + TOLERANCE_MW * (1 + study.prices.slack_per_mwh * (slack_mwh > 0))
    if not (difference := abs(sum(parts) - network.meta["cost"])) <= allowed:
        refuse(
            network,
            [Fault("cost", f"{sum(parts):.2f} against the solver's {network.meta['cost']:.2f}", difference, 1)],
        )

    sites, branches = _sites(network), examined.branches.join(branch_table(network))
    names = branch_table(network).index
    given_up = network.meta.get("unmendable_outages", [])
    return Findings(
        network.meta["scenario"],
        investment=float(parts[0]),
        operation=parts[1],
        penalty=float(parts[2]),
        frequency_shortfall_mwh=frequency_mwh,
        step_hours=hours,
        hourly=totals,
        areas=examined.area_table,
        area_hourly=examined.area_hourly,
        sites=sites[
            ~existing(network) & ~(sites.index.isin(network.meta.get("candidates", [])) & (sites.power_mw == 0))
        ],
        existing=sites[existing(network)].drop(columns="cycle_state_of_charge"),
        branches=branches.reset_index(names="branch"),
        deepest_trip=trip,
        broken_rules=examined.broken_rules,
        waived=examined.waived,
        emergencies=examined.emergencies,
        splitting_outages=examined.splitting_outages,
        unmendable_outages=[{"branch": names[branch], "event": names[outage]} for branch, outage in given_up],
        grid=outline(network) if network.meta["scenario"] == scenario_name(0) else {},
        meta=network.meta,
    )


def _sites(network: pypsa.Network) -> pd.DataFrame:
    sites = network.storage_units
    given = sites.reindex(
        columns=["cycle_state_of_charge", "response", "max_energy_mwh", "min_energy_mwh", "fixed_hours"]
    )
    power_mw, energy_mwh = sites.p_nom_opt, sites.p_nom_opt * sites.max_hours
    power_capped = (sites.p_nom_min < sites.p_nom_max) & (power_mw >= _AT_CAP * sites.p_nom_max)
    energy_capped = (given.min_energy_mwh < given.max_energy_mwh) & (energy_mwh >= _AT_CAP * given.max_energy_mwh)
    return pd.DataFrame(
        {
            "site": sites.index,
            "bus": sites.bus,
            "power_mw": power_mw,
            "energy_mwh": energy_mwh,
            "annual_cost": cost.annual_costs(network),
            "technology": sites.carrier,
            "cycle_state_of_charge": given.cycle_state_of_charge,
            "response": given.response,
            "at_cap": power_capped | energy_capped & given.fixed_hours.isna(),
        }
    )


def refuse(network: pypsa.Network, faults: list[Fault], where: str = "") -> None:
    if faults:
        lines = "".join(f"\n  {fault}" for fault in faults)
        name = network.meta["scenario"]
        raise VerificationError(
            f"the schedule of scenario {name} breaks hard rules{where}, and must not be used:{lines}"
        )


def _totals(network: pypsa.Network) -> pd.DataFrame:
    frames = {
        "load_mw": network.get_switchable_as_dense("Load", "p_set"),
        "thermal_mw": thermal(network)[2],
        "wind_mw": produced(network, "wind"),
        "other_renewable_mw": produced(network, "solar", "renewable"),
        "lowered_mw": produced(network, "demand_response").clip(lower=0),
        "curtailed_mw": (available(network, *RENEWABLE) - produced(network, *RENEWABLE)).clip(lower=0),
        "shed_mw": produced(network, "load_shedding"),
        "charge_mw": series(network, "p_store"),
        "discharge_mw": series(network, "p_dispatch"),
        "stored_mwh": series(network, "state_of_charge"),
    }
    totals = {name: frame.to_numpy(float).sum(axis=1) for name, frame in frames.items()}
    totals["response_value"] = series(network, "response_value").to_numpy(float).max(axis=1, initial=0)
    totals["armed_share"] = series(network, "armed_share").to_numpy(float).min(axis=1, initial=1)
    return pd.DataFrame({"time": network.snapshots.strftime("%Y-%m-%d %H:%M"), **totals})
