"""Weights and supports."""

import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ENGINES, exactly, fewer, gammas, levels

import fdpexact
from fdpexact import Enclosure, InputError, LimitError, fast, reference

TAILS = ["lehmann-romano", "guo-romano", "poisson-binomial"]
LINEAR = [
    ("bonferroni", "down"),
    ("bonferroni", "up"),
    ("holm", None),
    ("benjamini-hochberg", None),
]
FORMS = [
    *((method, step, "arithmetic") for method, step in LINEAR),
    *((method, None, kind) for method in TAILS for kind in ("arithmetic", "geometric", "discrete")),
]
POINTS = [
    *(Fraction(1, x) for x in (10**450, 1000, 400, 100, 60, 40, 20, 10, 3, 2, 1)),
    *map(Fraction, ("0", "0.19", "0.9")),
]


@st.composite
def cases(draw, method, step, kind, max_n=6):
    n = draw(st.integers(1, max_n))

    def several(items):
        return draw(st.lists(items, min_size=n, max_size=n))

    arguments = {"method": method, "step": step}
    if method in TAILS:
        arguments |= {"gamma": draw(gammas), "adaptive": draw(st.sampled_from([True, True, False]))}
    p = several(st.sampled_from(POINTS))
    if kind == "discrete":
        others = several(st.lists(st.sampled_from(POINTS), max_size=4))
        return p, arguments | {
            "supports": [[x, 1, *more] for x, more in zip(p, others, strict=True)]
        }
    weights = several(st.sampled_from([1, 1, 2, 3, 0, 0.1, Fraction(1, 3), 12]))
    return p, arguments | {"weights": [weights[0] or 1, *weights[1:]], "weighting": kind}


def assert_same(decision, expected):
    assert decision.rejected.tolist() == expected.rejected.tolist()
    doubles, alpha = decision.adjusted.to_floats(), float(decision.alpha)
    assert (doubles <= alpha).tolist() == decision.rejected.tolist()
    for value, double, other in zip(decision.adjusted, doubles, expected.adjusted, strict=True):
        room = exactly(other) / 10**100 * expected._rule._in_mpmath
        low, high = (value.lower, value.upper) if isinstance(value, Enclosure) else (value, value)
        assert low - room <= exactly(other) <= high + room
        assert high - low <= low / 10**20
        nearest = float(exactly(other))
        assert double == nearest or (nearest, double) == (alpha, np.nextafter(alpha, 1))


@pytest.mark.parametrize(("method", "step", "kind"), FORMS)
@fewer(5)
@given(data=st.data(), alpha=levels, as_floats=st.booleans())
def test_exact_is_the_definition_on_ties(method, step, kind, data, alpha, as_floats):
    p, arguments = data.draw(cases(method, step, kind))
    # Every rational adjusted p-value is a level at which there is a tie.
    ties = [x for x in fdpexact.reject(p, **arguments).adjusted if isinstance(x, Fraction)]
    alpha = data.draw(st.sampled_from([x for x in ties if 1e-9 < x < 0.999] or [alpha]))
    alpha *= 1 - data.draw(st.sampled_from([0, 0, Fraction(1, 10**30)]))
    if as_floats:
        p = [float(x) if x > 1e-9 else x for x in p]
    decision, expected = (e.reject(p, alpha=alpha, **arguments) for e in (fdpexact, reference))
    assert_same(pickle.loads(pickle.dumps(decision)), expected)
    assert_same(decision, pickle.loads(pickle.dumps(expected)))
    assert pickle.loads(pickle.dumps(decision)).adjusted == decision.adjusted


@pytest.mark.parametrize(("method", "step", "kind"), FORMS)
@fewer(10)
@given(data=st.data(), alpha=st.sampled_from([0.0537, 0.4937]))
def test_fast_agrees_away_from_ties(method, step, kind, data, alpha):
    p, arguments = data.draw(cases(method, step, kind, max_n=25))
    quick, decision = (e.reject(p, alpha=alpha, **arguments) for e in (fast, fdpexact))
    assert quick.rejected.tolist() == decision.rejected.tolist()
    nearest = decision.adjusted.to_floats()
    np.testing.assert_allclose(quick.adjusted, nearest, rtol=1e-11, atol=1e-290)


@pytest.mark.parametrize(("method", "step", "kind"), [f for f in FORMS if f[2] != "discrete"])
def test_equal_weights_change_nothing_even_on_the_critical_values(method, step, kind):
    arguments = {
        "method": method,
        "step": step or ("down" if method in TAILS else None),
        "alpha": 0.19,
    }
    arguments |= {"gamma": 0.3} if method in TAILS else {}
    values = fdpexact.procedure(**arguments, n=9).critical_values.to_floats()
    for p in (values, np.nextafter(values, 1), np.append(values[:4], np.nextafter(values[4:], 1))):
        plain = fdpexact.reject(p, **arguments)
        weighted = fdpexact.reject(p, **arguments, weights=[0.7] * 9, weighting=kind)
        assert weighted.rejected.tolist() == plain.rejected.tolist()
        assert weighted.adjusted == plain.adjusted


@pytest.mark.parametrize("engine", ENGINES)
def test_weighted_holm_divides_alpha_by_the_weights_still_left(engine):
    """Lehmann-Romano at gamma = 0 takes the largest weights instead: 3, 1 and not 1, 1."""
    p, weights = [0.006, 0.02, 0.5], [3, 1, 1]
    holm = engine.reject(p, "holm", weights=weights)
    other = engine.reject(p, "lehmann-romano", gamma=0, weights=weights)
    np.testing.assert_allclose(np.asarray(holm.adjusted, float), [0.01, 0.04, 0.5])
    np.testing.assert_allclose(np.asarray(other.adjusted, float), [0.01, 0.08, 1])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", TAILS[1:])
def test_a_weighted_pvalue_of_one_is_never_rejected(engine, method):
    """With F(1) = w the two nulls would always be rejected, and the FDP would be 2/3."""
    weights = [2.98, 0.01, 0.01]
    assert engine.reject([0, 0.9, 0.9], method, gamma=0.5, weights=weights).count == 1


@pytest.mark.parametrize("method", TAILS)
def test_the_discrete_methods_hold_their_level_over_every_outcome(method):
    supports = [[Fraction(x) for x in s.split()] for s in ("1/20 1/5 1", "1/10 1", "1/8 1/2 1")]
    procedure = fdpexact.procedure(
        method, n=4, gamma=0.34, alpha=0.25, supports=[[0, 1], *supports]
    )
    rate = 0
    for places in product(*(range(len(support)) for support in supports)):
        rows = list(zip(supports, places, strict=True))
        decision = procedure.reject([0, *(support[j] for support, j in rows)])
        chance = np.prod([support[j] - [0, *support][j] for support, j in rows])
        rate += chance * (decision.count - 1 > Fraction("0.34") * decision.count)
    assert Fraction(1, 10) < rate <= Fraction(1, 4)


@pytest.mark.parametrize("engine", ENGINES)
def test_weights_and_supports_keep_their_places_beside_missing_pvalues(engine):
    decision = engine.reject(
        [0.03, None, 0.03], "bonferroni", weights=[3, None, 1], nan_policy="omit"
    )
    assert decision.rejected.tolist() == [True, False, False]
    assert engine.reject([0.03], "bonferroni", weights=[3, 1, 0], n=3).count == 1
    supports = [[0.04, 1], None, [0.5, 1]]
    discrete = engine.reject(
        [0.04, None, 0.5], "guo-romano", gamma=0, supports=supports, nan_policy="omit"
    )
    assert discrete.rejected.tolist() == [True, False, False]
    with pytest.raises(InputError, match="unclear which"):
        engine.procedure("holm", n=2, weights=[1, 2]).reject([None, 0.1], nan_policy="omit")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": [1, -1]}, r"weights\[1\] = -1 is negative"),
        ({"weights": np.array([1, -1.0])}, r"weights\[1\] = -1.0 is negative"),
        ({"weights": [1, None]}, r"weights\[1\] is missing"),
        ({"weights": [np.nan, 1.0]}, r"weights\[0\] is missing"),
        ({"weights": [1.0, np.inf]}, "not a finite number"),
        ({"weights": [1, "1e200"]}, "1e±100"),
        ({"weights": [0, 0]}, "all zero"),
        ({"weights": [1]}, "has 1 items. It needs 2"),
        ({"weights": [1, 1], "step": "up"}, "only for step = 'down'"),
        ({"weights": [1, 1], "k": 2}, "and k = 1"),
        ({"weights": [1, 1], "supports": [[1], [1]]}, "cannot be combined"),
        ({"weights": [1, 1], "method": "hochberg"}, "weights has no use.*bonferroni"),
        ({"weights": [1, 1], "method": "holm", "weighting": "geometric"}, "would be ignored"),
        ({"weighting": "geometric"}, "there are no weights"),
        ({"supports": [[0.01, 1], [0.4, 1]]}, r"pvalues\[1\] = 0.5 is not in its support.*0.4"),
        ({"supports": [[0.01, 1], [0.5, 2]]}, r"supports\[1\]\[1\] = 2 must be in"),
        ({"supports": [[0.01, 1], []]}, r"supports\[1\] is empty"),
        ({"supports": [0.01, 0.5]}, r"supports\[0\] = 0.01 must be a sequence"),
        ({"method": "sidak"}, "gamma = 0.1 has no use"),
        ({"pi0": 0.5}, "pi0 = 0.5 has no use.*storey"),
        ({"dependence": "any"}, "hommel, closed-testing"),
        ({"adaptive": "no"}, "True or False"),
        ({"method": "storey", "gamma": None, "pi0": 0.5, "lambda_": 0.5}, "Give one"),
        ({"method": "storey", "gamma": None, "lambda_": 1}, r"must be in \[0, 1\)"),
        ({"method": "closed-testing", "dependence": "weak"}, "positive, any"),
    ],
)
def test_bad_options(engine, change, message):
    with pytest.raises(InputError, match=message):
        engine.reject(
            [0.01, 0.5],
            **{"method": "lehmann-romano", "gamma": 0.1, **change}
            | ({} if {"weights", "supports", "method"} & set(change) else {"step": "down"}),
        )


def test_the_limits_with_weights():
    with pytest.raises(LimitError, match=r"20,000 for 'guo-romano' with weights.*fast engine"):
        fdpexact.reject([0.5], "guo-romano", gamma=0.1, n=20_001, weights=[1] * 20_001)
    decision = fast.reject([0.0], "guo-romano", gamma=0.1, n=20_001, weights=np.ones(20_001))
    assert (decision.count, decision.adjusted) == (1, None)


@pytest.mark.parametrize("engine", [fdpexact, fast])
def test_a_geometric_mean_survives_a_chance_that_rounds_to_one(engine):
    """At the last rank one F is 1 - exp(-50), and the pooled chance is only 0.4."""
    p, weights = [0] * 99 + [0.005], [10_000] + [1] * 99
    arguments = {"gamma": 0.99, "weights": weights, "weighting": "geometric"}
    assert engine.reject(p, "guo-romano", **arguments).count == 100


@pytest.mark.parametrize("engine", ENGINES)
def test_pandas_columns_in_another_order_are_refused(engine):
    p, other = pd.Series([0.04, 0.9], index=["a", "b"]), pd.Series([1, 0], index=["b", "a"])
    supports = pd.Series([[0.9, 1], [0.04, 1]], index=other.index)
    for call in (
        lambda: engine.reject(p, "BH", weights=other),
        lambda: engine.procedure("BH", n=2, weights=other).reject(p),
        lambda: engine.reject(p, "guo-romano", gamma=0, supports=supports),
        lambda: engine.true_discoveries(p, other == 1),
    ):
        with pytest.raises(InputError, match="different indexes"):
            call()
    assert engine.reject(p, "BH", weights=other.loc[p.index]).count == 0


@pytest.mark.parametrize("method", ["BH", "bonferroni", "holm", "lehmann-romano"])
def test_fast_keeps_ties_with_weights(method):
    for n in range(1, 40):
        weights = [Fraction(1 + i % 3 * (n % 2), 10) for i in range(n)]
        p = [float(weight / sum(weights) / 100) for weight in weights]
        assert fast.reject(p, method, gamma=0, alpha=0.01, weights=weights).count == n


def test_fast_keeps_small_values_with_weights_and_supports():
    adjusted = fast.reject([1e-250, 1e-240, 0.5], "BH", weights=[1e80] * 3).adjusted
    np.testing.assert_allclose(adjusted, [3e-250, 1.5e-240, 0.5], rtol=1e-14)
    tests = fdpexact.discrete.binomial([1010, 1015], [1010, 1015], alternative="greater")
    adjusted = fast.reject(
        tests.pvalues, "lehmann-romano", gamma=0, supports=tests.supports
    ).adjusted
    np.testing.assert_allclose(adjusted, [2.0**-1010, 2.0**-1015], rtol=1e-12)
    p = [0.03, np.nextafter(0.03, 1)]
    assert fast.reject(p, "lehmann-romano", gamma=0, supports=[[x, 1] for x in p]).count == 2


@pytest.mark.parametrize("engine", ENGINES)
def test_a_large_weight_takes_a_pvalue_of_one_below_one(engine):
    """At rank 2 it is tested at t = 1/2, where two errors have the chance 1 - (3/4)^2."""
    decision = engine.reject([1, 0, 0.9], "poisson-binomial", gamma=0.5, weights=[4, 1, 1])
    assert float(decision.adjusted[0]) == pytest.approx(7 / 16, rel=1e-14)


@pytest.mark.parametrize("n", range(3, 40))
def test_fast_keeps_a_chance_of_exactly_one_in_the_geometric_mean(n):
    """At t = (1/3) / w, the last hypothesis has F = 3wt = 1, so the level is 1."""
    p, weights = [0] * (n - 2) + [Fraction(1, 3), 0], [1] * (n - 1) + [3]
    assert fast.reject(p, "guo-romano", gamma=0.5, weights=weights).adjusted[-2] == 1
