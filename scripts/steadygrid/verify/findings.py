"""What the verifier found in one scenario."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Findings:
    scenario: str
    investment: float
    operation: float
    penalty: float
    frequency_shortfall_mwh: float
    overloaded: list[str]
    """The branches that were overloaded, the worst first."""
    hourly: pd.DataFrame
    """The frequency measures, and the totals of each source and slack in MW."""
    sites: pd.DataFrame
    meta: dict[str, Any]
    """What the solved network says of itself."""

    def save(self, path: Path | str) -> None:
        tables = {name: getattr(self, name).to_dict("list") for name in ("hourly", "sites")}
        Path(path).write_text(json.dumps(vars(self) | tables))

    @classmethod
    def load(cls, path: Path | str) -> "Findings":
        fields = json.loads(Path(path).read_text())
        return cls(**fields | {name: pd.DataFrame(fields[name]) for name in ("hourly", "sites")})
