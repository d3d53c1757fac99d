"""A lower bound on a window in which each time step is solved as a small MILP of its own.

Where wind is most of the supply, the LP runs the whole fleet at a third, which is the mean of all units running and of
none. A time step in which the large units are either on or off cannot do that.

Each time step t gets its own copy z_t of the large units' statuses and of the sizes. The rest of the window keeps the
originals, with the start-up costs and the minimum times. The copies are tied to the originals only by prices μ_t:

    bound(μ) = Σ_t min (cost of step t + μ_t·z_t) + min (cost of the rest - Σ_t μ_t·z_t)

That is a Lagrangian relaxation, so it is valid at any prices. The sizes, and the other constraints between time steps,
keep the multipliers that they have in the LP. Column generation improves the prices of the statuses: a small LP mixes
the commitments that are known for each step, and its duals are the next prices, within a box around the best so far.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from steadygrid.model.core.program import TOLERANCE, Rows
from steadygrid.solvers import tuning
from steadygrid.solvers.backend import Basis, Problem, SearchOptions
from steadygrid.solvers.frontend import central_optimum, load_lp, search
from steadygrid.solvers.relaxation import LpSolution
from steadygrid.solvers.small_lp import LpBuilder
from steadygrid.solvers.windows import PosedWindow

Commitment = tuple[float, ...]
"""The statuses of the large units in one time step."""
# Where a row or a column stands if it is not in a single time step.
_IN_NO_STEP, _BETWEEN_STEPS = -1, -2


class _Step:
    """The problem of one time step, with the commitments that are known for it."""

    def __init__(self, problem: Problem, statuses: np.ndarray, money: float) -> None:
        """`statuses` are the columns of the large units. The MILP is solved to a small share of `money`."""
        self._problem, self._statuses, self._money = problem, statuses, money
        self._tried = set[Commitment]()
        self.commitments, self.costs = np.zeros((0, len(statuses))), np.zeros(0)
        """By known commitment, its statuses, and its cost without their prices."""
        self._is_needed = problem.row_lower == problem.row_upper
        """By row, whether it has been binding or violated. The MILP is much quicker without the others."""
        self._basis: Basis | None = None
        """Only the basis is kept, since the solver's LPs of all steps, slots and ranges would take gigabytes."""

    def dispatch(self, commitments: set[Commitment]) -> None:
        """Find the cost of those `commitments` that are new to this step."""
        lower, upper = self._problem.lower[self._statuses], self._problem.upper[self._statuses]
        lp = load_lp(self._problem, self._basis)
        for commitment in sorted(commitments - self._tried):
            self._tried.add(commitment)
            status = np.clip(commitment, lower, upper)
            lp.set_bounds(self._statuses, status, status)
            if optimum := lp.solve():
                self.commitments, self.costs = (
                    np.vstack([self.commitments, status]),
                    np.r_[self.costs, optimum.objective],
                )
                self._is_needed |= optimum.row_duals != 0
        self._basis = lp.basis()

    def least_cost(self, prices: np.ndarray) -> tuple[float, set[Commitment]]:
        """A lower bound on the step's cost at these prices, and the best commitment that its search has found."""
        whole, rows = self._problem, np.flatnonzero(self._is_needed)
        cost, integer = whole.cost.copy(), np.zeros(len(whole.cost), bool)
        cost[self._statuses] += prices
        integer[self._statuses] = True
        # With its prices the cost may be near zero, where a relative gap could never be met.
        offset = self._money - min(self.costs + self.commitments @ prices)
        limits = whole.row_lower[rows], whole.row_upper[rows]
        problem = Problem(
            cost, whole.lower, whole.upper, sparse.csr_array(whole.matrix)[rows], *limits, integer, offset
        )
        options = SearchOptions(tuning.STEP_NODES, heuristics=False, short=True)
        result = search(problem, tuning.STEP_GAP, options)
        if result.x is None:
            return -np.inf, set()
        activity = whole.matrix @ result.x
        self._is_needed |= (activity < whole.row_lower - TOLERANCE) | (activity > whole.row_upper + TOLERANCE)
        return result.bound - offset, {tuple(result.x[self._statuses].round())}


class StepDecomposition:
    """A window, cut into its time steps and the rest. It keeps nothing of the window's LP, which may be used again."""

    def __init__(self, posed: PosedWindow, root: LpSolution, on_sizes: Rows) -> None:
        """`root` is the latest optimum of the LP, at any sizes. `on_sizes` are further constraints on the sizes."""
        compiled, relaxation, lower, upper = posed
        program, columns, system = relaxation.program, compiled.columns, compiled.window.system
        capacity_mw, sizes = system.units.p_nom.values, compiled.size_columns
        large = np.argsort(-capacity_mw, kind="stable")[: tuning.WHOLE_UNITS]
        statuses, step = columns["status"][large, 1:].T, program.step.copy()
        step[columns["start"]] = step[columns["stop"]] = _IN_NO_STEP
        switching = np.concatenate([columns[name][large].ravel() for name in ("status", "start", "stop")])

        def is_in_rest(rows: Rows) -> np.ndarray:
            return rows.has_only(sizes) | (rows.has_only(switching) & ~rows.has_only(statuses))

        held, duals = relaxation.rows, root.duals
        has_only_steps = held.has_only(np.r_[sizes, np.flatnonzero(step >= 0)])
        held_step = np.where(has_only_steps, _step_of_rows(held, step), _BETWEEN_STEPS)
        limit = np.where(duals > 0, held.lower, held.upper)
        is_priced = (held_step == _BETWEEN_STEPS) & ~is_in_rest(held) & np.isfinite(limit)
        cost = relaxation.cost - (duals * is_priced) @ held.matrix
        # At the LP's prices its solution is optimal for each part, so whole statuses can only raise the bound.
        self._lp_prices = -((duals * is_in_rest(held)) @ held.matrix)[statuses]
        size_prices = (duals * (held_step == np.arange(len(statuses))[:, None])) @ held.matrix[:, sizes]

        rows = Rows.stack([relaxation.integer_rows()[0], program.contingency_rows.pool, on_sizes])
        in_rest, rest_cost = np.union1d(np.flatnonzero(step < 0), statuses), cost * (step < 0)
        rest_cost[sizes] = 0
        size_prices += (cost[sizes] - np.sum(size_prices, axis=0)) / len(statuses)
        rest = _part(rows[is_in_rest(rows)], in_rest, rest_cost, lower, upper)
        self._rest = replace(rest, offset=float(duals[is_priced] @ limit[is_priced]))
        self._originals = np.searchsorted(in_rest, statuses)
        """By time step and large unit, the position of its status among the columns of the rest."""

        self._steps, row_step, is_on_sizes = list[_Step](), _step_of_rows(rows, step), rows.has_only(sizes)
        money = abs(root.cost) / len(statuses) + root.x[sizes] @ system.sizes.cost / system.study.horizon.steps
        for number, own_statuses in enumerate(statuses):
            own = np.union1d(np.flatnonzero(step == number), sizes)
            cost[sizes] = size_prices[number]
            problem = _part(rows[(row_step == number) | is_on_sizes], own, cost, lower, upper)
            self._steps.append(_Step(problem, np.searchsorted(own, own_statuses), money))
        running_mw = max((capacity_mw @ root.x[columns["status"]]).mean(), capacity_mw.max())
        self._box = tuning.PRICE_STEP * money * capacity_mw[large] / running_mw
        self._dispatch({tuple(row) for least in (tuning.LEAST_STATUS, 0.5) for row in 1.0 * (root.x[statuses] > least)})

    def bounds(self) -> Iterator[tuple[float, float]]:
        """Yield after each round the best lower bound so far, and a guess of how far more rounds would raise it."""
        best, best_prices, prices = -np.inf, self._lp_prices, self._lp_prices
        for _ in range(tuning.PRICE_ROUNDS if all(len(step.costs) for step in self._steps) else 0):
            bound, found = self._bound_at(prices)
            if bound > best:
                best, best_prices = bound, prices
            # Neighbouring steps want much the same commitments, so each tries what any has found.
            self._dispatch(found)
            if (mix := self._best_mix(best_prices)) is None:
                return
            cost_of_mix, prices = mix
            yield best, cost_of_mix

    def _dispatch(self, commitments: set[Commitment]) -> None:
        for step in self._steps:
            step.dispatch(commitments)

    def _bound_at(self, prices: np.ndarray) -> tuple[float, set[Commitment]]:
        """The lower bound at these prices of the statuses, and the commitments that the steps choose there."""
        cost = self._rest.cost.copy()
        cost[self._originals] -= prices
        rest = load_lp(replace(self._rest, cost=cost)).solve()
        bounds, found = zip(*(step.least_cost(own) for step, own in zip(self._steps, prices, strict=True)), strict=True)
        return (rest.objective if rest else -np.inf) + sum(bounds), set().union(*found)

    def _best_mix(self, prices: np.ndarray) -> tuple[float, np.ndarray] | None:
        """The cost of the cheapest mix of the known commitments, and its prices, which are kept near these."""
        lp = LpBuilder(self._rest)
        equal = lp.add_rows(prices.shape, 0, 0)
        lp.add_terms(equal, self._originals, 1)
        for sign in (1, -1):
            lp.add_terms(equal, lp.add_columns(prices.shape, cost=sign * prices + self._box), sign)
        for step, rows in zip(self._steps, equal, strict=True):
            shares = lp.add_columns(len(step.costs), cost=step.costs)
            lp.add_terms(lp.add_rows(1, 1, 1), shares, 1)
            lp.add_matrix(rows, shares, -step.commitments.T)
        mix = central_optimum(lp.problem())
        return (mix.objective, mix.row_duals[equal]) if mix else None


def _step_of_rows(rows: Rows, step: np.ndarray) -> np.ndarray:
    """By row, the one time step that its columns have, leaving aside those that have none."""
    entries = rows.matrix.tocoo()
    timed = step[entries.col] >= 0
    first, last = np.full(len(rows), step.max() + 1), np.full(len(rows), _IN_NO_STEP)
    np.minimum.at(first, entries.row[timed], step[entries.col[timed]])
    np.maximum.at(last, entries.row[timed], step[entries.col[timed]])
    return np.where(first < last, _BETWEEN_STEPS, last)


def _part(rows: Rows, columns: np.ndarray, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Problem:
    """The problem in these `columns` alone. In each row, any other column takes its most favourable value."""
    others = np.setdiff1d(np.arange(len(cost)), columns)
    positive, negative = rows.matrix[:, others].maximum(0), rows.matrix[:, others].minimum(0)
    least, most = (
        positive @ lower[others] + negative @ upper[others],
        positive @ upper[others] + negative @ lower[others],
    )
    limits = rows.lower - most, rows.upper - least
    return Problem(cost[columns], lower[columns], upper[columns], rows.matrix[:, columns], *limits)
