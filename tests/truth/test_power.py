"""The exact power, against a sum over every placement of the p-values."""

import math
from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from support import stepwise_count

import fdpexact
from fdpexact import power


def detected(t, shift):
    cut = norm.isf(float(t) / 2)
    return norm.sf(cut - shift) + norm.sf(cut + shift)


@given(
    st.lists(st.integers(0, 8), min_size=1, max_size=4),
    st.sampled_from(["down", "up"]),
    st.sampled_from([0, 1, -2.5]),
    st.data(),
)
def test_against_every_placement(eighths, step, shift, data):
    values, n = sorted(Fraction(x, 7) for x in eighths), len(eighths)
    n0 = data.draw(st.integers(0, n - 1))
    cells = list(pairwise(sorted({0, 1, *(min(value, 1) for value in values)})))
    expected = 0
    for placed in product(cells, repeat=n):
        chances = [high - low for low, high in placed[:n0]]
        chances += [detected(high, shift) - detected(low, shift) for low, high in placed[n0:]]
        p = [high for _, high in placed]
        if r := stepwise_count(p, values, step):
            expected += math.prod(chances) * sum(x <= values[r - 1] for x in p[n0:]) / (n - n0)
    assert float(power(values, step, n0=n0, shift=shift)) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("step", ["down", "up"])
def test_equal_values_at_n_100_are_single_tests(step):
    found = power(["1/2000"] * 100, step, n0=80, shift="3.16")
    assert float(found) == pytest.approx(detected(1 / 2000, 3.16), rel=1e-13)
    assert found.digits == 20 and (found.upper - found.lower) * 10**20 < found.lower


def test_with_no_shift_it_follows_from_the_law_of_v():
    values = fdpexact.procedure("benjamini-hochberg", n=40, alpha=0.3).critical_values
    for step in ("down", "up"):
        law = fdpexact.false_rejection_law(values, step, n0=40)
        assert sum(v * mass for v, mass in enumerate(law)) / 40 in power(
            values, step, n0=9, shift=0
        )


def test_extremes():
    assert Fraction(1, 10**900) in power(["1e-900"] * 5, "up", n0=2, shift=0)
    assert 0.999 < power(["1e-900", 1], "down", n0=0, shift=10**6).lower <= 1
    assert power([0, 1], "down", n0=0, shift=3).upper == 0


def test_enclosures_as_values():
    wide = [fdpexact.Enclosure(Fraction("0.0499"), Fraction("0.0501"))] * 3
    found = power(wide, "up", n0=1, shift=3)
    assert float(found.lower) < detected(0.05, 3) < float(found.upper) and found.digits == 3
    values = fdpexact.procedure("guo-romano", n=8, gamma=0.2).critical_values
    nearby = power(values.to_floats(), "down", n0=4, shift=3)
    assert float(power(values, "down", n0=4, shift=3)) == pytest.approx(float(nearby), rel=1e-13)


@pytest.mark.parametrize(
    ("values", "changed", "message"),
    [
        ([0.1, 0.2], {"n0": 2}, "no false null"),
        ([0.1, 0.2], {"n0": -1}, "n0"),
        ([0.2, 0.1], {}, "critical_values"),
        ([-0.1, 0.1], {}, "critical_values"),
        ([], {"n0": 0}, "critical_values"),
        ([0.1, 0.2], {"shift": "wide"}, "shift"),
        ([0.1, 0.2], {"shift": 1e9}, "limit"),
        (range(10**9), {}, "Use simulate"),
    ],
)
def test_bad_input(values, changed, message):
    with pytest.raises(fdpexact.InputError, match=message):
        power(values, "up", **{"n0": 1, "shift": 3} | changed)
