"""The report's figures, as SVG."""

from io import StringIO

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from steadygrid.config.schema import Frequency

# Beyond this many hours a figure shows days, which keeps a year's page small and legible.
_MOST_HOURS = 24 * 31


def dispatch(hourly: pd.DataFrame) -> str:
    data, unit = _thinned(hourly.select_dtypes("number"), "mean")
    figure = Figure(figsize=(9, 5), layout="constrained")
    power, energy = figure.subplots(2, 1, sharex=True, height_ratios=[3, 1])
    sources = {
        "thermal_mw": ("Thermal", "#8d99a6"),
        "wind_mw": ("Renewable", "#3d9bd1"),
        "discharge_mw": ("Storage", "#e69f00"),
        "shed_mw": ("Shed", "#c0392b"),
    }
    labels, colours = zip(*sources.values(), strict=True)
    power.stackplot(data.index, data[list(sources)].T, labels=labels, colors=colours)
    power.plot(data.index, data.load_mw, color="black", linewidth=1, label="Load")
    power.set_ylabel("Power, MW")
    power.legend(ncols=5, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    energy.plot(data.index, data.stored_mwh, color="#e69f00")
    energy.set_ylabel("Stored, MWh")
    energy.set_ylim(bottom=0)
    return _svg(figure, energy, unit if unit == "Hour" else "Day (daily means)")


def frequency(scenarios: list[pd.DataFrame], limits: Frequency) -> str:
    measures = {
        "rocof_hz_per_s": ("RoCoF, Hz/s", limits.max_rocof_hz_per_s),
        "drop_hz": ("Drop, Hz", limits.max_drop_hz),
        "steady_deviation_hz": ("Steady state, Hz", limits.max_steady_deviation_hz),
    }
    data, unit = _thinned(pd.concat(scenarios)[list(measures)].groupby(level=0).max(), "max")
    figure = Figure(figsize=(9, 5), layout="constrained")
    panels = figure.subplots(3, 1, sharex=True)
    for panel, (column, (label, limit)) in zip(panels, measures.items(), strict=True):
        panel.plot(data.index, data[column], color="#1f4e79", label="Worst trip")
        panel.axhline(limit, color="#c0392b", linestyle="--", linewidth=1, label="Limit")
        panel.set_ylabel(label)
        panel.set_ylim(0, 1.15 * max(limit, data[column].max()))
    panels[0].legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    return _svg(figure, panels[-1], unit if unit == "Hour" else "Day (worst hour)")


def _thinned(hourly: pd.DataFrame, how: str) -> tuple[pd.DataFrame, str]:
    if len(hourly) <= _MOST_HOURS:
        return hourly, "Hour"
    return hourly.groupby(np.arange(len(hourly)) // 24).agg(how), "Day"


def _svg(figure: Figure, bottom: Axes, label: str) -> str:
    bottom.set_xlabel(label)
    for panel in figure.axes:
        panel.margins(x=0)
        panel.spines[["top", "right"]].set_visible(False)
    figure.align_ylabels()
    text = StringIO()
    with matplotlib.rc_context({"svg.hashsalt": "steadygrid", "svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "<svg" + text.getvalue().partition("<svg")[2]
