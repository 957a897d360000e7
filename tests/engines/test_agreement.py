"""exact equals reference, and fast agrees with both."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    ENGINES,
    WITH_CONSTANT,
    WITH_VALUES,
    close,
    exactly,
    fewer,
    gammas,
    levels,
    nearest_on_its_side,
    problems,
    stepwise_count,
)

import fdpexact
from fdpexact import fast, reference
from fdpexact.exact._indices import Indices
from fdpexact.fast._layout import Layout
from fdpexact.model.methods import METHODS

RATIONAL_VARIANTS = [variant for variant in WITH_VALUES if METHODS[variant[0]].is_rational]
ROOT_VARIANTS = [variant for variant in WITH_VALUES if variant not in RATIONAL_VARIANTS]


@given(st.integers(1, 40), gammas, st.data())
def test_index_maps(n, gamma, data):
    k = data.draw(st.integers(1, n))
    problem = fast.procedure("lehmann-romano", "up", n=n, gamma=gamma, k=k)._problem
    layout, indices = Layout(problem), Indices(problem)
    for n0 in range(k, n + 1):
        at = {"n": n, "n0": n0, "gamma": gamma}
        down = [reference.m_bar(i, k=k, **at) for i in range(1, reference.M(**at) + 1)]
        up = [reference.m_tilde(i, **at) for i in range(k, n0 + 1)]
        assert (
            layout.down_indices(n0)[1].tolist() == indices.summands("down", n0)[1].tolist() == down
        )
        assert layout.up_indices(n0)[1].tolist() == indices.summands("up", n0)[1].tolist() == up


@pytest.mark.parametrize(("method", "step"), WITH_CONSTANT)
@fewer(3)
@given(data=st.data(), beta=st.one_of(levels, st.just(Fraction(1))))
def test_constants_and_every_term(method, step, data, beta):
    problem = data.draw(problems(method, step, max_n=10 if "pairwise" in method else 25))
    for n0 in [None, *range(problem["k"], problem["n"] + 1)]:
        expected = reference.constant(**problem, beta=beta, n0=n0)
        assert fdpexact.constant(**problem, beta=beta, n0=n0) == expected
        actual = fast.constant(**problem, beta=beta, n0=n0)
        # The countermonotone law's u + v - 1 cancels, so where it is 0 the error is absolute.
        is_kink = problem.get("pairs") == "countermonotone" and expected == 0
        assert actual < 1e-14 if is_kink else close(actual, expected, 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "step"), WITH_CONSTANT)
@fewer(4)
@given(data=st.data(), beta=levels)
def test_reference_in_mpmath(method, step, data, beta):
    problem = data.draw(problems(method, step, max_n=7))
    value = reference.constant(**problem, beta=beta, digits=40)
    assert hasattr(value, "_mpf_")
    assert abs(exactly(value) - fdpexact.constant(**problem, beta=beta)) < Fraction(1, 10**42)


@pytest.mark.parametrize(("method", "step"), RATIONAL_VARIANTS)
@fewer(4)
@given(data=st.data(), alpha=levels)
def test_critical_values(method, step, data, alpha):
    solved = METHODS[method].uses_pairs
    problem = data.draw(problems(method, step, max_n=6 if solved else 25))
    exact, floats, expected = (engine.procedure(**problem, alpha=alpha) for engine in ENGINES)
    assert (exact.beta, exact.constant) == (expected.beta, expected.constant)
    assert exact.critical_values == expected.critical_values
    assert exact.critical_values.to_floats().tolist() == list(map(float, expected.critical_values))
    for actual, value in zip(floats.critical_values, expected.critical_values, strict=True):
        assert close(actual, value, 1e-10 if solved else 1e-12)


@pytest.mark.parametrize(("method", "step"), ROOT_VARIANTS)
@fewer(6)
@given(data=st.data(), alpha=st.one_of(levels, st.just(Fraction("0.999999999"))))
def test_irrational_values(method, step, data, alpha):
    problem = data.draw(problems(method, step, max_n=6))
    enclosures = fdpexact.procedure(**problem, alpha=alpha).critical_values
    others = reference.procedure(**problem, alpha=alpha, digits=30).critical_values
    floats = fast.procedure(**problem, alpha=alpha).critical_values
    for enclosure, other, actual in zip(enclosures, others, floats, strict=True):
        slack = enclosure.lower / 10**30
        assert enclosure.lower - slack <= exactly(other) <= enclosure.upper + slack
        assert enclosure.upper - enclosure.lower < enclosure.lower / 10**20
        assert close(actual, exactly(other), 1e-12)
    assert enclosures.to_floats().tolist() == list(map(float, others))


def pvalue_lists(values, as_floats):
    """On the thresholds, a hair to either side, tied, and at 0 and 1."""
    points = [min(exactly(value), 1) for value in values]
    if as_floats:
        near = [np.nextafter(float(x), side) for x in points for side in (0, float(x), 1)]
        pool = st.one_of(st.sampled_from([0.0, 1.0, *map(float, near)]), st.floats(0, 1))
    else:
        near = [min(x * (1 + Fraction(side, 10**30)), 1) for x in points for side in (-1, 0, 1)]
        pool = st.sampled_from([0, 1, Fraction(1, 10**450), *near])
    return st.lists(pool, min_size=len(points), max_size=len(points))


@pytest.mark.parametrize(("method", "step"), WITH_VALUES)
@fewer(4)
@given(data=st.data(), alpha=levels, as_floats=st.booleans())
def test_decisions(method, step, data, alpha, as_floats):
    problem = data.draw(problems(method, step, max_n=4 if "pairwise" in method else 9))
    exact = fdpexact.procedure(**problem, alpha=alpha)
    p = data.draw(pvalue_lists(exact.critical_values, as_floats))
    decision, expected = exact.reject(p), reference.procedure(**problem, alpha=alpha).reject(p)
    assert decision.rejected.tolist() == expected.rejected.tolist()
    assert decision.adjusted == expected.adjusted
    if METHODS[method].is_rational:
        bars = [float(x) if as_floats else x for x in exact.critical_values]
        assert decision.count == stepwise_count(p, bars, step)

    order = data.draw(st.permutations(range(len(p))))
    shuffled = exact.reject([p[i] for i in order])
    assert shuffled.rejected.tolist() == decision.rejected[order].tolist()

    floats = fast.procedure(**problem, alpha=alpha)
    quick = floats.reject(p)
    assert quick.count == stepwise_count(map(float, p), floats.critical_values, step)
    assert (quick.adjusted is None) == (decision.adjusted is None)
    if decision.adjusted is not None:
        assert shuffled.adjusted == [decision.adjusted[i] for i in order]
        assert [value <= alpha for value in decision.adjusted] == decision.rejected.tolist()
        assert decision.adjusted.to_floats().tolist() == nearest_on_its_side(decision)
        assert (quick.adjusted <= float(alpha)).tolist() == quick.rejected.tolist()
        nearest = decision.adjusted.to_floats()
        np.testing.assert_allclose(quick.adjusted, nearest, rtol=1e-12, atol=1e-300)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@given(problems("lehmann-romano", "down"), st.data())
def test_step_up_rejects_whatever_step_down_does(engine, problem, data):
    down = engine.procedure(**problem)
    p = data.draw(pvalue_lists(down.critical_values, as_floats=True))
    up = engine.procedure(**{**problem, "step": "up"})
    assert np.all(up.reject(p).rejected >= down.reject(p).rejected)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["lehmann-romano", "arbitrary", "gavrilov-benjamini-sarkar"])
@given(st.lists(st.fractions(0, Fraction(1, 5), max_denominator=500), min_size=1, max_size=6))
def test_adjusted_is_the_smallest_rejecting_alpha(method, p):
    def rejected(alpha):
        return fdpexact.reject(p, method, "down", gamma=0.3, alpha=alpha).rejected

    for i, value in enumerate(fdpexact.reject(p, method, "down", gamma=0.3).adjusted):
        if 0 < value < 1:
            assert rejected(value)[i]
            assert not rejected(value - Fraction(1, 10**40))[i]


@pytest.mark.parametrize("law", ["independent", "mixture:1/2", "normal:0.3"])
def test_theorem_3_4_as_published(law):
    arguments = {"n": 6, "gamma": 0.1, "k": 2, "pairs": law}
    c = exactly(reference.constant("positive-pairwise", "up", beta=0.05, **arguments))
    for engine in ENGINES:
        with pytest.warns(fdpexact.UnsafeProcedureWarning):
            p = engine.procedure("positive-pairwise", "up", as_published=True, **arguments)
        assert close(p.critical_values[-1], Fraction(1, 20) / min(c, 1), 1e-12)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", ["arbitrary", "arbitrary-pairwise"])
def test_a_template_function_acts_as_the_named_one(engine, method):
    arguments = {"n": 6, "gamma": 0.3, "pairs": "independent" if "pair" in method else None}
    own = engine.procedure(method, "up", template=lambda i, n, g, beta: i * beta / n, **arguments)
    named = engine.procedure(method, "up", template="bh", **arguments)
    assert list(own.critical_values) == pytest.approx(list(named.critical_values), rel=1e-14)
    assert own.reject([0.01] * 6).adjusted is None


@pytest.mark.slow
@pytest.mark.parametrize(("method", "step"), WITH_VALUES)
@given(data=st.data(), alpha=levels, as_floats=st.booleans())
def test_the_three_main_properties_on_more_examples(method, step, data, alpha, as_floats):
    test_decisions.hypothesis.inner_test(method, step, data, alpha, as_floats)
    if (method, step) in RATIONAL_VARIANTS:
        test_critical_values.hypothesis.inner_test(method, step, data, alpha)
    if (method, step) in WITH_CONSTANT:
        test_constants_and_every_term.hypothesis.inner_test(method, step, data, alpha)
