"""What the page of a study shows."""

from typing import Any

import pandas as pd
import xarray as xr

from steadygrid.config.schema import Study
from steadygrid.report.areas import area_limits
from steadygrid.report.evidence import Evidence
from steadygrid.report.figures import convergence, operation, sizing, wind
from steadygrid.report.figures.canvas import MOST_HOURS
from steadygrid.report.figures.grid_map import grid_map
from steadygrid.report.gap import what_the_bound_holds_for
from steadygrid.report.html import Page
from steadygrid.report.summary import LIMITS
from steadygrid.report.terminal import after_events, controls, limits, out_of_sample, replayed, uncertainty, verdict
from steadygrid.verify.findings import BINDING_SHARE

_LISTED, _DRAWN = 8, 6
_CLOSE_UP_HOURS = 7 * 24


def study_page(summary: dict[str, Any], study: Study, evidence: Evidence) -> Page:
    scenarios, steps = evidence.scenarios, evidence.steps
    first, step_hours = scenarios[0], scenarios[0].step_hours
    power_mw, energy_mwh = first.sites.power_mw.sum(), first.sites.energy_mwh.sum()
    stored_mwh = energy_mwh + first.existing.energy_mwh.sum()
    deepest = max(scenarios, key=lambda found: found.hourly.drop_hz.max())
    solve = convergence.telling_solve(evidence.trace)
    figures = {
        "binding": sizing.binding(summary),
        "dispatch": operation.dispatch(first.hourly, step_hours, stored_mwh),
        "trip": operation.trip(deepest.deepest_trip, stored_mwh > 0),
        "convergence": convergence.convergence(solve),
    }
    own_limits = area_limits(study, first)
    drawn = sorted(own_limits, key=lambda name: -summary["areas"][name]["peak_load_mw"])[:_DRAWN]
    drawn_areas = {f"frequency_{number + 1}" if number else "frequency": name for number, name in enumerate(drawn)}
    for key, name in drawn_areas.items():
        tables = [found.area_hourly[found.area_hourly.area == name].set_index("step") for found in scenarios]
        figures[key] = operation.frequency(tables, step_hours, own_limits[name])
    if evidence.replay and (made := [trip for trip in evidence.replay["trips"] if trip["made"]]):
        figures["replay"] = operation.replays(made[:_DRAWN], study.frequency)
    if evidence.landscape:
        near_mw = summary["sizing"]["total_power_range_mw"]
        figures["cost_against_size"] = sizing.cost_against_size(evidence.landscape, power_mw, near_mw)
    if steps.response_value.any():
        mean = steps.groupby("hour").response_value.mean().to_frame().reset_index(drop=True)
        mean["hour_of_day"] = pd.to_datetime(first.hourly.time).dt.hour
        figures["value_of_response"] = sizing.value_of_response(mean, step_hours)
    if summary["hours"] > MOST_HOURS:
        length = round(_CLOSE_UP_HOURS / step_hours)
        end = int(first.hourly.response_value.rolling(length).sum().round(6).argmax()) + 1
        figures["dispatch_week"] = operation.dispatch(first.hourly.iloc[end - length : end], step_hours, stored_mwh)
    if evidence.policy is not None:
        figures["wind_states"] = wind.chain(evidence.policy)
    elif "wind_farm" in evidence.wind.dims:
        figures |= {"wind_distributions": wind.distributions(evidence.wind), "wind_year": wind.year(evidence.wind)}

    branches = pd.concat(found.branches for found in scenarios).groupby(["branch", "bus0", "bus1", "rating_mw"]).sum()
    bus_values = evidence.landscape["bus_values"] if evidence.landscape else None
    if len(first.grid["buses"]) > 1:
        after = pd.concat(found.emergencies for found in scenarios)
        enforced = [kind for kind, own in summary["security"]["enforced"].items() if own]
        congested = {
            "At its rating": list(branches.index.unique("branch")),
            "At its emergency rating": list(after.branch[after.kind.isin(enforced)].unique()),
        }
        figures["map"] = grid_map(first.grid, first.sites, congested, bus_values and bus_values["by_bus"])
    values = {
        "bus_values": bus_values,
        "best_buses": sorted(bus_values["by_bus"].items(), key=lambda pair: -pair[1])[:5] if bus_values else [],
        "drawn_layout": not any(first.grid["x"]),
        "after_events": after_events(summary),
        "s": summary,
        "study": study,
        "sites": first.sites,
        "existing": first.existing.groupby("technology")[["power_mw", "energy_mwh"]].sum(),
        "drawn_areas": drawn_areas,
        "limits_in_words": limits,
        "power_mw": power_mw,
        "energy_mwh": energy_mwh,
        "uncertainty": uncertainty(summary),
        "verdict": verdict(summary),
        "bound_holds_for": what_the_bound_holds_for(summary),
        "limits": limits(summary["physics"]),
        "controls": controls(summary["physics"]),
        "replayed": summary["dynamic_check"] and replayed(summary["dynamic_check"]),
        "binding_share": BINDING_SHARE,
        "fresh": out_of_sample(summary["out_of_sample"]) if "out_of_sample" in summary else None,
        "landscape": evidence.landscape,
        **_driving_hours(steps),
        "branches": (branches / len(scenarios)).sort_values("full_hours", ascending=False).reset_index(),
        "listed": _LISTED,
        "trip": deepest.deepest_trip
        | {"scenario": deepest.scenario, "time": deepest.hourly.time[deepest.deepest_trip["step"]]},
        "farms": _farms(evidence.wind) if "wind_year" in figures else [],
        "solve": solve.iloc[-1],
    }
    return Page("study.html", figures, values)


def _driving_hours(steps: pd.DataFrame) -> dict[str, Any]:
    valued = steps[steps.response_value > 0].sort_values("response_value", ascending=False, kind="stable")
    rows = valued.head(_LISTED).to_dict("records")
    return {
        "driving": [row | {"limits": [name for key, name in LIMITS.items() if row[f"binds_{key}"]]} for row in rows],
        "half_of_value": (1 + (valued.response_value.cumsum() < valued.response_value.sum() / 2).sum()) / len(steps),
    }


def _farms(data: xr.Dataset) -> list[dict[str, Any]]:
    count = min(data.sizes["wind_farm"], wind.MOST_FARMS)
    target, drawn = data.correlation.values[:, :count, :count]
    return [
        {
            "name": data.farm.values[farm],
            "mean": data.mean_m_per_s.values[:, farm],
            "std": data.std_m_per_s.values[:, farm],
            "correlations": list(zip(target[farm], drawn[farm] - target[farm], strict=True)),
        }
        for farm in range(count)
    ]
