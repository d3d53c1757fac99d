"""Rule prepare_load."""

from typing import TYPE_CHECKING

from steadygrid.config.schema import Study
from steadygrid.inputs.load import load_shape
from steadygrid.job import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        study = Study(**snakemake.params.settings)
        load_shape(study.horizon).to_netcdf(snakemake.output[0])
