"""Each fast path, at sizes where it runs, and on ties and near-ties between values of n0."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st
from support import close, fewer, gammas, levels, problems

import fdpexact
from fdpexact import fast, reference
from fdpexact.core.enclosure import ball, ball_bounds
from fdpexact.core.sorting import argsort
from fdpexact.exact import _calibration, _conditional_screen, _pairwise
from fdpexact.exact._guo_romano import GuoRomano
from fdpexact.exact._marginal import unit_constant
from fdpexact.fast import _marginal, _tails
from fdpexact.model import choices
from fdpexact.model.methods import METHODS
from fdpexact.pairs import read_law
from fdpexact.reference._classical import guo_romano_level

MARGINAL = [(method, step) for method in ("positive", "arbitrary") for step in ("down", "up")]


@pytest.mark.parametrize(("method", "step"), MARGINAL)
@pytest.mark.parametrize(("gamma", "k", "template"), [("0.35", 1, "lr"), ("0.1", 7, "gbs")])
def test_screens_against_reference(method, step, gamma, k, template, monkeypatch):
    monkeypatch.setattr(_marginal, "_DIRECT_UP_TO", 0)
    arguments = {"n": 190, "gamma": gamma, "k": k, "template": template, "beta": "0.05"}
    expected = reference.constant(method, step, **arguments)
    assert fdpexact.constant(method, step, **arguments) == expected
    assert close(fast.constant(method, step, **arguments), expected, 1e-12)


def test_exponential_sums_against_reference_where_they_run_unprompted():
    arguments = {"n": 450, "gamma": "0.2", "template": "bh"}
    assert arguments["n"] > _marginal._DIRECT_UP_TO
    expected = reference.constant("arbitrary", "up", **arguments)
    assert close(fast.constant("arbitrary", "up", **arguments), expected, 1e-12)
    assert fdpexact.constant("arbitrary", "up", **arguments) == expected


@pytest.mark.parametrize("n", [10, 1000, 100_000])
def test_estimated_tails_are_well_inside_their_margin(n):
    rises = np.append(np.random.default_rng(n).random(n) ** 20, 0)
    start, first = np.array([0, 0, n // 2, n - 1]), np.array([2, n // 3, 2, n])
    direct = [
        np.sum(rises[s:] / (f + np.arange(n + 1 - s))) for s, f in zip(start, first, strict=True)
    ]
    estimates = _tails.estimated(rises, start, first)
    np.testing.assert_allclose(estimates, direct, rtol=_tails.MARGIN / 4)


@pytest.mark.parametrize(("method", "step"), MARGINAL)
@fewer(6)
@given(st.integers(1_000, 30_000), gammas, st.sampled_from([1, 10]), st.sampled_from(["lr", "bh"]))
def test_the_two_screens_agree_at_large_n(method, step, n, gamma, k, template):
    arguments = {"n": n, "gamma": gamma, "k": k, "template": template}
    exact = fdpexact.constant(method, step, **arguments)
    assert close(fast.constant(method, step, **arguments), exact, 1e-12)


@pytest.mark.parametrize("step", ["down", "up"])
@pytest.mark.parametrize("gamma", ["0", "0.35", "2/3"])
def test_proposition_6_1_where_every_n0_ties(step, gamma):
    assert fdpexact.constant("positive", step, n=100_000, gamma=gamma, beta=0.05) == Fraction(1, 20)


@pytest.mark.parametrize(("method", "step"), MARGINAL[:3])
@pytest.mark.parametrize("place", [0, 11, 59])  # At 11, floats give 49 * (1 / 49) < 1.
@pytest.mark.parametrize("nudge", [Fraction(1, 10**14), Fraction(1, 10**16), Fraction(1, 10**40)])
def test_a_near_tie_below_float_resolution_is_found(method, step, place, nudge):
    template = [Fraction(1, 60 - j) for j in range(60)]
    template[place] *= 1 + nudge
    assert fdpexact.constant(method, step, n=60, gamma=0, template=template) == 1 + nudge


@pytest.mark.parametrize("side", [-1, 0, 1])
def test_a_near_tie_in_theorem_3_6_is_found(side):
    """Move one template value until the best two n0 tie, and then a hair further."""
    n = 40

    def terms(shift):
        template = [j + shift * (j >= 22) for j in range(1, n + 1)]
        at = {"n": n, "gamma": 0, "template": template}
        return at, {
            n0: reference.constant("arbitrary", "up", n0=n0, **at) for n0 in range(1, n + 1)
        }

    (_, low), (_, high) = terms(0), terms(1)
    best = max(low, key=low.get)
    crossings = [
        (low[best] - low[n0]) / (high[n0] - low[n0] - high[best] + low[best])
        for n0 in low
        if high[n0] - low[n0] > high[best] - low[best]
    ]
    at, expected = terms(min(crossings) + Fraction(side, 10**30))
    first, second = sorted(expected.values())[:-3:-1]
    assert first - second < Fraction(1, 10**25)
    assert fdpexact.constant("arbitrary", "up", **at) == first


@given(problems("arbitrary-pairwise", "up", max_n=16), levels)
def test_the_float_screen_of_theorem_3_8_is_a_tight_upper_bound(problem, beta):
    inner = fast.procedure(**problem)._problem
    with ctx.workprec(80):
        upper = _pairwise.Terms(inner, beta, in_balls=True).upper_bounds()
    for n0, bound in enumerate([] if upper is None else upper, start=problem["k"]):
        term = fdpexact.constant(**problem, beta=beta, n0=n0)
        assert term <= Fraction(bound) <= term + Fraction(1, 10**10)


def test_the_float_screen_carries_the_radius_of_f():
    def vague(u, v):
        return u.min(v) * u.max(v) + arb(0, "1e-6")

    options = {"gamma": 0.2, "pairs": vague, "digits": None}
    inner = choices.read_problem(METHODS["arbitrary-pairwise"], "up", 9, options)
    with ctx.workprec(80):
        terms = _pairwise.Terms(inner, Fraction(1, 20), in_balls=True)
        assert all(arb(b) >= terms.term(n0).upper() for n0, b in enumerate(terms.upper_bounds(), 1))


@pytest.mark.parametrize("step", ["down", "up"])
@pytest.mark.parametrize("method", ["positive-pairwise", "arbitrary-pairwise"])
@pytest.mark.parametrize("candidate", [(Fraction(1), 2), (Fraction(1, 10**9), 14)])
def test_a_wrong_float_candidate_changes_nothing(method, step, candidate, monkeypatch):
    arguments = {"n": 14, "gamma": 0.3, "k": 2, "pairs": "mixture:1/100"}
    monkeypatch.setattr(_calibration, "_candidate", lambda *_: candidate)
    expected = reference.procedure(method, step, **arguments).beta
    assert fdpexact.procedure(method, step, **arguments).beta == expected


@pytest.mark.parametrize("step", ["down", "up"])
def test_decisions_on_the_thresholds_of_a_huge_constant(step):
    procedure = fdpexact.procedure("arbitrary", step, n=40_000, gamma=0.35)
    assert procedure.constant.denominator.bit_length() > 15_000  # Past Python's 4,300 digits.
    assert "40000" in repr(procedure) + repr(procedure.critical_values)
    p = procedure.critical_values.to_floats()
    assert p[::997].tolist() == [float(x) for x in procedure.critical_values[::997]]
    assert procedure.reject(p).count == 40_000
    assert procedure.reject(np.nextafter(p, 1)).count == 0


@pytest.mark.parametrize("close_pairs", [0, 50, 20_000])
def test_the_packed_argsort_on_values_that_differ_in_their_last_bits(close_pairs):
    random = np.random.default_rng(0)
    p = random.random(50_000)
    p = np.concatenate([p, np.nextafter(p[:close_pairs], 0), p[:99], [0.0, -0.0, 1.0, 5e-324]])
    assert np.array_equal(argsort(p), np.argsort(p, kind="stable"))


@pytest.mark.parametrize("step", ["down", "up"])
def test_adjusted_values_against_reference_at_a_larger_n(step):
    p = np.random.default_rng(1).random(3000).round(3) ** 9
    decisions = [
        e.reject(p, "lehmann-romano", step, gamma=0.35) for e in (reference, fdpexact, fast)
    ]
    assert decisions[1].adjusted == decisions[0].adjusted
    np.testing.assert_allclose(decisions[2].adjusted, decisions[0].adjusted.to_floats(), rtol=1e-12)


@given(problems("arbitrary", "up", max_n=300))
def test_the_estimate_of_a_deferred_constant_keeps_its_promise(problem):
    unit = unit_constant(fast.procedure(**problem)._problem, Fraction(1, 20), None)
    assert close(unit.estimate, Fraction(int(unit.value.p), int(unit.value.q)), 40 * 2.0**-53)


@pytest.mark.parametrize("gap", [0, 3000])
def test_interpolated_tails_are_accurate_to_rounding(gap):
    rises, n1 = np.random.default_rng(0).random(30_000) ** 20, np.arange(5000, 4000, -1)
    start = n1 + gap + 1 + n1 // 9 * bool(gap)
    direct = [
        np.sum(rises[s:] / (np.arange(s, 30_000) + 1 - x)) for s, x in zip(start, n1, strict=True)
    ]
    np.testing.assert_allclose(_tails.accurate(rises, start, n1), direct, rtol=1e-13)


@given(st.integers(1, 120), st.fractions(0, 1, max_denominator=1000), st.data())
def test_guo_romanos_truncated_sums_hold_the_exact_level(n, p, data):
    problem = fast.procedure("guo-romano", n=n, gamma=data.draw(gammas))._problem
    i, thresholds = data.draw(st.integers(1, n)), GuoRomano(problem, Fraction(1, 20))
    expected = guo_romano_level(problem, i, p)
    with ctx.workprec(data.draw(st.sampled_from([20, 64]))):
        lower, upper = ball_bounds(thresholds._ball_level(i - 1, ball(p)))
    assert lower <= expected <= upper and upper - lower <= expected / 100
    assert thresholds.nearest_level(i - 1, p) == float(expected)


@pytest.mark.parametrize(
    "law", ["normal:0.1", "normal:0.9", "normal-one-sided:0.6", "normal-one-sided:-0.4"]
)
@pytest.mark.parametrize(("k", "n0"), [(2, 2), (2, 23), (5, 17)])
def test_the_blocks_of_theorem_3_4_bound_its_terms_closely(law, k, n0):
    beta = Fraction(3, 10)
    at = {"n": n0, "n0": n0, "gamma": 0.1, "k": k, "pairs": law, "beta": beta}
    term = fast.constant("positive-pairwise", "up", **at)
    with ctx.workprec(80):
        for growth, slack in ((3, 1.3), (1.6, 1.05), (1, 1 + 1e-9)):
            bound = float(_conditional_screen.upper_bound(read_law(law), beta, k, n0, growth))
            assert term * (1 - 1e-10) <= bound <= term * slack


@pytest.mark.parametrize("law", ["normal:0.1", "normal:0.7", "normal-one-sided:-0.3"])
def test_theorem_3_4_with_its_screen_and_a_wrong_candidate(law, monkeypatch):
    at = {"n": 60, "gamma": 0.1, "k": 4, "pairs": law}
    monkeypatch.setattr(_calibration, "_candidate", lambda *_: (Fraction(1, 2), 30))
    exact, rough = (e.procedure("positive-pairwise", "up", **at) for e in (fdpexact, fast))
    assert close(rough.beta, exact.beta, 1e-10)
    assert close(rough.constant, exact.constant.midpoint, 1e-10)


@pytest.mark.parametrize("gamma", ["0", "0.001", "0.5", "0.9"])
@pytest.mark.parametrize("template", ["lr", "bh"])
def test_the_search_of_theorem_3_6_finds_the_best_of_all_terms(gamma, template):
    at = {"n": 250, "gamma": gamma, "k": 2, "template": template}
    terms = [fdpexact.constant("arbitrary", "up", n0=n0, **at) for n0 in range(2, 251)]
    assert fdpexact.constant("arbitrary", "up", **at) == max(terms)
