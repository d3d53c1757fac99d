"""The Benders master problem: a small LP that chooses the sizes y from the cuts on each slot's operating cost.

    minimise    c·y + w·Σ_s θ_s
    subject to  θ_s >= Q_s(y_k) + g_sk·(y - y_k)    for each slot s and each trial size y_k
                energy = duration·power             at each site of a fixed duration
                cycle energy <= usable energy       at each site whose level at a cycle's ends is chosen
                each condenser is built or not, and in the order of its entry

Here c is the investment cost, w the weight of a slot in the expected cost, θ_s the slot's operating cost, Q_s(y_k) the
cost of its LP at a trial, and g_sk the slope there. Every cut lies below the cost of every schedule of its slot (see
`benders_subproblems.py`), so the master's optimum is a lower bound on the cost of any plan, whatever its sizes.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from steadygrid.errors import SolveError
from steadygrid.model.data.investments import Investments
from steadygrid.solvers.backend import Problem
from steadygrid.solvers.frontend import load_lp, search
from steadygrid.solvers.small_lp import LpBuilder

# Each further trial of a round may go only this share of the way in the direction of an earlier one.
_MOST_OVERLAP = 0.25
# In limiting the length of a step, the total power counts as at least this share of what may be built.
_LEAST_POWER_SHARE = 0.05
_NO_SOLUTION = "the sizing master has no solution; check the sites' limits for extreme numbers"


@dataclass(frozen=True)
class Cuts:
    """The Benders cuts of some slots, one for each slot and trial size."""

    trials: np.ndarray
    """The sizes at which the slots were priced, by trial and entry of the size vector."""
    value: np.ndarray
    """The operating cost of the slot's LP, by slot and trial."""
    slope: np.ndarray
    """The derivative of the operating cost, by slot, trial and entry of the size vector."""
    candidate_slopes: np.ndarray
    """The net cost of one MW at each candidate site outside the model, by slot, trial and candidate."""
    carry_over: np.ndarray
    """The values of running units with which all trials were priced, by slot, end of the slot and unit."""

    @classmethod
    def none(cls, slots: int, sizes: int) -> "Cuts":
        """The cuts of slots that have not been priced yet, for a size vector of `sizes` entries."""
        nothing = np.zeros((slots, 0, 0))
        return cls(np.zeros((0, sizes)), np.zeros((slots, 0)), np.zeros((slots, 0, sizes)), nothing, nothing)

    @property
    def intercept(self) -> np.ndarray:
        """The value of each cut where nothing is built, by slot and trial."""
        return self.value - (self.slope * self.trials).sum(axis=2)

    def __add__(self, more: "Cuts") -> "Cuts":
        """Join these cuts with those of the same slots at further trials."""
        return Cuts(
            np.vstack([self.trials, more.trials]),
            np.hstack([self.value, more.value]),
            np.hstack([self.slope, more.slope]),
            np.hstack([self.candidate_slopes, more.candidate_slopes]) if len(self.trials) else more.candidate_slopes,
            more.carry_over,
        )


class BendersMaster:
    """The master problem of some cuts, which is solved when it is created. `weight` is w in the equations above."""

    def __init__(self, cuts: Cuts, sizes: Investments, weight: float) -> None:
        self.cuts, self.sizes, self.weight = cuts, sizes, weight
        # A slot's LP gains lazy constraints over time, so a later cut can lie above an earlier trial's own value.
        self.trial_costs = self.proven_cost(cuts.trials)
        self.best_trial = int(self.trial_costs.argmin())
        self.best, self.best_cost = cuts.trials[self.best_trial], float(self.trial_costs[self.best_trial])

        # Each slot's cost is measured from its value at the best trial, which keeps the numbers small.
        base = cuts.value[:, [self.best_trial]]
        lp = LpBuilder()
        self.size_columns = lp.add_columns(len(sizes.cost), sizes.lower, sizes.upper, sizes.cost, sizes.open_machines)
        slot_cost = lp.add_columns(base.shape, lower=-np.inf, cost=weight)
        self.cut_rows = lp.add_rows(cuts.value.shape, lower=cuts.intercept - base)
        lp.add_terms(self.cut_rows, slot_cost, 1)
        lp.add_terms(self.cut_rows[:, :, None], self.size_columns, -cuts.slope)
        add_storage_rules(lp, sizes, self.size_columns)
        _add_condenser_order(lp, sizes, self.size_columns)
        self.problem = replace(lp.problem(), offset=weight * float(base.sum()))

        self._with_best_condensers, bound = _with_best_integers(self.problem)
        if (optimum := load_lp(self._with_best_condensers).solve()) is None:
            raise SolveError(_NO_SOLUTION)
        self.lower_bound = min(optimum.objective, bound, self.best_cost)
        self._minimiser = optimum.x[self.size_columns]
        share = optimum.row_duals[self.cut_rows].clip(0)
        share /= share.sum(axis=1, keepdims=True)
        self.intercept = (share * cuts.intercept).sum(axis=1)
        self.slope = (share[:, :, None] * cuts.slope).sum(axis=1)
        """With `intercept`, one cut for each slot: its cuts averaged by their duals. They alone prove the bound,
        unless condensers are chosen."""

    @property
    def gap(self) -> float:
        """The most money that other sizes could save against the best trial."""
        return self.best_cost - self.lower_bound

    def proven_cost(self, trials: np.ndarray) -> np.ndarray:
        """For each row of `trials`, the least cost of investment and operation that the cuts allow at those sizes."""
        slot_costs = (self.cuts.intercept[:, :, None] + self.cuts.slope @ trials.T).max(axis=1)
        return trials @ self.sizes.cost + self.weight * slot_costs.sum(axis=0)

    def allowance(self, tolerance: float) -> float:
        """The `tolerance`, a share of the investment, in money. A floor lets a study that builds nothing converge."""
        floor = 1e-5 * abs(self.best_cost) + 2 * self.sizes.negligible_mw * float(self.sizes.cost.sum()) + 1e-6
        return max(tolerance * float(self.best @ self.sizes.cost), floor)

    def converged(self, tolerance: float) -> bool:
        """Whether the best trial is proven to lie within `tolerance`, a share of the investment, of the optimum."""
        return self.gap <= self.allowance(tolerance)

    def total_power_range(self, tolerance: float) -> tuple[float, float]:
        """The least and the most total MW of storage whose cost may come within the tolerance of the best trial's."""
        total = np.zeros(len(self.problem.cost))
        total[self.sizes.power.of(self.size_columns)] = 1
        problem = _level_set(self.problem, self.best_cost + self.allowance(tolerance)).problem()
        least, most = (sign * _solve(replace(problem, cost=sign * total))[1] for sign in (1, -1))
        return float(least), float(most)

    def bound_at(self, total_mw: float) -> float:
        """A lower bound on the cost of all sizes with this total power of storage."""
        lp = LpBuilder(self.problem)
        lp.add_terms(lp.add_rows(1, total_mw, total_mw), self.sizes.power.of(self.size_columns), 1)
        return _solve(lp.problem())[1]

    def promising_trials(self, gain: float, count: int, reach: float) -> np.ndarray:
        """Up to `count` trials in different directions, each towards the nearest sizes that might still save `gain`.

        No step is longer than `reach` times the total power, since a far trial takes the slots' LPs much longer.
        The condensers are those of the master's optimum. Where they differ from the best trial's, any step is allowed.
        """
        metric, sizes = self._step_metric(), self.sizes
        projection = self._projection(self.best_cost - gain, metric)
        program, targets = load_lp(projection), list[np.ndarray]()
        while len(targets) < count and (optimum := program.solve()):
            targets.append(optimum.x[self.size_columns])
            # This trial's cuts will probably rule out all that lies beyond it, so the next one must look elsewhere.
            step = targets[-1] - self.best
            direction, row = metric.T @ metric @ step, np.zeros((1, len(projection.cost)))
            row[0, self.size_columns] = direction
            limit = direction @ (self.best + _MOST_OVERLAP * step)
            program.add_rows(sparse.csr_array(row), np.array([-np.inf]), np.array([limit]))
        steps = np.array(targets or [self._minimiser]) - self.best
        if (np.abs(sizes.condensers.of(steps)) > 0.5).any():
            return self.best + steps
        least_mw = max(_LEAST_POWER_SHARE * sizes.power.upper.sum(), sizes.negligible_mw)
        radius = reach * max(sizes.power.of(self.best).sum(), least_mw)
        lengths = np.abs(steps @ metric.T).sum(axis=1, keepdims=True)
        return self.best + steps * radius / np.maximum(lengths, radius)

    def _projection(self, level: float, metric: np.ndarray) -> Problem:
        """The LP for the sizes nearest to the best trial among those at which the cuts allow a cost of `level`.

        The distance is the largest entry of |metric @ step| plus the mean entry, so nothing moves without a reason.
        """
        lp, count = _level_set(self._with_best_condensers, level), len(metric)
        distance, largest = lp.add_columns(count, cost=1 / count), lp.add_columns(1, cost=1)
        for sign in (1, -1):
            rows = lp.add_rows(count, lower=sign * (metric @ self.best))
            lp.add_matrix(rows, self.size_columns, sign * metric)
            lp.add_terms(rows, distance, 1)
        rows = lp.add_rows(count, lower=0)
        lp.add_terms(rows, largest, 1)
        lp.add_terms(rows, distance, -1)
        return lp.problem()

    def _step_metric(self) -> np.ndarray:
        """The square matrix that turns a change of the sizes into distances in MW.

        A site's energies count only as far as they leave the proportions to its power that the best trial has.
        """
        sizes, metric = self.sizes, np.eye(len(self.best))
        power, energy, cycle = (kind.of(metric).T.copy() for kind in (sizes.power, sizes.energy, sizes.cycle_energy))
        best_mwh, cycling = sizes.energy.of(self.best), sizes.cycle_sites
        duration = (best_mwh / sizes.power.of(self.best).clip(sizes.negligible_mw))[:, None]
        level = (sizes.cycle_energy.of(self.best) / best_mwh[cycling].clip(sizes.negligible_mw))[:, None]
        metric[sizes.energy.place] = (energy - duration * power) / duration.clip(1)
        metric[sizes.cycle_energy.place] = (cycle - level * energy[cycling]) / duration[cycling].clip(1)
        return metric


def _level_set(master: Problem, level: float) -> LpBuilder:
    """The master's constraints without its objective, and one more that keeps its cost at or below `level`."""
    lp = LpBuilder(replace(master, cost=np.zeros(len(master.cost)), offset=0.0))
    lp.add_terms(lp.add_rows(1, upper=level - master.offset), np.arange(len(master.cost)), master.cost)
    return lp


def add_storage_rules(lp: LpBuilder, sizes: Investments, columns: np.ndarray) -> None:
    """Tie each site's energy to its power, and its level at a cycle's ends to its energy."""
    power, energy = sizes.power.of(columns), sizes.energy.of(columns)
    tied, cycling = np.flatnonzero(~np.isnan(sizes.fixed_hours)), sizes.cycle_sites
    duration = lp.add_rows(len(tied), lower=0, upper=0)
    lp.add_terms(duration, energy[tied], 1)
    lp.add_terms(duration, power[tied], -sizes.fixed_hours[tied])
    room = lp.add_rows(len(cycling), lower=0)
    lp.add_terms(room, energy[cycling], sizes.usable_share[cycling])
    lp.add_terms(room, sizes.cycle_energy.of(columns), -1)


def _add_condenser_order(lp: LpBuilder, sizes: Investments, columns: np.ndarray) -> None:
    """Build a condenser only if the one before it in the same entry is built too."""
    built, later = sizes.condensers.of(columns), sizes.later_condensers
    rows = lp.add_rows(len(later), lower=0)
    lp.add_terms(rows, built[later - 1], 1)
    lp.add_terms(rows, built[later], -1)


def _with_best_integers(problem: Problem) -> tuple[Problem, float]:
    """The LP that is left when the integer columns are fixed at their optimum, and the MILP's lower bound, if any."""
    if problem.integer is None or not problem.integer.any():
        return problem, np.inf
    x, bound = _solve(problem)
    lower, upper = (np.where(problem.integer, x.round(), bounds) for bounds in (problem.lower, problem.upper))
    return replace(problem, lower=lower, upper=upper, integer=None), bound


def _solve(problem: Problem) -> tuple[np.ndarray, float]:
    """The optimum of an LP or a MILP, and its cost."""
    result = search(problem, 0)
    if result.x is None:
        raise SolveError(_NO_SOLUTION)
    return result.x, result.bound
