"""Rule operate."""

from typing import TYPE_CHECKING

from steadygrid.config.slots import scenario_number
from steadygrid.job import job
from steadygrid.solve.instance import Instance
from steadygrid.solve.operation import operate

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        files = snakemake.input
        instance = Instance.read(snakemake.params.settings, files.network, files.load, files.wind, files.sizes)
        outcome, prices = operate(instance, scenario_number(snakemake.wildcards.scenario))
        outcome.save(snakemake.output.network, snakemake.output.slots, snakemake.output.trace)
        prices.to_csv(snakemake.output.prices, index=False)
