"""Figures that come from outside the package."""

import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.stats import beta as beta_law
from support import ENGINES, ROOT, close, exactly

import fdpexact
from fdpexact import fast, reference

KNOWN = json.loads((ROOT / "tests/data/reference-values.json").read_text())


def last_place(text):
    return Fraction(10) ** Decimal(text).as_tuple().exponent


@pytest.mark.parametrize("row", KNOWN["constants"], ids=str)
def test_constants_of_a_separate_program(row):
    arguments = {key: value for key, value in row.items() if key != "constant"}
    expected = Fraction(row["constant"])
    assert close(fast.constant(**arguments), expected, 1e-12)
    for engine in (fdpexact, reference):
        if "normal" in str(row["pairs"]):
            error = abs(exactly(engine.constant(**arguments, digits=26)) - expected)
            assert error <= min(last_place(row["constant"]) / 2, Fraction(1, 10**21))
        else:
            assert engine.constant(**arguments) == expected


@pytest.mark.slow
@pytest.mark.parametrize("row", KNOWN["calibrations"], ids=str)
def test_calibrations_of_a_separate_program(row):
    arguments = {key: value for key, value in row.items() if key != "beta"}
    expected = Fraction(row["beta"])
    assert close(fast.procedure(**arguments).beta, expected, 1e-10)
    for engine in (fdpexact, reference):
        error = abs(exactly(engine.procedure(**arguments, digits=25).beta) - expected)
        assert error <= min(last_place(row["beta"]) / 2, Fraction(1, 10**20))


@pytest.mark.parametrize("row", KNOWN["pair_law"], ids=str)
def test_pair_laws_of_a_separate_program(row):
    law, point, expected = fdpexact.pairs.parse(row["pairs"]), (row["u"], row["v"]), row["F"]
    for value in (law.cdf(*point, digits=26), law.cdf_mpmath(*point, digits=26)):
        assert abs(exactly(value) - Fraction(expected)) <= last_place(expected) / 2
    assert close(law.cdf_float(*point), expected, 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "beta"), [(0.3, "0.0294504741358"), (0.9, "0.0192888639720")])
def test_theorem_3_8_at_the_size_of_the_paper(rho, beta):
    arguments = {"n": 50, "gamma": 0.1, "alpha": 0.05, "pairs": f"normal:{rho}"}
    short = fdpexact.procedure("arbitrary-pairwise", "up", **arguments).beta
    long = fdpexact.procedure("arbitrary-pairwise", "up", digits=100, **arguments).beta
    assert round(short, 13) == Fraction(beta)
    assert short <= long < short + Fraction(1, 10**21)
    assert (long * 10**101).denominator == 1 < (long * 10**95).denominator


def test_theorem_3_6_at_the_size_of_the_paper():
    last = fdpexact.procedure("arbitrary", "up", n=50, gamma=0.1).critical_values[-1]
    assert round(last, 13) == Fraction("0.0167210611430")


@pytest.mark.parametrize("engine", ENGINES)
def test_the_value_that_a_float_floor_gets_wrong(engine):
    value = engine.procedure("lehmann-romano", "down", n=200, gamma=0.35).critical_values[179]
    assert value == (4 / 105 if engine is fast else Fraction(4, 105))


def test_guo_romano_values_are_scipys_quantiles():
    i = np.arange(1, 41)
    expected = beta_law.ppf(0.05, i // 5 + 1, 41 - i)
    for engine in ENGINES:
        values = engine.procedure("guo-romano", n=40, gamma=0.2).critical_values
        np.testing.assert_allclose(np.asarray(values, float), expected, rtol=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
def test_k_fwer_values(engine):
    values = engine.procedure("lehmann-romano-kfwer", n=5, k=3, alpha=0.1).critical_values
    assert [float(value) for value in values] == [0.06, 0.06, 0.06, 0.075, 0.1]


@pytest.mark.slow
def test_reference_runs_on_symbols():
    beta, F = sympy.Symbol("beta", positive=True), sympy.Function("F")
    assert reference.constant("positive", "up", n=7, gamma=0.3, beta=beta) == beta
    term = reference.constant(
        "positive-pairwise", "up", n=3, gamma=0.1, k=2, n0=2, beta=beta, pairs=F
    )
    assert term == F(beta, beta) / beta
    polynomial = reference.constant(
        "arbitrary-pairwise", "up", n=12, gamma=0.2, beta=beta, pairs=lambda u, v: u * v
    )
    assert polynomial.subs(beta, sympy.Rational(1, 20)) == sympy.Rational(128511559, 1693440000)
