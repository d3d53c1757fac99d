"""Rule synthesise_wind."""

from typing import TYPE_CHECKING

from steadygrid.config.schema import Study
from steadygrid.job import job
from steadygrid.scenarios.wind import synthesise

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        study = Study(**snakemake.params.settings)
        synthesise(study.wind, study.horizon).to_netcdf(snakemake.output[0])
