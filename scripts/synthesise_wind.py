"""Rule synthesise_wind."""

from typing import TYPE_CHECKING

from steadygrid.pipeline import quick_start  # noqa: F401

# isort: split
from steadygrid.config.schema import Study
from steadygrid.pipeline.job import job
from steadygrid.scenarios.weather import synthesise

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job("wind", snakemake.log[0], "drawing the scenarios") as draft:
        study = Study(**snakemake.params.settings)
        years = synthesise(study.wind, study.solar, snakemake.params.years, study.horizon.step_minutes, study.load)
        years.to_netcdf(draft(snakemake.output[0]))
