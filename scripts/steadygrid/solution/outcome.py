"""A solved scenario of any kind of study, and the files that it becomes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.slots import scenario_name
from steadygrid.solvers.incumbent import Event, Incumbent


@dataclass(frozen=True)
class Outcome:
    network: pypsa.Network
    slots: pd.DataFrame
    trace: pd.DataFrame

    @classmethod
    def of_window(cls, network: pypsa.Network, incumbent: Incumbent) -> "Outcome":
        record = {
            "cost": incumbent.cost,
            "bound": incumbent.bound,
            "source": incumbent.source,
            "savlr_iterations": incumbent.iterations,
            "timed_out": incumbent.deadline.passed,
            "seconds": incumbent.seconds,
        }
        trace = pd.DataFrame(
            [(0, "first", *event) for event in incumbent.trace], columns=["slot", "purpose", *Event._fields]
        )
        return cls(network, pd.DataFrame(record, pd.RangeIndex(1, name="slot")), trace)

    def save_sizes(self, path: str) -> None:
        sites = self.network.storage_units
        sites = sites[sites.existing == 0] if len(sites) else sites
        sites = sites[~sites.index.isin(self.network.meta["candidates"]) | (sites.p_nom_opt > 0)]
        sizes = {"bus": sites.bus, "power_mw": sites.p_nom_opt, "energy_mwh": sites.p_nom_opt * sites.max_hours}
        pd.DataFrame(sizes).assign(technology=sites.carrier).to_csv(path, index_label="site")

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The slots and the trace, as the results give them."""
        slots = self.slots[["cost", "bound", "source", "savlr_iterations", "timed_out", "seconds"]].reset_index()
        return slots, self.trace.sort_values("slot", kind="stable")

    def save(self, network: str, slots: str, trace: str) -> None:
        for table, path in zip(self.tables(), (slots, trace), strict=True):
            table.to_csv(path, index=False)
        save_network(self.network, network)


def save_network(network: pypsa.Network, path: str) -> None:
    # PyPSA leaves out a series that is its default throughout, and then counts no cost for units without status.
    defaults = network.c.generators.defaults
    usual, defaults.at["status", "default"] = defaults.at["status", "default"], np.nan
    try:
        network.export_to_netcdf(path, compression={"zlib": True, "complevel": 1})
    finally:
        defaults.at["status", "default"] = usual


def statement(scenario: int, incumbent: Incumbent) -> dict[str, float | str]:
    return {"scenario": scenario_name(scenario), "cost": float(incumbent.cost), "bound_share": float(incumbent.bound)}
