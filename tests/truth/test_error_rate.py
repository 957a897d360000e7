import math
import warnings
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import fewer, gammas, stepwise_count
from sympy.abc import a, alpha, b

import fdpexact
from fdpexact import error_rate, false_rejection_law, worst_null_count
from fdpexact.truth import _limits

steps = st.sampled_from(["down", "up"])
value_lists = st.lists(
    st.fractions(0, Fraction(5, 4), max_denominator=8), min_size=1, max_size=4
).map(sorted)


def enumerated_law(values, step, n0):
    cuts = sorted({0, 1, *(min(value, 1) for value in values)})
    law, n1 = [0] * (n0 + 1), len(values) - n0
    for cells in product(pairwise(cuts), repeat=n0):
        p = [0] * n1 + [high for _, high in cells]
        law[stepwise_count(p, values, step) - n1] += math.prod(high - low for low, high in cells)
    return law


@given(value_lists, steps, gammas, st.data())
def test_against_enumeration(values, step, gamma, data):
    n, k = len(values), data.draw(st.integers(1, len(values)))
    rates = {}
    for n0 in range(n + 1):
        law = enumerated_law(values, step, n0)
        assert false_rejection_law(values, step, n0=n0) == law
        rates[n0] = sum(mass for v, mass in enumerate(law) if v > max(gamma * (v + n - n0), k - 1))
        assert error_rate(values, step, gamma=gamma, k=k, n0=n0) == rates[n0]
    assert error_rate(values, step, gamma=gamma, k=k) == max(rates.values())
    assert rates[worst_null_count(values, step, gamma=gamma, k=k)] == max(rates.values())


@pytest.mark.parametrize(
    ("n", "n0", "c", "down", "up"),
    [
        (3, 2, 1 / 12, 0.27, 0.36),
        (10, 2, 0.172304, 0.063156, 0.084208),
        (50, 33, 0.268481, None, 0.057760),
        (100, 83, 0.305780, 0.042810, 0.046039),
    ],
)
def test_theorem_3_4_as_published_and_repaired(n, n0, c, down, up):
    at = {"n": n, "gamma": 0.1, "k": 2, "pairs": "independent"}
    with warnings.catch_warnings(action="ignore"):
        published = fdpexact.procedure("positive-pairwise", "up", as_published=True, **at)
    repaired = fdpexact.procedure("positive-pairwise", "up", **at)
    assert float(published.constant) == pytest.approx(c, abs=5e-7)
    for step, expected in (("down", down), ("up", up)):
        rate = error_rate(published.critical_values, step, gamma=0.1, k=2, n0=n0)
        assert expected is None or float(rate) == pytest.approx(expected, abs=5e-7)
        assert error_rate(repaired.critical_values, step, gamma=0.1, k=2) <= Fraction(1, 20)
    assert n > 3 or rate == Fraction(9, 25)


@pytest.mark.parametrize("step", ["down", "up"])
def test_against_simulation_at_n_100(step):
    values = fdpexact.procedure("lehmann-romano", step, n=100, gamma=0.1, alpha=0.9).critical_values
    passes = np.sort(np.random.default_rng(0).random((200_000, 80))) <= values.to_floats()[20:]
    if step == "up":
        v = np.maximum.accumulate(passes[:, ::-1], axis=1).sum(axis=1)
    else:
        v = np.minimum.accumulate(passes, axis=1).sum(axis=1)
    rate = float(error_rate(values, step, gamma=0.1, n0=80))
    assert abs(np.mean(10 * v > v + 20) - rate) < 4 * math.sqrt(rate * (1 - rate) / 200_000)


@pytest.mark.parametrize("step", ["down", "up"])
@pytest.mark.parametrize("n0", [None, 3, 60, 90])
def test_enclosures_hold_the_exact_rate(step, n0, monkeypatch):
    values = fdpexact.procedure("arbitrary", step, n=90, gamma=0.2, alpha=0.3).critical_values
    exact = (
        error_rate(values, step, gamma=0.2, n0=n0),
        false_rejection_law(values, step, n0=n0 or 0),
    )
    monkeypatch.setattr(_limits, "EXACT_ERROR_RATE", 50)
    enclosure = error_rate(values, step, gamma=0.2, n0=n0)
    assert exact[0] in enclosure and enclosure.upper - enclosure.lower <= exact[0] / 10**20
    law = false_rejection_law(values, step, n0=n0 or 0)
    assert all(mass in ball for mass, ball in zip(exact[1], law, strict=True))


@pytest.mark.slow
def test_simes_equality_at_n_2000():
    values = [Fraction(i, 40_000) for i in range(1, 2001)]
    assert Fraction(1, 20) in error_rate(values, "up", gamma=0.1, n0=2000)
    with pytest.raises(fdpexact.LimitError, match="2,000"):
        error_rate([*values, 1], "up", gamma=0.1)


@given(value_lists, steps, st.integers(1, 2))
def test_the_fdr_against_enumeration(values, step, k):
    n, event, rates = len(values), {"k": min(k, len(values)), "rate": "fdr"}, {}
    for n0 in range(n + 1):
        law = list(enumerate(enumerated_law(values, step, n0)))[event["k"] :]
        rates[n0] = sum(mass * Fraction(v, v + n - n0) for v, mass in law)
        assert error_rate(values, step, n0=n0, **event) == rates[n0]
    assert error_rate(values, step, **event) == max(rates.values())
    assert rates[worst_null_count(values, step, **event)] == max(rates.values())


@pytest.mark.parametrize("step", ["down", "up"])
@pytest.mark.parametrize("n0", [None, 0, 17])
def test_enclosures_hold_the_exact_fdr(step, n0, monkeypatch):
    values = [Fraction(i * i, 1000) for i in range(1, 31)]
    exact = error_rate(values, step, n0=n0, rate="fdr")
    monkeypatch.setattr(_limits, "EXACT_ERROR_RATE", 10)
    assert exact in error_rate(values, step, n0=n0, rate="fdr")


def test_the_fdr_of_benjamini_hochberg_at_n_500():
    values = [Fraction(i, 10_000) for i in range(1, 501)]
    assert Fraction(1, 20) * 300 / 500 in error_rate(values, "up", n0=300, rate="fdr")
    with pytest.raises(fdpexact.LimitError, match="Give n0"):
        error_rate(values, "down", rate="fdr")


@fewer(2)
@given(value_lists, steps, gammas, st.sampled_from(["exceedance", "fdr"]), st.data())
def test_a_formula_gives_the_numbers(values, step, gamma, rate, data):
    symbols, n0 = sympy.symbols(f"a:{len(values)}"), data.draw(st.integers(0, len(values)))
    at = {x: sympy.Rational(min(value, 1)) for x, value in zip(symbols, values, strict=True)}
    law = false_rejection_law(symbols, step, n0=n0)
    assert [mass.xreplace(at) for mass in law] == enumerated_law(values, step, n0)
    assert all(mass.is_polynomial(*symbols) for mass in law)
    for nulls in (n0, None):
        event = {"gamma": gamma, "n0": nulls, "rate": rate}
        assert error_rate(symbols, step, **event).xreplace(at) == error_rate(values, step, **event)


def test_known_formulas():
    simes = [alpha * i / 40 for i in range(1, 41)]
    assert error_rate(simes, "up", gamma=0.1, n0=40) == alpha
    assert error_rate(simes, "up", n0=30, rate="fdr") == 3 * alpha / 4
    sidak = 1 - sympy.sqrt(1 - alpha)
    assert sympy.expand(error_rate([sidak, alpha], "down", gamma=0, n0=2)) == alpha
    assert error_rate([sympy.sqrt(2) / 10] * 2, "up", gamma=0, k=2) == sympy.Rational(1, 50)


def test_numbers_among_symbols_are_read_as_alone():
    assert error_rate([0.1 * a, "1/2"], "up", gamma=0, n0=2) == a / 10 + sympy.Rational(1, 4)
    assert false_rejection_law([a, 1.5], "down", n0=1) == [0, 1]
    assert type(error_rate([sympy.Rational(1, 2)], "up", gamma=0)) is Fraction


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([a, a / 2], "decreasing"),
        ([2 * a, 0.5, a], "decreasing"),
        ([-a, b], "negative"),
        ([0.5, a, 0.25], "decreasing"),
        ([a, a < b], "not a finite real"),
        ([a, sympy.I * b], "not a finite real"),
        ([a, "b"], "not a number"),
        (sympy.symbols("x:16"), "past the limits"),
    ],
)
def test_formulas_that_are_refused(values, message):
    with pytest.raises(fdpexact.InputError, match=message):
        error_rate(values, "up", gamma=0)
