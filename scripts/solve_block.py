"""Rule solve_block."""

from typing import TYPE_CHECKING

from steadygrid.config.slots import scenario_number
from steadygrid.job import job
from steadygrid.solve.instance import Instance
from steadygrid.solve.records import load
from steadygrid.solve.rolling import solve_block
from steadygrid.solve.sizing import Decision

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        instance = Instance.read(
            snakemake.params.settings, snakemake.input.network, snakemake.input.load, snakemake.input.wind
        )
        decision, scenario = (
            load(Decision, snakemake.input.decision),
            scenario_number(snakemake.wildcards.scenario),
        )
        numbers = range(snakemake.params.slots["first"], snakemake.params.slots["stop"])
        solve_block(instance, decision, scenario, numbers).save(snakemake.output[0])
