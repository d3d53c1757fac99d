import json
import os
import re
import sys
import time
from functools import partial
from pathlib import Path

ROOT = Path(workflow.basedir)
LIBRARY = ROOT / "scripts" / "steadygrid"
# This copy of the library, whose changes trigger reruns, goes before any that is installed: here and in the jobs.
sys.path.insert(0, str(LIBRARY.parent))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(LIBRARY.parent), os.environ.get("PYTHONPATH")]))

from steadygrid.config.files import file_that_sets
from steadygrid.config.slots import blocks, pricing_rounds, scenario_name
from steadygrid.config.source import sources_in
from steadygrid.config.stages import stage_settings
from steadygrid.config.studies import STUDY_NAME, resolve
from steadygrid.errors import InputError
from steadygrid.inputs.case_file import case_format, locate_case, matpower_data
from steadygrid.preflight import fit_study
from steadygrid.report.terminal import describe


configfile: str(ROOT / "config" / "config.yaml")


STARTED = time.time()
CONFIG_FILES = [ROOT / "config" / "config.yaml", *workflow.overwrite_configfiles]
try:
    STUDIES = resolve(config, partial(file_that_sets, CONFIG_FILES), fit_study)
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)


wildcard_constraints:
    study=STUDY_NAME,
    scenario=r"s\d+",
    block=r"\d+",
    round=r"\d+",


localrules:
    all,


rule all:
    default_target: True
    input:
        expand("results/{study}/report.html", study=STUDIES.run),


include: "rules/lookups.smk"
include: "rules/network.smk"
include: "rules/scenarios.smk"
include: "rules/planning.smk"
include: "rules/operation.smk"
include: "rules/results.smk"


onsuccess:
    print_answers()
