from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from support import fewer, gammas, stepwise_count

import fdpexact
from fdpexact import check_certificate, error_rate, worst_case, worst_case_bound
from fdpexact.truth import _limits, _program

steps = st.sampled_from(["down", "up"])
rates = st.sampled_from(["exceedance", "fdr"])
laws = st.sampled_from([None, None, "independent", "comonotone", "mixture:1/2"])
value_lists = st.lists(st.fractions(0, 1, max_denominator=20), min_size=1, max_size=4).map(sorted)


@cache
def upper_sets(cells, nulls):
    """Every set of ordered outcomes that holds, with an outcome, all those above it."""
    if nulls == 0:
        return [frozenset(), frozenset({()})]
    smaller, chains = upper_sets(cells, nulls - 1), [[]]
    for _ in range(cells):
        chains = [[*c, s] for c in chains for s in smaller if not c or c[-1] <= s]
    return [frozenset((i, *x) for i, layer in enumerate(c) for x in layer) for c in chains]


def by_definition(values, step, gamma, k, n0, pairs, rate):
    """Assumption 2(b) as printed: for each null, and the indicator of every upper set."""
    cuts = sorted({1, *values} - {0})
    outcomes = list(product(range(len(cuts)), repeat=n0))

    def loss(nulls, others):
        r = stepwise_count([*nulls, *others], values, step)
        v = sum(p <= values[r - 1] for p in nulls) if r else 0
        return (v >= k) * v / max(r, 1) if rate == "fdr" else v > max(gamma * r, k - 1)

    others = list(product([0, *cuts], repeat=len(values) - n0))
    gains = [max(loss([cuts[c] for c in o], x) for x in others) for o in outcomes]
    places, cells = np.array(outcomes), list(enumerate(cuts))
    rows = [places[:, i] <= a for i in range(n0) for a, _ in cells]
    totals = cuts * n0
    for (i, j), (a, u), (b, v) in product(combinations(range(n0), 2), cells, cells):
        if pairs:
            rows.append((places[:, i] <= a) & (places[:, j] <= b))
            totals.append(fdpexact.pairs.parse(pairs).cdf(u, v))
    inside = np.array([[o in upper for o in outcomes] for upper in upper_sets(len(cuts), n0)])
    rises = [
        inside * ((places[:, i] <= a) / float(u) - (places[:, i] <= b) / float(v))
        for i in range(n0)
        for (a, u), (b, v) in pairwise(cells)
    ]
    falls = np.vstack([np.zeros(len(outcomes)), *rises])
    equal = np.array(rows, float), np.array(totals, float)
    return -linprog(-np.array(gains, float), falls, np.zeros(len(falls)), *equal).fun


@given(value_lists, steps, gammas, laws, rates, st.data())
def test_against_the_definition(values, step, gamma, pairs, rate, data):
    most = 3 if len({1, *values} - {0}) <= 3 else 2
    k, n0 = (data.draw(st.integers(1, min(len(values), top))) for top in (2, most))
    event = {"gamma": gamma, "k": k, "n0": n0, "pairs": pairs, "rate": rate}
    result = worst_case(values, step, dependence="positive", **event)
    assert float(result.value) == pytest.approx(by_definition(values, step, **event), abs=1e-8)
    assert check_certificate(result.certificate) == result.value


@pytest.mark.parametrize("pairs", [None, "independent"])
@pytest.mark.parametrize(("step", "k"), [("up", 1), ("up", 2), ("down", 2)])
def test_three_nulls_against_the_definition(step, k, pairs):
    values = [Fraction(1, 10), Fraction(1, 10), Fraction(3, 10)]
    event = {"gamma": 0, "k": k, "n0": 3, "pairs": pairs, "rate": "exceedance"}
    found = worst_case(values, step, dependence="positive", **event).value
    assert float(found) == pytest.approx(by_definition(values, step, **event), abs=1e-8)


@fewer(3)
@given(value_lists, steps, gammas, rates, st.sampled_from([1, 20, 10**12]))
def test_it_lies_between_independence_and_any_dependence(values, step, gamma, rate, scale):
    values, event = [value / scale for value in values], {"gamma": gamma, "rate": rate}
    result = worst_case(values, step, dependence="positive", **event)
    each = [
        worst_case(values, step, dependence="positive", n0=n0, **event).value
        for n0 in range(1, len(values) + 1)
    ]
    assert check_certificate(result.certificate) == result.value == max(each)
    assert result.n0 == each.index(result.value) + 1
    assert error_rate(values, step, **event) <= result.value
    assert result.value <= worst_case(values, step, **event).value


def test_four_equal_values_beat_two_pairs_of_equal_nulls():
    result = worst_case(["1/20"] * 4, "down", gamma=0, k=2, n0=4, dependence="positive")
    assert float(result.value) == pytest.approx(0.0982909728, abs=5e-11)
    assert result.value > Fraction(39, 400)


@pytest.mark.parametrize("alpha", [Fraction(1, 20), Fraction(1, 10**6), Fraction(1, 10**400)])
def test_simes_inequality_is_attained_at_any_scale(alpha):
    values = [alpha * i / 4 for i in range(1, 5)]
    result = worst_case(values, "up", gamma=0, n0=4, dependence="positive")
    assert check_certificate(result.certificate) == alpha


@pytest.mark.parametrize("setting", [{"_REFINEMENTS": 0}, {"_SMALL": 10**9}])
def test_exact_pivots_need_no_help(setting, monkeypatch):
    for name, value in setting.items():
        monkeypatch.setattr(_program, name, value)
    values = [Fraction(i, 3 * 10**12) for i in range(1, 4)]
    assert worst_case(values, "up", gamma=0, n0=3, dependence="positive").value == values[-1]


def test_few_values_reach_further():
    result = worst_case(["0.01"] * 9 + ["0.05"] * 3, "up", gamma=0, k=3, dependence="positive")
    assert check_certificate(result.certificate) == result.value
    with pytest.raises(fdpexact.LimitError, match="worst_case_bound"):
        worst_case([Fraction(i, 100) for i in range(1, 6)], "up", gamma=0, dependence="positive")


def test_a_negative_pair_law_is_not_positive():
    keywords = {"gamma": 0, "pairs": "countermonotone", "dependence": "positive"}
    with pytest.raises(fdpexact.InfeasibleLawError, match="n0 = 2 positively dependent"):
        worst_case(["0.1", "0.2"], "up", n0=2, **keywords)
    result = worst_case(["0.1", "0.2"], "up", **keywords)
    assert (result.n0, check_certificate(result.certificate)) == (1, Fraction(1, 5))


@fewer(3)
@given(value_lists, steps, gammas, laws, rates)
def test_the_bound_is_just_above_the_exact_value(values, step, gamma, pairs, rate):
    event = {"gamma": gamma, "pairs": pairs, "rate": rate, "dependence": "positive"}
    values = [value / 4 for value in values]
    exact = worst_case(values, step, **event).value
    assert worst_case_bound(values, step, **event).value == exact
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_limits, "POSITIVE_CONSTRAINTS", -1)
        result = worst_case_bound(values, step, **event)
    assert exact <= check_certificate(result.certificate) == result.value <= exact * (1 + 1e-5)


@pytest.mark.parametrize("n", [5, 6])
def test_simes_inequality_beyond_the_exact_range(n):
    values = [Fraction(i, 20 * n) for i in range(1, n + 1)]
    result = worst_case_bound(values, "up", gamma=0, n0=n, dependence="positive")
    assert Fraction(1, 20) <= check_certificate(result.certificate) < 0.05 * (1 + 1e-6)


def test_the_bound_stops_at_n_6():
    with pytest.raises(fdpexact.LimitError, match="n = 6 under positive"):
        worst_case_bound([i / 100 for i in range(1, 8)], "up", gamma=0, dependence="positive")
