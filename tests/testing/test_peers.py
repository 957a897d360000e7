"""statsmodels, SciPy and R have no finding. The deep profile tries 20 seeds."""

import runpy
import shutil

import pytest
from hypothesis import settings
from statsmodels.stats import multitest
from support import ROOT

from fdpexact.testing import Command, audit
from fdpexact.testing.suite import read_suite

IS_DEEP = settings.default.max_examples > 100
SEEDS, SEARCH = (range(20), {}) if IS_DEEP else ([0], {"examples": 20, "max_n": 12})
STATSMODELS, SUPPORT_LINE = read_suite(str(ROOT / "examples/statsmodels.toml"))


def passes(candidate, method, **options):
    for seed in SEEDS:
        report = audit(candidate, method, seed=seed, **SEARCH, **options)
        assert report.passed, report


def test_the_suite_file_covers_eleven_methods_of_statsmodels():
    assert len({keywords["method"] for keywords in STATSMODELS.audits}) == 11


@pytest.mark.parametrize(
    "keywords",
    [pytest.param(x, marks=[pytest.mark.slow] * (not IS_DEEP)) for x in STATSMODELS.audits],
    ids=lambda x: f"{x['method']}-{x['returns']}",
)
def test_statsmodels_passes(keywords, monkeypatch):
    monkeypatch.setattr("gc.collect", lambda: 0)  # Its Holm collects garbage on every call.
    passes(runpy.run_path(str(ROOT / "examples/statsmodels_adapter.py"))["correct"], **keywords)


@pytest.mark.slow
@pytest.mark.skipif("lfdr" not in multitest.multitest_methods_names, reason="an older statsmodels")
def test_the_support_line_of_statsmodels_has_only_its_known_finding():
    adapter = runpy.run_path(str(ROOT / "examples/statsmodels_adapter.py"))["correct"]
    for keywords in SUPPORT_LINE.audits:
        for finding in audit(adapter, max_n=12, examples=20, **keywords).findings:
            assert SUPPORT_LINE.known[0].matches(finding)
            with pytest.raises(ValueError):
                multitest.multipletests(finding.input["pvalues"], method="lfdr")


@pytest.mark.parametrize("method", ["bh", "by"])
def test_scipy_passes(method):
    adapter = runpy.run_path(str(ROOT / "examples/scipy_adapter.py"))[method]
    passes(adapter, f"fdr_{method}", returns="adjusted", features=["missing"])


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")
@pytest.mark.parametrize(
    ("method", "returns"),
    [
        pytest.param(x, y, marks=[pytest.mark.slow] * (not IS_DEEP))
        for x in ("bonferroni", "holm", "hochberg", "hommel", "BH", "BY")
        for y in ("adjusted", "rejected")
    ],
)
def test_p_adjust_passes(method, returns):
    with Command(["Rscript", ROOT / "examples/adapter.R"]) as command:
        passes(command, method, returns=returns, features=["missing", "n"])


@pytest.mark.skipif(shutil.which("node") is None, reason="Node is not installed")
def test_the_node_adapter_passes():
    with Command(["node", ROOT / "examples/adapter.mjs"]) as command:
        assert audit(command, "holm", returns="adjusted", features=["n"], examples=20).passed
