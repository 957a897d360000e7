"""A huge total n, and the doubles that stand in for exact work."""

import math
import tracemalloc
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ORDINARY, exactly, fewer, levels, nearest_on_its_side, problems

import fdpexact
from fdpexact import Enclosure, LimitError, fast, reference
from fdpexact.exact._doubles import log_of_rest, nearest_products, rest_of_exp
from fdpexact.model.methods import METHODS

TOP_HITS = [variant for variant in ORDINARY if METHODS[variant[0]].top_hits]


@pytest.mark.parametrize(("method", "step"), TOP_HITS)
@fewer(10)
@given(data=st.data(), alpha=levels)
def test_the_hypotheses_left_out_count_as_ones(method, step, data, alpha):
    problem = data.draw(problems(method, step, max_n=8))
    pool = st.sampled_from([0.0, 1.0, 0.0013, 0.0171, 0.213, 0.87])
    p = data.draw(st.lists(pool, max_size=problem["n"] - 1))
    full = reference.reject(p + [1.0] * (problem["n"] - len(p)), **problem, alpha=alpha)
    for engine in (fdpexact, fast):
        decision = engine.reject(p, **problem, alpha=alpha)
        assert decision.rejected.tolist() == full.rejected[: len(p)].tolist()
        if full.adjusted is not None:
            expected = full.adjusted.to_floats()[: len(p)]
            np.testing.assert_allclose(np.asarray(decision.adjusted, float), expected, rtol=1e-12)


@pytest.mark.parametrize(("method", "step"), TOP_HITS)
def test_a_trillion_hypotheses_take_no_memory(method, step):
    row, p = METHODS[method], [3e-15, 0.0, 7e-14, 1.3e-13, 2e-12, 1e-9, 0.5]
    arguments = {"n": 10**12, **({"gamma": "0.499999999999"} if row.uses_gamma else {})}
    for dependence in ("positive", "any")[: 1 + ("dependence" in row.takes)]:
        quick = fast.reject(p, method, step, dependence=dependence, **arguments)
        adjusted = quick.adjusted
        tracemalloc.start()
        decision = fdpexact.reject(p, method, step, dependence=dependence, **arguments)
        if row.has_adjusted:
            assert decision.adjusted.to_floats().tolist() == nearest_on_its_side(decision)
            np.testing.assert_allclose(adjusted, decision.adjusted.to_floats(), rtol=1e-12)
        if row.has_critical_values:
            values = decision.procedure.first_values(7).to_floats()
            np.testing.assert_allclose(quick.procedure.first_values(7), values, rtol=1e-12)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 5e6
        assert quick.rejected.tolist() == decision.rejected.tolist()
        assert decision.rejected[1] and not decision.rejected[-1]


def test_known_values_at_a_trillion():
    n, p = 10**12, ["1e-15", "1e-13", "2e-13"]
    bh = fdpexact.reject(p, "BH", n=n)
    assert bh.adjusted == [Fraction(1, 1000), Fraction(1, 20), Fraction(1, 15)] and bh.count == 2
    by, sidak = (fdpexact.reject(p, name, n=n).adjusted[0] for name in ("BY", "sidak"))
    assert isinstance(by, Enclosure) and isinstance(sidak, Enclosure)
    with mpmath.workdps(60):
        assert exactly(mpmath.harmonic(n) / 1000) in by
        assert exactly(1 - (1 - mpmath.mpf(10) ** -15) ** n) in sidak
    with pytest.raises(LimitError, match="first_values"):
        _ = bh.procedure.critical_values
    for engine, method, total in [
        (fast, "BH", n + 1),
        (fast, "guo-romano", n),
        (reference, "BH", n),
    ]:
        with pytest.raises(LimitError, match="above the limit"):
            engine.reject(p, method, gamma=0, n=total)


@given(st.integers(0, 999), st.sampled_from([1, Fraction(1, 3), Fraction(10**40 + 1, 7**45)]))
def test_products_are_rounded_to_nearest_or_left_open(seed, scale):
    random = np.random.default_rng(seed)
    x = random.random(60) ** random.choice([1, 40, 900], 60)
    top, bottom = (random.integers(1, 2 ** random.choice([3, 20, 53], 60)) for _ in range(2))
    exact = [Fraction(v) * (1 + Fraction(int(random.integers(2)), 2**55)) for v in x]
    residuals = np.array([float(value - Fraction(v)) for value, v in zip(exact, x, strict=True)])
    doubles = nearest_products(x, residuals, top, bottom, Fraction(scale))
    for double, value, a, b in zip(doubles, exact, top.tolist(), bottom.tolist(), strict=True):
        assert math.isnan(double) or double == float(value * scale * a / b)
    assert np.isnan(doubles[x > 1e-200]).mean() < 0.2


def test_a_product_halfway_between_doubles_is_left_to_rationals():
    p = [0.25 + 2.0**-54, 0.9, 0.9]
    assert np.isnan(
        nearest_products(np.array(p[:1]), np.zeros(1), np.array([3]), np.array([1]), Fraction(1))
    )
    assert fdpexact.reject(p, "bonferroni").adjusted.to_floats()[0] == float(3 * Fraction(p[0]))


def test_the_logarithm_and_the_exponential_keep_their_bounds():
    random = np.random.default_rng(0)
    p = np.concatenate(
        [random.random(300), random.random(100) ** 60, 1 - random.random(100) ** 6, [0.5]]
    )
    with mpmath.workdps(40):
        for x, value in zip(p.tolist(), log_of_rest(p).tolist(), strict=True):
            assert x == 1 or abs(value / -mpmath.log1p(-x) - 1) < 16 * 2.0**-53
        for x, value in zip((45 * p).tolist(), rest_of_exp(45 * p).tolist(), strict=True):
            assert abs(value / -mpmath.expm1(-x) - 1) < 16 * 2.0**-53
    assert log_of_rest(np.array([0.0, 1.0])).tolist() == [0, math.inf]


@pytest.mark.parametrize("method", ["sidak", "holm-sidak", "benjamini-liu"])
def test_a_rational_root_is_a_tie(method):
    """0.9 squared is 0.81."""
    first = fdpexact.procedure(method, n=2, alpha=0.19).critical_values[0]
    assert first.lower == first.upper == Fraction(1, 10)
    for p, count in [("0.1", 1), ("0.1" + "0" * 200 + "1", 0)]:
        assert fdpexact.reject([p, "0.9"], method, alpha=0.19).count == count


@pytest.mark.parametrize("engine", [fdpexact, fast])
def test_the_smallest_level_of_the_fast_engine_is_allowed(engine):
    assert engine.reject([1e-101], "holm", alpha=1e-100).count == 1


@pytest.mark.filterwarnings("ignore::fdpexact.UnsafeProcedureWarning")
@pytest.mark.parametrize("engine", [fdpexact, fast, reference])
def test_theorem_3_4_as_published_names_the_law_when_its_constant_vanishes(engine):
    arguments = {"n": 3, "gamma": 0.1, "k": 2, "as_published": True, "pairs": "countermonotone"}
    with pytest.raises(LimitError, match=r"this pair law.*repaired"):
        engine.procedure("positive-pairwise", "up", **arguments)


@pytest.mark.parametrize("method", ["holm", "BY", "storey-taylor-siegmund"])
def test_adjusted_values_as_ratios_are_the_items(method):
    p = [Fraction(x) for x in ("0.03", "0.001", "0.03", "0.6", "0.011", "1")]
    decision = fdpexact.reject(p[:5], method, n=7)
    unit, *columns = decision.adjusted_ratios()
    rows = zip(*(column.tolist() for column in columns), strict=True)
    assert [1 if at < 0 else min(1, unit * p[at] * a / b) for at, a, b in rows] == decision.adjusted
    assert fdpexact.reject(p, "gavrilov-benjamini-sarkar").adjusted_ratios() is None


@pytest.mark.parametrize(
    "arguments",
    [
        *({"method": name} for name in ("BH", "BY", "fdr_gbs", "holm-sidak", "hommel", "lfdr")),
        {"method": "hommel", "dependence": "any"},
        {"method": "guo-romano", "gamma": 0.3},
        {"method": "holm", "weights": [1, 2, 3] * 3},
        {"method": "poisson-binomial", "gamma": 0.3, "weights": [1, 2, 3] * 3},
    ],
    ids=str,
)
def test_text_below_the_doubles_is_compared_in_balls_and_gives_the_exact_values(arguments):
    p = ["1e-400", "2e-400", "20e-401", "3e-400", "7.5e-400", "1e-900", "0e-500", "1e-310", "0.3"]
    decision, expected = (e.reject(p, alpha="7e-400", **arguments) for e in (fdpexact, reference))
    assert decision.rejected.tolist() == expected.rejected.tolist()
    assert decision.adjusted == expected.adjusted
    assert decision.adjusted.to_floats().tolist() == nearest_on_its_side(expected)
