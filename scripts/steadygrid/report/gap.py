"""The proven gap in words. The Snakefile imports this, so it needs the standard library alone."""

from typing import Any

CALIBRATION_TOLERANCE = 0.005
"""The share of the cost by which a verified plan may lie below a bound that rests on calibrated constraints."""


def gap_figure(gap: float, tolerance: float) -> str:
    """A gap as a percentage, with no more digits than the calibration's `tolerance` supports."""
    if not tolerance:
        return f"{gap:.3%}"
    return f"under {tolerance:.1%}" if gap < tolerance else f"{gap:.1%}"


def gap_of(summary: dict[str, Any]) -> str:
    """The gap of a study as a percentage."""
    return gap_figure(summary["gap"], summary.get("gap_tolerance", 0))


def what_the_bound_holds_for(summary: dict[str, Any]) -> str:
    """A clause that says what the lower bound is proven for. It is empty where that needs no remark."""
    if tolerance := summary.get("gap_tolerance", 0):
        return f"the bound rests on frequency constraints that are calibrated to within {tolerance:.1%} of the cost"
    if summary["physics"].get("enforced", True):
        formulation = summary["physics"]["formulation"]
        return f"the bound holds for plans that keep the constraints of the formulation '{formulation}'"
    return ""
