"""Rule join_blocks."""

from typing import TYPE_CHECKING

from steadygrid.config.slots import scenario_number
from steadygrid.job import job
from steadygrid.solve.instance import Instance
from steadygrid.solve.outcome import Outcome
from steadygrid.solve.records import load
from steadygrid.solve.rolling import join_blocks
from steadygrid.solve.sizing import Decision
from steadygrid.solve.stretch import Stretch, load_table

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
        stretch = join_blocks(
            instance,
            decision,
            scenario,
            [Stretch.load(path) for path in snakemake.input.blocks],
            [load_table(path, "slots") for path in snakemake.input.everyone],
        )
        outcome = Outcome.of_plan(instance, decision, scenario, stretch)
        outcome.save(snakemake.output.network, snakemake.output.slots, snakemake.output.trace)
