"""No float can pass for an exact number in a user's F."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq

import fdpexact
from fdpexact import InputError, fast, reference
from fdpexact.pairs import _guard, parse

AT = {"n": 6, "gamma": 0.3}


def swallowed(u, v):
    try:
        factor = math.exp(-math.log(u) * math.log(v) / 2)
    except Exception:
        factor = 1
    return u * v * factor


def escaped(x):
    return float(x.mid().fmpq()) if isinstance(x, arb) else float(x)


LEAKS = {
    "math": lambda u, v: u * v * math.exp(-math.log(u) * math.log(v) / 2),
    "float": lambda u, v: u * v * (1 + (1 - float(u)) * (1 - float(v)) / 2),
    "derived": lambda u, v: u * v * math.exp((1 - u) * (1 - v) / 2),
    "constant": lambda u, v: u * v * (1 + math.log(2) * (1 - u) * (1 - v)),
    "exponent": lambda u, v: (u**-math.e + v**-math.e - 1) ** (-1 / math.e),
    "numpy": lambda u, v: u * v * (1 + np.log(2) * (1 - u) * (1 - v)),
    "mpmath": lambda u, v: u * v * float(mpmath.exp((1 - u) * (1 - v) / 2)),
    "to a Fraction": lambda u, v: Fraction(u * v * math.exp((1 - u) * (1 - v) / 2)),
    "to a ball": lambda u, v: u * v * type(u)(math.exp((1 - escaped(u)) * (1 - escaped(v)) / 2)),
    "by its terms": lambda u, v: Fraction(float(Fraction(u)) * float(Fraction(v))),
    "in one branch": lambda u, v: u * v if u > 0.05 or u < 0.02 else Fraction(float(u * v)),
    "caught": swallowed,
    "through a ball": lambda u, v: u * v * (1 + (1 - u) * (1 - v) * (arb(1) / 2 + 0.3)),
    "as a ball": lambda u, v: u * v * (-arb(math.log(2)) * u.log() * v.log()).exp(),
    "single": lambda u, v: u * v * (-u.log() * v.log() * np.log(np.float32(2))).exp(),
}


@pytest.mark.parametrize("engine", [fdpexact, reference])
@pytest.mark.parametrize("name", LEAKS)
def test_a_leak_is_refused(name, engine):
    with pytest.raises(InputError, match="Floats cannot be proved"):
        engine.procedure("arbitrary-pairwise", "up", pairs=LEAKS[name], **AT)


def test_the_same_law_serves_fast_in_floats_and_exact_in_balls():
    with pytest.raises(InputError, match="math module"):
        parse(LEAKS["math"]).cdf(0.1, 0.2)

    def in_balls(u, v):
        return u * v * (-u.log() * v.log() / 2).exp()

    with mpmath.workdps(60):
        assert mpmath.exp(-mpmath.log(10) * mpmath.log(5) / 2) / 50 in parse(in_balls).cdf(0.1, 0.2)
    rough = fast.procedure("arbitrary-pairwise", "up", pairs=LEAKS["math"], **AT).beta
    proved = fdpexact.procedure("arbitrary-pairwise", "up", pairs=in_balls, **AT).beta
    assert rough == pytest.approx(float(proved), rel=1e-10)


@pytest.mark.parametrize(("weight", "meant"), [(0.1, "1/10"), (1 / 3, "1/3"), (2**-30, 2**-30)])
def test_a_short_constant_means_what_was_typed(weight, meant):
    law = parse(lambda u, v: u * v + weight * (min(u, v) - u * v))
    for u, v in [(Fraction(1, 10), Fraction(1, 5)), (Fraction(1, 7), Fraction(1, 7))]:
        assert u * v + Fraction(meant) * (u - u * v) in law.cdf(u, v, digits=40)


def test_a_comparison_of_overlapping_balls_goes_both_ways():
    def comonotone(u, v):
        return min(u + arb(0, "1e-25"), v.exp().log())

    u, v = Fraction(1, 3) + Fraction(1, 10**26), Fraction(1, 3)
    assert v in parse(comonotone).cdf(u, v)

    def jumpy(u, v):
        return arb(1 if 3 * u < 1 else 2) + (0 if 5 * v > 1 else 10)

    both = _guard.on_balls(jumpy, fmpq(1, 3), fmpq(1, 5))
    assert 1 in both and 12 in both
    assert _guard.on_balls(jumpy, fmpq(1, 4), fmpq(1, 4)) == 1


def test_numpy_functions_of_balls_are_ball_functions():
    law = parse(lambda u, v: np.exp(-np.sqrt(np.log(u) ** 2 + np.log(v) ** 2)))
    with mpmath.workdps(60):
        assert mpmath.exp(-mpmath.hypot(mpmath.log(10), mpmath.log(5))) in law.cdf(0.1, 0.2, 40)


def test_a_float_that_rounded_to_a_whole_number_shows_in_the_margins():
    def frank(u, v):
        return -(1 + (-40 * u).expm1() * (-40 * v).expm1() / math.expm1(-40)).log() / 40

    with pytest.raises(InputError, match="uniform margins"):
        parse(frank).cdf("0.6", "0.7")
