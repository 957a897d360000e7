"""Correct code does not fail, and what cannot be judged is not passed."""

import time

import faulty
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdpexact import InputError
from fdpexact.testing import assert_rejected, audit

QUICK = {"examples": 5, "max_n": 12}


def bonferroni(pvalues):
    return np.minimum(pvalues * len(pvalues), 1)


def values_audit(candidate, **options):
    return audit(candidate, "lehmann-romano", "down", returns="critical_values", **QUICK | options)


@pytest.mark.parametrize("verb", ["ignores", "refuses"])
def test_a_candidate_without_k_is_noted_and_judged_at_1(verb):
    def values(n, gamma, alpha, k):
        if k > 1 and verb == "refuses":
            raise NotImplementedError("only the plain FDP")
        return faulty.lehmann_romano(n, gamma, alpha)

    report = values_audit(values)
    assert report.passed and report.tried.endswith("k = 1")
    assert [note.cause for note in report.notes] == [f"It {verb} k, so it is judged at k = 1."]
    assert not values_audit(lambda n, gamma, alpha, k: values(n, gamma, 2 * alpha, k)).passed


def test_a_k_that_is_held_or_mishandled_is_a_finding():
    assert not values_audit(lambda n, gamma, k: faulty.lehmann_romano(n, gamma, 0.05), k=2).passed
    report = values_audit(lambda n, gamma, k: faulty.lehmann_romano(n, gamma, 0.05, max(k - 1, 1)))
    assert "only at k above 1" in report.findings[0].cause


def test_a_clear_refusal_of_n_1_and_gamma_0_is_a_note():
    def values(n, gamma, alpha):
        if n < 2 or gamma <= 0:
            raise ValueError("too few" if n < 2 else "need 0 < gamma < 1")
        return faulty.lehmann_romano(n, gamma, alpha)

    report = values_audit(values)
    assert report.passed and [note.kind for note in report.notes] == ["domain"] * 2
    assert report.tried.startswith("n from 2 to 12") and "gamma from 0 " not in report.tried


@pytest.mark.parametrize(
    "crash",
    [
        lambda n, gamma: np.max(np.arange(n - 1)),  # NumPy's ValueError is not the candidate's.
        lambda n, gamma: np.stack([[0]] * (n - 1)),
        lambda n, gamma: 1 / gamma,
        lambda n, gamma: max(range(n - 1)),
    ],
)
def test_a_crash_on_an_edge_is_no_refusal(crash):
    def values(n, gamma, alpha):
        crash(n, gamma)
        return faulty.lehmann_romano(n, gamma, alpha)

    assert [finding.kind for finding in values_audit(values).findings] == ["exception"]


def test_a_refusal_inside_the_domain_is_a_finding():
    def adjusted(pvalues):
        if (pvalues == 0).any():
            raise ValueError("p-values must be positive")
        return bonferroni(pvalues)

    (finding,) = audit(adjusted, "bonferroni", returns="adjusted", **QUICK).findings
    assert "only where a p-value is 0" in finding.cause


@pytest.mark.parametrize("fault", [None, "no-stop"])
def test_nothing_is_asked_outside_a_declared_domain(fault):
    seen = []

    def decide(pvalues, n, gamma, alpha):
        seen.append((len(pvalues), gamma))
        return faulty.rejected(pvalues, faulty.lehmann_romano(n, gamma, alpha), "down", fault)

    domain = {"min_n": 5, "max_n": 9, "min_gamma": 0.15, "max_gamma": "2/5", "features": ["n"]}
    report = audit(decide, "lehmann-romano", "down", returns="rejected", examples=10, **domain)
    sizes, gammas = zip(*seen, strict=True)
    assert (min(sizes), max(sizes), min(gammas), max(gammas)) == (5, 9, 0.15, 0.4)
    assert report.cases == len(seen)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_n": 5, "max_n": 4}, "min_n = 5 is above max_n = 4"),
        ({"n": 5}, "n is held at one value"),
        ({"min_gamma": 1}, r"gamma = 1 must be in \[0, 1\)"),
        ({"k": 13}, "k = 13 must be at most"),
        ({"fail_on": "all"}, "fail_on = 'all'"),
        ({"features": ["nan"]}, "features = 'nan'"),
        ({"features": ["missing"]}, "need no p-values"),
        ({"features": ["weights"]}, "no critical values with weights"),
        ({"timeout": 0}, "timeout = 0"),
        ({"pairs": "independent"}, "pairs"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        values_audit(faulty.candidate("down", "critical_values"), **options)


def test_an_adapter_that_fails_on_every_input_is_bad_input():
    def adapter(pvalues):
        import no_such_package  # noqa: F401

    with pytest.raises(InputError, match=r"fails on every one .* 'no_such_package'"):
        audit(adapter, "holm", returns="adjusted")


@settings(max_examples=2)
@given(st.integers(0, 9))
def test_an_audit_inside_a_property_test(seed):
    assert audit(bonferroni, "bonferroni", returns="adjusted", seed=seed, examples=5, max_n=2)


@pytest.mark.parametrize("factor", [1, 2])
def test_a_timeout_keeps_the_findings_and_passes_nothing(factor):
    def slow(pvalues):
        while len(pvalues) > 20:
            time.sleep(0.01)
        return np.minimum(factor * bonferroni(pvalues), 1)

    options = {"returns": "adjusted", "timeout": 1, "examples": 10, "fail_on": "liberal"}
    if factor == 1:
        with pytest.raises(InputError, match=r"no reply within 1 s. That was at n = 25"):
            audit(slow, "bonferroni", **options)
    else:
        report = audit(slow, "bonferroni", **options)
        assert "a factor 2 too large" in report.findings[0].cause
        assert "max_n" in report.incomplete and not report.passed


def test_rounding_that_a_formula_magnifies_is_no_fault():
    def values(n, alpha):
        return np.array([1 - (1 - min(1, n * alpha / s)) ** (1 / s) for s in range(n, 0, -1)])

    def decide(pvalues, alpha):
        return faulty.rejected(pvalues, values(len(pvalues), alpha), "down")

    assert values(50, 0.58)[21] < 0.8  # It is 1, but 50 * 0.58 is just below 29.
    options = {"n": 50, "alpha": 0.58, "examples": 5}
    assert audit(values, "benjamini-liu", returns="critical_values", **options).passed
    p = np.array([0] * 21 + [0.9] * 29)
    assert_rejected(decide(p, 0.58), p, "benjamini-liu", alpha=0.58)
