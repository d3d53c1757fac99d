rule operate:
    input:
        **INSTANCE,
        sizes=chosen_sizes,
        reader=code("inputs/chosen_sizes.py"),
    output:
        network="results/{study}/networks/{scenario}.nc",
        slots="resources/{study}/slots/{scenario}.csv",
        trace="resources/{study}/traces/{scenario}.csv",
        prices="resources/{study}/prices/{scenario}.csv",
    wildcard_constraints:
        study=studies_of("operation"),
    log:
        "logs/{study}/operate/{scenario}.log",
    benchmark:
        "benchmarks/{study}/operate/{scenario}.tsv"
    params:
        settings=settings("operating"),
    script:
        "../scripts/operate.py"


rule collect_prices:
    input:
        prices=per_scenario("resources/{study}/prices/{scenario}.csv"),
    output:
        "results/{study}/prices.csv",
    log:
        "logs/{study}/collect_prices.log",
    benchmark:
        "benchmarks/{study}/collect_prices.tsv"
    script:
        "../scripts/collect_prices.py"


rule solve_policy:
    input:
        **INSTANCE,
        sizes=chosen_sizes,
        chain="resources/{study}/chain.nc",
        more_code=code("inputs/chosen_sizes.py", "scenarios/markov.py", "scenarios/thinning.py"),
    output:
        policy="results/{study}/policy.nc",
        network="results/{study}/networks/s0.nc",
        slots="resources/{study}/slots/s0.csv",
        trace="resources/{study}/traces/s0.csv",
    wildcard_constraints:
        study=studies_of("markov"),
    log:
        "logs/{study}/solve_policy.log",
    benchmark:
        "benchmarks/{study}/solve_policy.tsv"
    params:
        settings=settings("steering"),
    script:
        "../scripts/solve_policy.py"
