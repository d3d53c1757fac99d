"""Decides the largest running unit first, where the LP runs the whole fleet at a fraction to keep each loss small.

An area's anchor is its largest running unit in each time step. With that unit on and all larger ones off, the largest
contingency is fixed, and the LP's solution is nearly a schedule. The first guess takes the units that the LP uses, from
the smallest up, until they give a little more than its running capacity. The anchors are then levelled, lowered or
raised for as long as the LP gets cheaper. Anchors restrict the problem, so nothing here gives a bound.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from steadygrid.model.core.program import TOLERANCE, UnitsBySize
from steadygrid.solvers import tuning
from steadygrid.solvers.relaxation import LpSolution, Relaxation
from steadygrid.solvers.work import NO_DEADLINE, Deadline


@dataclass(frozen=True)
class Anchor:
    """The largest running unit of one area, in each time step."""

    units: UnitsBySize
    """The area's units."""
    candidates: np.ndarray
    """The positions in `units` of the possible anchors: one unit of each size that the LP uses, smallest first."""
    size_rank: np.ndarray
    """By time step, the anchor's position among the `candidates`."""


class Anchored(NamedTuple):
    """Some anchors, the columns' bounds that enforce them, and the LP's solution within those bounds."""

    anchors: tuple[Anchor, ...]
    lower: np.ndarray
    upper: np.ndarray
    point: LpSolution


def is_nearly_integral(status: np.ndarray, capacity_mw: np.ndarray) -> bool:
    """Whether rounding up adds little to the running capacity. `capacity_mw` goes with the first axis of `status`."""
    added_mw = np.sum(capacity_mw @ (np.ceil(status - TOLERANCE) - status))
    return bool(added_mw <= tuning.NEARLY_INTEGRAL_SHARE * np.sum(capacity_mw @ status))


def suggested_anchors(units_by_size: tuple[UnitsBySize, ...], x: np.ndarray) -> tuple[Anchor, ...]:
    """A first guess of the anchor for each area in which the LP solution `x` is far from a schedule."""
    anchors = []
    for units in units_by_size:
        status, capacity_mw = x[units.statuses], units.capacity_mw
        is_used = status > tuning.LEAST_STATUS
        if is_nearly_integral(status, capacity_mw) or not is_used.any():
            continue
        cumulative_mw = np.cumsum(capacity_mw[:, None] * is_used, axis=0)
        wanted_mw = np.minimum(tuning.WHOLE_MACHINE_FACTOR * capacity_mw @ status, cumulative_mw[-1])
        anchor_mw = capacity_mw[(cumulative_mw >= wanted_mw - TOLERANCE).argmax(axis=0)]
        candidates = _candidates(status, capacity_mw)
        size_rank = np.searchsorted(capacity_mw[candidates] * tuning.SAME_SIZE_RATIO, anchor_mw)
        anchors.append(Anchor(units, candidates, _smoothed(size_rank.clip(max=len(candidates) - 1), units)))
    return tuple(anchors)


def best_anchors(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, x: np.ndarray, deadline: Deadline = NO_DEADLINE
) -> Anchored | None:
    """Search for the anchors that make the LP cheapest, from those that its solution `x` suggests.

    Returns None if `x` needs no anchors, or if none that were tried are feasible.
    """
    if not (anchors := suggested_anchors(relaxation.program.units_by_size, x)):
        return None
    tried: set[bytes] = set()

    def attempt(anchors: tuple[Anchor, ...], best: Anchored | None = None) -> Anchored | None:
        """Solve the LP with these anchors. Return None if they were tried before, or do not beat `best`."""
        if (key := b"".join(anchor.size_rank.tobytes() for anchor in anchors)) in tried:
            return None
        tried.add(key)
        bounds, cutoff = (lower.copy(), upper.copy()), best.point.cost if best else np.inf
        for anchor in anchors:
            _enforce(anchor.units, anchor.candidates[anchor.size_rank], *bounds)
        if best:
            relaxation.restore(best.point.basis)
        point = relaxation.solve_approximately(*bounds, deadline, cutoff)
        return Anchored(anchors, *bounds, point) if point and point.cost < cutoff else None

    best = attempt(anchors)
    for area in range(len(anchors)):
        for move in tuning.ANCHOR_MOVES:
            while better := attempt((*anchors[:area], _moved(anchors[area], move), *anchors[area + 1 :]), best):
                best, anchors = better, better.anchors
    if best:
        relaxation.restore(best.point.basis)
    return best


def bounds_keeping_anchors(
    units_by_size: tuple[UnitsBySize, ...], schedule: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that keep the anchors of a `schedule`: its largest running units stay on, and larger ones stay off."""
    bounds = lower.copy(), upper.copy()
    for units in units_by_size:
        running = schedule[units.statuses] > 0.5
        steps = np.flatnonzero(running.any(axis=0))
        largest = len(running) - 1 - running[::-1, steps].argmax(axis=0)
        _enforce(replace(units, statuses=units.statuses[:, steps]), largest, *bounds)
    return bounds


def _candidates(status: np.ndarray, capacity_mw: np.ndarray) -> np.ndarray:
    """For each size among the units that the LP uses, the position of the unit that it uses most."""
    candidates: list[int] = []
    use = status.mean(axis=1)
    for unit in np.flatnonzero((status > tuning.LEAST_STATUS).any(axis=1)):
        if not candidates or capacity_mw[unit] > tuning.SAME_SIZE_RATIO * capacity_mw[candidates[-1]]:
            candidates.append(int(unit))
        elif use[unit] > use[candidates[-1]]:
            candidates[-1] = int(unit)
    return np.array(candidates)


def _smoothed(size_rank: np.ndarray, units: UnitsBySize) -> np.ndarray:
    """Remove the peaks, and then the valleys, of an anchor that are shorter than the units' typical minimum time."""
    reach = units.typical_run_steps // 2
    for extreme in (np.min, np.max, np.max, np.min):
        size_rank = extreme(sliding_window_view(np.pad(size_rank, reach, "edge"), 2 * reach + 1), axis=1)
    return size_rank


def _moved(anchor: Anchor, move: str) -> Anchor:
    """Change an anchor in all time steps: to its median ("level"), to its first ("hold"), or by one size.

    Each change of the largest unit costs a start-up, so one unit for the whole window is often the best.
    """
    rank = anchor.size_rank
    moved = {"level": int(np.median(rank)), "hold": rank[0], "lower": rank - 1, "raise": rank + 1}[move]
    return replace(anchor, size_rank=np.full_like(rank, moved).clip(0, len(anchor.candidates) - 1))


def _enforce(units: UnitsBySize, largest: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
    """Tighten the bounds in place, so that in each time step the unit `largest` runs and no larger one does.

    A unit that the bounds already force on or off stays so.
    """
    larger = units.statuses[units.capacity_mw[:, None] > tuning.SAME_SIZE_RATIO * units.capacity_mw[largest]]
    anchors = units.statuses[largest, np.arange(len(largest))]
    upper[larger], lower[anchors] = lower[larger], upper[anchors]
