"""The grid from above: what is built, what a MW is worth where, the congested branches and the largest trips."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from steadygrid.report.figures.canvas import GREY, ORANGE, RED, as_svg, legend_above, panels, short
from steadygrid.report.layout import positions

_MOST_LABELS = 8
_WIDTH = 9


@as_svg
def grid_map(
    grid: dict[str, Any], sites: pd.DataFrame, congested: dict[str, list[str]], values: dict[str, float] | None
) -> Figure:
    """`congested` are branches by what they reach, and `values` are by bus, in dollars per kW and year."""
    buses, branches = pd.Index(grid["buses"]), pd.Index(grid["branches"])
    ends = np.array([buses.get_indexer(grid[end]) for end in ("bus0", "bus1")])
    links = np.array([buses.get_indexer(end) for end in grid["links"]]).reshape(2, -1)
    place = positions(np.array([grid["x"], grid["y"]], float).T, np.hstack([ends, links]))
    width, height = np.ptp(place, axis=0).clip(1e-9)
    figure, (axes,) = panels(float(np.clip(0.85 * _WIDTH * height / width, 3, 8)) + 0.8)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    axes.margins(0.06)

    def draw(pairs: np.ndarray, **style: Any) -> None:
        if pairs.size:
            # One path with breaks keeps the page small.
            path = np.stack([*place[pairs], np.full((pairs.shape[1], 2), np.nan)], axis=1).reshape(-1, 2)
            axes.plot(*path.T, solid_capstyle="round", **style)

    thin = float(np.clip(12 / np.sqrt(len(buses)), 0.3, 1.2))
    draw(ends, color=GREY, linewidth=thin, zorder=1)
    draw(links, color=GREY, linewidth=thin, linestyle="--", zorder=1, label="DC line")
    for (label, names), colour, times in zip(congested.items(), (RED, ORANGE), (2.2, 3.6), strict=True):
        draw(
            ends[:, branches.get_indexer(names)],
            color=colour,
            linewidth=times * max(thin, 0.8),
            zorder=7 - times,
            label=label,
        )

    dot = float(np.clip(5000 / len(buses), 5, 45))
    worth = pd.Series(values or {}, dtype=float).reindex(buses).to_numpy()
    known = np.flatnonzero(~np.isnan(worth))
    axes.scatter(place[np.isnan(worth), 0], place[np.isnan(worth), 1], s=dot / 3, color=GREY, linewidths=0, zorder=2)
    if len(known):
        # A few buses behind a full line would take up the whole scale.
        least, most = np.quantile(worth[known], [0.02, 0.98])
        spread = max(0.02 * abs(most) - (most - least), 1e-6) / 2
        known, scale = known[np.argsort(worth[known], kind="stable")], Normalize(least - spread, most + spread)
        dots = axes.scatter(
            place[known, 0], place[known, 1], s=dot, c=worth[known], norm=scale, cmap="viridis", linewidths=0, zorder=5
        )
        figure.colorbar(dots, shrink=0.6, extend="both", label="Value of one more MW, $ per kW and year")

    built = sites[sites.power_mw >= 0.05].groupby("bus").power_mw.sum().sort_values(ascending=False)
    trips = pd.DataFrame(grid["trips"], columns=["name", "bus", "mw"])
    at_sites, at_trips = (place[buses.get_indexer(names)] for names in (built.index, trips.bus))
    if len(trips):
        axes.scatter(
            at_trips[:, 0],
            at_trips[:, 1],
            s=170,
            marker="v",
            facecolors="none",
            edgecolors="black",
            zorder=6,
            label="Largest trips",
        )
    if len(built):
        size = 70 + 230 * built / built.max()
        style: Any = {"facecolors": "none", "edgecolors": "#d01c8b", "linewidths": 2.2}
        axes.scatter(at_sites[:, 0], at_sites[:, 1], s=size, marker="s", zorder=7, label="Storage", **style)
    texts = [(f"{mw:,.0f} MW at bus {short(bus)}", "#a0106b") for bus, mw in built.head(_MOST_LABELS).items()]
    texts += [(f"{short(trip.name)}, {trip.mw:,.0f} MW", "black") for trip in trips.itertuples()]
    legend_above(figure, axes)
    _label(figure, axes, np.vstack([at_sites[:_MOST_LABELS], at_trips]), texts)
    return figure


def _label(figure: Figure, axes: Axes, at: np.ndarray, texts: list[tuple[str, str]]) -> None:
    """Each towards the middle, and moved up or down until it is clear of the others."""
    figure.draw_without_rendering()
    points = axes.transData.transform(at) * 72 / figure.dpi if len(at) else at
    middle = axes.bbox.intervalx.mean() * 72 / figure.dpi
    taken = [(x - 9, x + 9, y) for x, y in points]
    for where, (x, y), (text, colour) in zip(at, points, texts, strict=True):
        side, length = 1 if x < middle else -1, 5.6 * len(text)
        left, right = sorted((x + 16 * side, x + (16 + length) * side))
        free = (up for step in range(40) for up in (13 * step, -13 * step))
        up = next((up for up in free if all(right < a or left > b or abs(y + up - c) > 12 for a, b, c in taken)), 0)
        taken.append((left, right, y + up))
        axes.annotate(
            text,
            where,
            (16 * side, up),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            color=colour,
            fontsize=8.5,
            fontweight="bold",
            zorder=8,
            arrowprops={"arrowstyle": "-", "color": colour, "linewidth": 0.6, "relpos": (side < 0, 0.5)},
            bbox={"facecolor": "white", "alpha": 0.85, "edgecolor": "none", "pad": 1},
        ).set_in_layout(False)
