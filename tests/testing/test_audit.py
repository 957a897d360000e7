import runpy
from fractions import Fraction

import faulty
import numpy as np
import pytest
from hypothesis import settings
from scipy.optimize import brentq
from statsmodels.stats.multitest import multipletests
from support import ROOT, VARIANTS

import fdpexact
from fdpexact import InputError, fast
from fdpexact.model.methods import METHODS
from fdpexact.testing import assert_adjusted, assert_critical_values, assert_rejected, audit

SEEDS = range(20 if settings.default.max_examples > 100 else 2)
STATSMODELS = {
    "holm": "holm",
    "hochberg": "simes-hochberg",
    "benjamini-hochberg": "fdr_bh",
    "benjamini-yekutieli": "fdr_by",
}


@pytest.mark.parametrize(("fault", "step", "returns", "direction"), faulty.FAULTS)
def test_each_fault_is_caught_named_and_reproducible(fault, step, returns, direction):
    method, fixed = faulty.target(returns)
    candidate = faulty.candidate(step, returns, fault)
    report = audit(candidate, method, step, returns=returns, **fixed)
    finding = report.findings[0]
    assert not report.passed and "FAILED" in str(report)
    assert (finding.mistake, finding.direction) == (fault, direction)
    n = finding.input.get("n") or len(finding.input["pvalues"])
    assert n <= {"float-floor": 181, "other-reading-of-g": 12}.get(fault, 2)
    with pytest.raises(IndexError if direction is None else AssertionError):
        exec(finding.test, {candidate.__name__: candidate})
    exec(finding.test, {candidate.__name__: faulty.candidate(step, returns)})


def test_the_other_reading_of_g_gives_the_documented_figure():
    assert round(faulty.theorem_3_8(50, 0.1, 0.05, fault="other-reading-of-g"), 6) == 0.072163
    right = fdpexact.constant(
        "arbitrary-pairwise", "up", n=50, gamma=0.1, beta=0.05, pairs="independent"
    )
    assert round(right, 6) == Fraction("0.072876")


@pytest.mark.parametrize("fault", [None, "other-reading-of-g"])
def test_g_through_critical_values(fault):
    def values(n, gamma, alpha):
        def excess(beta):
            return faulty.theorem_3_8(n, gamma, beta, fault=fault) - alpha

        return faulty.lehmann_romano(n, gamma, brentq(excess, 1e-9, 1, xtol=1e-15))

    options = {"returns": "critical_values", "pairs": "independent", "examples": 20}
    report = audit(values, "arbitrary-pairwise", "up", **options)
    assert [finding.mistake for finding in report.findings[:1]] == ([fault] if fault else [])


@pytest.mark.parametrize("step", ["down", "up"])
@pytest.mark.parametrize("returns", ["critical_values", "rejected", "adjusted"])
def test_a_correct_float_implementation_passes(step, returns):
    report = audit(faulty.candidate(step, returns), "lehmann-romano", step, returns=returns)
    assert report.passed, report


@pytest.mark.parametrize(("method", "step"), VARIANTS)
def test_the_fast_engine_passes_and_a_strict_inequality_does_not(method, step):
    fixed = {"pairs": "mixture:1/4"} if METHODS[method].uses_pairs else {}

    def correct(pvalues, gamma, alpha, k):
        return fast.reject(pvalues, method, step, gamma=gamma, alpha=alpha, k=k, **fixed).rejected

    def strict(pvalues, gamma, alpha, k):
        return correct(np.nextafter(pvalues, 1), gamma, alpha, k)

    options = {"returns": "rejected", "examples": 20, **fixed}
    assert audit(correct, method, step, **options).passed
    if METHODS[method].calibration in ("closed", "rescaled"):
        assert audit(strict, method, step, **options).findings[0].mistake == "strict-inequality"


@pytest.mark.parametrize("method", STATSMODELS)
def test_statsmodels_passes(method, monkeypatch):
    monkeypatch.setattr("gc.collect", lambda: 0)  # Its Holm collects garbage on every call.
    adapter = runpy.run_path(str(ROOT / "examples/statsmodels_adapter.py"))[
        method.replace("-", "_")
    ]

    def adjusted(pvalues):
        return multipletests(pvalues, method=STATSMODELS[method])[1]

    for seed in SEEDS:
        assert audit(adapter, method, returns="rejected", seed=seed).findings == []
        assert audit(adjusted, method, returns="adjusted", seed=seed).findings == []


@pytest.mark.parametrize(("name", "method"), [("bh", "hochberg"), ("by", "yekutieli")])
def test_scipy_passes(name, method):
    adapter = runpy.run_path(str(ROOT / "examples/scipy_adapter.py"))[name]
    for seed in SEEDS:
        assert audit(adapter, f"benjamini-{method}", returns="adjusted", seed=seed).findings == []


def test_a_tie_lost_to_rounding_is_a_note():
    def bh(pvalues, alpha):
        n = len(pvalues)
        return faulty.rejected(pvalues, np.arange(1, n + 1) / n * alpha, "up")

    p = np.array([0.035] * 7 + [1] * 3)
    assert not bh(p, 0.05).any()
    assert_rejected(bh(p, 0.05), p, "benjamini-hochberg")
    with pytest.raises(AssertionError, match="rejects 0 where 7"):
        assert_rejected(bh(p, 0.05), p, "benjamini-hochberg", strict=True)
    report = audit(bh, "benjamini-hochberg", returns="rejected")
    assert report.passed and report.notes[0].kind == "rounding"
    assert not audit(bh, "benjamini-hochberg", returns="rejected", strict=True).passed


def test_the_search_finds_what_the_aimed_cases_miss():
    def values(n, alpha):
        return faulty.lehmann_romano(n, 0, alpha) * (1.01 if 14 <= n <= 24 else 1)

    assert audit(values, "holm", returns="critical_values", examples=0).passed
    first, second = (audit(values, "holm", returns="critical_values", seed=3) for _ in range(2))
    assert first == second and first.findings[0].input == {"n": 14, "alpha": 0.05}


@pytest.mark.parametrize(
    ("answer", "kind"),
    [
        (lambda p: p * np.nan, "nan"),
        (lambda p: p[1:], "shape"),
        (lambda p: None, "shape"),
        (lambda p: ["x"] * len(p), "shape"),
        (lambda p: (p, p), "shape"),
        (lambda p: 1 / 0, "exception"),
        (lambda p: exit(), "exception"),
    ],
)
@pytest.mark.parametrize("returns", ["rejected", "adjusted"])
def test_no_usable_answer_is_a_finding(answer, kind, returns):
    assert audit(lambda pvalues: answer(pvalues), "holm", returns=returns).findings[0].kind == kind


def test_fixed_values_are_respected():
    def values(n, gamma, alpha, k):
        assert (n, gamma, alpha, k) == (7, 0.25, 0.1, 3)
        return faulty.lehmann_romano(n, gamma, alpha, k)

    fixed = {"n": 7, "gamma": "1/4", "alpha": 0.1, "k": 3}
    assert audit(values, "lehmann-romano", "up", returns="critical_values", **fixed).passed


def test_a_fixed_gamma_gets_its_own_float_slip():
    def values(n):
        return faulty.lehmann_romano(n, 0.29, 0.05, fault="float-floor")

    report = audit(values, "lehmann-romano", "up", returns="critical_values", gamma=0.29)
    assert report.findings[0].input == {"n": 101}


@pytest.mark.parametrize(
    ("candidate", "method", "options", "message"),
    [
        (lambda pvals: 0, "holm", {}, "needs 'pvals'"),
        (lambda n: 0, "holm", {}, "does not take 'pvalues'"),
        (lambda pvalues: 0, "guo-romano", {}, "does not take 'gamma'"),
        (lambda pvalues: 0, "holm", {"gama": 1}, "'gama' cannot be fixed"),
        (lambda pvalues: 0, "holm", {"returns": "p"}, "returns = 'p'"),
        (lambda n: 0, "holm", {"returns": "constant"}, "has no constant"),
        (3, "holm", {}, "must be a function"),
    ],
)
def test_misuse_is_an_error_and_no_finding(candidate, method, options, message):
    with pytest.raises(InputError, match=message):
        audit(candidate, method, **{"returns": "rejected", **options})


def test_assertions_fail_on_wrong_values():
    with pytest.raises(AssertionError, match="conservative"):
        assert_critical_values([0.025, 0.05 - 1e-10], "holm")
    with pytest.raises(AssertionError, match="3 values"):
        assert_critical_values([0.025, 0.05], "holm", n=3)
    with pytest.raises(AssertionError, match="rejects 0 where 1"):
        assert_rejected([False, False], [0.025, 0.9], "holm")
    with pytest.raises(AssertionError, match="liberal"):
        assert_adjusted([0.06, 0.04], [0.03, 0.04], "holm")
