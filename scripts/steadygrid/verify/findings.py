"""What the verifier found in one scenario."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

NO_MACHINE = "no machine"
"""Stands in place of a contingency where an area has nothing that sets its frequency."""
BINDING_SHARE = 0.02
"""A frequency limit binds if a loss this much larger would break it."""
_TABLES = ("hourly", "sites", "branches", "areas", "area_hourly", "existing", "emergencies")


@dataclass(frozen=True)
class Findings:
    scenario: str
    investment: float
    operation: float
    penalty: float
    frequency_shortfall_mwh: float
    step_hours: float
    hourly: pd.DataFrame
    """By time step: the frequency measures, which limits bind, and the totals of each source and slack in MW."""
    areas: pd.DataFrame
    """The synchronous areas, with their mean load, and what they shed of it and why."""
    area_hourly: pd.DataFrame
    """The frequency measures by area and time step."""
    sites: pd.DataFrame
    existing: pd.DataFrame
    """The study's own sites, and the storage that the case has already."""
    branches: pd.DataFrame
    """Those that reach their rating: for how many hours, and their overload."""
    deepest_trip: dict[str, Any]
    broken_rules: list[str]
    """Those of the user's modules that needed slack."""
    waived: dict[str, str]
    """By rule that the study has switched off, how the schedule breaks it."""
    emergencies: pd.DataFrame
    """The branches that reach their emergency rating after a trip or an outage, each with its worst such events."""
    splitting_outages: list[str] | None
    """Those that are skipped; None if no outage was checked."""
    unmendable_outages: list[dict[str, str]]
    grid: dict[str, Any]
    """For the map; empty in all but the first scenario."""
    meta: dict[str, Any]
    """What the solved network says of itself."""

    def save(self, path: Path | str) -> None:
        tables = {name: getattr(self, name).to_dict("list") for name in _TABLES}
        Path(path).write_text(json.dumps(vars(self) | tables))

    @classmethod
    def load(cls, path: Path | str) -> "Findings":
        fields = json.loads(Path(path).read_text())
        return cls(**fields | {name: pd.DataFrame(fields[name]) for name in _TABLES})
