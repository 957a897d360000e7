import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_common)
settings.register_profile("deep", max_examples=1500, **_common)
settings.load_profile(os.environ.get("FDPEXACT_TEST_PROFILE", "quick"))


@pytest.fixture
def hedenfalk():
    """The 3,170 p-values of Hedenfalk et al. (2001), which the project does not distribute."""
    beside = Path(__file__).parents[2].glob("*/data/hedenfalk.csv")
    path = os.environ.get("FDPEXACT_HEDENFALK") or next(beside, None)
    if path is None:
        pytest.skip("set FDPEXACT_HEDENFALK to a copy of hedenfalk.csv")
    return Path(path)
