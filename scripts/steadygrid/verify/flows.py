"""Balance and line flows, by PyPSA's own linear power flow."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa

from steadygrid.verify.faults import TOLERANCE_MW, Fault, exceeds

_HOURS_AT_ONCE = 1000


def link_flows(network: pypsa.Network) -> pd.DataFrame:
    return network.links_t.p0.reindex(columns=network.links.index, fill_value=0.0)


def check_links(network: pypsa.Network) -> Iterator[Fault]:
    sent, links = link_flows(network), network.links
    yield from exceeds(
        "DC line limit", np.maximum(sent - links.p_max_pu * links.p_nom, links.p_min_pu * links.p_nom - sent)
    )


def power_flow(network: pypsa.Network) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The mismatch in MW by hour and island, and the overload in MW by hour of each branch that has any."""
    mismatches, overloads = [], []
    for first in range(0, len(network.snapshots), _HOURS_AT_ONCE):
        part = network.copy(snapshots=network.snapshots[first : first + _HOURS_AT_ONCE])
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
        excess = pd.concat(
            [
                flows.p0.abs() - branches.s_nom * branches.s_max_pu
                for branches, flows in ((part.lines, part.lines_t), (part.transformers, part.transformers_t))
            ],
            axis=1,
        )
        over = excess > TOLERANCE_MW
        overloads.append(excess.where(over, 0).loc[:, np.asarray(over.any())])
    return pd.concat(mismatches), pd.concat(overloads).fillna(0)
