"""The answer by synchronous area, and the verdict on the load that each one sheds."""

from typing import Any

import pandas as pd

from steadygrid.config.frequency import Frequency
from steadygrid.config.schema import Study
from steadygrid.verify.findings import Findings

_LIMITS = {"nominal_hz", "max_rocof_hz_per_s", "rocof_window_s", "max_drop_hz", "max_steady_deviation_hz"}
_NAMED_AREAS = 5


def hours_with(found: Findings, steps: pd.Series) -> int:
    """An hour counts if any of its steps does."""
    return int(steps.to_numpy().reshape(-1, round(1 / found.step_hours)).any(axis=1).sum())


def worst_frequency(scenarios: list[Findings], tables: list[pd.DataFrame]) -> dict[str, Any]:
    """`tables` have each scenario's measures by time step."""
    every, pairs = pd.concat(tables), list(zip(scenarios, tables, strict=True))
    measures = ("rocof_hz_per_s", "drop_hz", "rise_hz", "steady_deviation_hz")
    return {f"worst_{name}": float(every[name].max()) for name in measures} | {
        "insecure_hours": sum(hours_with(found, ~own.secure) for found, own in pairs),
        "hours_without_machine": sum(hours_with(found, own.without_machine > 0) for found, own in pairs),
    }


def area_limits(study: Study, found: Findings) -> dict[str, Frequency]:
    return {area.area: study.frequency.of_area([area.limits_of]) for area in found.areas.itertuples()}


def areas(study: Study, scenarios: list[Findings]) -> dict[str, dict[str, Any]]:
    """Each is named after its first bus."""
    every, limits = pd.concat(found.areas for found in scenarios).groupby("area"), area_limits(study, scenarios[0])
    answer = {}
    for name in limits:
        own, tables = every.get_group(name), [found.area_hourly[found.area_hourly.area == name] for found in scenarios]
        answer[name] = {
            "buses": int(own.buses.iloc[0]),
            **worst_frequency(scenarios, tables),
            "peak_load_mw": float(own.peak_mw.max()),
            "largest_trip_mw": max(float(table.largest_trip_mw.max()) for table in tables),
            "design_event": _design_event(scenarios, tables),
            "least_inertia_mws": min(float(table.inertia_mws.min()) for table in tables),
            "shed_share": float(own.shed_mw.sum() / (own.load_mw.sum() or 1)),
            "limits": limits[name].model_dump(include=_LIMITS),
        }
    return answer


def _design_event(scenarios: list[Findings], tables: list[pd.DataFrame]) -> dict[str, Any]:
    """The event of one area that comes nearest to a limit, in its parts. `tables` have each scenario's time steps."""
    found, table = max(zip(scenarios, tables, strict=True), key=lambda pair: pair[1].use.max())
    event = table.iloc[int(table.use.argmax())]
    parts = {name: float(event[f"event_{name}"]) + 0.0 for name in ("tripped_mw", "wind_mw", "extra_losses_mw")}
    return {
        "contingency": str(event.contingency),
        "direction": "deficit" if event.event_sign > 0 else "surplus",
        "scenario": found.scenario,
        "time": found.hourly.time[event.step],
        **parts,
        "total_mw": sum(parts.values()),
    }


def shedding_failures(by_area: dict[str, dict[str, Any]], study: Study, scenarios: list[Findings]) -> list[str]:
    every, most = pd.concat(found.areas for found in scenarios), study.security.max_shed_share
    cause = every.sort_values("shed_mw", kind="stable").groupby("area").shed_cause.last()
    failing = [name for name, own in by_area.items() if own["shed_share"] > most and cause[name]]
    return [
        f"{_called(name, len(by_area))} sheds {100 * by_area[name]['shed_share']:.3g}% of its energy, and "
        f"security.max_shed_share allows {100 * most:g}%. Most likely {cause[name]}."
        for name in sorted(failing, key=lambda name: -by_area[name]["shed_share"])[:_NAMED_AREAS]
    ]


def insecure_areas(by_area: dict[str, dict[str, Any]]) -> str:
    names = [name for name, own in by_area.items() if own["insecure_hours"]]
    return f", in the area of bus {' and of bus '.join(names[:_NAMED_AREAS])}" * (len(by_area) > 1)


def outsized_units(found: Findings) -> list[str]:
    return [
        f"{_called(area.area, len(found.areas))} has a peak load of {area.peak_mw:,.0f} MW, and "
        f"'{area.largest_unit}' is taken for one machine of {area.largest_unit_mw:,.0f} MW. If it is several, give its "
        "unit_mw in network.units."
        for area in found.areas.head(_NAMED_AREAS).itertuples()
        if 0 < area.peak_mw < 1.6 * area.largest_unit_mw
    ]


def _called(name: str, count: int) -> str:
    return f"The area of bus {name}" if count > 1 else "The grid"
