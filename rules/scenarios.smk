WIND_CODE = [
    *(f"scenarios/{name}.py" for name in ("marginals", "nataf", "power_curve", "variables", "weather", "weather_field")),
    *TABLES,
]


rule prepare_load:
    input:
        data=load_file,
        network=network_with_load,
        code=code("inputs/load.py", *TABLES),
    output:
        "resources/{study}/load.nc",
    log:
        "logs/{study}/prepare_load.log",
    benchmark:
        "benchmarks/{study}/prepare_load.tsv"
    params:
        settings=settings("load"),
    script:
        "../scripts/prepare_load.py"


rule synthesise_wind:
    input:
        calendar="resources/{study}/load.nc",
        histories=user_files("wind", "solar"),
        code=code(*WIND_CODE),
    output:
        "resources/{study}/wind.nc",
    log:
        "logs/{study}/synthesise_wind.log",
    benchmark:
        "benchmarks/{study}/synthesise_wind.tsv"
    params:
        settings=settings("wind"),
    script:
        "../scripts/synthesise_wind.py"


rule build_chain:
    input:
        histories=user_files("wind"),
        code=code(*WIND_CODE, "scenarios/markov.py", "solve/records.py"),
    output:
        "resources/{study}/chain.nc",
    log:
        "logs/{study}/build_chain.log",
    benchmark:
        "benchmarks/{study}/build_chain.tsv"
    params:
        settings=settings("chain"),
    script:
        "../scripts/build_chain.py"
