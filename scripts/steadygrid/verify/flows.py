"""Balance and line flows, by PyPSA's own linear power flow."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pypsa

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
    mismatches, excesses, losses, rating_mw = [], [], [], branch_table(network).rating_mw
    all_mw = np.zeros((len(network.snapshots), len(rating_mw)))
    for first in range(0, len(network.snapshots), _HOURS_AT_ONCE):
        # PyPSA copies a whole network several times as fast as a part of it.
        hours = network.snapshots[first : first + _HOURS_AT_ONCE]
        part = network.copy(snapshots=None if len(hours) == len(network.snapshots) else hours)
        part.generators_t.p_set = part.generators_t.p.copy()
        part.storage_units_t.p_set = part.storage_units_t.p.copy()
        sent = link_flows(part)
        part.links_t.p_set = sent
        part.determine_network_topology()
        island = "the island of bus " + part.buses.index.to_series().groupby(part.buses.sub_network).transform("first")
        injections = (
            (part.generators_t.p, part.generators.bus),
            (part.storage_units_t.p, part.storage_units.bus),
            (-sent, part.links.bus0),
            (sent * part.links.efficiency, part.links.bus1),
            (-part.get_switchable_as_dense("Load", "p_set"), part.loads.bus),
        )
        by_island = [power.set_axis(island[bus[power.columns]], axis=1) for power, bus in injections]
        mismatches.append(pd.concat(by_island, axis=1).T.groupby(level=0).sum().T)

        part.lpf()
        is_dc = part.buses.carrier == "DC"
        synchronous = [area for area in part.sub_networks.obj if not is_dc[area.buses_i()].any()]
        sent_mw = [
            flows.p0.reindex(columns=own.index)
            for own, flows in ((part.lines, part.lines_t), (part.transformers, part.transformers_t))
        ]
        flows_mw = pd.concat(sent_mw, axis=1, keys=["Line", "Transformer"])
        all_mw[first : first + _HOURS_AT_ONCE] = flows_mw.to_numpy(float)
        losses.append([Losses.of(area, flows_mw) for area in synchronous])
        excess = flows_mw.abs().set_axis(rating_mw.index, axis=1) - rating_mw
        excesses.append(excess.loc[:, np.asarray((excess > -_NEAR_MW).any())])
    excess = pd.concat(excesses)
    links = network.links
    dc_grids = {
        f"DC grid of {buses[0]}": list(links.index[links.bus0.isin(buses) | links.bus1.isin(buses)])
        for buses in part.buses[is_dc].groupby("sub_network").groups.values()
    }
    areas = [
        Area(
            str(area.buses_i()[0]),
            area.buses_o,
            bool((network.loads.bus.isin(area.buses_o) & (network.loads.p_set > 0)).any()),
            replace(parts[0], marginal=np.vstack([each.marginal for each in parts])),
            dc_grids,
            flows_mw.columns.get_indexer(area.branches_i()),
        )
        for area, parts in zip(synchronous, zip(*losses, strict=True), strict=True)
    ]
    islands = [(own, flows_mw.columns.get_indexer(own.branches_i())) for own in part.sub_networks.obj]
    overload_mw = excess.where(excess > TOLERANCE_MW, 0)
    return Flows(areas, pd.concat(mismatches), overload_mw, excess > -_NEAR_MW, all_mw, islands, part)
