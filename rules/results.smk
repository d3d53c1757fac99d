rule verify:
    input:
        network="results/{study}/networks/{scenario}.nc",
        policy=only_for("markov", "results/{study}/policy.nc"),
        code=code("verify/*.py"),
    output:
        "resources/{study}/findings/{scenario}.json",
    log:
        "logs/{study}/verify/{scenario}.log",
    benchmark:
        "benchmarks/{study}/verify/{scenario}.tsv"
    params:
        settings=settings("verifying"),
    script:
        "../scripts/verify.py"


rule report:
    input:
        findings=per_scenario("resources/{study}/findings/{scenario}.json"),
        slots=per_scenario("resources/{study}/slots/{scenario}.csv"),
        traces=per_scenario("resources/{study}/traces/{scenario}.csv"),
        prices=only_for("operation", "results/{study}/prices.csv"),
        code=code("report/*.py", "report/*.html"),
    output:
        multiext(
            "results/{study}/",
            "report.html",
            "summary.json",
            "config.yaml",
            "sizing.csv",
            "frequency.csv",
            "slots.csv",
            "convergence.csv",
        ),
    log:
        "logs/{study}/report.log",
    benchmark:
        "benchmarks/{study}/report.tsv"
    params:
        settings=settings("reporting"),
    script:
        "../scripts/report.py"
