"""Runs real Snakemake in a folder of its own."""

import subprocess
import sys

import yaml

from steadygrid.config.studies import override
from tests.systems import ROOT, TRIANGLE, TRIANGLE_STUDY


def write_study(folder, **changes):
    case = folder / "triangle.m"
    if not case.exists():
        case.write_text(TRIANGLE)
    study = override(TRIANGLE_STUDY | {"network": {"case": "triangle.m"}}, changes)
    (folder / "my.yaml").write_text(yaml.safe_dump({"run": ["mine"], "studies": {"mine": study}}))


def snakemake(folder, *arguments, root=ROOT):
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        root / "Snakefile",
        "--configfile",
        "my.yaml",
        "--cores",
        "2",
    ]
    return subprocess.run(
        [*command, *arguments], cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
