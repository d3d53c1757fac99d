"""A mixed-integer linear program as plain arrays. This is all that the solvers know of a window."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Protocol

import numpy as np
from scipy import sparse

from steadygrid.model.data.conditions import Corrections

TOLERANCE = 1e-6
# The entry of `Program.owner` for a column that belongs to no single unit.
SHARED = -1
# How often the margins of one schedule are raised before it counts as insecure.
MOST_MARGIN_RAISES = 10

ScheduleTest = Callable[[np.ndarray, np.ndarray, int], np.ndarray | None]
"""Tests a whole-numbered solution beyond the linear constraints, for example by simulating its trips.

It takes the solution, the columns' lower bounds and the number of earlier attempts. It returns None if the solution
passes, and otherwise higher lower bounds that cut the solution off.
"""


@dataclass(frozen=True)
class Rows:
    """The linear constraints `lower <= matrix @ x <= upper`."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    relaxed: np.ndarray
    """By row, whether SAVLR replaces it by a Lagrange multiplier."""
    slack: np.ndarray
    """By row, a lazy column that must be added together with it, or -1."""

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, which: np.ndarray) -> "Rows":
        return Rows(*(getattr(self, part.name)[which] for part in fields(self)))

    def violation(self, x: np.ndarray) -> np.ndarray:
        """By row, how far the solution `x` lies outside its bounds."""
        activity = self.matrix @ x
        return np.maximum(np.maximum(self.lower - activity, activity - self.upper), 0)

    def has_only(self, columns: np.ndarray) -> np.ndarray:
        """By row, whether all its entries are in these `columns`."""
        is_other = np.ones(self.matrix.shape[1])
        is_other[columns] = 0
        return abs(self.matrix) @ is_other == 0

    @staticmethod
    def stack(parts: Sequence["Rows"]) -> "Rows":
        vectors = (np.concatenate([getattr(part, vector.name) for part in parts]) for vector in fields(Rows)[1:])
        return Rows(sparse.vstack([part.matrix for part in parts], format="csr"), *vectors)


class LazyRows(Protocol):
    """A numbered set of constraints that is too large to give to the solver at once. A row's number is its key."""

    def __len__(self) -> int: ...

    def violated(self, x: np.ndarray, held: np.ndarray) -> np.ndarray:
        """The keys of some rows that `x` violates, other than those already `held`. It is empty only if none is."""

    def rows(self, keys: np.ndarray) -> Rows:
        """Write out the rows with these keys."""


@dataclass(frozen=True)
class BusPrices:
    """What binding limits on flows would pay a storage site for one MW. Arrays are by bus and period."""

    injection: np.ndarray
    on_call: dict[int, np.ndarray] = field(default_factory=dict)
    """For each direction of an imbalance, the price of response that is on call."""


class FlowRows(LazyRows, Protocol):
    """Lazy limits on the flows in the branches."""

    def bus_prices(self, keys: np.ndarray, duals: np.ndarray) -> BusPrices:
        """The prices at the buses that follow from the dual values of these rows."""


class CutFamily(Protocol):
    """Valid inequalities: constraints that every whole-numbered solution satisfies, and some fractional ones do not.

    A cut is described by a recipe, from which it can be written again for any program of the same shape.
    """

    def violated(self, x: np.ndarray) -> list[np.ndarray]:
        """The recipes of some cuts that the solution `x` violates."""

    def rows(self, recipes: Sequence[np.ndarray]) -> Rows:
        """Write out the cuts with these recipes."""

    def totals(
        self, near: Sequence[np.ndarray], steps: int
    ) -> Iterator[tuple[sparse.csr_array, sparse.csr_array, np.ndarray]]:
        """For each facet that matters `near` some solutions, by step: the cover, the sum of losses, and the largest."""


@dataclass(frozen=True)
class RowPool:
    """Lazy constraints that are already written out."""

    pool: Rows
    group: np.ndarray
    """By row, the number of its group. At most `most_per_group` rows of a group are added between two solves."""
    most_per_group: int

    def __len__(self) -> int:
        return len(self.pool)

    def violated(self, x: np.ndarray, held: np.ndarray) -> np.ndarray:
        violation = self.pool.violation(x)
        violation[held] = 0
        keys = np.flatnonzero(violation > TOLERANCE)
        return keys[worst_per_group(violation[keys], self.group[keys], self.most_per_group)]

    def rows(self, keys: np.ndarray) -> Rows:
        return self.pool[keys]


def worst_per_group(violation: np.ndarray, group: np.ndarray, most: int) -> np.ndarray:
    """The positions of the `most` largest violations in each group."""
    order = np.lexsort((-violation, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return order[rank < most]


@dataclass(frozen=True)
class UnitsBySize:
    """The units of one synchronous area whose trips are guarded against, from the smallest to the largest."""

    statuses: np.ndarray
    """The columns of their statuses, by unit and time step."""
    capacity_mw: np.ndarray
    typical_run_steps: int
    """The mean of their minimum up or down times, weighted by capacity."""
    may_all_stop: bool = False
    """Whether condensers, grid-forming storage or hydro could hold the area's frequency without any of them."""


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x` subject to the rows. The columns' bounds depend on the slot, and come with each solve."""

    cost: np.ndarray
    integer: np.ndarray
    """By column, whether it must be a whole number."""
    owner: np.ndarray
    """By column, the number of the unit to which it belongs, or `SHARED`."""
    step: np.ndarray
    """By column, its time step. It is -1 for the step before the window and for the investments."""
    largest_coefficient: np.ndarray
    """By column, its largest coefficient in the rows. For a status this is about the unit's capacity."""
    slack_columns: np.ndarray
    """The columns that let a solution break a limit at a penalty."""
    lazy_columns: np.ndarray
    """By column, whether it may be left out, at zero, until it is needed."""
    exclusive: np.ndarray
    """Pairs of columns of which only one may be above zero."""
    rows: Rows
    """The constraints that the solver always holds."""
    local_rows: RowPool
    """Lazy constraints on one unit or site alone. Branch-and-cut holds all of them."""
    contingency_rows: RowPool
    """Lazy constraints that couple several units. Most of them are the frequency constraints on single trips."""
    flow_rows: tuple[FlowRows, ...]
    cuts: tuple[CutFamily, ...]
    last_resorts: np.ndarray
    """The columns of switches that restrict a time step. Raising one to 1 may lead to a schedule without slack."""
    condenser_statuses: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    """The integer columns that switch condensers. They cost little, so a heuristic may let them follow the units."""
    imbalance_columns: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    """The slack columns that let supply and demand differ. A final schedule must not use them."""
    units_by_size: tuple[UnitsBySize, ...] = ()
    """For each family of cuts, the units that it is about."""
    minimum_output_may_overload: bool = False
    """Whether emergency ratings are enforced, which a unit may break even at its minimum output."""
    calibration: Corrections | None = None
    """The corrections that the constraints contain, if any."""
    discount: np.ndarray | None = None
    """By column, a small share off its cost that breaks ties where most units cost the same."""
    add_security_margins: ScheduleTest | None = None

    @property
    def coupling_rows(self) -> tuple[LazyRows, ...]:
        """All sets of lazy constraints that couple several units."""
        return self.contingency_rows, *self.flow_rows

    def steps_with_slack(self, x: np.ndarray) -> np.ndarray:
        """The time steps in which the solution `x` uses slack. A step may be listed several times."""
        return self.step[self.slack_columns[x[self.slack_columns] > TOLERANCE]]
