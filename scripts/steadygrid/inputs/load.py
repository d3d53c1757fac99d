"""The hourly shape of the load."""

import numpy as np
import pandas as pd
import xarray as xr

from steadygrid.config.schema import Horizon
from steadygrid.inputs.matpower_file import matpower_data
from steadygrid.inputs.preflight import check_horizon

_CREDIT = (
    "The load follows 2016 in the synthetic Texas grid ACTIVSg2000 "
    "(Birchfield, Xu, Gegner, Shetye and Overbye; CC BY 4.0)."
)


def texas_year() -> pd.Series:
    """Hourly load in MW, summed over the areas in the change table that MATPOWER ships."""
    text = (matpower_data() / "scenarios_ACTIVSg2000.m").read_text()
    rows = [line.rstrip(";").split() for line in text.splitlines() if "CT_TAREALOAD" in line]
    total = np.bincount([int(row[0]) - 1 for row in rows], weights=[float(row[-1]) for row in rows])
    return pd.Series(total, pd.date_range("2016-01-01", periods=len(total), freq="h"))


def load_shape(horizon: Horizon) -> xr.Dataset:
    """The horizon's load as a share of the year's peak."""
    year = texas_year()
    check_horizon(horizon, len(year))
    shape = (year / year.max()).iloc[horizon.first_hour : horizon.first_hour + horizon.hours]
    return xr.Dataset(
        {"share_of_peak": ("hour", shape.to_numpy()), "time": ("hour", shape.index.to_numpy())},
        attrs={"assumptions": _CREDIT},
    )
