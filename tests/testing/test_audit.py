import sys
from fractions import Fraction

import faulty
import numpy as np
import pytest
from scipy.optimize import brentq

import fdpexact
from fdpexact import InputError
from fdpexact.testing import assert_adjusted, assert_critical_values, assert_rejected, audit


@pytest.mark.parametrize(("fault", "step", "returns", "direction"), faulty.FAULTS)
def test_each_fault_is_caught_named_and_reproducible(fault, step, returns, direction):
    method, fixed = faulty.target(returns)
    candidate = faulty.candidate(step, returns, fault)
    size = {"max_n": 182, "gamma": 0.35, "k": 1}
    size = size if fault == "float-floor" else {"max_n": 25 if returns == "constant" else 4}
    report = audit(candidate, method, step, returns=returns, examples=0, **size, **fixed)
    (finding,) = report.findings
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

    options = {"returns": "critical_values", "pairs": "independent", "examples": 5, "max_n": 25}
    report = audit(values, "arbitrary-pairwise", "up", **options)
    assert [finding.mistake for finding in report.findings[:1]] == ([fault] if fault else [])


@pytest.mark.parametrize("step", ["down", "up"])
@pytest.mark.parametrize("returns", ["critical_values", "rejected", "adjusted"])
def test_a_correct_float_implementation_passes(step, returns):
    candidate = faulty.candidate(step, returns)
    report = audit(candidate, "lehmann-romano", step, returns=returns, examples=20, max_n=52)
    assert report.passed, report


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
        (lambda p: 1 / 0 if len(p) > 1 else p, "exception"),
        (lambda p: sys.exit() if len(p) > 1 else p, "exception"),
    ],
)
@pytest.mark.parametrize("returns", ["rejected", "adjusted"])
def test_no_usable_answer_is_a_finding(answer, kind, returns):
    report = audit(lambda pvalues: answer(pvalues), "holm", returns=returns, examples=0, max_n=2)
    assert kind in [finding.kind for finding in report.findings]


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
