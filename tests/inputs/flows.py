"""DC flows at a case's own dispatch, by PYPOWER on tables that another parser has read."""

import numpy as np
import pandas as pd
from matpowercaseframes import CaseFrames
from pypower.api import ppoption, rundcpf

from steadygrid.config.schema import Network
from steadygrid.inputs.network import import_network
from steadygrid.model.grid import Grid
from tests.systems import CLASSES


def pypower(path):
    """The flows and the generators' outputs, by our names."""
    frames = CaseFrames(str(path))
    tables = {table: getattr(frames, table).to_numpy(float) for table in ("bus", "gen", "branch")}
    solved, success = rundcpf({"version": "2", "baseMVA": frames.baseMVA, **tables}, ppoption(VERBOSE=0, OUT_ALL=0))
    assert success
    return (
        pd.Series(solved[table][:, column], [f"{prefix}{row + 1}" for row in range(len(solved[table]))])
        for table, column, prefix in (("branch", 13, "l"), ("gen", 1, "g"))
    )


def injections_mw(network, grid, output):
    generators, loads = network.generators, network.loads
    return (
        grid.at_buses(generators.bus) @ output[generators.index].to_numpy()
        - grid.at_buses(loads.bus) @ loads.p_set.to_numpy()
    )


def largest_flow_error_mw(path):
    network = import_network(path, Network(), CLASSES)
    # PYPOWER's power flow ignores DC lines, and so their losses.
    network.remove("Load", network.loads.index[network.loads.index.str.endswith(" loss")])
    expected, output = pypower(path)
    grid = Grid(network)
    flows = pd.Series(grid.flows_mw(injections_mw(network, grid, output)[:, None])[:, 0], grid.branches)
    return np.abs(flows.reindex(expected.index, fill_value=0).to_numpy() - expected.to_numpy()).max()
