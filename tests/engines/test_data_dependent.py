"""The adaptive and closed methods, whose thresholds depend on the p-values."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ENGINES, ORDINARY, WITH_VALUES, fewer, levels, nearest_on_its_side, problems

import fdpexact
from fdpexact import InputError, exact, fast, reference

VARIANTS = [variant for variant in ORDINARY if variant not in WITH_VALUES]
DEPENDENCE = st.sampled_from(["positive", "any"])


@st.composite
def near_thresholds(draw, n, alpha):
    """On and a hair beside every j alpha / i that a method may use, with ties, zeros and ones."""
    factors = [1, 1, 1, 1 / (1 + alpha), Fraction(2, 3), Fraction(6, 11), Fraction(1, 2)]
    bar = st.builds(
        lambda j, i, factor: min(alpha * j / i * factor, Fraction(1)),
        st.integers(1, n),
        st.integers(1, n),
        st.sampled_from(factors),
    )
    marks = [Fraction(x) for x in ("0", "1", "1/2", "0.1", "0.7", "1e-450")]
    points = draw(st.lists(st.one_of(bar, bar, st.sampled_from(marks)), min_size=n, max_size=n))
    kind = draw(st.sampled_from([Fraction, float, np.float32]))
    sides = draw(st.lists(st.sampled_from([0, 0, -1, 1]), min_size=n, max_size=n))
    rows = list(zip(points, sides, strict=True))
    if kind is Fraction:
        return [min(x * (1 + Fraction(side, 10**30)), 1) for x, side in rows]
    return [np.nextafter(kind(x), kind(x if not side else side > 0)) for x, side in rows]


@pytest.mark.filterwarnings("ignore::fdpexact.UnsafeProcedureWarning")
@pytest.mark.parametrize(("method", "step"), VARIANTS)
@fewer(2)
@given(data=st.data(), alpha=levels)
def test_exact_is_the_definition_on_ties(method, step, data, alpha):
    problem = data.draw(problems(method, step, max_n=7))
    p = data.draw(near_thresholds(problem["n"], alpha))[: data.draw(st.sampled_from([9, 9, 3]))]
    decision, expected = (e.reject(p, **problem, alpha=alpha) for e in (fdpexact, reference))
    assert decision.rejected.tolist() == expected.rejected.tolist()
    assert (decision.pi0, decision.adjusted) == (expected.pi0, expected.adjusted)
    if decision.adjusted is not None:
        assert (decision.adjusted <= alpha).tolist() == decision.rejected.tolist()
        assert decision.adjusted.to_floats().tolist() == nearest_on_its_side(decision)


@pytest.mark.filterwarnings("ignore::fdpexact.UnsafeProcedureWarning")
@pytest.mark.parametrize(("method", "step"), VARIANTS)
@fewer(5)
@given(data=st.data(), alpha=levels, seed=st.integers(0, 999), power=st.sampled_from([1, 4, 300]))
def test_fast_agrees_away_from_thresholds(method, step, data, alpha, seed, power):
    problem = data.draw(problems(method, step, max_n=200))
    random, given = np.random.default_rng(seed), problem["n"] // data.draw(st.integers(1, 2)) or 1
    p = (
        random.choice([0, 1, 0.5, *random.random(given) ** power], given)
        if alpha < 0.3
        else random.random(given) ** power
    )
    quick, decision = (e.reject(p, **problem, alpha=alpha) for e in (fast, fdpexact))
    assert quick.rejected.tolist() == decision.rejected.tolist()
    assert quick.pi0 == (None if decision.pi0 is None else float(decision.pi0))
    if decision.adjusted is not None:
        nearest = decision.adjusted.to_floats()
        np.testing.assert_allclose(quick.adjusted, nearest, rtol=1e-12, atol=1e-300)
        assert nearest.tolist() == nearest_on_its_side(decision)


@given(data=st.data(), n=st.integers(1, 7), alpha=levels, dependence=DEPENDENCE)
def test_true_discoveries_are_those_of_the_enumeration(data, n, alpha, dependence):
    p, subset = data.draw(near_thresholds(n, alpha)), data.draw(st.sets(st.integers(0, n - 1)))
    arguments = {"alpha": alpha, "dependence": dependence, "n": n + data.draw(st.integers(0, 1))}
    for chosen in (subset, None):
        expected = reference.true_discoveries(p, chosen, **arguments)
        assert exact.true_discoveries(p, chosen, **arguments) == expected
    off = [float(x) * 0.9973 for x in p]
    expected = reference.true_discoveries(off, subset, **arguments)
    assert fast.true_discoveries(off, subset, **arguments) == expected
    singles = [reference.true_discoveries(p, [i], **arguments) == 1 for i in range(n)]
    assert reference.reject(p, "hommel", **arguments).rejected.tolist() == singles


@pytest.mark.parametrize("engine", [fdpexact, fast])
@fewer(2)
@given(problems("lehmann-romano", "up", max_n=30), levels, st.data())
def test_closed_testing_rejects_all_that_theorem_3_1_does(engine, problem, alpha, data):
    theorem = engine.procedure(**problem, alpha=alpha)
    bars = st.sampled_from([*theorem.critical_values, 0, 1])
    p = data.draw(st.lists(bars, min_size=problem["n"], max_size=problem["n"]))
    closed = engine.reject(p, "closed-testing", gamma=problem["gamma"], k=problem["k"], alpha=alpha)
    assert np.all(closed.rejected >= theorem.reject(p).rejected)


@pytest.mark.parametrize("engine", ENGINES)
def test_subsets_are_positions_or_flags_in_the_input(engine):
    p, count = [0.03, None, 0.03, 0.03, 0.9], engine.reject.__self__.true_discoveries
    for subset in (
        [0, 2, 3],
        {0, 1, 2, 3},
        np.array([1, 1, 1, 1, 0], bool),
        range(4),
    ):
        assert count(p, subset, nan_policy="omit") == 2
    assert count(p, [], nan_policy="omit") == count([]) == 0
    for subset, message in [
        ([5], "from 0 to 4"),
        ([-1], "from 0"),
        ([True], "1 flags"),
        ([0, 0, 1, 1, 0], "False and True"),
        (3, "sequence"),
    ]:
        with pytest.raises(InputError, match=message):
            count(p, subset, nan_policy="omit")


@pytest.mark.parametrize("engine", ENGINES)
def test_storey_warns_when_it_estimates_no_nulls(engine):
    with pytest.warns(fdpexact.UnsafeProcedureWarning, match="estimated as 0") as caught:
        assert engine.reject([0.3, 0.4], "storey").count == 2
    assert caught[0].filename == __file__
