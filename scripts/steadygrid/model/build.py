"""Builds a window from its constraint families, and flattens it for the solvers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from linopy.matrices import MatrixAccessor
from scipy import sparse

from steadygrid.model.balance import add_balance
from steadygrid.model.commitment import add_commitment, carry_over_value
from steadygrid.model.conditions import Conditions
from steadygrid.model.demand import add_demand
from steadygrid.model.frequency import add_frequency
from steadygrid.model.generation import add_generation
from steadygrid.model.largest_loss import LargestLossCuts
from steadygrid.model.lines import LineLimits, add_line_overloads
from steadygrid.model.program import SHARED, LazyRows, Program, RowPool, Rows
from steadygrid.model.reserve import add_spinning_reserve
from steadygrid.model.storage import add_storage
from steadygrid.model.system import System
from steadygrid.model.terms import spread
from steadygrid.model.wind import add_wind
from steadygrid.model.window import Role, Window

# Technologies come first: they fill the shared terms that the system-wide families then constrain.
FAMILIES = (
    add_commitment,
    add_generation,
    add_demand,
    add_wind,
    add_storage,
    add_balance,
    add_line_overloads,
    add_spinning_reserve,
    add_frequency,
)

_COUPLING_ROWS_PER_HOUR_AND_ROUND = 20


@dataclass(frozen=True)
class Formulation:
    """A window's program, with the way from conditions to its bounds and from its columns to variables."""

    window: Window
    program: Program
    columns: dict[str, np.ndarray]
    hour: np.ndarray
    """Of each column; -1 for the hour before the window and for the sizes."""
    _lower: np.ndarray
    _upper: np.ndarray

    def bounds(self, conditions: Conditions) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self._lower.copy(), self._upper.copy()
        for name, rule in self.window.bounds.items():
            lower[self.columns[name]], upper[self.columns[name]] = rule(conditions)
        return lower, upper

    def cost(self, conditions: Conditions) -> np.ndarray:
        cost, status = self.program.cost.copy(), self.columns["status"]
        value = carry_over_value(self.window.system.units)
        cost[status[:, 0]] += value * (conditions.has_past and conditions.before is None)
        cost[status[:, -1]] -= value * (conditions.has_future and conditions.after is None)
        cost[self.size_columns] = conditions.size_price
        return cost

    @property
    def size_columns(self) -> np.ndarray:
        return np.concatenate([self.columns.get(name, np.zeros(0, int)) for name in ("power", "energy")])


def formulate(system: System, hours: int, lookahead_hours: int = 0) -> Formulation:
    """The model of `hours`, followed by look-ahead hours in which statuses need not be whole."""
    window = Window(system, pd.RangeIndex(hours + lookahead_hours, name="hour"))
    for family in FAMILIES:
        family(window)

    matrices = window.model.matrices
    columns = {name: variable.columns for name, variable in window.variables.items()}
    width = len(matrices.lb)
    cost, hour, owner = np.zeros(width), np.full(width, -1), np.full(width, SHARED)
    lazy = np.zeros(width, bool)
    owners = xr.DataArray(np.arange(system.units.sizes["unit"]), dims="unit")
    for name, variable in window.variables.items():
        sizes = {dim: len(index) for dim, index in variable.indexes.items()}
        cost[columns[name]] = spread(window.prices.get(name, 0.0), sizes)
        owner[columns[name]] = spread(owners if "unit" in sizes else window.owners.get(name, SHARED), sizes)
        lazy[columns[name]] = name in window.lazy_variables
        if "hour" in sizes:
            hour[columns[name]] = spread(xr.DataArray(variable.indexes["hour"].to_numpy(), dims="hour"), sizes)

    rows, role = _rows(window, matrices)
    is_lazy, relaxed = role & Role.LAZY.value > 0, rows.relaxed
    local, guards = rows[is_lazy & ~relaxed], rows[is_lazy & relaxed]
    coupling: list[LazyRows] = [
        RowPool(
            guards,
            hour[guards.matrix.indices[guards.matrix.indptr[1:] - 1]],
            _COUPLING_ROWS_PER_HOUR_AND_ROUND,
        )
    ]
    if "overload" in columns:
        coupling.append(LineLimits(window))
    pairs = [np.column_stack([columns[a].ravel(), columns[b].ravel()]) for a, b in window.exclusive]
    exclusive = np.vstack([np.zeros((0, 2), int), *pairs])
    program = Program(
        cost=cost,
        integer=(matrices.vtypes != "C") & (hour >= 0) & (hour < hours),
        owner=owner,
        reach=abs(rows[~is_lazy].matrix).max(axis=0).toarray(),
        penalised=np.concatenate([columns[name].ravel() for name in window.slacks]),
        lazy_columns=lazy,
        exclusive=exclusive[hour[exclusive[:, 0]] < hours],
        rows=rows[~is_lazy],
        local_rows=RowPool(local, np.zeros(len(local), int), len(local)),
        coupling_rows=tuple(coupling),
        cuts=(LargestLossCuts(window),) if "primary_reserve" in columns else (),
    )
    return Formulation(window, program, columns, hour, matrices.lb, matrices.ub)


def _rows(window: Window, matrices: MatrixAccessor) -> tuple[Rows, np.ndarray]:
    constraints = window.model.constraints
    matrix = sparse.csr_array(matrices.A)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    first_labels = [constraint.range[0] for _, constraint in constraints.items()]
    family = np.searchsorted(first_labels, matrices.clabels, side="right") - 1
    role = np.array([window.roles.get(name, Role.PLAIN).value for name in constraints])[family]
    lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
    upper = np.where(matrices.sense == ">", np.inf, matrices.b)
    return Rows(matrix, lower, upper, role & Role.RELAXED.value > 0, np.full(len(role), -1)), role
