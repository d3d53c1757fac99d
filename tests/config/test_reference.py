import re

import yaml

from steadygrid.config.reference import reference
from steadygrid.inputs.preflight import fit_study
from tests.systems import ROOT, shipped


def test_the_reference_is_current_and_its_example_is_valid():
    page = (ROOT / "docs" / "configuration.md").read_text()
    assert page == reference()
    example = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    study = shipped(**example["studies"]["mine"])
    fit_study(study)
    assert study.horizon.hours == 72
