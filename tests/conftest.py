import os
from pathlib import Path

import pypsa
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
pypsa.options.api.legacy_string_dtype = True


@pytest.fixture
def public_data():
    folder = os.environ.get("STEADYGRID_PUBLIC_DATA")
    if not folder:
        pytest.skip("STEADYGRID_PUBLIC_DATA is not set")
    return Path(folder)
