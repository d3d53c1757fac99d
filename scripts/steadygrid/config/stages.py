"""The settings that each stage uses, so that a change reruns only the stages that it affects."""

import json
from typing import Any

from steadygrid.config.schema import Study
from steadygrid.config.source import Source, sources_in

_HOURS = {"start_day": True, "hours": True, "step_minutes": True}
_EMERGENCIES = {"security": {"post_trip_flows", "line_outages", "emergency_rating"}}
_MODEL = (
    dict.fromkeys(
        (
            "kind",
            "load",
            "wind",
            "solar",
            "storage",
            "demand_response",
            "prices",
            "reserve",
            "frequency",
            "constraints",
        ),
        True,
    )
    | _EMERGENCIES
)
_PHYSICS = {"storage": {"cycle_hours", "control", "technologies"}, "frequency": True}
_USES: dict[str, Any] = {
    "network": {"network": True},
    "load": {"horizon": _HOURS, "load": {"areas", *Source.model_fields}},
    "wind": {"wind": True, "solar": True},
    "model": _MODEL | {"horizon": _HOURS | {"slot_hours": True}},
    "sizing": _MODEL | {"horizon": _HOURS | {"slot_hours": True}, "solve": {"sizing", "learning"}},
    "solving": _MODEL | {"horizon": True, "solve": True},
    "operating": _MODEL | {"horizon": _HOURS, "operation": True, "solve": True},
    "steering": _MODEL | {"horizon": _HOURS, "operation": True, "markov": True, "solve": True},
    "chain": {"wind": True, "markov": {"levels", "initial_speed_m_per_s", "transition_matrix"}},
    "verifying": _PHYSICS | _EMERGENCIES | {"prices": True, "reserve": True, "constraints": True},
    "replaying": _PHYSICS,
    "reporting": None,
}


def needs_the_clock(study: Study, stage: str) -> bool:
    """Whether the stage reads series, which it must put on the load's clock."""
    return bool({"network": study.network.profiles, "wind": sources_in(study.farms)}.get(stage))


def stage_settings(study: Study, stage: str) -> dict[str, Any]:
    """A plain, key-sorted part of `study`, which is itself a valid study."""
    settings = study.model_dump(mode="json", include=_USES[stage])
    if "security" in settings and stage not in ("verifying", "reporting") and not study.security.enforces_any:
        del settings["security"]
    if stage == "verifying":
        # Both kinds that operate are judged alike, and a Markov study would not be valid without its farms.
        settings["kind"] = "planning" if study.kind == "planning" else "operation"
    if "frequency" in settings and stage not in ("replaying", "reporting"):
        del settings["frequency"]["dynamic_check"]
        if stage != "verifying" and not study.frequency.enabled:
            settings["frequency"] = {"enabled": False, "delivery_s": study.frequency.delivery_s}
            for controlled in (settings["storage"], *settings["storage"]["technologies"].values()):
                del controlled["control"]
    if "technologies" in settings.get("storage", ()) and stage != "reporting" and not study.sizes_source:
        used = study.storage.used_technologies
        settings["storage"]["technologies"] = {
            k: v for k, v in settings["storage"]["technologies"].items() if k in used
        }
    if stage in ("wind", "chain"):
        del settings["wind"]["capacity_scale"]
        # The weather does not depend on where a farm is connected, nor a wind speed on its size.
        for farm in settings["wind"]["farms"]:
            farm.update(bus=0, capacity_mw=0)
    if stage == "wind":
        del settings["wind"]["power_curve"], settings["solar"]["rooftop_scale"]
        if any(farm.power for farm in study.farms):
            settings["horizon"] = {"step_minutes": study.horizon.step_minutes}
        for farm in settings["solar"]["farms"]:
            farm.update(bus=0, rooftop=False, capacity_mw=farm["capacity_mw"] if farm["history"] else 1)
    if stage == "chain":
        for key in ("scenarios", "seed", "match_moments"):
            del settings["wind"][key]
    if stage == "load" and not study.load.file:
        del settings["load"]
    if needs_the_clock(study, stage):
        settings |= study.model_dump(mode="json", include={"load": _USES["load"]["load"]})
    return json.loads(json.dumps(settings, sort_keys=True))
