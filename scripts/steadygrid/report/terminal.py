"""The answer in a few lines. The Snakefile imports this, so it needs the standard library alone."""

import csv
from pathlib import Path
from typing import Any

from steadygrid.report.gap import gap_figure, gap_of, what_the_bound_holds_for

_LISTED_AREAS = 6


def verdict(summary: dict[str, Any]) -> str:
    if not summary["verified"]:
        return "NOT VERIFIED: the schedule sheds load, needed slack or has insecure hours"
    off = ["frequency limits"] * bool(summary["frequency"]["insecure_hours"]) + summary["switched_off"]
    if off:
        return f"verified, but without {' and '.join(off).replace('_', ' ')}"
    if count := summary["frequency"].get("hours_without_machine"):
        return (
            f"verified, and the frequency is secure in every hour; in the {count} hours that rest on storage without "
            "a machine, fault levels, protection and voltage were not assessed"
        )
    return "verified, and secure in every hour"


def design_event(event: dict[str, Any]) -> str:
    """The event nearest a limit, in its parts."""
    wind = "a drop in wind" if event["direction"] == "deficit" else "a rise in wind"
    parts = [(event["wind_mw"], wind), (event["extra_losses_mw"], "extra grid losses")]
    named = [f"{megawatts(mw)} from {words}" for mw, words in parts if abs(mw) > 1e-6]
    # A site that trips while it is idle still takes its inertia and its response with it.
    if event["contingency"] not in ("wind drop", "wind rise", "no machine"):
        named.insert(0, f"{megawatts(event['tripped_mw'])} from the trip of {event['contingency']}")
    return f"a {event['direction']} of {megawatts(event['total_mw'])}" + bool(named) * f": {', '.join(named)}"


def megawatts(value: float) -> str:
    """A power with its unit, to three digits or the nearest MW."""
    return f"{value:,.0f} MW" if abs(value) >= 100 else f"{round(value, 6):z.3g} MW"


def uncertainty(summary: dict[str, Any]) -> str:
    if "policy" in summary:
        return f"{summary['policy']['states']} wind states"
    return f"{summary['scenarios']} wind scenario{'s' if summary['scenarios'] > 1 else ''}"


def out_of_sample(check: dict[str, Any]) -> str:
    least, most = check["cost_interval"]
    return (
        f"${check['mean_cost']:,.0f} on {check['scenarios']} fresh scenarios (${least:,.0f} to ${most:,.0f} at "
        f"{check['confidence']:.0%} confidence), with {check['insecure_hours']} insecure hours"
    )


def limits(physics: dict[str, Any]) -> str:
    window = f"over {physics['rocof_window_s']:g} s" if physics["rocof_window_s"] else "at the first instant"
    return (
        f"{physics['max_rocof_hz_per_s']:g} Hz/s {window}, {physics['max_drop_hz']:g} Hz at the nadir and "
        f"{physics['max_steady_deviation_hz']:g} Hz in steady state, around {physics['nominal_hz']:g} Hz"
    )


def controls(physics: dict[str, Any]) -> str:
    named = len(physics["controls"]) > 1
    return "; ".join(f"{name}: " * named + _control(own) for name, own in physics["controls"].items())


def _control(control: dict[str, Any] | str) -> str:
    if isinstance(control, str):
        return "ideal: it knows the loss, and gives it at once"
    (start_hz, _), *points = control["curve"]
    if len(points) == 1 and points[0][0] == start_hz:
        words = [f"{100 * points[0][1]:g}% triggered at {start_hz:g} Hz"]
    else:
        words = [f"from {start_hz:g} Hz to " + " and ".join(f"{100 * share:g}% at {hz:g} Hz" for hz, share in points)]
    if control["latch"]:
        words.append("held until the frequency is back" if control["stands_down"] else "held for good")
    words.append(f"with a delay of {control['delay_s']:g} s and a lag of {control['lag_s']:g} s")
    if control["inertia_s"]:
        words.append(f"grid-forming with {control['inertia_s']:g} s of inertia")
    return ", ".join(words)


def replayed(check: dict[str, Any]) -> str:
    made = [trip for trip in check["trips"] if trip["made"]]
    if not made:
        return "the check was not made"
    agreeing = sum(trip["agrees"] for trip in made)
    missing = len(check["trips"]) - len(made)
    return f"{agreeing} of {len(made)} replayed trips within 10% of ours" + bool(missing) * f"; {missing} not made"


def after_events(summary: dict[str, Any]) -> str:
    parts = []
    for kind, event in (("post_trip", "a trip"), ("outage", "a line outage")):
        mwh, enforced = summary[f"{kind}_overload_mwh"], summary["security"]["enforced"][kind]
        found = "not checked"
        if mwh is not None:
            found = f"{mwh:,.1f} MWh above emergency ratings" if mwh else "within emergency ratings"
        parts.append(f"after {event}, {found}" + " (not enforced)" * (not enforced))
    return "; ".join(parts)


def _largest(areas: dict[str, Any]) -> list[tuple[str, Any]]:
    return sorted(areas.items(), key=lambda pair: -pair[1]["peak_load_mw"])[:_LISTED_AREAS] if len(areas) > 1 else []


def _area(name: str, area: dict[str, Any], physics: dict[str, Any]) -> str:
    own = any(physics[key] != value for key, value in area["limits"].items())
    return (
        f"of bus {name}: {area['peak_load_mw']:,.0f} MW of load, trips of up to {area['largest_trip_mw']:,.0f} MW, "
        f"{area['insecure_hours']} insecure hours" + own * f"; limits of {limits(area['limits'])}"
    )


def describe(summary: dict[str, Any], report: Path | None = None) -> str:
    cost, frequency = summary["cost"], summary["frequency"]
    sites = [
        f"{name} {site['power_mw']:,.1f} MW / {site['energy_mwh']:,.1f} MWh"
        for name, site in summary["storage"].items()
    ]
    investment = f", of which investment ${cost['investment']:,.0f}"
    gap = f"{gap_of(summary)} above the proven bound of ${summary['lower_bound']:,.0f}"
    largest: dict[str, Any] = max(summary["areas"].values(), key=lambda area: area["peak_load_mw"], default={})
    lines = [
        ("Storage", ", ".join(sites) or "no sites"),
        *([("Horizon", summary["short_horizon"])] if summary.get("short_horizon") else []),
        ("Cost", f"${cost['total']:,.0f}" + (investment if summary["kind"] == "planning" else "")),
        ("Gap", "; ".join(filter(None, [gap, what_the_bound_holds_for(summary)]))),
        (
            "Frequency",
            f"at worst {frequency['worst_rocof_hz_per_s']:.3f} Hz/s, a drop of {frequency['worst_drop_hz']:.3f} Hz, "
            f"a rise of {frequency['worst_rise_hz']:.3f} Hz, and {frequency['worst_steady_deviation_hz']:.3f} Hz in "
            "steady state",
        ),
        *([("Worst case", design_event(largest["design_event"]))] if "design_event" in largest else []),
        ("Limits", limits(summary["physics"])),
        *(("Area", _area(name, own, summary["physics"])) for name, own in _largest(summary["areas"])),
        *([("Control", controls(summary["physics"]))] if summary["physics"]["controls"] else []),
        *([("ANDES", replayed(summary["dynamic_check"]))] if summary["dynamic_check"] else []),
        *([("Fresh wind", out_of_sample(summary["out_of_sample"]))] if "out_of_sample" in summary else []),
        ("Network", after_events(summary)),
        ("Verdict", verdict(summary)),
        *(("Warning", warning) for warning in summary["warnings"]),
        *([("Report", f"{report} (it lists the assumed data)")] if report else []),
    ]
    heading = f"{summary['study']}: {summary['hours']:,} hours, {uncertainty(summary)}"
    return "\n".join([heading, *(f"  {label:<10} {text}" for label, text in lines)])


def describe_comparison(table: Path, report: Path) -> str:
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    width = max(len(row["case"]) for row in rows)
    lines = [
        f"  {row['case']:<{width}}  {float(row['power_mw']):9,.1f} MW  ${float(row['cost']):,.0f}, gap "
        f"{gap_figure(float(row['gap']), float(row.get('gap_tolerance', 0)))}, {row['insecure_hours']} insecure hours"
        + ("" if row["verified"] == "True" else ", NOT VERIFIED")
        for row in rows
    ]
    if tolerance := max(float(row.get("gap_tolerance", 0)) for row in rows):
        lines.append(
            f"  The gaps rest on frequency constraints that are calibrated to within {tolerance:.1%} of the cost."
        )
    return "\n".join([f"{table.parent.name}: {len(rows)} cases", *lines, f"  Report: {report}"])
