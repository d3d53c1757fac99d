"""Rule import_network."""

from pathlib import Path
from typing import TYPE_CHECKING

from steadygrid.pipeline import lean_pypsa  # noqa: F401

# isort: split
from steadygrid.config.schema import Study
from steadygrid.inputs.network import import_network
from steadygrid.pipeline.job import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job("network", snakemake.log[0], f"importing {snakemake.input.case}") as draft:
        study = Study(**snakemake.params.settings)
        network = import_network(Path(snakemake.input.case), study.network, Path(snakemake.input.classes), study.load)
        network.export_to_netcdf(draft(snakemake.output[0]))
