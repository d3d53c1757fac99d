"""Solves a window as a MILP, by the solver's branch-and-cut, without writing out all of its constraints.

The MILP starts with the lazy rows that the LPs have needed so far. Its solution may violate other lazy rows, or charge
and discharge a site at once. Those rows, and a binary for each such pair, are then added, and the search is run again.
Each of these MILPs is a relaxation of the window, so each one's bound is valid. Each one's statuses are dispatched by
the full LP, so each schedule is feasible.

The same search, with most statuses fixed, also recovers SAVLR's schedules and clears slack.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from steadygrid.model.core.program import TOLERANCE, Program, Rows
from steadygrid.solvers import tuning
from steadygrid.solvers.backend import Problem, SearchOptions
from steadygrid.solvers.exact.machine_counts import add_machine_counts, count_binaries_for
from steadygrid.solvers.exact.modules import Modules
from steadygrid.solvers.frontend import FULL_SEARCH, search
from steadygrid.solvers.heuristics.machine_free import has_idle_steps
from steadygrid.solvers.heuristics.rounding import clashes, dispatch, fixed, raise_margins
from steadygrid.solvers.incumbent import Incumbent
from steadygrid.solvers.relaxation import LpSolution, Relaxation
from steadygrid.solvers.small_lp import LpBuilder
from steadygrid.solvers.work import NO_DEADLINE, UNLIMITED


def branch_and_cut(
    relaxation: Relaxation,
    lower: np.ndarray,
    upper: np.ndarray,
    incumbent: Incumbent,
    options: SearchOptions = FULL_SEARCH,
    modules: Modules | None = None,
) -> None:
    """Search within the columns' bounds, and give `incumbent` the schedules and the bounds that are found.

    With `modules`, the storage sizes are chosen among those that can be built.
    """
    program = relaxation.program
    has_binary, repeats = np.zeros(len(program.exclusive), bool), 0
    while not incumbent.done:
        problem, columns, start = _write_milp(relaxation, lower, upper, incumbent, program.exclusive[has_binary])
        problem = modules.among(columns).added_to(problem) if modules else problem
        if has_idle_steps(program.units_by_size, incumbent.x):
            # The local search has done the work of the solver's heuristics, which would take most of the time here.
            options = replace(options, heuristics=False)
        budget = UNLIMITED if incumbent.x is None else incumbent.budget
        result = search(problem, incumbent.gap, options, incumbent.deadline, start, budget)
        if result.x is None:
            if np.isfinite(result.bound) and not repeats:
                incumbent.prove(result.bound, "branch-and-cut")
            return
        x = np.zeros(len(program.cost))
        x[columns] = result.x[: len(columns)]
        new_rows, new_clashes = relaxation.add_violated(x, coupling_only=True), clashes(program, x) & ~has_binary
        has_binary |= new_clashes
        # This LP has no deadline, so that a search which ran into the time limit still yields its schedule.
        point = dispatch(relaxation, *_at_built_power(lower, upper, modules, x), NO_DEADLINE, x)
        incumbent.offer(point, "branch-and-cut")
        # A repeat has raised margins, which restrict the window, so its bound is not valid for the window.
        if not repeats:
            incumbent.prove(result.bound, "branch-and-cut")
        if not new_rows and not new_clashes.any():
            worth_repeating = repeats < tuning.MOST_REPEATS and _margins_are_dear(point, relaxation.cost @ x, incumbent)
            if not worth_repeating or (raised := raise_margins(program, x, lower, 0)) is None:
                return
            lower, repeats = raised, repeats + 1


def bound_by_search(
    relaxation: Relaxation,
    lower: np.ndarray,
    upper: np.ndarray,
    incumbent: Incumbent,
    further_rows: Rows,
    offset: float,
    max_nodes: int | None,
) -> float:
    """A lower bound on the cost plus `offset` under some `further_rows`, from one search whose schedule is not kept."""
    problem, columns, start = _write_milp(relaxation, lower, upper, incumbent, relaxation.program.exclusive[:0])
    lp = LpBuilder(replace(problem, offset=offset))
    rows = lp.add_rows(len(further_rows), further_rows.lower, further_rows.upper)
    lp.add_matrix(rows, np.arange(len(columns)), further_rows.matrix[:, columns])
    options = SearchOptions(max_nodes, heuristics=False, short=True)
    return search(lp.problem(), incumbent.gap, options, incumbent.deadline, start).bound


def _write_milp(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, incumbent: Incumbent, pairs: np.ndarray
) -> tuple[Problem, np.ndarray, np.ndarray | None]:
    """Write the MILP over the rows known so far, with an either-or binary for each of the `pairs` of columns.

    Returns the problem, the program's columns with which it begins, and the best schedule as its start.
    """
    program, (rows, _) = relaxation.program, relaxation.integer_rows()
    # Leaving out a row keeps the bound valid. Leaving out a column that is in a row and may be above zero does not.
    in_rows = np.bincount(rows.matrix.indices, minlength=len(upper)) > 0
    columns = np.flatnonzero(~program.lazy_columns | (in_rows & (upper > 0)))
    lp = LpBuilder(replace(relaxation.problem(rows, columns, lower, upper), integer=program.integer[columns]))
    add_either_or(lp, np.searchsorted(columns, pairs), upper[pairs])
    if (best := incumbent.x) is None:
        return lp.problem(), columns, None
    start = np.r_[best[columns], best[pairs].argmin(axis=1)]
    if has_idle_steps(program.units_by_size, best):
        add_machine_counts(lp, program, columns, [best, incumbent.root.x] if incumbent.root else [best])
        start = np.r_[start, count_binaries_for(program, best)]
    return lp.problem(), columns, start


def add_either_or(lp: LpBuilder, pairs: np.ndarray, most: np.ndarray) -> None:
    """Add a binary z for each pair of columns (a, b), so that only one of the two can be above zero.

        a <= most_a·z        b <= most_b·(1 - z)

    `pairs` and their upper bounds `most` have the shape (pair, 2).
    """
    binaries = lp.add_columns(len(pairs), upper=1, integer=True)
    rows = lp.add_rows((2, len(pairs)), upper=most.T * [[0], [1]])
    lp.add_terms(rows, pairs.T, 1)
    lp.add_terms(rows, binaries, most.T * [[-1], [1]])


def _margins_are_dear(point: LpSolution | None, milp_cost: float, incumbent: Incumbent) -> bool:
    """Whether the MILP's statuses fail, or cost much more, once the dispatch `point` has raised their margins.

    Other statuses may then be secure for less, which a search with those margins can find.
    """
    allowed_share = max(incumbent.gap, tuning.LEAST_MARGIN_COST)
    return point is None or point.insecure or point.cost > milp_cost + allowed_share * abs(point.cost)


def _at_built_power(
    lower: np.ndarray, upper: np.ndarray, modules: Modules | None, x: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that also fix each site's power at the whole modules of the solution `x`, if there are `modules`."""
    if modules:
        lower, upper = lower.copy(), upper.copy()
        lower[modules.power] = upper[modules.power] = modules.exact(x)[modules.power]
    return lower, upper


def search_in_modules(
    relaxation: Relaxation,
    lower: np.ndarray,
    upper: np.ndarray,
    incumbent: Incumbent,
    modules: Modules,
    start: np.ndarray,
) -> None:
    """Search for a schedule and for sizes that can be built, from the statuses and the sites' power in `start`."""
    if root := relaxation.solve_with_cuts(lower, upper):
        incumbent.root = root
        incumbent.prove(root.cost, "relaxation")
        bounds = _at_built_power(lower, upper, modules, start)
        incumbent.offer(dispatch(relaxation, *bounds, NO_DEADLINE, start), "start")
        branch_and_cut(relaxation, lower, upper, incumbent, modules=modules)


def search_near(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, incumbent: Incumbent, is_open: np.ndarray
) -> bool:
    """Search briefly over the statuses that `is_open` marks and their neighbours in time, for SAVLR's recovery.

    The other statuses stay as in the best schedule. Returns whether a better one was found.
    """
    is_fixed = _far_from(relaxation.program, is_open, tuning.NEAR_STEPS)
    return _improve_part(relaxation, lower, upper, incumbent, is_fixed, "savlr")


def _improve_part(
    relaxation: Relaxation,
    lower: np.ndarray,
    upper: np.ndarray,
    incumbent: Incumbent,
    is_fixed: np.ndarray,
    source: str,
) -> bool:
    """Search with the statuses that `is_fixed` marks held as in the best schedule. Returns whether that improved it."""
    if incumbent.x is None or incumbent.done:
        return False
    target = incumbent.bound + incumbent.gap * abs(incumbent.bound)
    return incumbent.offer(
        _search_part(relaxation, *fixed(lower, upper, is_fixed, incumbent.x), incumbent, target), source
    )


def search_neighbourhoods(relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, incumbent: Incumbent) -> None:
    """Search over parts of the best schedule, which finds a better one far sooner than a search over all of it.

    The parts are the units on which the schedule and the LP disagree, and then each third of the window in turn.
    Between the two, the solver's cuts at the root node raise the bound, so that the schedule need not improve as much.
    """
    program, root = relaxation.program, incumbent.root
    if root is None or incumbent.x is None:
        return

    def search_over(is_open: np.ndarray) -> None:
        _improve_part(relaxation, lower, upper, incumbent, program.integer & ~is_open, "branch-and-cut")

    disputed = program.integer & (np.abs(incumbent.x - root.x) > TOLERANCE)
    search_over(np.isin(program.owner, program.owner[disputed]))
    branch_and_cut(relaxation, lower, upper, incumbent, SearchOptions(max_nodes=1, heuristics=False, short=True))
    progress = (program.step + 0.5) / (program.step[program.integer].max(initial=0) + 1)
    for start in tuning.SEARCHED_THIRDS:
        search_over((start <= progress) & (progress < start + 1 / 3))


def search_against_slack(relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, incumbent: Incumbent) -> None:
    """If the best schedule uses slack and the LP needs none, search the time steps around it with slack forbidden.

    Slack fails verification, so the budget of work does not apply.
    """
    program = relaxation.program
    if incumbent.root is None or incumbent.uses_slack(incumbent.root.x):
        return
    incumbent.budget, no_slack = UNLIMITED, upper.copy()
    no_slack[program.slack_columns] = 0
    is_fixed = program.integer
    for steps in tuning.STEPS_AROUND_SLACK:
        # If the last search fixed no status, a wider one would be the same search.
        if incumbent.x is None or not incumbent.uses_slack(incumbent.x) or not is_fixed.any():
            return
        is_fixed = _far_from(program, np.isin(program.step, program.steps_with_slack(incumbent.x)), steps)
        bounds = fixed(lower, no_slack, is_fixed, incumbent.x)
        incumbent.offer(_search_part(relaxation, *bounds, incumbent), "branch-and-cut")


def _far_from(program: Program, is_open: np.ndarray, steps: int) -> np.ndarray:
    """By column, whether it is a status that lies more than `steps` time steps from every open status of its unit."""
    statuses = np.flatnonzero(program.integer)
    by_unit = is_open[statuses].reshape(-1, program.step[statuses].max(initial=0) + 1)
    far = program.integer.copy()
    padded = np.pad(by_unit, ((0, 0), (steps, steps)))
    far[statuses] = ~sliding_window_view(padded, 2 * steps + 1, axis=1).any(axis=2).ravel()
    return far


def _search_part(
    relaxation: Relaxation, lower: np.ndarray, upper: np.ndarray, incumbent: Incumbent, target: float = -np.inf
) -> LpSolution | None:
    """Return the best schedule after a short search in which the bounds fix most statuses."""
    # The search's bound holds for this part only, so it goes to a copy of the incumbent.
    part = replace(incumbent, gap=incumbent.gap * tuning.NEAR_GAP_SHARE, trace=[])
    branch_and_cut(relaxation, lower, upper, part, SearchOptions(tuning.NEAR_NODES, target))
    return part.point
