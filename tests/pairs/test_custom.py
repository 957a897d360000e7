import math
from fractions import Fraction

import mpmath
import pytest
from flint import arb
from support import ENGINES, close, exactly

import fdpexact
from fdpexact import InputError, fast, reference

AT = {"n": 7, "gamma": 0.3, "k": 2}
METHODS = ["positive-pairwise", "arbitrary-pairwise"]


def clayton_for_balls(u, v):
    return (1 / (u * u) + 1 / (v * v) - 1).rsqrt()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", METHODS)
def test_a_rational_function_acts_as_the_named_law(engine, method):
    own = engine.procedure(method, "up", pairs=lambda u, v: (min(u, v) + 2 * u * v) / 3, **AT)
    assert close(own.beta, fdpexact.procedure(method, "up", pairs="mixture:1/3", **AT).beta, 1e-12)


def test_a_function_of_balls_gets_a_proof():
    with mpmath.workdps(70):
        expected = 1 / mpmath.sqrt(124)
    assert expected in fdpexact.pairs.parse(clayton_for_balls).cdf(0.1, 0.2, digits=40)
    exact = fdpexact.procedure("arbitrary-pairwise", "up", pairs=clayton_for_balls, **AT)
    in_floats = fast.procedure(
        "arbitrary-pairwise", "up", pairs=lambda u, v: (u**-2 + v**-2 - 1) ** -0.5, **AT
    )
    assert close(in_floats.beta, exact.beta, 1e-10)
    assert exact.constant.lower <= Fraction(1, 20)
    for engine in (fast, reference):
        other = engine.procedure("arbitrary-pairwise", "up", pairs=clayton_for_balls, **AT)
        assert close(exactly(other.beta), exact.beta, 1e-10)


def test_a_function_of_floats_serves_fast_only():
    def floats(u, v):
        return math.exp(math.log(u) + math.log(v))

    expected = fdpexact.constant("arbitrary-pairwise", "up", pairs="independent", beta=0.1, **AT)
    assert close(
        fast.constant("arbitrary-pairwise", "up", pairs=floats, beta=0.1, **AT), expected, 1e-12
    )
    with pytest.raises(InputError, match=r"Use fdpexact\.fast"):
        fdpexact.constant("arbitrary-pairwise", "up", pairs=floats, **AT)


def test_a_ball_too_wide_to_prove_is_refused():
    def vague(u, v):
        return u.min(v) * u.max(v) + arb(0, "1e-8")

    with pytest.raises(fdpexact.UnprovedError, match="fewer digits"):
        fdpexact.constant("positive-pairwise", "up", pairs=vague, beta=0.05, **AT)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda u, v: u * v * (1 + (1 - u) * (1 - v) * u / 2), "not symmetric"),
        (lambda u, v: u * v / 2, "uniform margins"),
        (lambda u, v: u * v * (1 - 5 * (1 - u) * (1 - v)), "negative probability"),
        (lambda u: u, "must be a function F"),
        (lambda u, v: "no", "must be a function F"),
    ],
)
def test_what_is_no_pair_law_is_refused(engine, method, function, message):
    with pytest.raises(InputError, match=message):
        engine.procedure(method, "up", pairs=function, **AT)
