"""The back end for HiGHS. No other module knows its interface or the names of its options."""

import copyreg
import logging
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from steadygrid.errors import SolveError
from steadygrid.solvers.backend import Backend, Optimum, OutOfTime, Problem, SearchOptions, SearchResult
from steadygrid.solvers.work import NO_DEADLINE, Deadline, count_lp, count_search

logger = logging.getLogger(__name__)

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
# The values of HiGHS's options for the dual edge weights and for the simplex strategy.
_DEVEX, _STEEPEST, _PRIMAL_IF_FEASIBLE = 1, 2, 0
_COSTLY_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
# Once long rows have added this many entries, as on a grid with dozens of congested lines, the last basis is of little
# use and the interior point method starts afresh. On rows of 650 entries the simplex method is still ten times as fast.
_MOST_NEW_ENTRIES, _LONG_ROW = 100_000, 1000


def _statuses_of(basis: highspy.HighsBasis) -> tuple[Any, tuple[bytes, bytes, bool]]:
    """What `pickle` needs to write a basis, so that one job can hand it to another."""
    return _basis_of, (bytes(map(int, basis.col_status)), bytes(map(int, basis.row_status)), basis.valid)


def _basis_of(columns: bytes, rows: bytes, valid: bool) -> highspy.HighsBasis:
    basis, statuses = highspy.HighsBasis(), {int(s): s for s in highspy.HighsBasisStatus.__members__.values()}
    basis.col_status, basis.row_status = [statuses[code] for code in columns], [statuses[code] for code in rows]
    basis.valid, basis.alien = valid, False
    return basis


copyreg.pickle(highspy.HighsBasis, _statuses_of)


class HighsProgram:
    """An LP held by HiGHS. `backend.LinearProgram` documents the methods."""

    def __init__(self, problem: Problem, basis: highspy.HighsBasis | None = None) -> None:
        self._highs = _load(problem, simplex_dual_edge_weight_strategy=_STEEPEST, simplex_strategy=_PRIMAL_IF_FEASIBLE)
        self._has_basis = basis is not None and self._highs.setBasis(basis) == highspy.HighsStatus.kOk
        self._new_entries = 0

    def basis(self) -> highspy.HighsBasis:
        return self._highs.getBasis()

    def restore(self, basis: highspy.HighsBasis) -> None:
        # Columns that were added since start at their lower bounds, and rows with a basic slack.
        status, padded = highspy.HighsBasisStatus, highspy.HighsBasis()
        columns, rows = basis.col_status, basis.row_status
        padded.col_status = columns + [status.kLower] * (self._highs.getNumCol() - len(columns))
        padded.row_status = rows + [status.kBasic] * (self._highs.getNumRow() - len(rows))
        padded.alien = False
        _check(self._highs.setBasis(padded), "an earlier basis")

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
        basic = np.zeros(self._highs.getNumRow(), bool)
        if self._highs.getModelStatus() == _Status.kOptimal:
            # HiGHS lists the slack of row i as the variable -1 - i.
            variables = self._highs.getBasicVariables()[1]
            basic[-1 - variables[variables < 0]] = True
        return basic

    def delete_rows(self, rows: np.ndarray) -> None:
        _check(self._highs.deleteRows(len(rows), rows), "to delete rows")

    def solve(self, deadline: Deadline = NO_DEADLINE, cutoff: float = np.inf) -> Optimum | None:
        """Try the simplex method from the last basis, then the interior point method, then no presolve."""
        highs = self._highs
        afresh, self._new_entries = self._new_entries > _MOST_NEW_ENTRIES, 0
        if not afresh:
            _set(highs, objective_bound=cutoff)
            status = self._run(deadline)
            if status == _Status.kObjectiveBound:
                return None
            afresh = status not in (_Status.kOptimal, *_INFEASIBLE)
        _set(highs, objective_bound=np.inf)
        if afresh:
            highs.clearSolver()
            status = self._run(deadline, "ipm")
        # Presolve, which runs when there is no basis, has called feasible models infeasible.
        surely_infeasible = status in _INFEASIBLE and self._has_basis and not afresh
        if status != _Status.kOptimal and not surely_infeasible:
            logger.debug("The LP ended as '%s'; solving it afresh without presolve.", highs.modelStatusToString(status))
            highs.clearSolver()
            _set(highs, presolve="off")
            status = self._run(deadline)
            _set(highs, presolve="choose")
        if status in _INFEASIBLE:
            return None
        if status != _Status.kOptimal:
            ending = highs.modelStatusToString(status)
            raise SolveError(f"HiGHS ended with '{ending}'; check the case for extreme numbers")
        self._has_basis = True
        return _optimum(highs)

    def _run(self, deadline: Deadline, solver: str = "choose") -> highspy.HighsModelStatus:
        # The limit applies to the object's clock, which runs on from solve to solve.
        _set(self._highs, solver=solver, time_limit=self._highs.getRunTime() + deadline.left_s)
        _run(self._highs)
        # Steepest-edge weights are computed afresh after every change, which pays only in the long first solve.
        _set(self._highs, simplex_dual_edge_weight_strategy=_DEVEX)
        info, status = self._highs.getInfo(), self._highs.getModelStatus()
        count_lp(self._highs.getNumNz(), max(info.simplex_iteration_count, 0), max(info.ipm_iteration_count, 0))
        if status == _Status.kTimeLimit:
            raise OutOfTime
        return status


def _solve_milp(
    problem: Problem, gap: float, options: SearchOptions, deadline: Deadline, start: np.ndarray | None
) -> SearchResult:
    # Presolve has called feasible models infeasible, so that verdict is checked without it.
    for presolve in ("choose", "off"):
        highs = _load(problem, mip_rel_gap=gap, time_limit=deadline.left_s, presolve=presolve, **_translate(options))
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start)), start)
        _check(_run(highs), "to search")
        info = highs.getInfo()
        count_search(highs.getNumNz(), max(info.simplex_iteration_count, 0))
        if highs.getModelStatus() not in _INFEASIBLE:
            solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
            return SearchResult(np.array(highs.getSolution().col_value) if solved else None, info.mip_dual_bound)
        logger.debug("The MILP ended as infeasible with presolve '%s'.", presolve)
    return SearchResult(None, np.inf)


def _translate(options: SearchOptions) -> dict[str, Any]:
    """The options of a search under HiGHS's names."""
    return {f"mip_heuristic_run_{name}": options.heuristics for name in _COSTLY_HEURISTICS} | {
        "mip_max_nodes": options.max_nodes or highspy.kHighsIInf,
        "objective_target": options.target,
        "mip_detect_symmetry": not options.short,
        "mip_allow_restart": not options.short,
        "mip_allow_cut_separation_at_nodes": not options.short,
        # The analytic centre only serves a rounding heuristic, and on one thread it can take most of a search's time.
        "mip_find_analytic_centre": False,
    }


def _run(highs: highspy.Highs) -> highspy.HighsStatus:
    """Solve. HiGHS does not start if other code in this process has run it with more threads, until those are ended."""
    status = highs.run()
    if highs.getModelStatus() == _Status.kNotset:
        highs.resetGlobalScheduler(True)
        status = highs.run()
    return status


def _solve_interior(problem: Problem) -> Optimum | None:
    highs = _load(problem, solver="ipm", run_crossover="off", presolve="off")
    _run(highs)
    return _optimum(highs) if highs.getModelStatus() == _Status.kOptimal else None


def write_problem(problem: Problem, column_names: list[str], row_names: list[str], path: str) -> None:
    """Write a problem as an LP or MPS file, by the suffix of `path`. This serves under every solver."""
    highs = _load(problem)
    for number, name in enumerate(column_names):
        highs.passColName(number, name)
    for number, name in enumerate(row_names):
        highs.passRowName(number, name)
    _check(highs.writeModel(path), f"to write {path}")


def _load(problem: Problem, **options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    # On one thread the answer does not depend on the number of cores. Jobs run side by side instead.
    _set(highs, output_flag=False, threads=1, **options)
    matrix = sparse.csc_array(problem.matrix)
    integer = np.zeros(len(problem.cost)) if problem.integer is None else problem.integer
    sizes = matrix.shape[1], matrix.shape[0], matrix.nnz
    form = highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, problem.offset
    vectors = problem.cost, problem.lower, problem.upper, problem.row_lower, problem.row_upper
    entries = matrix.indptr, matrix.indices, matrix.data
    _check(highs.passModel(*sizes, *form, *vectors, *entries, integer.astype(np.int32)), "the model")
    return highs


def _optimum(highs: highspy.Highs) -> Optimum:
    solution = highs.getSolution()
    return Optimum(np.array(solution.col_value), highs.getObjectiveValue(), np.array(solution.row_dual))


def _set(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value), f"the option {name}={value}")


def _check(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS reports an error, even a mistyped option, only in the status that it returns."""
    if status == highspy.HighsStatus.kError:
        raise SolveError(f"HiGHS refused {what}; check the case for extreme numbers")


BACKEND = Backend(HighsProgram, _solve_milp, _solve_interior)
