"""A window's injections by bus, from which the limits on any branch flow are written."""

import numpy as np
from scipy import sparse

from steadygrid.model.core.program import TOLERANCE, Rows, worst_per_group
from steadygrid.model.core.window import Window

# Between two solves, each period gets constraints for its worst overloads: a few, or a share where there are many.
_LEAST_PER_ROUND, _SHARE_PER_ROUND = 5, 0.2
NEGLIGIBLE_FACTOR = 1e-9


class Injections:
    """All variables of a window that feed power into the grid or draw power from it."""

    def __init__(self, window: Window) -> None:
        self.grid = window.system.grid
        self.columns = np.vstack([window.by_period(variable) for variable, _ in window.injections])
        """The variables' columns, by component and period."""
        self.at_buses = sparse.hstack([at_buses for _, at_buses in window.injections], format="csr")

    def flows_mw(self, x: np.ndarray) -> np.ndarray:
        """The flows in the solution `x`, by branch and period."""
        return self.grid.flows_mw(self.at_buses @ x[self.columns])

    def rows(self, by_bus: np.ndarray, period: np.ndarray, most_mw: np.ndarray, slack: np.ndarray, width: int) -> Rows:
        """Write the constraints `by_bus · injections - slack <= most_mw`, for a program of `width` columns.

        Each argument has one entry for each constraint, and `by_bus` holds its flow for one MW from each bus.
        """
        factors, count = by_bus @ self.at_buses, len(period)
        row, component = np.nonzero(np.abs(factors) > NEGLIGIBLE_FACTOR)
        entries = (
            np.r_[factors[row, component], -np.ones(count)],
            (np.r_[row, np.arange(count)], np.r_[self.columns[component, period[row]], slack]),
        )
        matrix = sparse.csr_array(entries, shape=(count, width))
        return Rows(matrix, np.full(count, -np.inf), most_mw, np.ones(count, bool), slack)

    def priced(self, by_bus: np.ndarray, period: np.ndarray, duals: np.ndarray) -> np.ndarray:
        """By bus and period, what such constraints pay for one more MW of injection, given their dual values."""
        in_period = sparse.csr_array(
            (duals, (period, np.arange(len(period)))), shape=(self.columns.shape[1], len(period))
        )
        return (in_period @ by_bus).T


def worst_overloads(keys: np.ndarray, excess_mw: np.ndarray, held: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Choose which of the violated limits on flows to add before the next solve, and return their keys.

    The keys count through an array of this `shape`: by direction, branch, contingency (if any) and period.
    """
    new = (excess_mw > TOLERANCE) & ~np.isin(keys, held)
    keys, excess_mw = keys[new], excess_mw[new]
    _, branch, *events, period = np.unravel_index(keys, shape)
    if events:
        # The constraint for a branch's worst contingency mostly keeps it within its rating after the others too.
        first = worst_per_group(excess_mw, branch * shape[-1] + period, 1)
        keys, excess_mw, period = keys[first], excess_mw[first], period[first]
    most = max(_LEAST_PER_ROUND, int(_SHARE_PER_ROUND * np.bincount(period).max(initial=0)))
    return keys[worst_per_group(excess_mw, period, most)]
