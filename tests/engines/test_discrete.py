"""Fisher's test and the binomial test, against their definitions and against SciPy."""

import pickle
from fractions import Fraction
from math import comb, prod

import numpy as np
import pandas as pd
import polars as pl
import pytest
from flint import fmpq
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats
from support import ENGINES

import fdpexact
from fdpexact import InputError
from fdpexact.core.numbers import to_fraction
from fdpexact.discrete import binomial, fisher

ALTERNATIVES = ["two-sided", "greater", "less"]
counts = st.integers(0, 14)


def pvalues_by_definition(law, alternative):
    """For each outcome, the chance of those at least as extreme."""
    extremity = {"two-sided": lambda x: -law[x], "greater": lambda x: x, "less": lambda x: -x}
    far, total = extremity[alternative], sum(law.values())
    return {x: Fraction(sum(law[y] for y in law if far(y) >= far(x))) / total for x in law}


def assert_matches(tests, expected, seen):
    support = tests.supports[0]
    assert (tests.pvalues[0], list(support)) == (expected[seen], sorted(set(expected.values())))
    assert tests.pvalues.to_floats()[0] == float(expected[seen])
    assert all(
        low <= x <= high for low, x, high in zip(support.low, support, support.high, strict=True)
    )


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@given(counts, counts, counts, counts)
@example(0, 6, 5, 4)  # Outcomes on both sides are equally likely, in a law that is not symmetric.
@example(2, 300, 400, 10**6)
def test_fisher_is_its_definition(alternative, a, b, c, d):
    outcomes = range(max(0, a - d), a + min(b, c) + 1)
    law = {x: comb(a + b, x) * comb(c + d, a + c - x) for x in outcomes}
    assert_matches(fisher([(a, b, c, d)], alternative), pvalues_by_definition(law, alternative), a)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@given(
    counts, counts, st.sampled_from(["1/2", "1/3", "0.2", "0.75", "1e-20", "0.5000000000000000001"])
)
def test_the_binomial_test_is_its_definition(alternative, hits, misses, p):
    n, chance = hits + misses, Fraction(p)
    law = {x: comb(n, x) * chance**x * (1 - chance) ** (n - x) for x in range(n + 1)}
    assert_matches(
        binomial([hits], n, p, alternative), pvalues_by_definition(law, alternative), hits
    )


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_large_counts_agree_with_scipy_and_stay_inside_their_brackets(alternative):
    table, trials = (1300, 1200, 2100, 2350), 3000
    tests = fisher([table], alternative), binomial([950], [trials], [0.3], alternative)
    theirs = (
        stats.fisher_exact([table[:2], table[2:]], alternative),
        stats.binomtest(950, trials, 0.3, alternative),
    )
    for ours, result in zip(tests, theirs, strict=True):
        assert float(ours.pvalues[0]) == pytest.approx(result.pvalue, rel=1e-9)
        support = ours.supports[0]
        for j in range(0, len(support), 97):
            assert support.low[j] <= support[j] <= support.high[j]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_and_missing_tests(frame):
    columns = {"a": [4, None, 3], "b": [0, None, 1], "c": [0, None, 1], "d": [4, None, 3]}
    tests = pickle.loads(pickle.dumps(fisher(frame(columns))))
    assert tests.pvalues == [Fraction(1, 35), None, Fraction(17, 35)]
    assert tests.supports[1] is None and tests.supports[0] is tests.supports[2]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_pvalue_is_found_on_its_support_as_a_fraction_or_as_its_nearest_float(engine):
    tests = fisher([(3, 0, 0, 3), (1, 1, 1, 1), (0, 2, 1, 0)], "greater")
    arguments = {"method": "poisson-binomial", "gamma": 0, "alpha": 0.06}
    doubles, rounded = tests.pvalues.to_floats(), [s.to_floats() for s in tests.supports]
    for p in (tests.pvalues, doubles, doubles.astype(np.float32), ["1/20", "5/6", "1"]):
        for supports in (tests.supports, rounded):
            assert engine.reject(p, **arguments, supports=supports).rejected.tolist() == [1, 0, 0]
    with pytest.raises(InputError, match="not in its support"):
        engine.reject(np.nextafter(doubles, 0), **arguments, supports=tests.supports)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fisher([1, 2, 3, 4]), "single table"),
        (lambda: fisher([[1, 2], [3, 4]]), "four counts"),
        (lambda: fisher([(1, 2, 3, -4)]), r"counts\[0\]\[3\] = -4 must be a whole number"),
        (lambda: fisher([(1, 2.5, 3, 4)]), "2.5 must be a whole number"),
        (lambda: fisher([(1, None, 3, 4)]), r"counts\[0\]\[1\] is missing"),
        (lambda: fisher([(1, 2, 3, 4)], "both"), "two-sided, greater, less"),
        (lambda: fisher([(10**6,) * 4]), "limit of 100,000"),
        (lambda: binomial([5], 4), "above its 4 trials"),
        (lambda: binomial([1, 1], [4]), "trials has 1 items"),
        (lambda: binomial([1], 4, p=1), r"must be in \(0, 1\)"),
        (lambda: binomial([0] * 300, range(90_000, 90_300)), "points in all"),
    ],
)
def test_bad_counts(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_long_support_gives_its_nearest_doubles():
    support = binomial([0], 300, "1/3", "less").supports[0]
    assert support.to_floats().tolist() == [float(point) for point in support]


@pytest.mark.parametrize("method", ["lehmann-romano", "guo-romano", "poisson-binomial"])
def test_a_very_long_adjusted_value_is_enclosed(method):
    tests = fisher([(40, 600 + i, 900, 10**12) for i in range(8)], "greater")
    supports, first = tests.supports, min(tests.pvalues)
    value = fdpexact.reject(tests.pvalues, method, gamma=0, supports=supports).adjusted[0]
    F = [
        fmpq(*next(x for x in support[-41:-43:-1] if x <= first).as_integer_ratio())
        for support in supports
    ]
    level = sum(F) if method == "lehmann-romano" else 1 - prod(1 - f for f in F)
    assert isinstance(value, fdpexact.Enclosure) and to_fraction(level) in value
