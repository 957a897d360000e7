import os
import shlex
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


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. A traceback would fail the test."""
    from fdpexact.cli import main

    def run(line, *more, status=0):
        with pytest.raises(SystemExit) as stop:
            main([*shlex.split(line), *map(str, more)])
        captured = capsys.readouterr()
        assert stop.value.code == status, captured.err
        return captured

    return run


@pytest.fixture(scope="session")
def scheduler():
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        yield cluster.scheduler_address
