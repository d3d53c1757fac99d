"""How the grid's losses, the sum of r·flow² over DC flows, change when power is moved between buses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse
from scipy.sparse.linalg import splu

ALL_LOADS = ""
"""Stands beside the buses' names for all loads of an area, each by its size."""


@dataclass(frozen=True)
class Losses:
    """Of one synchronous area. Moving `shift` MW between its places adds `marginal·shift + shift·curvature·shift`."""

    places: pd.Index
    marginal: np.ndarray
    """By hour and place."""
    curvature: np.ndarray
    factors: np.ndarray
    """By branch and place, the flow for one MW from there."""

    @classmethod
    def of(cls, area: pypsa.SubNetwork, flows_mw: np.ndarray, positions: np.ndarray) -> "Losses":
        """`area` has its matrices B and H. `flows_mw` is by hour and branch, and its own are at these `positions`."""
        network, buses = area.n, area.buses_o
        used = [network.generators.bus, network.storage_units.bus, network.links.bus0, network.links.bus1]
        places = buses[buses.isin(np.concatenate(used))]
        load = network.loads.p_set.abs().groupby(network.loads.bus).sum().reindex(buses, fill_value=0.0)
        sent = np.c_[buses.to_numpy()[:, None] == places.to_numpy(), load / (load.sum() or 1)]
        branches = area.branches()
        if branches.empty:
            factors = np.zeros((0, sent.shape[1]))
        else:
            factors = area.H[:, 1:] @ splu(sparse.csc_array(area.B[1:, 1:])).solve(sent[1:])
        weighted = branches.r_pu.to_numpy(float)[:, None] * factors
        in_grid = np.zeros((flows_mw.shape[1], weighted.shape[1]))
        in_grid[positions] = weighted
        marginal = 2 * (flows_mw @ in_grid)
        return cls(places.append(pd.Index([ALL_LOADS])), marginal, factors.T @ weighted, factors)

    def extra_mw(self, hour: np.ndarray, shift_mw: np.ndarray) -> np.ndarray:
        """By case, from a shift by case and place."""
        return ((self.marginal[hour] + shift_mw @ self.curvature) * shift_mw).sum(axis=1)

    def most_extra_mw(self, hour: np.ndarray, moved_mw: np.ndarray) -> np.ndarray:
        """A limit on that, wherever so much is moved."""
        steepest = 4 * np.abs(self.curvature).max()
        return (np.ptp(self.marginal, axis=1)[hour] + steepest * moved_mw) * moved_mw
