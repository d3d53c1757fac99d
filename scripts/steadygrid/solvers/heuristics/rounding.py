"""Turns a fractional LP solution into a schedule by diving: fix some statuses, solve the LP again, and repeat.

A running unit is seldom unsafe, so a dive only rounds up. Each step fixes the highest fractional statuses at 1, and the
next LP repairs the minimum times and the ramps. The step's rise in cost is blamed on the unit with the largest

    Σ (1 - status before the step)·max(reduced cost after it, 0), over its statuses that were rounded up

Switching that unit off instead is kept as a detour. Each further dive takes the detour that promises to save the most.

Whole statuses are not yet a schedule. No site may charge and discharge at once, and the schedule must pass the
program's own security test, such as the simulation of its frequency. Where it fails, its margins are raised.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from steadygrid.model.core.program import MOST_MARGIN_RAISES, TOLERANCE, Program
from steadygrid.solvers import tuning
from steadygrid.solvers.backend import Basis
from steadygrid.solvers.incumbent import Incumbent
from steadygrid.solvers.relaxation import LpSolution, Relaxation
from steadygrid.solvers.work import Deadline


def round_off(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, incumbent: Incumbent, dives: int, source: str
) -> bool:
    """Offer `incumbent` the schedules of up to `dives` dives within the bounds, and return whether it took one.

    `source` is the name of the step that the trace credits with them.
    """
    diver, improved = _Diver(relaxation, lower, upper, incumbent), False
    diver.keep_detour(0, -np.inf, None, lower, upper)
    for _ in range(dives):
        diver.detours = [detour for detour in diver.detours if detour.bound < incumbent.cutoff]
        if not diver.detours or (incumbent.done and incumbent.x is not None):
            break
        savings = [min(detour.saving, incumbent.cost - detour.bound) for detour in diver.detours]
        improved |= incumbent.offer(diver.dive(diver.detours.pop(int(np.argmax(savings)))), source)
    return improved


class _Detour(NamedTuple):
    """A place from which another dive can start."""

    saving: float
    """The rise in cost of the step that the detour avoids."""
    bound: float
    """The LP's cost before that step. No schedule on the detour costs less."""
    basis: Basis | None
    columns: np.ndarray
    """The columns whose bounds differ from the window's. Only those are stored, since there are hundreds of detours."""
    lower: np.ndarray
    upper: np.ndarray


@dataclass
class _Diver:
    """The dives within one set of bounds, and the detours that they have left behind."""

    relaxation: Relaxation
    lower: np.ndarray
    upper: np.ndarray
    incumbent: Incumbent
    detours: list[_Detour] = field(default_factory=list)

    def keep_detour(self, saving: float, bound: float, basis: Basis, lower: np.ndarray, upper: np.ndarray) -> None:
        columns = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.detours.append(_Detour(saving, bound, basis, columns, lower[columns], upper[columns]))

    def dive(self, detour: _Detour) -> LpSolution | None:
        """Dive from `detour` to a schedule. Return None if the LP is infeasible, or dearer than the best schedule."""
        relaxation, program, incumbent = self.relaxation, self.relaxation.program, self.incumbent
        lower, upper = _set(self.lower, detour.columns, detour.lower), _set(self.upper, detour.columns, detour.upper)
        cutoff, depth, attempts = incumbent.cutoff, 0, 0
        if detour.basis:
            relaxation.restore(detour.basis)
        point = relaxation.solve_approximately(lower, upper, incumbent.deadline, cutoff)
        while point and point.cost < cutoff:
            x = _within(lower, upper, point)
            if len(columns := fractional(program, x)):
                depth += 1
                columns = columns[point.x[columns] >= point.x[columns].max() * (1 - tuning.ROUNDING_BAND)]
                point, lower, upper = self._round_up(point, columns, self._shortened(point, lower, depth), upper)
            elif not point.complete:
                point = relaxation.solve_approximately(lower, upper, incumbent.deadline, complete=True)
            elif clashes(program, x).any():
                # The statuses stay open, since a site that only charges or discharges may need another unit beside it.
                point, upper = self._close_clashes(point, lower, upper)
            elif (raised := raise_margins(program, point.x, lower, attempts)) is None:
                at_true_cost = program.discount is None
                return point if at_true_cost else dispatch(relaxation, lower, upper, incumbent.deadline, point.x)
            elif attempts == MOST_MARGIN_RAISES:
                return None if incumbent.point else replace(point, insecure=True)
            else:
                # The statuses that were never rounded stay open, so that another unit may start.
                lower, attempts = raised, attempts + 1
                point = relaxation.solve_approximately(lower, upper, incumbent.deadline)
        return None

    def _close_clashes(
        self, point: LpSolution, lower: np.ndarray, upper: np.ndarray
    ) -> tuple[LpSolution | None, np.ndarray]:
        """Stop the sites from charging and discharging at once. Return the next LP solution and its upper bounds.

        A site may have been wasting energy to take up a unit's minimum output. If slack now takes its place, switching
        that unit off is kept as a detour.
        """
        program, incumbent = self.relaxation.program, self.incumbent
        closed = _close_one_of_each(program, point.x, upper, point.x)
        after = self.relaxation.solve_approximately(lower, closed, incumbent.deadline)
        if after and incumbent.uses_slack(after.x) and not incumbent.uses_slack(point.x):
            blame = after.reduced_costs.clip(0) * (program.integer & (lower > self.lower))
            if blame.any():
                unit = (program.owner == program.owner[blame.argmax()]) & program.integer
                freed = np.where(unit, self.lower, lower)
                self.keep_detour(after.cost - point.cost, point.cost, point.basis, freed, np.where(unit, freed, upper))
        return after, closed

    def _shortened(self, point: LpSolution, lower: np.ndarray, depth: int) -> np.ndarray:
        """Lower bounds that keep all fully running units on, once a dive is long and its cost has hardly risen.

        In a large fleet, each step may otherwise only pass the fraction on to a similar unit.
        """
        little = tuning.LONG_DIVE_GAP_SHARE * self.incumbent.gap * abs(point.cost)
        if depth > tuning.LONG_DIVE_STEPS and point.cost - self.incumbent.bound < little:
            return _set(lower, self.relaxation.program.integer & (point.x > 1 - TOLERANCE), 1)
        return lower

    def _round_up(
        self, point: LpSolution, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray
    ) -> tuple[LpSolution | None, np.ndarray, np.ndarray]:
        """Round up these `columns` of `point`, and keep the detour. Return the next LP solution and its bounds."""
        relaxation, program, deadline = self.relaxation, self.relaxation.program, self.incumbent.deadline
        switched_on = _set(lower, columns, 1)
        after = relaxation.solve_approximately(switched_on, upper, deadline)
        blame = (1 - point.x[columns]) * (after.reduced_costs[columns].clip(0) if after else 1)
        if blame.any():
            is_blamed = program.owner[columns] == np.bincount(program.owner[columns], blame).argmax()
            blame *= is_blamed
            switched_off = _set(upper, columns[blame >= tuning.BLAMED_SHARE * blame.max()], 0)
            rise = after.cost - point.cost if after else np.inf
            if program.minimum_output_may_overload and rise > tuning.STEEP_RISE * abs(point.cost):
                # Many units may overload a line at their minimum output. A dive for each would be too many.
                relaxation.restore(point.basis)
                if not is_blamed.all():
                    # The price of an overload can put the blame on the wrong unit, so that unit is tried alone.
                    return self._round_up(point, columns[is_blamed], lower, upper)
                instead = relaxation.solve_approximately(lower, switched_off, deadline, point.cost + rise / 2)
                if instead and instead.cost < point.cost + rise / 2:
                    return instead, lower, switched_off
                relaxation.restore((after or point).basis)
            self.keep_detour(rise, point.cost, point.basis, lower, switched_off)
        return after, switched_on, upper


def dispatch(
    relaxation: Relaxation,
    lower: np.ndarray,
    upper: np.ndarray,
    deadline: Deadline,
    like: np.ndarray,
    cutoff: float = np.inf,
) -> LpSolution | None:
    """Return the cheapest schedule with the statuses of the solution `like`, with the margins that make it secure.

    Returns None if there is none that costs less than `cutoff`.
    """
    program, attempts = relaxation.program, 0
    lower, upper = fixed(lower, upper, program.integer, like)
    while (point := relaxation.solve(lower, upper, deadline)) and point.cost < cutoff:
        if clashes(program, _within(lower, upper, point)).any():
            upper = _close_one_of_each(program, point.x, upper, like)
        elif (raised := raise_margins(program, point.x, lower, attempts)) is None:
            return point
        elif attempts == MOST_MARGIN_RAISES:
            return replace(point, insecure=True)
        else:
            lower, attempts = raised, attempts + 1
    return None


def raise_margins(program: Program, x: np.ndarray, lower: np.ndarray, attempts: int) -> np.ndarray | None:
    """Test the security of the schedule `x`. Return None if it passes, or else lower bounds with higher margins.

    `attempts` is the number of times that its margins have been raised already.
    """
    if program.add_security_margins is None:
        return None
    return program.add_security_margins(x, lower, attempts)


def fractional(program: Program, x: np.ndarray) -> np.ndarray:
    """The integer columns that are not whole numbers in the solution `x`."""
    return np.flatnonzero(program.integer & (np.abs(x - x.round()) > TOLERANCE / 100))


def fixed(lower: np.ndarray, upper: np.ndarray, which: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that also fix the columns that `which` marks at their rounded values in `x`."""
    whole = x.round()
    return np.where(which, np.maximum(lower, whole), lower), np.where(which, np.minimum(upper, whole), upper)


def clashes(program: Program, x: np.ndarray) -> np.ndarray:
    """By exclusive pair of columns, such as a site's charge and discharge, whether both are above zero in `x`."""
    return x[program.exclusive].min(axis=1) > TOLERANCE


def _within(lower: np.ndarray, upper: np.ndarray, point: LpSolution) -> np.ndarray:
    """The solution, moved inside the bounds that the solver keeps only to within its tolerance.

    Otherwise a column that is already fixed could look fractional or open, and would be fixed again without end.
    """
    return point.x.clip(lower, upper)


def _close_one_of_each(program: Program, x: np.ndarray, upper: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Upper bounds that close one column of each pair that clashes in `x`: the smaller in `like`, or else in `x`."""
    pairs = program.exclusive[clashes(program, x)]
    smaller = (like[pairs] + TOLERANCE * x[pairs]).argmin(axis=1)
    return _set(upper, pairs[np.arange(len(pairs)), smaller], 0)


def _set(bounds: np.ndarray, columns: np.ndarray, value: np.ndarray | float) -> np.ndarray:
    """A copy of `bounds` with `value` in these `columns`."""
    changed = bounds.copy()
    changed[columns] = value
    return changed
