"""Rule collect_prices."""

from typing import TYPE_CHECKING

from steadygrid.job import job
from steadygrid.report.files import write_prices

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        write_prices(snakemake.input.prices, snakemake.output[0])
