"""Rule prepare_load."""

from typing import TYPE_CHECKING

from steadygrid.config.schema import Study
from steadygrid.inputs.load import own_load, prepare_load
from steadygrid.job import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        study = Study(**snakemake.params.settings)
        prepare_load(study.load, study.horizon, own_load(list(snakemake.input.network))).to_netcdf(snakemake.output[0])
