rule import_network:
    input:
        case=lambda wildcards: str(locate_case(study_of(wildcards).network.case)),
        tables=user_files("network"),
        classes=str(ROOT / "config" / "unit_classes.csv"),
        code=code(
            "inputs/cost_curves.py",
            "inputs/*network.py",
            "inputs/*_file.py",
            "inputs/fleet.py",
            *TABLES,
            "inputs/unit_*.py",
        ),
    output:
        "resources/{study}/network.nc",
    log:
        "logs/{study}/import_network.log",
    benchmark:
        "benchmarks/{study}/import_network.tsv"
    params:
        settings=settings("network"),
    script:
        "../scripts/import_network.py"
