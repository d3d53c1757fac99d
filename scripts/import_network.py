"""Rule import_network."""

from pathlib import Path
from typing import TYPE_CHECKING

from steadygrid.config.schema import Study
from steadygrid.inputs.matpower_file import read_case
from steadygrid.inputs.matpower_network import to_network
from steadygrid.job import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        study = Study(**snakemake.params.settings)
        network = to_network(
            read_case(Path(snakemake.input.case)),
            study.network.default_ratings,
            Path(snakemake.input.classes),
        )
        network.export_to_netcdf(snakemake.output[0])
