"""The table and the page of a comparison."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from steadygrid.report.figures import comparison
from steadygrid.report.html import Page
from steadygrid.report.tables import write_table


def write_comparison(
    folder: Path, draft: Callable[[str], str], about: dict[str, Any], summaries: Sequence[str], slots: Sequence[str]
) -> None:
    """`about` has the `title`, the `base`, the `cases` in the files' order, and whether they are `years`."""
    answers = [json.loads(Path(path).read_text(encoding="utf-8")) for path in summaries]
    table = pd.DataFrame(
        {
            "case": case["label"],
            "study": answer["study"],
            **{key: value if isinstance(value, int | float) else str(value) for key, value in case["values"].items()},
        }
        | _figures(answer, pd.read_csv(path).seconds.sum())
        for case, answer, path in zip(about["cases"], answers, slots, strict=True)
    )
    by_site = pd.DataFrame(
        [{name: site["power_mw"] for name, site in answer["storage"].items()} for answer in answers], table.index
    ).fillna(0)
    added = by_site.diff().fillna(by_site)
    if about["years"]:
        table.insert(table.columns.get_loc("energy_mwh") + 1, "added_power_mw", added.sum(axis=1))
        table.insert(
            table.columns.get_loc("energy_mwh") + 2,
            "added_energy_mwh",
            table.energy_mwh.diff().fillna(table.energy_mwh),
        )
    columns = [table, by_site.add_prefix("power_mw at "), *[added.add_prefix("added_power_mw at ")] * about["years"]]
    write_table(pd.concat(columns, axis=1), draft(f"{folder}/comparison.csv"))
    values = {
        "about": about,
        "table": table,
        "added": added,
        "answers": answers,
        # Costs that differ by less than their gaps prove no order.
        "told_apart": (table.lower_bound - table.gap_tolerance * table.cost.abs()).max() > table.cost.min(),
        "assumptions": dict.fromkeys(note for answer in answers for note in answer["assumptions"]),
    }
    Page("comparison.html", {"cases": comparison.cases(table)}, values).save(folder, draft)


def _figures(answer: dict[str, Any], seconds: float) -> dict[str, Any]:
    return {
        **{key: float(sum(site[key] for site in answer["storage"].values())) for key in ("power_mw", "energy_mwh")},
        "cost": answer["cost"]["total"],
        "investment": answer["cost"]["investment"],
        **{key: answer[key] for key in ("lower_bound", "gap", "load_shed_mwh", "curtailed_mwh", "verified")},
        **{key: value for key, value in answer["frequency"].items() if key != "hours_without_machine"},
        "savlr_iterations": answer["solver"]["savlr_iterations"],
        "schedule_seconds": seconds,
        "gap_tolerance": answer.get("gap_tolerance", 0.0),
        "hours_without_machine": answer["frequency"].get("hours_without_machine", 0),
    }
