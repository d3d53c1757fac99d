"""What an answer rests on that a reader might otherwise take for granted."""

from typing import Any

import pandas as pd

from steadygrid.config.schema import SHORT_YEAR_HOURS, Study
from steadygrid.report.areas import hours_with
from steadygrid.report.terminal import megawatts
from steadygrid.verify.findings import Findings


def short_horizon(study: Study) -> str:
    """A sentence on a plan that has seen less than a year, and otherwise nothing."""
    if not study.chooses_sizes or study.horizon.hours >= SHORT_YEAR_HOURS:
        return ""
    return (
        f"The sizes rest on {study.horizon.hours:,} hours, which is less than a year. "
        "Other seasons may need more storage, or less."
    )


def wind_change_notes(study: Study, scenarios: list[Findings]) -> list[str]:
    """The sudden change of the wind that comes with every trip, for a study that has wind."""
    limits = study.frequency
    if not any(found.hourly.wind_mw.any() for found in scenarios):
        return []
    return [
        f"Every trip comes together with the sudden loss of {100 * limits.wind_drop:g}% of the wind output "
        f"(frequency.wind_drop), or with a sudden rise of {100 * limits.wind_rise:g}% (frequency.wind_rise)."
        + " Some areas have shares of their own."
        * any(area.wind_drop is not None or area.wind_rise is not None for area in limits.areas.values())
    ]


def arming(scenarios: list[Findings]) -> dict[str, Any]:
    """In how many hours some storage arms only a part of its response, and the least share that it arms."""
    return {
        "hours": sum(hours_with(found, found.hourly.armed_share < 1) for found in scenarios),
        "least_share": float(pd.concat(found.hourly.armed_share for found in scenarios).min()),
    }


def frequency_remarks(summary: dict[str, Any]) -> list[str]:
    """Warnings on the conditions under which the schedule is secure, and on what sets the size."""
    remarks = []
    if count := summary["frequency"]["hours_without_machine"]:
        remarks.append(
            f"In {count} hours no synchronous machine runs, or a trip leaves none, and storage alone holds the "
            "frequency. Fault levels, protection and voltage were not assessed."
        )
    if count := summary["arming"]["hours"]:
        remarks.append(
            f"In {count} hours the storage arms only a part of its response, down to "
            f"{summary['arming']['least_share']:.0%}, since all of it could make the frequency oscillate or overshoot. "
            "The verdict holds only if it is operated so; see armed_share in frequency.csv."
        )
    for name, area in summary["areas"].items() if summary["physics"]["enforced"] else ():
        event, where = area["design_event"], f" in the area of bus {name}" * (len(summary["areas"]) > 1)
        if event["wind_mw"] > area["largest_trip_mw"]:
            key = "wind_drop" if event["direction"] == "deficit" else "wind_rise"
            remarks.append(
                f"The wind's sudden change makes up {megawatts(event['wind_mw'])} of the design event{where}, and the "
                f"largest trip is {megawatts(area['largest_trip_mw'])}. Check frequency.{key} against your own records."
            )
    return remarks
