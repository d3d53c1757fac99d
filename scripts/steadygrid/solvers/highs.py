"""The only module that speaks to HiGHS."""

import logging
from dataclasses import dataclass
from time import monotonic
from typing import Any, TypeAlias

import highspy
import numpy as np
from scipy import sparse

from steadygrid.errors import SolveError
from steadygrid.solvers.work import SECOND, UNLIMITED, Budget, count

logger = logging.getLogger(__name__)
Basis: TypeAlias = highspy.HighsBasis
_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_DEVEX, _STEEPEST, _PRIMAL_IF_FEASIBLE = 1, 2, 0
# After so many entries in long rows, as on a grid with dozens of congested lines, the last basis is of little use.
# With rows of some 650 entries, as the Polish outages have, the simplex method is still ten times as fast.
_MOST_NEW_ENTRIES, _LONG_ROW = 100_000, 1000
# Work, in iterations of an LP's simplex method.
_LP_START, _IPM_ITERATION, _SEARCH_START, _SEARCH_ITERATION = 100, 200, 1000, 2
# What a search is expected to take: its root, with cuts and heuristics, if all integers are open; and then a node.
_ROOT_ITERATIONS_PER_ROW, _LEAST_OPEN = 3, 0.05
_NODES_PER_ROOT, _LEAST_NODE = 100, SECOND / 500

WITHOUT_HEURISTICS: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""Options for a search that starts from a good schedule."""


class OutOfTime(SolveError):
    """The time limit passed before a linear program was solved."""


@dataclass(frozen=True)
class Deadline:
    at: float = np.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(np.inf if seconds is None else monotonic() + seconds)

    @property
    def left_s(self) -> float:
        return max(self.at - monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.left_s == 0


NO_DEADLINE = Deadline()


@dataclass(frozen=True)
class Problem:
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    matrix: sparse.sparray
    row_lower: np.ndarray
    row_upper: np.ndarray
    integer: np.ndarray | None = None
    offset: float = 0.0


@dataclass(frozen=True)
class Optimum:
    x: np.ndarray
    objective: float
    row_duals: np.ndarray


@dataclass(frozen=True)
class Search:
    """What an integer solve found: a point, if any, and a proven bound, which is infinite if no point exists."""

    x: np.ndarray | None
    bound: float


def _load(problem: Problem, **options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    # One thread gives the same answer on every machine; jobs run side by side instead.
    _set(highs, output_flag=False, threads=1, **options)
    matrix = sparse.csc_array(problem.matrix)
    integer = np.zeros(len(problem.cost)) if problem.integer is None else problem.integer
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kColwise,
        highspy.ObjSense.kMinimize,
        problem.offset,
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        integer.astype(np.int32),
    )
    _check(status, "the model")
    return highs


def _set(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value), f"the option {name}={value}")


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError(f"HiGHS refused {what}; check the case for extreme numbers")


class LinearProgram:
    """An LP that is changed in place, so that each solve starts from the last basis."""

    def __init__(self, problem: Problem, basis: Basis | None = None) -> None:
        self._highs = _load(problem, simplex_dual_edge_weight_strategy=_STEEPEST, simplex_strategy=_PRIMAL_IF_FEASIBLE)
        self._has_basis = basis is not None and self._highs.setBasis(basis) == highspy.HighsStatus.kOk
        self._new_entries = 0

    def basis(self) -> Basis:
        return self._highs.getBasis()

    def go_back(self, basis: Basis) -> None:
        """To an earlier basis of this LP. Columns added since are at their lower bounds, and rows are slack."""
        highs, status, padded = self._highs, highspy.HighsBasisStatus, Basis()
        columns, rows = basis.col_status, basis.row_status
        padded.col_status = columns + [status.kLower] * (highs.getNumCol() - len(columns))
        padded.row_status = rows + [status.kBasic] * (highs.getNumRow() - len(rows))
        padded.alien = False
        _check(highs.setBasis(padded), "an earlier basis")

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns, lower, upper), "new bounds")

    def set_costs(self, columns: np.ndarray, cost: np.ndarray) -> None:
        _check(self._highs.changeColsCost(len(columns), columns, cost), "new costs")

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        _check(self._highs.addRows(len(lower), lower, upper, *entries), "new rows")
        lengths = np.diff(matrix.indptr)
        self._new_entries += int(lengths[lengths > _LONG_ROW].sum())

    def add_columns(self, matrix: sparse.csc_array, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        _check(self._highs.addCols(len(cost), cost, lower, upper, *entries), "new columns")

    def basic_rows(self) -> np.ndarray:
        """Whether each row's slack is basic, so that deleting the row leaves a valid basis."""
        basic = np.zeros(self._highs.getNumRow(), bool)
        if self._highs.getModelStatus() == _Status.kOptimal:
            variables = self._highs.getBasicVariables()[1]
            basic[-1 - variables[variables < 0]] = True
        return basic

    def delete_rows(self, rows: np.ndarray) -> None:
        _check(self._highs.deleteRows(len(rows), rows), "to delete rows")

    def solve(self, deadline: Deadline = NO_DEADLINE, cutoff: float = np.inf) -> Optimum | None:
        """The optimum, or None if there is no feasible point. It may also give up once the cost passes `cutoff`."""
        highs = self._highs
        _set(highs, objective_bound=cutoff)
        afresh, self._new_entries = self._new_entries > _MOST_NEW_ENTRIES, 0
        if not afresh:
            status = self._run(deadline)
            if status == _Status.kObjectiveBound:
                return None
            afresh = status not in (_Status.kOptimal, *_INFEASIBLE)
        _set(highs, objective_bound=np.inf)
        if afresh:
            highs.clearSolver()
            status = self._run(deadline, "ipm")
        # Presolve, which runs when there is no basis, has called feasible models infeasible.
        if status != _Status.kOptimal and not (status in _INFEASIBLE and self._has_basis and not afresh):
            logger.debug("The LP ended as '%s'; solving it afresh without presolve.", highs.modelStatusToString(status))
            highs.clearSolver()
            _set(highs, presolve="off")
            status = self._run(deadline)
            _set(highs, presolve="choose")
        if status in _INFEASIBLE:
            return None
        if status != _Status.kOptimal:
            raise SolveError(
                f"HiGHS ended with '{highs.modelStatusToString(status)}'; check the case for extreme numbers"
            )
        self._has_basis = True
        solution = highs.getSolution()
        return Optimum(np.array(solution.col_value), highs.getObjectiveValue(), np.array(solution.row_dual))

    def _run(self, deadline: Deadline, solver: str = "choose") -> highspy.HighsModelStatus:
        # The limit applies to the object's clock, which runs on from solve to solve.
        _set(self._highs, solver=solver, time_limit=self._highs.getRunTime() + deadline.left_s)
        self._highs.run()
        # Steepest-edge weights are computed afresh after every change, which pays only in the long first solve.
        _set(self._highs, simplex_dual_edge_weight_strategy=_DEVEX)
        info, status = self._highs.getInfo(), self._highs.getModelStatus()
        iterations = max(info.simplex_iteration_count, 0) + _IPM_ITERATION * max(info.ipm_iteration_count, 0)
        count((_LP_START + iterations) * self._highs.getNumNz())
        if status == _Status.kTimeLimit:
            raise OutOfTime("the time limit passed before a schedule was found; raise solve.time_limit_s")
        return status


def central_optimum(problem: Problem) -> Optimum:
    """Of many optima one from the middle, which an interior point method finds, where the simplex finds an extreme."""
    highs = _load(problem, solver="ipm", run_crossover="off", presolve="off")
    highs.run()
    if highs.getModelStatus() == _Status.kOptimal:
        solution = highs.getSolution()
        return Optimum(np.array(solution.col_value), highs.getObjectiveValue(), np.array(solution.row_dual))
    if optimum := LinearProgram(problem).solve():
        return optimum
    raise SolveError("no store can keep its level over the horizon; check the standing losses and the inflows")


def write(problem: Problem, column_names: list[str], row_names: list[str], path: str) -> None:
    highs = _load(problem)
    for number, name in enumerate(column_names):
        highs.passColName(number, name)
    for number, name in enumerate(row_names):
        highs.passRowName(number, name)
    _check(highs.writeModel(path), f"to write {path}")


def _nodes_within(problem: Problem, budget: Budget) -> int | None:
    """A search cannot be stopped after so much work, so it is given the nodes that should fit. None is any number."""
    if not np.isfinite(budget.left) or problem.integer is None:
        return None
    is_open = (problem.lower < problem.upper)[problem.integer].mean()
    root = _ROOT_ITERATIONS_PER_ROW * problem.matrix.shape[0] * problem.matrix.nnz * max(is_open, _LEAST_OPEN)
    return int(1 + (budget.left - root) / max(root / _NODES_PER_ROOT, _LEAST_NODE)) if budget.left > root else 0


def search(
    problem: Problem,
    gap: float,
    deadline: Deadline = NO_DEADLINE,
    start: np.ndarray | None = None,
    budget: Budget = UNLIMITED,
    **options: Any,
) -> Search:
    """Branch and cut, to a relative `gap`, or as far as the budget is expected to reach."""
    if problem.integer is None or not problem.integer.any():
        optimum = LinearProgram(problem).solve()
        return Search(optimum.x, optimum.objective) if optimum else Search(None, np.inf)
    if (nodes := _nodes_within(problem, budget)) == 0:
        return Search(None, -np.inf)
    if nodes:
        options["mip_max_nodes"] = min(nodes, options.get("mip_max_nodes", nodes))
    # The centre only serves a rounding heuristic, and on one thread it can take most of a search's time.
    options["mip_find_analytic_centre"] = False
    for presolve in ("choose", "off"):
        highs = _load(problem, mip_rel_gap=gap, time_limit=deadline.left_s, presolve=presolve, **options)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start)), start)
        _check(highs.run(), "to search")
        iterations = _SEARCH_START + _SEARCH_ITERATION * max(highs.getInfo().simplex_iteration_count, 0)
        count(iterations * highs.getNumNz())
        if highs.getModelStatus() not in _INFEASIBLE:
            break
        logger.debug("The MILP ended as infeasible with presolve '%s'.", presolve)
    else:
        return Search(None, np.inf)
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Search(np.array(highs.getSolution().col_value) if found else None, info.mip_dual_bound)
