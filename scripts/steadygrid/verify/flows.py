"""Balance and line flows, by PyPSA's own linear power flow."""

import numpy as np
import pandas as pd
import pypsa

from steadygrid.verify.faults import TOLERANCE_MW

_HOURS_AT_ONCE = 1000


def power_flow(network: pypsa.Network) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The mismatch in MW by hour and island, and the overload in MW by hour of each branch that has any."""
    mismatches, overloads = [], []
    for first in range(0, len(network.snapshots), _HOURS_AT_ONCE):
        part = network.copy(snapshots=network.snapshots[first : first + _HOURS_AT_ONCE])
        part.generators_t.p_set = part.generators_t.p.copy()
        part.storage_units_t.p_set = part.storage_units_t.p.copy()
        part.determine_network_topology()
        island = "the island of bus " + part.buses.index.to_series().groupby(part.buses.sub_network).transform("first")
        injections = (
            (part.generators_t.p, part.generators.bus),
            (part.storage_units_t.p, part.storage_units.bus),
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
