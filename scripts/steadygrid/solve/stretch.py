"""The schedule of consecutive slots of one scenario: what a block hands to the join."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from steadygrid.model.build import Formulation
from steadygrid.model.conditions import Edge


@dataclass
class Stretch:
    size: np.ndarray
    hourly: xr.Dataset
    """Its `hour` counts from the start of the horizon."""
    slots: pd.DataFrame
    """By slot: its share of the bound, the step that gave its schedule, and the work spent on it."""
    trace: pd.DataFrame
    """One row for each event of each solve."""

    def edge(self, hour: int, direction: int) -> Edge | None:
        """The units' state in `hour`, seen backwards (-1) or forwards (1); None outside the stretch."""
        position = hour - int(self.hourly.hour[0])
        status = self.hourly.status.values
        if not 0 <= position < status.shape[1]:
            return None
        run = status[:, position::direction]
        changed = run != run[:, :1]
        run_hours = np.where(changed.any(axis=1), changed.argmax(axis=1), np.inf)
        return Edge(run[:, 0].copy(), self.hourly.output_mw.values[:, position].copy(), run_hours)

    def write(self, hours: range, values: dict[str, np.ndarray]) -> None:
        first = hours.start - int(self.hourly.hour[0])
        for name, array in values.items():
            self.hourly[name].values[..., first : first + len(hours)] = array

    def save(self, path: Path | str) -> None:
        data = self.hourly.assign(size=("sizes", self.size))
        data.to_netcdf(path, encoding={name: {"zlib": True, "complevel": 1} for name in data if data[name].size})
        for group, frame in (("slots", self.slots), ("trace", self.trace)):
            frame.to_xarray().to_netcdf(path, mode="a", group=group)

    def save_records(self, slots_file: str, trace_file: str) -> None:
        self.slots[["cost", "bound", "source", "savlr_iterations", "timed_out", "seconds"]].to_csv(slots_file)
        self.trace.sort_values("slot", kind="stable").to_csv(trace_file, index=False)

    @classmethod
    def load(cls, path: Path | str) -> "Stretch":
        data = xr.load_dataset(path)
        return cls(data["size"].values, data.drop_vars("size"), load_table(path, "slots"), load_table(path, "trace"))

    @classmethod
    def chain(cls, parts: Sequence["Stretch"]) -> "Stretch":
        return cls(
            parts[0].size,
            xr.concat([part.hourly for part in parts], "hour"),
            pd.concat([part.slots for part in parts]),
            pd.concat([part.trace for part in parts], ignore_index=True),
        )


def load_table(path: Path | str, name: str) -> pd.DataFrame:
    """One table of a saved stretch, without its hourly series."""
    return xr.load_dataset(path, group=name).to_dataframe()


# Each hourly series with the component that it runs over.
SERIES = {
    "status": "unit",
    "output_mw": "unit",
    "wind_mw": "farm",
    "shed_mw": "load",
    "charge_mw": "site",
    "discharge_mw": "site",
    "usable_energy_mwh": "site",
    "overload_mw": None,
    "reserve_shortfall_mw": None,
    "frequency_shortfall_mw": None,
    "imbalance_mw": None,
    "running_cost": None,
}


def blank_hours(counts: dict[str, int], hours: range) -> xr.Dataset:
    def zeros(name: str, dim: str | None) -> xr.DataArray:
        shape = {dim: counts[dim], "hour": len(hours)} if dim else {"hour": len(hours)}
        return xr.DataArray(np.zeros(list(shape.values()), bool if name == "status" else float), dims=list(shape))

    return xr.Dataset({name: zeros(name, dim) for name, dim in SERIES.items()}, coords={"hour": np.array(hours)})


def read_hours(formulation: Formulation, x: np.ndarray, hours: int) -> dict[str, np.ndarray]:
    """The series in the first `hours` of a window's solution."""
    units, columns = formulation.window.system.units, formulation.columns

    def of(name: str) -> np.ndarray:
        if name not in columns:
            return np.zeros((0, hours))
        hour = formulation.hour[columns[name]]
        return np.atleast_2d(x[columns[name]])[:, (np.atleast_2d(hour)[0] >= 0)][:, :hours].clip(0)

    status = of("status") > 0.5
    spent = formulation.program.cost * x
    # Starts and stops are costed from the joined statuses, since a neighbour may change them.
    spent[columns["start"]] = spent[columns["stop"]] = 0
    return {
        "status": status,
        "output_mw": status * (units.min_mw.values[:, None] + of("above_min")),
        "wind_mw": of("wind"),
        "shed_mw": of("shed"),
        "charge_mw": of("charge"),
        "discharge_mw": of("discharge"),
        "usable_energy_mwh": of("usable_energy"),
        "overload_mw": of("overload").sum(axis=0),
        "reserve_shortfall_mw": of("reserve_shortfall").sum(axis=0),
        "frequency_shortfall_mw": of("frequency_shortfall").sum(axis=0),
        "imbalance_mw": (of("deficit") + of("surplus")).sum(axis=0),
        "running_cost": np.bincount(formulation.hour + 1, spent)[1 : hours + 1],
    }
