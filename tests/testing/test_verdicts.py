"""The worst fault comes first, one fault is one finding, and a stated cause explains everything."""

import faulty
import numpy as np
import pytest
from scipy.optimize import brentq

from fdpexact.testing import audit, identify

QUICK = {"examples": 5, "max_n": 5}


def holm_values(n, alpha, shift=0):
    return alpha / (n - np.arange(n) + shift)


def harmonic(n):
    return sum(1 / j for j in range(1, n + 1))


def bh(pvalues, factor=1):
    n = len(pvalues)
    return faulty.adjusted(pvalues, np.arange(1, n + 1) / n / factor, "up")


def summary(report):
    return [(finding.direction, finding.mistake) for finding in report.findings]


def test_a_holm_with_its_index_off_and_no_stop_is_liberal():
    def holm(pvalues, alpha):
        return faulty.rejected(pvalues, holm_values(len(pvalues), alpha, 1), "down", "no-stop")

    report = audit(holm, "holm", returns="rejected", **QUICK)
    assert summary(report) == [("liberal", "no-stop"), ("conservative", "rank-too-low")]


def test_a_missed_tie_is_listed_below_a_liberal_fault():
    def holm(pvalues, alpha):
        return faulty.rejected(pvalues, holm_values(len(pvalues), alpha), "up", "strict-inequality")

    report = audit(holm, "holm", returns="rejected", **QUICK)
    assert summary(report) == [
        ("liberal", "wrong-direction"),
        ("conservative", "strict-inequality"),
    ]


def test_the_search_goes_on_after_an_aimed_case_fails():
    def values(n, alpha):
        return holm_values(n, alpha) * (1.01 if n == 17 else 0.5 if n == 2 else 1)

    (finding,) = audit(values, "holm", returns="critical_values").findings
    assert (finding.direction, finding.input["n"], finding.mistake) == ("liberal", 17, None)
    assert "both directions" in finding.cause


def test_fail_on_liberal_lists_the_rest_and_passes():
    strict, lenient = (
        faulty.candidate("down", "rejected", x) for x in ("strict-inequality", "no-stop")
    )
    options = {"returns": "rejected", "fail_on": "liberal", "examples": 0, "max_n": 3}
    report = audit(strict, "lehmann-romano", "down", **options)
    assert report.passed and summary(report) == [("conservative", "strict-inequality")]
    assert "not counted, conservative" in str(report)
    assert not audit(lenient, "lehmann-romano", "down", **options).passed


def test_fail_on_liberal_does_not_pass_code_that_was_never_judged():
    report = audit(lambda pvalues: None, "holm", returns="rejected", fail_on="liberal", **QUICK)
    assert not report.passed and "INCOMPLETE" in str(report)


def test_a_crash_at_n_1_is_one_finding_and_only_that():
    def holm(pvalues, alpha):
        np.sort(pvalues)[1]
        return faulty.rejected(pvalues, holm_values(len(pvalues), alpha), "down")

    (finding,) = audit(holm, "holm", returns="rejected", **QUICK).findings
    assert finding.mistake is None and "raises IndexError only at n = 1:" in finding.cause
    assert audit(holm, "holm", returns="rejected", min_n=2, **QUICK).passed


@pytest.mark.parametrize("returns", ["adjusted", "rejected"])
def test_a_harmonic_factor_applied_twice(returns):
    def by(pvalues, alpha):
        adjusted = bh(pvalues, harmonic(len(pvalues)) ** 2)
        return adjusted if returns == "adjusted" else adjusted <= alpha

    (finding,) = audit(by, "benjamini-yekutieli", returns=returns, **QUICK).findings
    size = "large" if returns == "adjusted" else "small"
    assert f"always a factor 1 + 1/2 + ... + 1/n too {size}" in finding.cause
    assert (finding.direction, finding.mistake) == ("conservative", None)


def test_an_off_by_one_is_no_strict_inequality():
    def bonferroni(pvalues, alpha):
        return pvalues <= alpha / (len(pvalues) + 1)

    (finding,) = audit(bonferroni, "bonferroni", returns="rejected", **QUICK).findings
    assert finding.mistake is None and "a factor (n + 1)/n too small" in finding.cause


def test_a_root_finders_tolerance_is_not_the_corners_of_g():
    def values(n, gamma, alpha):
        beta = brentq(lambda x: faulty.theorem_3_8(n, gamma, x) - alpha, 1e-9, 1, xtol=1e-5)
        return faulty.lehmann_romano(n, gamma, beta)

    options = {"returns": "critical_values", "pairs": "independent", "examples": 0, "max_n": 6}
    (finding,) = audit(values, "arbitrary-pairwise", "up", **options).findings
    assert finding.mistake is None and "root finder's tolerance" in finding.cause


def test_a_cause_is_told_in_the_words_of_its_input():
    values = faulty.candidate("down", "critical_values", "float-floor")
    options = {"returns": "critical_values", "min_gamma": 0.5, "examples": 0}
    (finding,) = audit(values, "lehmann-romano", "down", **options).findings
    assert finding.input["gamma"] == 0.58 and "0.58 * 50 is just below 29" in finding.cause


def test_a_cause_that_misses_one_answer_is_not_stated():
    def holm(pvalues):
        adjusted = faulty.adjusted(pvalues, holm_values(len(pvalues), 1), "down", "not-capped")
        return adjusted * (1.5 if len(pvalues) == 5 else 1)

    (finding,) = audit(holm, "holm", returns="adjusted", **QUICK).findings
    assert finding.mistake is None and finding.cause.startswith("No known mistake")


def test_a_constant_answer_has_no_cause():
    (finding,) = audit(lambda pvalues: 0 * pvalues, "holm", returns="adjusted", **QUICK).findings
    assert finding.mistake is None and "Every value that it returns is 0." in finding.cause


def test_a_correct_implementation_of_another_method_is_called_so():
    (finding,) = audit(bh, "benjamini-yekutieli", returns="adjusted", **QUICK).findings
    assert (finding.direction, finding.implements) == ("liberal", "benjamini-hochberg")
    assert finding.cause == "It is a correct implementation of benjamini-hochberg."


def test_digits_lost_to_cancellation():
    def sidak(pvalues, logarithm=np.log1p):
        return -np.expm1(len(pvalues) * logarithm(-pvalues))

    def lossy(pvalues):
        return sidak(pvalues, lambda x: np.log(1 + x))

    assert audit(sidak, "sidak", returns="adjusted", **QUICK).passed
    (finding,) = audit(lossy, "sidak", returns="adjusted", **QUICK).findings
    assert finding.mistake == "lost-digits" and min(finding.input["pvalues"]) < 1e-8


def test_a_finding_at_a_large_n_has_short_lines():
    def adjusted(pvalues):
        return bh(pvalues, 0.99)

    report = audit(adjusted, "benjamini-hochberg", returns="adjusted", n=150, examples=0)
    assert not report.passed and max(map(len, str(report).splitlines())) < 300


@pytest.mark.slow
def test_identify():
    def holm(pvalues, alpha):
        return faulty.rejected(
            pvalues, holm_values(len(pvalues), alpha), "down", "strict-inequality"
        )

    best, second, *_ = identify(bh, returns="adjusted", examples=5, max_n=4)
    assert (best.method, best.passed, second.passed) == ("benjamini-hochberg", True, False)
    best = identify(holm, returns="rejected", examples=5, max_n=4)[0]
    assert (best.method, summary(best)) == ("holm", [("conservative", "strict-inequality")])


def test_identify_varies_every_argument_that_the_candidate_takes():
    def kfwer(n, alpha, k):
        return [k * alpha / (n + k - max(i, k)) for i in range(1, n + 1)]

    def lehmann_romano(n, gamma, alpha):
        return faulty.lehmann_romano(n, gamma, alpha)

    options = {"returns": "critical_values", "examples": 5, "max_n": 4}
    assert identify(kfwer, **options)[0].method == "lehmann-romano-kfwer"
    matches = [x.method for x in identify(lehmann_romano, **options) if x.passed]
    assert matches[0] == "lehmann-romano" and "holm" not in matches


@pytest.mark.parametrize(("factor", "fudge"), [(1 + 1e-9, 0), (1, 1e-15)])
def test_a_decision_is_excused_only_within_the_tolerance(factor, fudge):
    def bonferroni(pvalues, alpha):
        return pvalues <= factor * alpha / len(pvalues) + fudge

    (finding,) = audit(bonferroni, "bonferroni", returns="rejected", examples=0, max_n=3).findings
    assert finding.direction == "liberal" and "only within a relative" in finding.cause


def test_a_nan_does_not_hide_a_liberal_value_beside_it():
    def adjusted(pvalues):
        return np.where(pvalues == 0, np.nan, bh(pvalues, 0.5 if 0 in pvalues else 1))

    report = audit(adjusted, "BH", returns="adjusted", fail_on="liberal", **QUICK)
    assert not report.passed and summary(report) == [("liberal", None)]


def test_ties_that_logarithms_round_are_a_note():
    def bonferroni(pvalues, alpha):
        return -np.log10(pvalues) >= -np.log10(alpha) + np.log10(len(pvalues))

    report = audit(bonferroni, "bonferroni", returns="rejected", **QUICK)
    assert report.passed and [note.kind for note in report.notes] == ["rounding"]
    assert not audit(bonferroni, "bonferroni", returns="rejected", strict=True, **QUICK).passed


def test_a_gamma_that_is_rounded_to_a_percentage():
    def values(n, gamma, alpha):
        return faulty.lehmann_romano(n, round(gamma, 2), alpha)

    report = audit(values, "lehmann-romano", "down", returns="critical_values", **QUICK)
    assert summary(report) == [("liberal", None)] and not report.notes
