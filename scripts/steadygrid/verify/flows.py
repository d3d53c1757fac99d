"""Balance and line flows, by PyPSA's own matrices of the linear power flow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse
from scipy.sparse.linalg import splu

from steadygrid.verify.faults import TOLERANCE_MW, Fault, exceeds
from steadygrid.verify.frequency.losses import Losses

_HOURS_AT_ONCE = 1000
_NEAR_MW = 0.01


def link_flows(network: pypsa.Network) -> pd.DataFrame:
    return network.links_t.p0.reindex(columns=network.links.index, fill_value=0.0)


def check_links(network: pypsa.Network) -> Iterator[Fault]:
    sent, links = link_flows(network), network.links
    yield from exceeds(
        "DC line limit", np.maximum(sent - links.p_max_pu * links.p_nom, links.p_min_pu * links.p_nom - sent)
    )


def branch_table(network: pypsa.Network) -> pd.DataFrame:
    """The lines, then the transformers, each under a name of its own."""
    transformers = network.transformers.rename(lambda name: "transformer " * (name in network.lines.index) + name)
    branches = pd.concat([own[["bus0", "bus1", "s_nom", "s_max_pu"]] for own in (network.lines, transformers)])
    return branches[["bus0", "bus1"]].assign(rating_mw=(branches.s_nom * branches.s_max_pu).astype(float))


class Area(NamedTuple):
    """Buses that AC branches join, and that so share a frequency."""

    name: str
    """Its first bus in the case."""
    buses: pd.Index
    has_load: bool
    losses: Losses
    dc_grids: dict[str, list[str]]
    """The converters of each DC grid, wherever they are."""
    branches: np.ndarray
    """Positions in the `branch_table`."""


class Flows(NamedTuple):
    areas: list[Area]
    mismatch_mw: pd.DataFrame
    """By hour and island."""
    overload_mw: pd.DataFrame
    full: pd.DataFrame
    """Both by hour, for the branches that ever reach their rating."""
    mw: np.ndarray
    """By hour and branch."""
    islands: list[tuple[pypsa.SubNetwork, np.ndarray]]
    """Each with the positions of its branches."""
    of_islands: pypsa.Network
    """The network that they belong to, which they do not keep alive themselves."""


def power_flow(network: pypsa.Network) -> Flows:
    grid, rating_mw = _with_matrices(network), branch_table(network).rating_mw
    branches = pd.concat([grid.lines[[]], grid.transformers[[]]], keys=["Line", "Transformer"]).index
    islands = [(own, branches.get_indexer(own.branches_i())) for own in grid.sub_networks.obj]
    mismatch_mw, all_mw = {}, np.zeros((len(network.snapshots), len(branches)))
    for island, positions in islands:
        injected_mw = _injections(network, island.buses_o)
        mismatch_mw[f"the island of bus {island.buses_i()[0]}"] = injected_mw.sum(axis=1)
        if len(positions):
            angles = splu(sparse.csc_array(island.B[1:, 1:]))
            for first in range(0, len(all_mw), _HOURS_AT_ONCE):
                hours = slice(first, first + _HOURS_AT_ONCE)
                sent_mw = (injected_mw[hours] - island.p_bus_shift)[:, 1:]
                all_mw[hours, positions] = (island.H[:, 1:] @ angles.solve(sent_mw.T)).T + island.p_branch_shift

    is_dc, links = grid.buses.carrier == "DC", network.links
    dc_grids = {
        f"DC grid of {buses[0]}": list(links.index[links.bus0.isin(buses) | links.bus1.isin(buses)])
        for buses in grid.buses[is_dc].groupby("sub_network").groups.values()
    }
    areas = [
        Area(
            str(island.buses_i()[0]),
            island.buses_o,
            bool((network.loads.bus.isin(island.buses_o) & (network.loads.p_set > 0)).any()),
            Losses.of(island, all_mw, positions),
            dc_grids,
            positions,
        )
        for island, positions in islands
        if not is_dc[island.buses_i()].any()
    ]
    ever_full = np.maximum(all_mw.max(axis=0), -all_mw.min(axis=0)) - rating_mw.to_numpy() > -_NEAR_MW
    excess = pd.DataFrame(np.abs(all_mw[:, ever_full]), network.snapshots, rating_mw.index[ever_full])
    excess -= rating_mw[ever_full]
    mismatch = pd.DataFrame(mismatch_mw, network.snapshots).sort_index(axis=1)
    return Flows(areas, mismatch, excess.where(excess > TOLERANCE_MW, 0), excess > -_NEAR_MW, all_mw, islands, grid)


def _with_matrices(network: pypsa.Network) -> pypsa.Network:
    """A copy whose islands have their susceptances. The hours are not needed in it."""
    # PyPSA copies a short network several times as fast as a part of it.
    grid = network.copy(snapshots=network.snapshots[:1] if len(network.snapshots) > _HOURS_AT_ONCE else None)
    grid.determine_network_topology()
    grid.calculate_dependent_values()
    for island in grid.sub_networks.obj:
        island.find_bus_controls()
        if len(island.branches_i()):
            island.calculate_B_H(skip_pre=True)
    return grid


def _injections(network: pypsa.Network, buses: pd.Index) -> np.ndarray:
    """By hour and each of these buses."""
    sent, links = link_flows(network), network.links
    parts = (
        (network.generators_t.p, network.generators.bus, 1),
        (network.storage_units_t.p, network.storage_units.bus, 1),
        (sent, links.bus0, -1),
        (sent * links.efficiency, links.bus1, 1),
        (network.get_switchable_as_dense("Load", "p_set"), network.loads.bus, -1),
    )
    total_mw = np.zeros((len(network.snapshots), len(buses)))
    for power, bus, sign in parts:
        place = buses.get_indexer(bus[power.columns])
        own = np.flatnonzero(place >= 0)
        at_buses = sparse.csr_array((np.full(len(own), sign), (own, place[own])), shape=(len(place), len(buses)))
        for first in range(0, len(total_mw), _HOURS_AT_ONCE):
            hours = slice(first, first + _HOURS_AT_ONCE)
            total_mw[hours] += power.iloc[hours].to_numpy(float) @ at_buses
    return total_mw
