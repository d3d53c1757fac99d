rule choose_sites:
    input:
        **INSTANCE,
    output:
        "resources/{study}/sizing/sites.json",
    log:
        "logs/{study}/choose_sites.log",
    benchmark:
        "benchmarks/{study}/choose_sites.tsv"
    threads: 1
    resources:
        mem_mb=memory("sampling"),
        runtime=minutes("sampling"),
    params:
        settings=settings("model"),
        files=contents("solve"),
        code=code("choose_sites"),
    script:
        "../scripts/choose_sites.py"


rule build_model:
    input:
        **INSTANCE,
        sites=shortlist,
    output:
        model="resources/{study}/model/slots.pickle",
        weather="resources/{study}/model/weather.npy",
    log:
        "logs/{study}/build_model.log",
    benchmark:
        "benchmarks/{study}/build_model.tsv"
    threads: 1
    resources:
        mem_mb=memory("building"),
        runtime=minutes("building"),
    params:
        settings=settings("model"),
        files=contents("solve"),
        libraries=fingerprints.pickled_libraries(),
        code=code("build_model"),
    script:
        "../scripts/build_model.py"


rule build_look_ahead:
    input:
        **MODEL,
    output:
        "resources/{study}/model/look-ahead.pickle",
    log:
        "logs/{study}/build_look_ahead.log",
    benchmark:
        "benchmarks/{study}/build_look_ahead.tsv"
    threads: 1
    resources:
        mem_mb=memory("building"),
        runtime=minutes("building"),
    params:
        shapes=lambda wildcards: {"shapes": shapes_beyond_slots(wildcards.study)},
        code=code("build_look_ahead"),
    script:
        "../scripts/build_look_ahead.py"


rule export_slot:
    input:
        **MODEL,
        estimate="resources/{study}/sizing/estimate.nc",
    output:
        "results/{study}/models/{scenario}-{slot}.{format}",
    wildcard_constraints:
        study=studies_of("planning"),
    log:
        "logs/{study}/export_slot/{scenario}-{slot}.{format}.log",
    benchmark:
        "benchmarks/{study}/export_slot/{scenario}-{slot}.{format}.tsv"
    threads: 1
    resources:
        mem_mb=memory("building"),
        runtime=minutes("building"),
    params:
        settings=settings("sizing"),
        slot=existing_slot,
        code=code("export_slot"),
    script:
        "../scripts/export_slot.py"


rule export_day:
    input:
        **INSTANCE,
    output:
        "results/{study}/models/{scenario}-{slot}.{format}",
    wildcard_constraints:
        study=studies_of("operation"),
    log:
        "logs/{study}/export_day/{scenario}-{slot}.{format}.log",
    benchmark:
        "benchmarks/{study}/export_day/{scenario}-{slot}.{format}.tsv"
    threads: 1
    resources:
        mem_mb=memory("operating"),
        runtime=minutes("operating"),
    params:
        settings=settings("operating"),
        files=contents("solve"),
        slot=existing_slot,
        code=code("export_day"),
    script:
        "../scripts/export_day.py"
