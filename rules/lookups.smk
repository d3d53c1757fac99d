# How rules find their study's settings, files and code.


def study_of(wildcards):
    return STUDIES.by_name[wildcards.study]


def settings(stage):
    return lambda wildcards: stage_settings(study_of(wildcards), stage)


def code(*patterns):
    """Library files as inputs, since Snakemake does not notice a change in what a script imports."""
    return [str(path) for pattern in ("config/schema.py", *patterns) for path in sorted(LIBRARY.glob(pattern))]


def scenario_names(wildcards):
    return [scenario_name(number) for number in range(study_of(wildcards).wind.scenarios)]


def block_numbers(wildcards):
    return range(len(blocks(study_of(wildcards).horizon)))


def block_slots(wildcards):
    block = blocks(study_of(wildcards).horizon)[int(wildcards.block)]
    return {"first": block.start, "stop": block.stop}


def per_scenario(pattern):
    return lambda wildcards: expand(pattern, study=wildcards.study, scenario=scenario_names(wildcards))


def inquiry_after(wildcards, round):
    name = f"round-{round}" if round else "estimate"
    return f"resources/{wildcards.study}/sizing/{name}.nc"


def pricing_round(wildcards):
    """The inputs that close a round: the one named, or else the last."""
    round = int(wildcards.get("round", pricing_rounds(study_of(wildcards))))
    if round == 0:
        return {"inquiry": inquiry_after(wildcards, 0), "cuts": []}
    return {
        "inquiry": inquiry_after(wildcards, round - 1),
        "cuts": expand(
            "resources/{study}/cuts/{round}/{scenario}-{block}.nc",
            study=wildcards.study,
            round=round,
            scenario=scenario_names(wildcards),
            block=block_numbers(wildcards),
        ),
    }


def block_files(wildcards, scenarios):
    return expand(
        "resources/{study}/blocks/{scenario}-{block}.nc",
        study=wildcards.study,
        scenario=scenarios,
        block=block_numbers(wildcards),
    )


def print_answers():
    """Of the studies that this run has reported on."""
    for name in STUDIES.by_name:
        summary = Path("results", name, "summary.json")
        if summary.exists() and summary.stat().st_mtime >= STARTED:
            print("\n" + describe(json.loads(summary.read_text()), f"results/{name}/report.html") + "\n", flush=True)
