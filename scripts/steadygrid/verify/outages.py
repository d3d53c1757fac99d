"""The flows after the outage of a branch, by PyPSA's own distribution factors."""

from collections.abc import Collection
from typing import NamedTuple

import networkx
import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.security import Security
from steadygrid.verify.emergencies import Excesses
from steadygrid.verify.flows import Flows, branch_table

_HOURS_AT_ONCE = 24
# PyPSA's factors are dense, so outages that are only reported are left out on larger grids.
MOST_REPORTED_BRANCHES = 5000


class AfterOutages(NamedTuple):
    every: Excesses
    guarded: Excesses
    """Without the pairs that the solver has given up."""
    splitting: list[str]
    """The outages that would split the grid, and are skipped."""


def after_outages(
    network: pypsa.Network, flows: Flows, security: Security, limit_mw: np.ndarray
) -> AfterOutages | None:
    names, listed = branch_table(network).index, security.line_outages
    if listed == "none" and len(names) > MOST_REPORTED_BRANCHES:
        return None
    own_names = network.lines.index.append(network.transformers.index)
    asked = own_names.isin(listed) if isinstance(listed, list) else np.ones(len(names), bool)
    given_up = {tuple(pair) for pair in network.meta.get("unmendable_outages", [])}
    excesses = Excesses(len(flows.mw), names, limit_mw)
    guarded = Excesses(len(flows.mw), names, limit_mw) if given_up else excesses
    splitting: list[str] = []
    for island, positions in flows.islands:
        if not len(positions):
            continue
        only_path = _bridges(island.branches())
        splitting += list(names[positions[asked[positions] & only_path]])
        lost, watched = np.flatnonzero(asked[positions] & ~only_path), np.flatnonzero(np.isfinite(limit_mw[positions]))
        if len(lost) and len(watched):
            with np.errstate(divide="ignore", invalid="ignore"):
                island.calculate_BODF()
            factors = np.asarray(island.BODF)[np.ix_(watched, lost)]
            _go_through(flows.mw, factors, positions[watched], positions[lost], given_up, excesses, guarded)
    return AfterOutages(excesses, guarded, splitting)


def _bridges(branches: pd.DataFrame) -> np.ndarray:
    """Whether each is the only path between its ends."""
    ends = list(zip(branches.bus0, branches.bus1, strict=True))
    bridges = {frozenset(pair) for pair in networkx.bridges(networkx.MultiGraph(ends))}
    return np.array([frozenset(pair) in bridges for pair in ends])


def _go_through(
    flows_mw: np.ndarray,
    factors: np.ndarray,
    watched: np.ndarray,
    lost: np.ndarray,
    given_up: Collection[tuple],
    excesses: Excesses,
    guarded: Excesses,
) -> None:
    size, near_mw = np.abs(factors), excesses.near_mw[watched]
    for first in range(0, len(flows_mw), _HOURS_AT_ONCE):
        own = flows_mw[first : first + _HOURS_AT_ONCE]
        most_mw = np.abs(own).max(axis=0)
        row, column = np.nonzero(size * most_mw[lost] >= (near_mw - most_mw[watched])[:, None])
        after_mw = np.abs(own[:, watched[row]] + factors[row, column] * own[:, lost[column]])
        hour, pair = np.nonzero(after_mw >= near_mw[row])
        branch, outage = watched[row[pair]], lost[column[pair]]
        found = first + hour, branch, excesses.branches[outage].to_numpy(), after_mw[hour, pair]
        excesses.add(*found)
        if given_up:
            kept = ~pd.MultiIndex.from_arrays([branch, outage]).isin(given_up)
            guarded.add(*(each[kept] for each in found))
