"""What the page's map shows of a solved network."""

from typing import Any

import pandas as pd
import pypsa

from steadygrid.verify.flows import branch_table, link_flows
from steadygrid.verify.generators import thermal

_TRIPS = 4


def outline(network: pypsa.Network) -> dict[str, Any]:
    """The buses, the branches, and the units and DC lines with the largest output: one for each bus."""
    branches, links, (units, _, output_mw) = branch_table(network), network.links, thermal(network)
    sent_mw = link_flows(network)
    trips = pd.concat(
        [
            pd.DataFrame({"bus": units.bus, "mw": output_mw.max()}),
            pd.DataFrame(
                {"bus": links.bus1.where(sent_mw.max() > -sent_mw.min(), links.bus0), "mw": sent_mw.abs().max()}
            ),
        ]
    )
    trips = trips[trips.mw > 0].sort_values("mw", ascending=False, kind="stable").drop_duplicates("bus").head(_TRIPS)
    return {
        "buses": list(network.buses.index),
        **{axis: network.buses[axis].astype(float).fillna(0).tolist() for axis in "xy"},
        "branches": list(branches.index),
        **{end: list(branches[end]) for end in ("bus0", "bus1")},
        "links": [list(links.bus0), list(links.bus1)],
        "trips": [[name, trip.bus, float(trip.mw)] for name, trip in trips.iterrows()],
    }
