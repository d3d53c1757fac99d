"""The limits and the controls that an answer rests on, and what a replay made of it."""

from typing import Any

import pandas as pd

from steadygrid.config.control import IDEAL
from steadygrid.config.frequency import Frequency
from steadygrid.config.grid_codes import provenance
from steadygrid.config.schema import Study

_STATED = {
    "formulation",
    "grid_code",
    "nominal_hz",
    "max_rocof_hz_per_s",
    "rocof_window_s",
    "max_drop_hz",
    "max_steady_deviation_hz",
    "load_damping",
    "losses",
    "wind_drop",
    "wind_rise",
    "trips",
    "trip_groups",
}


def physics(study: Study, sites: pd.DataFrame) -> dict[str, Any]:
    """`controls` are by technology, for those of the `sites` that answer through an inverter."""
    controls: dict[str, Any] = {}
    for name in sites.technology[sites.response == "instant"].unique():
        controls[name] = control = study.storage.control_of(name)
        if control != IDEAL:
            controls[name] = control.model_dump() | {"curve": control.points(study.frequency.max_steady_deviation_hz)}
    return study.frequency.model_dump(include=_STATED) | {"enforced": study.frequency.enabled, "controls": controls}


def grid_code_notes(study: Study) -> list[str]:
    if not (name := study.frequency.grid_code):
        return []
    control = {} if study.storage.control == IDEAL else study.storage.control.model_dump()
    return [provenance(name, {"frequency": study.frequency.model_dump(), "control": control})]


def without_paths(check: dict[str, Any]) -> dict[str, Any]:
    return check | {"trips": [{key: value for key, value in trip.items() if key != "paths"} for trip in check["trips"]]}


def replay_warnings(check: dict[str, Any], limits: Frequency) -> list[str]:
    warnings, made = [], [trip for trip in check["trips"] if trip["made"]]
    for trip in check["trips"]:
        name = f"{trip['contingency']} on {trip['time']} in scenario {trip['scenario']}"
        if not trip["made"]:
            warnings.append(f"The dynamic check of {name} was not made: {trip['reason'].rstrip('.')}.")
        elif not trip["agrees"]:
            theirs, ours = (
                "{drop_hz:.3f} Hz and {rocof_hz_per_s:.3f} Hz/s".format(**trip[key]) for key in ("andes", "ours")
            )
            warnings.append(f"ANDES disagrees by more than 10% on {name}: it gives {theirs}, against our {ours}.")
    for key, limit, unit in (
        ("drop_hz", limits.max_drop_hz, "Hz"),
        ("rocof_hz_per_s", limits.max_rocof_hz_per_s, "Hz/s"),
    ):
        if beyond := [trip["andes"][key] for trip in made if trip["ours"][key] <= limit < trip["andes"][key]]:
            warnings.append(
                f"In ANDES {len(beyond)} of the replayed trips pass the limit of {limit:g} {unit}, up to "
                f"{max(beyond):.3f} {unit}. The plan uses its limits in full; set them lower for a margin."
            )
    return warnings
