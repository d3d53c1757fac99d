"""From a fractional point to a schedule, by fixing statuses and solving the LP again."""

import numpy as np

from steadygrid.model.program import TOLERANCE
from steadygrid.solve.highs import Deadline
from steadygrid.solve.relaxation import Point, Relaxation

# Each step rounds up the statuses that are within this of the highest fractional one.
_BAND = 0.3
_NEARLY_ON = 0.8


def fractional(relaxation: Relaxation, x: np.ndarray) -> np.ndarray:
    return np.flatnonzero(relaxation.program.integer & (np.abs(x - x.round()) > TOLERANCE / 100))


def dive(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, deadline: Deadline, trials: int = 0
) -> Point | None:
    """Round up until every status is whole. The LP itself repairs minimum times and ramps after each step.

    A running unit is seldom unsafe, so rounding up almost always ends in a schedule. The first `trials`
    decisions, on the largest undecided units, also try rounding down and keep the cheaper.
    """
    program = relaxation.program
    point = relaxation.solve(lower, upper, deadline)
    while point and len(columns := fractional(relaxation, point.x)):
        values = point.x[columns]
        if not trials or values.max() > _NEARLY_ON:
            least = _NEARLY_ON if trials else values.max() - _BAND
            lower = _set(lower, columns[values >= least], 1)
            point = relaxation.solve(lower, upper, deadline)
            continue
        trials -= 1
        doubt = np.bincount(program.owner[columns], np.minimum(values, 1 - values) * program.reach[columns])
        own = program.owner[columns] == doubt.argmax()
        columns, values = columns[own], values[own]
        raised = _set(lower, columns[values > values.max() - TOLERANCE], 1)
        dropped = _set(upper, columns[values < values.min() + TOLERANCE], 0)
        up, down = relaxation.solve(raised, upper, deadline), relaxation.solve(lower, dropped, deadline)
        if down and not (up and up.cost <= down.cost):
            point, upper = down, dropped
        else:
            point, lower = up, raised
    return point and _separate(relaxation, point, lower, upper, deadline, point.x)


def dispatch(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, deadline: Deadline, like: np.ndarray
) -> Point | None:
    """The cheapest schedule with the statuses of `like`, if there is one."""
    point = relaxation.solve(*fixed(lower, upper, relaxation.program.integer, like), deadline)
    return point and _separate(relaxation, point, lower, upper, deadline, like)


def fixed(
    lower: np.ndarray, upper: np.ndarray, which: np.ndarray, x: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that also hold the columns in `which` at their rounded values."""
    whole = x.round()
    return np.where(which, np.maximum(lower, whole), lower), np.where(which, np.minimum(upper, whole), upper)


def clashes(relaxation: Relaxation, x: np.ndarray) -> np.ndarray:
    """Whether both columns of each exclusive pair are above zero."""
    return x[relaxation.program.exclusive].min(axis=1) > TOLERANCE


def _separate(
    relaxation: Relaxation,
    point: Point,
    lower: np.ndarray,
    upper: np.ndarray,
    deadline: Deadline,
    like: np.ndarray,
) -> Point | None:
    """Close one column of every exclusive pair that has both in use: the smaller in `like`, or else here."""
    program = relaxation.program
    lower, upper = fixed(lower, upper, program.integer, point.x)
    current: Point | None = point
    while current and len(pairs := program.exclusive[clashes(relaxation, current.x)]):
        smaller = (like[pairs] + TOLERANCE * current.x[pairs]).argmin(axis=1)
        upper = _set(upper, pairs[np.arange(len(pairs)), smaller], 0)
        current = relaxation.solve(lower, upper, deadline)
    return current


def _set(bounds: np.ndarray, columns: np.ndarray, value: float) -> np.ndarray:
    changed = bounds.copy()
    changed[columns] = value
    return changed
