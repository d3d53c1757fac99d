"""Rule synthesise_wind."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from steadygrid.config.schema import Study
from steadygrid.job import job
from steadygrid.scenarios.weather import synthesise

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        study = Study(**snakemake.params.settings)
        time = pd.DatetimeIndex(xr.load_dataset(snakemake.input.calendar).time.values)
        synthesise(study.wind, study.solar, time).to_netcdf(snakemake.output[0])
