"""Other forms of answer, missing values, a total n, overwritten input, weights and supports."""

import math
from fractions import Fraction

import faulty
import numpy as np
import pytest

from fdpexact import InputError
from fdpexact.testing import assert_adjusted, assert_rejected, audit

QUICK = {"examples": 3, "max_n": 3}
FORMS = {
    "count": lambda p, flags: flags.sum(),
    "indices": lambda p, flags: set(np.flatnonzero(flags).tolist()),
    "indices_from_1": lambda p, flags: np.flatnonzero(flags) + 1,
    "threshold": lambda p, flags: p[flags].max() if flags.any() else None,
    "sorted_rejected": lambda p, flags: flags[np.argsort(p)],
}


def holm(pvalues, n=None):
    return faulty.adjusted(pvalues, 1 / ((n or len(pvalues)) - np.arange(len(pvalues))), "down")


def only_finding(candidate, method, **options):
    """The finding, once its test line has been seen to fail."""
    (finding,) = audit(candidate, method, **QUICK | options).findings
    with pytest.raises(AssertionError):
        exec(finding.test, {candidate.__name__: candidate})
    return finding


@pytest.mark.parametrize("returns", FORMS)
def test_each_form_of_a_decision(returns):
    def decide(pvalues, alpha, step="down"):
        values = alpha / np.arange(len(pvalues), 0, -1)
        return FORMS[returns](pvalues, faulty.rejected(pvalues, values, step))

    def hochberg(pvalues, alpha):
        return decide(pvalues, alpha, "up")

    assert audit(decide, "holm", returns=returns, **QUICK).passed
    finding = only_finding(hochberg, "holm", returns=returns)
    assert (finding.direction, finding.implements) == ("liberal", "hochberg")
    exec(finding.test, {"hochberg": decide})


def test_a_threshold_may_be_the_last_critical_value_met():
    def threshold(pvalues, alpha):
        values = np.arange(1, len(pvalues) + 1) / len(pvalues) * alpha
        return values[np.sort(pvalues) <= values * (1 + 1e-15)].max(initial=0)

    assert audit(threshold, "BH", returns="threshold", examples=30, max_n=12).passed


def test_sorted_adjusted_values():
    assert audit(lambda pvalues: np.sort(holm(pvalues)), "holm", returns="sorted_adjusted", **QUICK)
    assert not audit(lambda pvalues: holm(pvalues), "holm", returns="sorted_adjusted", **QUICK)


@pytest.mark.parametrize(
    ("given", "declared"), [("count", "rejected"), ("indices_from_1", "indices")]
)
def test_a_wrongly_declared_form_is_named(given, declared):
    def decide(pvalues):
        return FORMS[given](pvalues, holm(pvalues) <= 0.05)

    assert f"returns = {given!r}" in only_finding(decide, "holm", returns=declared).cause


def keeps_places(pvalues):
    adjusted = np.full(len(pvalues), np.nan)
    adjusted[~np.isnan(pvalues)] = holm(pvalues[~np.isnan(pvalues)])
    return adjusted


def refuses(pvalues):
    if np.isnan(pvalues).any():
        raise ValueError("not allowed")
    return holm(pvalues)


def checks_finite(pvalues):
    return holm(np.asarray_chkfinite(pvalues))


def erases(pvalues):
    return holm(pvalues) + 0 * pvalues.sum()


def drops(pvalues):
    return holm(pvalues[~np.isnan(pvalues)])


def takes_for_zero(pvalues):
    return holm(np.nan_to_num(pvalues))


def test_missing_values():
    options = {"returns": "adjusted", "features": ["missing"]}
    for right in (keeps_places, refuses, checks_finite):
        report = audit(right, "holm", **options, **QUICK)
        assert report.passed and not report.notes and "missing values" in report.tried
    assert audit(erases, "holm", returns="adjusted", **QUICK).passed
    assert only_finding(erases, "holm", **options).mistake == "missing-erases"
    assert only_finding(drops, "holm", **options).kind == "shape"
    assert only_finding(takes_for_zero, "holm", **options).direction == "liberal"
    counted = audit(lambda pvalues: holm(pvalues), "holm", **options, **QUICK)
    assert counted.passed and "counts missing values in n" in counted.notes[0].cause


def test_a_total_above_the_number_of_pvalues():
    def forgets(pvalues, n):
        return holm(pvalues)

    assert audit(holm, "holm", returns="adjusted", features=["n"], **QUICK).passed
    assert audit(forgets, "holm", returns="adjusted", **QUICK).passed
    finding = only_finding(forgets, "holm", returns="adjusted", features=["n"])
    assert (finding.direction, finding.mistake) == ("liberal", "n-ignored")
    with pytest.raises(InputError, match="does not take 'n'"):
        audit(erases, "holm", returns="adjusted", features=["n"])


def test_overwritten_input():
    def in_place(pvalues):
        pvalues[:] = holm(pvalues)
        return pvalues

    finding = only_finding(in_place, "holm", returns="adjusted")
    assert (finding.kind, finding.direction) == ("overwritten", None)
    exec(finding.test, {"in_place": holm})


def test_weights():
    def weighted(pvalues, weights, scale=np.mean):
        return np.minimum(pvalues * len(pvalues) / (weights / scale(weights)), 1)

    def unscaled(pvalues, weights):
        return weighted(pvalues, weights, lambda _: 1)

    def unweighted(pvalues, weights):
        return weighted(pvalues, np.ones_like(weights))

    def count(pvalues, weights, alpha):
        return (weighted(pvalues, weights) <= alpha).sum()

    assert audit(weighted, "bonferroni", returns="adjusted", **QUICK).tried.endswith("weights")
    assert audit(count, "bonferroni", returns="count", **QUICK).passed
    assert "do not average 1" in only_finding(unscaled, "bonferroni", returns="adjusted").cause
    assert "ignores the weights" in only_finding(unweighted, "bonferroni", returns="adjusted").cause


def test_optional_weights_are_sent_only_if_asked_for():
    def adjusted(pvalues, weights=None):
        return holm(pvalues)

    assert audit(adjusted, "holm", returns="adjusted", **QUICK).passed
    assert not audit(adjusted, "holm", returns="adjusted", features=["weights"], **QUICK).passed


def discrete_guo_romano(pvalues, supports, gamma, logarithm=math.log1p):
    n, levels = len(pvalues), []
    for rank, t in enumerate(sorted(pvalues), start=1):
        a = math.floor(Fraction(str(gamma)) * rank) + 1
        laws = sorted(max(row[row <= t], default=0) for row in supports)[rank - a :]
        m = n - rank + a
        f = 1 if t == 1 else -math.expm1(sum(logarithm(-x) for x in laws) / m)
        levels.append(sum(math.comb(m, j) * f**j * (1 - f) ** (m - j) for j in range(a, m + 1)))
    return np.minimum(np.maximum.accumulate(levels), 1)[np.argsort(np.argsort(pvalues))]


def test_supports_and_digits_lost_through_the_logarithm():
    def lossy(pvalues, supports, gamma):
        return discrete_guo_romano(pvalues, supports, gamma, lambda x: math.log(1 + x))

    report = audit(discrete_guo_romano, "guo-romano", returns="adjusted", **QUICK)
    assert report.passed and report.tried.endswith("supports"), report
    finding = only_finding(lossy, "guo-romano", returns="adjusted")
    assert finding.mistake == "lost-digits"
    exec(finding.test, {"lossy": discrete_guo_romano})


def test_assertions_take_the_same_inputs():
    assert_adjusted([0.05, np.nan], [0.01, None], "holm", n=5, nan_policy="omit")
    assert_rejected([False, True], [0.02, 0.03], "bonferroni", weights=[1, 3])
    with pytest.raises(AssertionError, match="liberal"):
        assert_rejected([0, 1], [0.02, 0.03], "bonferroni", weights=[1, 3], returns="indices")
    with pytest.raises(InputError, match="n = 1"):
        assert_rejected([False, False], [0.5, 0.5], "holm", n=1)
