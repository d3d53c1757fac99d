"""Rule solve_policy."""

from typing import TYPE_CHECKING

from steadygrid.job import job
from steadygrid.scenarios.markov import Chain
from steadygrid.solve.instance import Instance
from steadygrid.solve.policy import steer
from steadygrid.solve.records import load

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

if __name__ == "__main__":
    with job(snakemake.wildcards.study, snakemake.log[0]):
        files = snakemake.input
        instance = Instance.read(snakemake.params.settings, files.network, files.load, files.wind, files.sizes)
        outcome, policy = steer(instance, load(Chain, files.chain))
        outcome.save(snakemake.output.network, snakemake.output.slots, snakemake.output.trace)
        policy.to_netcdf(snakemake.output.policy)
