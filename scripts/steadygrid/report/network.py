"""What the branches carry after a trip or an outage, for the summary and its warnings."""

from typing import Any

import pandas as pd

from steadygrid.config.schema import Study
from steadygrid.verify.findings import Findings

_LISTED, _NAMED = 20, 5
_WORDS = {"post_trip": "the trip of", "outage": "the outage of"}


def emergencies(study: Study, scenarios: list[Findings]) -> dict[str, Any]:
    """The pairs of a branch and the event that loads it most, which reach its emergency rating: the worst first."""
    every, first = pd.concat(found.emergencies for found in scenarios), scenarios[0]
    table = every.groupby(["kind", "branch", "event", "limit_mw"], as_index=False).agg(
        worst_mw=("worst_mw", "max"), full_hours=("full_steps", "sum"), overload_mwh=("excess_mw", "sum")
    )
    table[["full_hours", "overload_mwh"]] *= first.step_hours / len(scenarios)
    table = table.sort_values(["overload_mwh", "full_hours"], ascending=False, kind="stable")
    return {
        "enforced": {"post_trip": study.security.post_trip_flows, "outage": study.security.line_outages != "none"},
        **{kind: table[table.kind == kind].drop(columns="kind").head(_LISTED).to_dict("records") for kind in _WORDS},
        "skipped_outages": first.splitting_outages,
        "unmendable_outages": first.unmendable_outages,
    }


def _named(kind: str, pairs: list[dict[str, Any]]) -> str:
    return "; ".join(f"{pair['branch']} after {_WORDS[kind]} {pair['event']}" for pair in pairs[:_NAMED])


def overload_failures(summary: dict[str, Any]) -> list[str]:
    security, failures = summary["security"], []
    for kind in _WORDS:
        if security["enforced"][kind] and (mwh := summary[f"{kind}_overload_mwh"]):
            worst = _named(kind, [pair for pair in security[kind] if pair["overload_mwh"]])
            failures.append(f"Emergency ratings are passed by {mwh:.4g} MWh, most of all on {worst}.")
    if failures and (pairs := security["unmendable_outages"]):
        more = f", and {len(pairs) - _NAMED} more in summary.json" * (len(pairs) > _NAMED)
        failures.append(
            f"At the peak no dispatch can keep these within their emergency ratings without shedding load: "
            f"{_named('outage', pairs)}{more}. Raise their ratings, or list the other outages in security.line_outages."
        )
    return failures


def network_remarks(summary: dict[str, Any]) -> list[str]:
    security, remarks = summary["security"], []
    if summary["load_shed_mwh"] > 1e-3:
        for kind in (kind for kind in _WORDS if security["enforced"][kind] and security[kind]):
            longest = sorted(security[kind], key=lambda pair: -pair["full_hours"])
            remarks.append(f"Load may be shed to keep these within their emergency ratings: {_named(kind, longest)}.")
    return remarks
