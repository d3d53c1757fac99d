"""The answer in a few lines. The Snakefile imports this, so it needs the standard library alone."""

from typing import Any


def verdict(summary: dict[str, Any]) -> str:
    if not summary["verified"]:
        return "NOT VERIFIED: the schedule needed slack or has insecure hours"
    if summary["frequency"]["insecure_hours"]:
        return "verified, but without frequency limits"
    return "verified, and secure in every hour"


def uncertainty(summary: dict[str, Any]) -> str:
    if "policy" in summary:
        return f"{summary['policy']['states']} wind states"
    return f"{summary['scenarios']} wind scenario{'s' if summary['scenarios'] > 1 else ''}"


def describe(summary: dict[str, Any], report: str) -> str:
    cost, frequency = summary["cost"], summary["frequency"]
    sites = [
        f"{name} {site['power_mw']:,.1f} MW / {site['energy_mwh']:,.1f} MWh"
        for name, site in summary["storage"].items()
    ]
    investment = f", of which investment ${cost['investment']:,.0f}"
    lines = [
        ("Storage", ", ".join(sites) or "no sites"),
        ("Cost", f"${cost['total']:,.0f}" + (investment if summary["kind"] == "planning" else "")),
        ("Gap", f"{summary['gap']:.3%} above the proven bound of ${summary['lower_bound']:,.0f}"),
        (
            "Frequency",
            f"at worst {frequency['worst_rocof_hz_per_s']:.3f} Hz/s, a drop of {frequency['worst_drop_hz']:.3f} Hz, "
            f"and {frequency['worst_steady_deviation_hz']:.3f} Hz in steady state",
        ),
        ("Verdict", verdict(summary)),
        *(("Warning", warning) for warning in summary["warnings"]),
        ("Report", f"{report} (it lists the assumed data)"),
    ]
    heading = f"{summary['study']}: {summary['hours']:,} hours, {uncertainty(summary)}"
    return "\n".join([heading, *(f"  {label:<10} {text}" for label, text in lines)])
