INSTANCE = {
    "network": "resources/{study}/network.nc",
    "load": "resources/{study}/load.nc",
    "wind": "resources/{study}/wind.nc",
    "code": code(
        "config/slots.py",
        "inputs/assets.py",
        "inputs/cost_curves.py",
        "inputs/tables/series.py",
        "inputs/unit_state.py",
        "model/*.py",
        "scenarios/load_profiles.py",
        "scenarios/nataf.py",
        "solve/*.py",
    ),
}


rule estimate_size:
    input:
        **INSTANCE,
    output:
        "resources/{study}/sizing/estimate.nc",
    log:
        "logs/{study}/estimate_size.log",
    benchmark:
        "benchmarks/{study}/estimate_size.tsv"
    params:
        settings=settings("sizing"),
    script:
        "../scripts/estimate_size.py"


rule price_block:
    input:
        **INSTANCE,
        inquiry=lambda wildcards: inquiry_after(wildcards, int(wildcards.round) - 1),
    output:
        "resources/{study}/cuts/{round}/{scenario}-{block}.nc",
    log:
        "logs/{study}/price_block/{round}-{scenario}-{block}.log",
    benchmark:
        "benchmarks/{study}/price_block/{round}-{scenario}-{block}.tsv"
    params:
        settings=settings("sizing"),
        slots=block_slots,
    script:
        "../scripts/price_block.py"


rule refine_size:
    input:
        unpack(pricing_round),
        code=INSTANCE["code"],
    output:
        "resources/{study}/sizing/round-{round}.nc",
    log:
        "logs/{study}/refine_size/{round}.log",
    benchmark:
        "benchmarks/{study}/refine_size/{round}.tsv"
    script:
        "../scripts/refine_size.py"


rule choose_size:
    input:
        unpack(pricing_round),
        **INSTANCE,
    output:
        "resources/{study}/sizing/decision.nc",
    log:
        "logs/{study}/choose_size.log",
    benchmark:
        "benchmarks/{study}/choose_size.tsv"
    params:
        settings=settings("sizing"),
    script:
        "../scripts/choose_size.py"


rule solve_block:
    input:
        **INSTANCE,
        decision="resources/{study}/sizing/decision.nc",
    output:
        "resources/{study}/blocks/{scenario}-{block}.nc",
    log:
        "logs/{study}/solve_block/{scenario}-{block}.log",
    benchmark:
        "benchmarks/{study}/solve_block/{scenario}-{block}.tsv"
    params:
        settings=settings("solving"),
        slots=block_slots,
    script:
        "../scripts/solve_block.py"


rule join_blocks:
    input:
        **INSTANCE,
        decision="resources/{study}/sizing/decision.nc",
        blocks=lambda wildcards: block_files(wildcards, wildcards.scenario),
        everyone=lambda wildcards: block_files(wildcards, scenario_names(wildcards)),
    output:
        network="results/{study}/networks/{scenario}.nc",
        slots="resources/{study}/slots/{scenario}.csv",
        trace="resources/{study}/traces/{scenario}.csv",
    wildcard_constraints:
        study=studies_of("planning"),
    log:
        "logs/{study}/join_blocks/{scenario}.log",
    benchmark:
        "benchmarks/{study}/join_blocks/{scenario}.tsv"
    params:
        settings=settings("solving"),
    script:
        "../scripts/join_blocks.py"
