"""Writes a study's result files."""

import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import yaml

from steadygrid.config.schema import Study
from steadygrid.report.page import render
from steadygrid.report.summary import summarise
from steadygrid.verify.findings import Findings

_FREQUENCY = ["time", "contingency", "rocof_hz_per_s", "drop_hz", "nadir_hz", "steady_deviation_hz", "secure"]


def write_results(
    folder: Path,
    name: str,
    study: Study,
    findings: Sequence[str],
    slots: Sequence[str],
    traces: Sequence[str],
) -> None:
    """`findings`, `slots` and `traces` each name one file per scenario."""
    scenarios = [Findings.load(path) for path in findings]

    def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
        keys = [found.scenario for found in scenarios]
        return pd.concat(tables, keys=keys, names=["scenario", None]).reset_index("scenario")

    tables = {
        "sizing": scenarios[0].sites,
        "frequency": stacked([found.hourly[_FREQUENCY].reset_index(names="hour") for found in scenarios]),
        "slots": stacked([pd.read_csv(path) for path in slots]),
        "convergence": stacked([pd.read_csv(path) for path in traces]),
    }
    summary = summarise(name, study, scenarios, tables["slots"])
    for stem, table in tables.items():
        table.map(_inert).to_csv(folder / f"{stem}.csv", index=False)
    texts = {
        "config.yaml": yaml.safe_dump(study.model_dump(mode="json"), sort_keys=False, allow_unicode=True),
        "summary.json": json.dumps(summary, indent=2, allow_nan=False) + "\n",
        "report.html": render(summary, study, scenarios),
    }
    for file, text in texts.items():
        (folder / file).write_text(text, encoding="utf-8")


def _inert(cell: object) -> object:
    """Keep a spreadsheet from reading a user's name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_prices(scenarios: Sequence[str], path: str) -> None:
    pd.concat(pd.read_csv(file, dtype={"area": str}) for file in scenarios).to_csv(path, index=False)
