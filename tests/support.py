"""Strategies and helpers that several test files use."""

import math
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st

import fdpexact
from fdpexact.model.methods import METHODS

ROOT = Path(__file__).parents[1]
ENGINES = [fdpexact, fdpexact.fast, fdpexact.reference]
VARIANTS = [(name, step) for name, method in METHODS.items() for step in method.theorems]
# The sharp methods are slow, and have tests of their own.
ORDINARY = [variant for variant in VARIANTS if METHODS[variant[0]].family != "sharp"]
WITH_VALUES = [variant for variant in ORDINARY if METHODS[variant[0]].has_critical_values]
WITH_CONSTANT = [variant for variant in VARIANTS if METHODS[variant[0]].has_constant]

gammas = st.one_of(
    st.sampled_from([Fraction(x) for x in ("0", "0.1", "0.2", "0.35", "1/2", "2/3", "0.99")]),
    st.fractions(0, Fraction(11, 12), max_denominator=12),
    # A hair from a whole multiple, with a denominator beyond 64 bits.
    st.builds(
        lambda base, side: base + Fraction(side, 10**30),
        st.fractions(Fraction(1, 8), Fraction(7, 8), max_denominator=8),
        st.sampled_from([-1, 1]),
    ),
)
levels = st.sampled_from([Fraction(x) for x in ("0.05", "0.5", "0.001", "0.3", "1/3", "0.9")])
rational_laws = st.sampled_from(["independent", "comonotone", "countermonotone", "mixture:1/3"])


def fewer(divisor):
    """For properties whose examples are slow."""
    return settings(max_examples=max(3, settings.default.max_examples // divisor))


def templates(n):
    rises = st.lists(st.sampled_from([0, 0, 1, 1, 7]), min_size=n - 1, max_size=n - 1)
    listed = rises.map(lambda xs: [Fraction(x, 2 * n) for x in accumulate([1, *xs])])
    return st.one_of(st.sampled_from(["lr", "lr", "bh", "gbs", [1] * n]), listed)


@st.composite
def problems(draw, method, step, max_n=12, laws=rational_laws):
    row = METHODS[method]
    n = draw(st.integers(row.smallest_k, max_n))
    problem = {"method": method, "step": step, "n": n}
    if row.uses_gamma:
        problem["gamma"] = draw(gammas)
    if row.uses_k:
        low = row.smallest_k
        problem["k"] = draw(st.one_of(st.just(low), st.integers(low, n)))
    if row.uses_template:
        problem["template"] = draw(templates(n))
    if row.uses_pairs:
        problem["pairs"] = draw(laws)
    if "adaptive" in row.takes:
        problem["adaptive"] = draw(st.sampled_from([True, True, False]))
    if "dependence" in row.takes:
        problem["dependence"] = draw(st.sampled_from(["positive", "any"]))
    if "lambda_" in row.takes:
        name = draw(st.sampled_from([x for x in ("lambda_", "pi0") if x in row.takes]))
        problem[name] = draw(st.sampled_from([None, Fraction(1, 10), Fraction(7, 10)]))
    return problem


def close(actual, expected, tolerance):
    return abs(Fraction(float(actual)) - Fraction(expected)) <= tolerance * Fraction(expected)


def exactly(value):
    """An mpmath number or an Enclosure's midpoint, as a Fraction."""
    if hasattr(value, "man_exp"):
        mantissa, exponent = value.man_exp
        return int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(getattr(value, "midpoint", value))


def stepwise_count(pvalues, values, step):
    """The number of rejections, by the definition."""
    passes = [p <= value for p, value in zip(sorted(pvalues), values, strict=True)]
    if step == "down":
        return [*passes, False].index(False)
    return max((i + 1 for i, ok in enumerate(passes) if ok), default=0)


def nearest_on_its_side(decision):
    """The nearest double of each adjusted value, but above alpha's where it is not rejected."""
    above = math.nextafter(float(decision.alpha), 2)
    rows = zip(decision.adjusted, decision.rejected, strict=True)
    return [float(value) if rejected else max(float(value), above) for value, rejected in rows]
