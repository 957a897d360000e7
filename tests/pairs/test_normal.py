import math
from fractions import Fraction
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from flint import ctx, fmpq
from hypothesis import example, given
from hypothesis import strategies as st
from support import close, exactly, fewer, levels, problems

import fdpexact
from fdpexact import fast, reference
from fdpexact.core.enclosure import ball_bounds
from fdpexact.core.numbers import to_fmpq
from fdpexact.pairs import _normal_factor, parse

families = st.sampled_from(["normal", "normal-one-sided"])
rhos = st.one_of(
    st.sampled_from(["0.999", "-0.999", "0.5", "-0.9", "1e-9", "0.99999999", "-0.9995"]),
    st.integers(-999, 999).filter(bool).map(lambda x: f"{x}e-3"),
)
laws = st.builds("{}:{}".format, families, rhos)
moderate_laws = st.builds("{}:{}".format, families, st.sampled_from([-0.6, 0.1, 0.5, 0.9]))
points = st.one_of(
    st.builds(lambda m, e: Fraction(m, 10**e), st.integers(1, 99), st.integers(2, 12)),
    st.sampled_from([Fraction(1, 2), Fraction(1, 10**12), Fraction(1023, 1024)]),
)


@given(laws, points, points)
@example("normal-one-sided:-0.999", Fraction(1, 10**12), Fraction(1, 10**12))
@example("normal-one-sided:-0.999", Fraction(1, 5), Fraction(1, 4))
@example("normal-one-sided:-0.5", Fraction(3, 10), Fraction(7, 10))
@example("normal-one-sided:-0.999", Fraction(3, 10), Fraction(7, 10) - Fraction(1, 10**40))
@example("normal:0.999", Fraction(1, 10**12), Fraction(1, 10**12))
def test_three_routes_agree(name, u, v):
    law = parse(name)
    enclosure = law.cdf(u, v, digits=15)
    assert enclosure.upper - enclosure.lower < enclosure.lower / 10**15
    slack = enclosure.upper / 10**45  # mpmath's own rounding.
    assert enclosure.lower - slack <= exactly(law.cdf_mpmath(u, v, 50)) <= enclosure.upper + slack
    if enclosure.lower > 2.3e-308:
        assert close(law.cdf_float(u, v), enclosure.midpoint, 1e-10)


@fewer(2)
@given(laws, points, points)
def test_more_digits_agree_with_fewer(name, u, v):
    coarse, fine = parse(name).cdf(u, v, digits=8), parse(name).cdf(u, v, digits=45)
    assert coarse.lower <= fine.upper and fine.lower <= coarse.upper
    assert fine.upper - fine.lower < fine.lower / 10**45


@given(moderate_laws, points, points, st.sampled_from([24, 60, 200]))
def test_the_series_encloses_the_integral(name, u, v, bits):
    law, pair = parse(name), [fmpq(x.numerator, x.denominator) for x in (u, v)]
    with ctx.workprec(bits):
        series = law.ball_table(pair)(0, 1)
    with ctx.workprec(300):
        assert series.contains(law.ball(*pair))
    assert series.rad() < 2.0 ** (12 - bits)


@pytest.mark.parametrize("rho", ["-0.9", "0.3", "0.9999999"])
def test_sheppards_formula(rho):
    with mpmath.workdps(60):
        expected = mpmath.mpf(1) / 4 + mpmath.asin(mpmath.mpf(rho)) / (2 * mpmath.pi)
    assert expected in parse(f"normal-one-sided:{rho}").cdf(0.5, 0.5, digits=30)


@given(families, points, points)
def test_the_ends_of_rho(family, u, v):
    opposite = min(u, v) if family == "normal" else max(0, u + v - 1)
    for rho, near, expected in (
        ("0", "1e-30", u * v),
        ("1", "0." + "9" * 40, min(u, v)),
        ("-1", "-0." + "9" * 40, opposite),
    ):
        assert parse(f"{family}:{rho}").cdf(u, v) == expected
        assert parse(f"{family}:{near}").cdf_float(u, v) == pytest.approx(expected, 1e-9, 1e-15)
    assert close(parse(f"{family}:1e-30").cdf(u, v), u * v, 1e-15)


@pytest.mark.parametrize("name", ["normal:0.5", "normal-one-sided:-0.5", "normal:0.99999"])
def test_edges_of_the_square(name):
    law = parse(name)
    assert (Fraction(0) in law.cdf(0, 0.3)) and (Fraction(3, 10) in law.cdf(1, 0.3))
    assert law.cdf_float([0, 1, 0.3], [0.3, 0.3, 1]).tolist() == [0, 0.3, 0.3]
    edges = np.array([0, 0.3, 1])
    np.testing.assert_allclose(law.float_grid(edges, edges)[2], edges, rtol=1e-13)


PAIRWISE = [
    ("positive-pairwise", "up"),
    ("arbitrary-pairwise", "down"),
    ("arbitrary-pairwise", "up"),
]


@pytest.mark.parametrize(("method", "step"), PAIRWISE)
@fewer(4)
@given(data=st.data(), beta=levels)
def test_constants(method, step, data, beta):
    problem = data.draw(problems(method, step, max_n=9, laws=st.one_of(moderate_laws, laws)))
    enclosure = fdpexact.constant(**problem, beta=beta, digits=15)
    value, slack = (
        exactly(reference.constant(**problem, beta=beta, digits=40)),
        enclosure.upper / 10**40,
    )
    assert enclosure.lower - slack <= value <= enclosure.upper + slack
    if value > 1e-290:
        assert close(fast.constant(**problem, beta=beta), value, 1e-10)


@pytest.mark.parametrize(("method", "step"), PAIRWISE)
@fewer(6)
@given(data=st.data(), alpha=levels, digits=st.sampled_from([1, 4, 20]))
def test_beta_is_the_last_safe_decimal(method, step, data, alpha, digits):
    problem = data.draw(problems(method, step, max_n=6, laws=moderate_laws))
    beta = fdpexact.procedure(**problem, alpha=alpha, digits=digits).beta

    def bound(level):
        c = exactly(reference.constant(**problem, beta=level, digits=40))
        return round(level * min(c, 1) if method == "positive-pairwise" else c, 38)

    unit = next(Fraction(1, 10**e) for e in range(99) if beta * 10**e >= 10 ** (digits - 1))
    assert beta % unit == 0
    assert bound(beta) <= round(alpha, 38)
    # Balls cannot prove a tie. Sheppard's formula has one: F(1/2, 1/2) = 1/3 at rho = 1/2.
    is_sheppards = (problem["pairs"], alpha) == ("normal-one-sided:0.5", Fraction(1, 3))
    above = None if beta == 1 else bound(beta + unit)
    assert above is None or above > alpha or (is_sheppards and above == round(alpha, 38))
    if digits == 20:
        assert close(fast.procedure(**problem, alpha=alpha).beta, beta, 1e-10)


@pytest.mark.parametrize("step", ["down", "up"])
@fewer(2)
@given(data=st.data(), beta=levels)
def test_remark_3_5(step, data, beta):
    problem = data.draw(problems("arbitrary-pairwise", step, max_n=25, laws=moderate_laws))
    marginal = fdpexact.constant(**{**problem, "method": "arbitrary", "pairs": None}, beta=beta)
    enclosure = fdpexact.constant(**problem, beta=beta)
    assert enclosure.lower <= marginal


@pytest.mark.parametrize(
    ("method", "step", "k"), [("positive-pairwise", "up", 2), ("arbitrary-pairwise", "down", 1)]
)
def test_a_root_that_is_a_short_decimal(method, step, k):
    found = fdpexact.procedure(method, step, n=9, gamma=0.1, k=k, pairs="normal:0.8", digits=60)
    assert found.beta == Fraction(1, 20)


def test_a_value_too_small_for_a_rational_is_refused_but_can_still_be_compared():
    name = "normal-one-sided:-0.999999999"
    with pytest.raises(fdpexact.LimitError, match="fast engine"):
        parse(name).cdf("1e-12", "1e-12")
    arguments = {"n": 3, "gamma": 0, "k": 2, "pairs": name, "digits": 3}
    beta = fdpexact.procedure("positive-pairwise", "up", **arguments).beta
    limit = fdpexact.procedure(
        "positive-pairwise", "up", **arguments | {"pairs": "countermonotone"}
    )
    assert abs(beta - limit.beta) <= Fraction(1, 1000)


def test_a_published_level_beyond_doubles_is_refused():
    arguments = {"n": 3, "gamma": 0.1, "k": 2, "pairs": "normal-one-sided:-0.999"}
    with (
        pytest.warns(fdpexact.UnsafeProcedureWarning),
        pytest.raises(fdpexact.LimitError, match="repaired"),
    ):
        fdpexact.procedure("positive-pairwise", "up", as_published=True, **arguments)


@pytest.mark.parametrize("family", ["normal", "normal-one-sided"])
@pytest.mark.parametrize("rho", ["0.86", "0.99", "0.9999"])
@pytest.mark.parametrize("bits", [20, 100])
def test_the_rule_over_the_factor_encloses_the_law(family, rho, bits):
    """At 20 bits, what the rule leaves out is as large as its rounding."""
    law, places = parse(f"{family}:{rho}"), ["1e-9", "0.002", "0.0021", "0.5", "0.97"]
    with ctx.workprec(bits):
        table = law.ball_table([to_fmpq(Fraction(x)) for x in places])
        found = {(i, j): ball_bounds(table(i, j)) for i, j in [(0, 0), (0, 3), (1, 2), (4, 3)]}
    for (i, j), (lower, upper) in found.items():
        expected = exactly(law.cdf_mpmath(places[i], places[j], 45))
        assert lower <= expected <= upper
        assert upper - lower < expected * Fraction(2) ** (18 - bits)


@pytest.mark.parametrize("rho", ["-0.999999999999", "-0.99999999"])
@pytest.mark.parametrize(("u", "v"), [(0.01, 0.9899999), (0.9999990001, 1e-6), (0.5, 0.499999)])
def test_floats_near_the_line_where_a_negative_law_vanishes(rho, u, v):
    law = parse(f"normal-one-sided:{rho}")
    assert close(law.cdf_float(u, v), law.cdf(Fraction(u), Fraction(v), 14).midpoint, 1e-11)


def test_the_rule_over_the_factor_carries_the_error_of_a_coarse_step(monkeypatch):
    """The usual step leaves an error below rounding, where no test would miss its bound."""
    monkeypatch.setattr(_normal_factor, "math", SimpleNamespace(**vars(math) | {"pi": 15}))
    law = parse("normal:0.99")
    with ctx.workprec(100):
        lower, upper = ball_bounds(law.ball_table([fmpq(1, 500), fmpq(1, 400)])(0, 1))
    assert lower <= exactly(law.cdf_mpmath("1/500", "1/400", 45)) <= upper < 2 * lower
