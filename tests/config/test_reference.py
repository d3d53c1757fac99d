import re

import yaml

from steadygrid.config.reference import reference
from steadygrid.preflight import fit_study
from tests.systems import ROOT, shipped


def test_the_reference_is_current_and_its_example_is_valid():
    page = (ROOT / "docs" / "configuration.md").read_text()
    assert page == reference()
    example = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    study = shipped(**example["studies"]["mine"])
    fit_study(study)
    assert study.horizon.hours == 72


def test_the_example_of_operation_is_valid():
    example = yaml.safe_load(
        re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "operation.md").read_text(), re.DOTALL)[1]
    )
    assert fit_study(shipped(**example["studies"]["tomorrow"])).operation.must_run == ["g5"]
