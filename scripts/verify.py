"""Rule verify."""

from typing import TYPE_CHECKING

import pypsa

from steadygrid.config.schema import Study
from steadygrid.job import job
from steadygrid.verify.schedule import verify

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        study = Study(**snakemake.params.settings)
        verify(pypsa.Network(snakemake.input.network), study).save(snakemake.output[0])
