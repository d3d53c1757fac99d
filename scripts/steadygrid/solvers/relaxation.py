"""The LP relaxation of a window, kept in the solver from one solve to the next, and grown only as far as needed.

Most rows are lazy, such as line limits, contingencies and ramps: one enters the LP when a solution violates it. Some
columns are lazy too, such as a bus's load shedding: one enters when its reduced cost `cost - duals @ matrix` is
negative. The LP is solved again until neither happens, and its optimum is then that of the full LP. Cuts are rows that
every schedule satisfies, but that a fractional solution may not; adding them raises the bound.
"""

from dataclasses import dataclass

import numpy as np

from steadygrid.model.core.program import TOLERANCE, LazyRows, Program, Rows
from steadygrid.solvers import tuning
from steadygrid.solvers.backend import Basis, Problem
from steadygrid.solvers.frontend import load_lp
from steadygrid.solvers.work import NO_DEADLINE, Deadline


@dataclass(frozen=True)
class LpSolution:
    """A solution of a window's LP. It is a schedule if all its statuses are whole numbers."""

    x: np.ndarray
    """The value of every column of the program, with zero for the lazy ones that are not in the LP."""
    cost: float
    duals: np.ndarray
    """By row of `Relaxation.rows`, as far as the LP had them at the time of the solve."""
    reduced_costs: np.ndarray
    """By column of the program."""
    lower: np.ndarray
    """The columns' lower bounds in the solve, which include any security margins that were raised."""
    basis: Basis
    complete: bool
    """Whether the solution satisfies all lazy rows. One from `solve_approximately` may violate a few."""
    insecure: bool = False
    """Whether this schedule still fails the simulation after the last attempt to raise its margins."""


@dataclass(frozen=True)
class WarmStart:
    """The state of a `Relaxation` after a solve, from which any program of the same shape can start."""

    keys: np.ndarray
    """The keys of the lazy rows and cuts in the LP, in its order. `Relaxation` explains them."""
    recipes: np.ndarray
    """For each key of a cut, the data from which its family writes the row. None for the other keys."""
    columns: np.ndarray
    """The program's columns that are in the LP, in its order."""
    basis: Basis


class Relaxation:
    """The LP relaxation of a program, with the lazy rows, lazy columns and cuts that its solves have needed so far.

    Each lazy row has a key, which numbers the program's local rows first and then its coupling rows, source by source.
    After those comes one key for each family of cuts, which all cuts of that family share.
    """

    def __init__(self, program: Program, cost: np.ndarray | None = None) -> None:
        self.program = program
        self.cost = program.cost if cost is None else cost
        """The objective, by column of the program. It may be replaced between solves."""
        self.rows: Rows = program.rows
        """The rows in the LP: the program's permanent ones, and then the lazy rows and cuts."""
        self.columns = np.flatnonzero(~program.lazy_columns)
        """The program's columns that are in the LP, in its order."""
        self._first_key = np.cumsum([0, len(program.local_rows), *map(len, program.coupling_rows)])
        """The first key of each source of lazy rows. The last entry is the key of the first family of cuts."""
        self._keys, self._recipes = np.zeros(0, int), np.zeros(0, object)
        # The bounds and the costs that the solver has now, so that only changes are sent to it.
        self._lower, self._upper = np.zeros((2, len(self.cost)))
        self._loaded_cost = self.cost
        self._lp = load_lp(self.problem(self.rows, self.columns, self._lower, self._upper))

    def warm_start(self) -> WarmStart:
        """The present state, for `take_up`."""
        return WarmStart(self._keys, self._recipes, self.columns, self._lp.basis())

    def take_up(self, program: Program, start: WarmStart | None = None) -> None:
        """Switch to another program of the same shape, and go on from `start` or else from the present state.

        The lazy rows and cuts are written again with the new program's coefficients.
        """
        previous, self.program = self.program, program
        if start is None and program.rows is previous.rows and program.flow_rows == previous.flow_rows:
            return
        if start is None:
            self.drop_slack_cuts()
            start = self.warm_start()
        self._keys, self._recipes, self.columns = start.keys, start.recipes, start.columns
        self.rows, self._loaded_cost = self._rows_of_keys(), self.cost
        self._lp = load_lp(self.problem(self.rows, self.columns, self._lower, self._upper), start.basis)

    def _sources(self) -> list[tuple[LazyRows, int, np.ndarray]]:
        """Each source of lazy rows, the local one first, with its first key and the positions of its keys in the LP."""
        sources = self.program.local_rows, *self.program.coupling_rows
        return [
            (source, first, np.flatnonzero((self._keys >= first) & (self._keys < first + len(source))))
            for source, first in zip(sources, self._first_key, strict=False)
        ]

    def _rows_of_keys(self) -> Rows:
        """Write the permanent rows, and then the row of each key in the keys' order."""
        parts, positions = [self.program.rows], [np.arange(-len(self.program.rows), 0)]
        for source, first, held in self._sources():
            if len(held):
                parts.append(source.rows(self._keys[held] - first))
                positions.append(held)
        for key, family in enumerate(self.program.cuts, self._first_key[-1]):
            if len(held := np.flatnonzero(self._keys == key)):
                parts.append(family.rows(list(self._recipes[held])))
                positions.append(held)
        return Rows.stack(parts)[np.argsort(np.concatenate(positions))]

    def problem(self, rows: Rows, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Problem:
        """The LP over `rows` and some of the program's `columns`. The bounds are by column of the whole program."""
        matrix = rows.matrix[:, columns]
        return Problem(self.cost[columns], lower[columns], upper[columns], matrix, rows.lower, rows.upper)

    def integer_rows(self) -> tuple[Rows, np.ndarray]:
        """The rows that a MILP starts with: all local rows, and then the other rows of the LP.

        Also returns the position of each in `self.rows`, which is -1 for the local rows.
        """
        permanent, local = len(self.program.rows), self.program.local_rows.pool
        kept = np.r_[np.arange(permanent), permanent + np.flatnonzero(self._keys >= self._first_key[1])]
        return Rows.stack([local, self.rows[kept]]), np.r_[np.full(len(local), -1), kept]

    def solve(self, lower: np.ndarray, upper: np.ndarray, deadline: Deadline = NO_DEADLINE) -> LpSolution | None:
        """Return the optimum of the full LP within the columns' bounds, or None if it is infeasible."""
        point = self.solve_approximately(lower, upper, deadline)
        return point and self._made_exact(point, deadline)

    def solve_with_cuts(
        self, lower: np.ndarray, upper: np.ndarray, deadline: Deadline = NO_DEADLINE
    ) -> LpSolution | None:
        """Like `solve`, but first add rounds of violated cuts for as long as they raise the cost."""
        point = self.solve_approximately(lower, upper, deadline)
        for _ in range(tuning.CUT_ROUNDS):
            if point is None or not self._add_cuts(point.x):
                break
            before, point = point.cost, self.solve_approximately(lower, upper, deadline)
            if point and point.cost - before < tuning.LEAST_CUT_GAIN * abs(before):
                break
        return point and self._made_exact(point, deadline)

    def solve_approximately(
        self,
        lower: np.ndarray,
        upper: np.ndarray,
        deadline: Deadline = NO_DEADLINE,
        cutoff: float = np.inf,
        complete: bool = False,
    ) -> LpSolution | None:
        """Solve the LP more quickly, for a step of a heuristic. The cost may be a little too low.

        It uses the program's tie-breaking discounts, if any, and unless `complete` it may violate a few lazy rows.
        Returns None if the LP is infeasible, and may do so if it costs more than `cutoff`.
        """
        if (lower > upper).any():
            return None
        changed = np.flatnonzero(((lower != self._lower) | (upper != self._upper))[self.columns])
        self._lower, self._upper = lower.copy(), upper.copy()
        self._lp.set_bounds(changed, lower[self.columns[changed]], upper[self.columns[changed]])
        self._add_columns(np.flatnonzero(self.program.lazy_columns & (lower != 0)))
        discount = self.program.discount
        cost = self.cost if discount is None else self.cost - discount * np.abs(self.cost)
        return self._optimum(cost, deadline, cutoff, 0 if complete else tuning.WAITING_ROWS)

    def restore(self, basis: Basis) -> None:
        """Start the next solve from the basis of an earlier solve of this window."""
        self._lp.restore(basis)

    def _made_exact(self, point: LpSolution, deadline: Deadline) -> LpSolution | None:
        """Finish the approximate solve that gave `point`, at the true costs and with all lazy rows."""
        return point if point.complete and self.program.discount is None else self._optimum(self.cost, deadline)

    def _optimum(
        self, cost: np.ndarray, deadline: Deadline, cutoff: float = np.inf, waiting: int = 0
    ) -> LpSolution | None:
        """Solve again and again, until a solution needs no new column and at most `waiting` new rows."""
        changed = np.flatnonzero((cost != self._loaded_cost)[self.columns])
        self._loaded_cost = cost
        self._lp.set_costs(changed, cost[self.columns[changed]])
        while optimum := self._lp.solve(deadline, cutoff):
            x = np.zeros(len(self.cost))
            x[self.columns] = optimum.x
            reduced_costs = cost - optimum.row_duals @ self.rows.matrix
            new_columns = self._add_attractive(reduced_costs)
            if (new_rows := self.add_violated(x)) <= waiting and not new_columns:
                basis = self._lp.basis()
                return LpSolution(
                    x, optimum.objective, optimum.row_duals, reduced_costs, self._lower, basis, not new_rows
                )
        return None

    def _add_cuts(self, x: np.ndarray) -> bool:
        """Add cuts that `x` violates, and return whether there were any."""
        before = len(self._keys)
        for key, family in enumerate(self.program.cuts, self._first_key[-1]):
            if recipes := family.violated(x):
                self._add_rows(family.rows(recipes), np.full(len(recipes), key))
                self._recipes[-len(recipes) :] = np.fromiter(recipes, object)
        return len(self._keys) > before

    def add_violated(self, x: np.ndarray, coupling_only: bool = False) -> int:
        """Add lazy rows that `x` violates, and return their number. `coupling_only` leaves the local rows out."""
        parts, keys = [], []
        for source, first, held in self._sources()[1 if coupling_only else 0 :]:
            if len(violated := source.violated(x, self._keys[held] - first)):
                parts.append(source.rows(violated))
                keys.append(first + violated)
        if parts:
            self._add_rows(Rows.stack(parts), np.concatenate(keys))
        return sum(map(len, parts))

    def coupling_duals(self, point: LpSolution) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each source of coupling rows, the numbers of its rows that bind at `point`, and their duals.

        No row may have been dropped since `point` was found.
        """
        duals = point.duals[len(self.program.rows) :]
        binding = [(first, np.intersect1d(held, np.flatnonzero(duals))) for _, first, held in self._sources()[1:]]
        return [(self._keys[rows] - first, duals[rows]) for first, rows in binding]

    def _add_rows(self, new: Rows, keys: np.ndarray) -> None:
        self._add_columns(new.slack[new.slack >= 0])
        self._lp.add_rows(new.matrix[:, self.columns], new.lower, new.upper)
        self.rows = Rows.stack([self.rows, new])
        self._keys = np.r_[self._keys, keys]
        self._recipes = np.r_[self._recipes, np.full(len(new), None)]

    def _add_columns(self, columns: np.ndarray) -> None:
        """Add those of the program's `columns` that are not in the LP yet."""
        wanted = np.zeros(len(self.cost), bool)
        wanted[columns], wanted[self.columns] = True, False
        if len(new := np.flatnonzero(wanted)):
            self._lp.add_columns(self.rows.matrix[:, new].tocsc(), self.cost[new], self._lower[new], self._upper[new])
            self.columns = np.r_[self.columns, new]

    def _add_attractive(self, reduced_costs: np.ndarray) -> bool:
        """Add the lazy columns with the most negative reduced costs, and return whether there were any."""
        attractive = (reduced_costs < -TOLERANCE) & (self._upper > 0)
        attractive[self.columns] = False
        columns = np.flatnonzero(attractive)
        self._add_columns(columns[np.argsort(reduced_costs[columns], kind="stable")[: tuning.COLUMNS_PER_ROUND]])
        return len(columns) > 0

    def drop_slack_cuts(self) -> None:
        """Drop the cuts that are not binding at the last optimum."""
        dropped = self._lp.basic_rows()[len(self.program.rows) :] & (self._keys >= self._first_key[-1])
        if dropped.any():
            permanent, kept = len(self.program.rows), ~dropped
            self._lp.delete_rows(permanent + np.flatnonzero(dropped))
            self.rows = self.rows[np.r_[np.ones(permanent, bool), kept]]
            self._keys, self._recipes = self._keys[kept], self._recipes[kept]
