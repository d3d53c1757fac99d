"""Schedules for an area that can run with no unit at all, on grid-forming storage or hydro alone.

The LP keeps a sliver of some machine in nearly every hour, and rounding that up starts a whole one. So the hours in
which the LP runs least are tried with all units barred, and the few runs that remain are then varied one at a time.
All of this restricts the problem, so nothing here gives a bound.
"""

from collections.abc import Iterator

import numpy as np

from steadygrid.model.program import TOLERANCE, Ladder
from steadygrid.solvers.incumbent import Incumbent
from steadygrid.solvers.relaxation import Relaxation
from steadygrid.solvers.rounding import dispatch, fixed

# An hour is barred if the LP runs at most this share of the capacity that it runs in its busiest hour.
_BARRED_SHARES = (1, 0.7, 0.4, 0.1, 0)
# Only so many of the smallest units are tried in the place of others, since a small unit is a small loss.
_MOST_SUBSTITUTES = 10
_MOST_VARIATIONS = 200


def bounds_without_machines(
    ladders: tuple[Ladder, ...], x: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> list[np.ndarray]:
    """Upper bounds that bar all units in fewer and fewer hours, chosen from the LP solution `x`. There may be none."""
    proposals: list[np.ndarray] = []
    for share in _BARRED_SHARES:
        barred = upper.copy()
        for ladder in (ladder for ladder in ladders if ladder.may_all_stop):
            statuses = ladder.statuses[:, _steps_to_bar(ladder, x, share)]
            barred[statuses] = lower[statuses]
        if not any(np.array_equal(barred, other) for other in (upper, *proposals)):
            proposals.append(barred)
    return proposals


def _steps_to_bar(ladder: Ladder, x: np.ndarray, share: float) -> np.ndarray:
    """By step, whether to bar all units. The steps that stay open come in runs of the usual minimum up time or more."""
    running_mw, one_machine_mw = ladder.capacity_mw @ x[ladder.statuses], ladder.capacity_mw.max()
    stays_open = running_mw > min(share * running_mw.max(), one_machine_mw) + TOLERANCE
    for run in _runs(stays_open):
        missing = max(ladder.least_run - (run.stop - run.start), 0)
        stays_open[max(run.start - missing // 2, 0) : run.stop + missing - missing // 2] = True
    return ~stays_open


def has_idle_steps(ladders: tuple[Ladder, ...], x: np.ndarray) -> bool:
    """Whether some area runs no unit in some step of the schedule `x`."""
    return any(ladder.may_all_stop and not (x[ladder.statuses] > 0.5).any(axis=0).all() for ladder in ladders)


def improve_short_runs(relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, incumbent: Incumbent) -> None:
    """Local search on the incumbent's statuses, in the areas that it runs without a unit for part of the time."""
    integer, deadline, tried = relaxation.program.integer, incumbent.deadline, set[bytes]()
    while incumbent.point and not incumbent.close:
        for varied in _variations(relaxation.program.ladders, incumbent.point.x):
            if (key := (varied[integer] > 0.5).tobytes()) in tried:
                continue
            if len(tried) == _MOST_VARIATIONS:
                return
            tried.add(key)
            # The incumbent's margins make a first test that rules most variations out.
            with_margins = np.where(relaxation.program.lazy_columns, incumbent.point.lower, lower)
            point = relaxation.rough(*fixed(with_margins, upper, integer, varied), deadline, incumbent.cutoff)
            if point is None or point.cost >= incumbent.cutoff:
                continue
            if incumbent.offer(dispatch(relaxation, lower, upper, deadline, varied, incumbent.cutoff), "rounding"):
                break
        else:
            return


def _variations(ladders: tuple[Ladder, ...], x: np.ndarray) -> Iterator[np.ndarray]:
    """Copies of the schedule `x` with one change each to the statuses, the largest changes first."""
    for ladder in (ladder for ladder in ladders if has_idle_steps((ladder,), x)):
        for status in _varied_statuses(x[ladder.statuses] > 0.5):
            varied = x.copy()
            varied[ladder.statuses] = status
            yield varied


def _varied_statuses(status: np.ndarray) -> Iterator[np.ndarray]:
    """`status` is by unit, from the smallest to the largest, and by step."""
    substitutes = range(min(len(status), _MOST_SUBSTITUTES))
    runs = [(unit, run) for unit in range(len(status)) for run in _runs(status[unit])]

    def changed(off: tuple, on: tuple | None = None) -> np.ndarray:
        varied = status.copy()
        varied[off] = False
        if on:
            varied[on] = True
        return varied

    # One unit alone takes over a whole spell in which any run.
    for spell in _runs(status.sum(axis=0) > 0):
        yield from (changed((slice(None), spell), (unit, spell)) for unit in substitutes)
    for unit, run in runs:
        yield changed((unit, run))
    # A run is shortened at either end, or moved by a step.
    for unit, run in runs:
        for start, stop in ((1, 0), (0, -1), (1, 1), (-1, -1)):
            yield changed((unit, run), (unit, slice(max(run.start + start, 0), run.stop + stop)))
    for unit, run in runs:
        yield from (changed((unit, run), (other, run)) for other in substitutes if not status[other, run].any())


def _runs(is_on: np.ndarray) -> list[slice]:
    """The stretches of consecutive steps in which `is_on` holds."""
    edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
