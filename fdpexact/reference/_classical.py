"""The longer formulas of the classical procedures, as their authors state them."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import comb, floor
from typing import Any

from fdpexact.core.numbers import magnitude
from fdpexact.core.precision import mpmath_digits
from fdpexact.model.problem import Problem
from fdpexact.reference._arithmetic import to_mpf


@cache
def harmonic(n: int) -> Fraction:
    return sum((Fraction(1, j) for j in range(1, n + 1)), Fraction(0))


def gbs_level(problem: Problem, i: int, p: Fraction) -> Fraction:
    """p = i alpha / (n - i (1 - alpha) + 1), solved for alpha."""
    return p * (problem.n - i + 1) / (i * (1 - p)) if p < 1 else Fraction(1)


def at_risk(problem: Problem, i: int, errors: int) -> int:
    """The most nulls that there can be, when the ith rejection is the error of that number."""
    return problem.n - i + errors if problem.adaptive else problem.n


def lehmann_romano_value(problem: Problem, i: int, alpha: Fraction) -> Fraction:
    errors = floor(problem.gamma * i) + 1
    return errors * alpha / at_risk(problem, i, errors)


def binomial_tail(a: int, trials: int, p: Any) -> Any:
    return sum(comb(trials, j) * p**j * (1 - p) ** (trials - j) for j in range(a, trials + 1))


def guo_romano_level(problem: Problem, i: int, p: Any) -> Any:
    """The chance that so many independent nulls are at or below p as make an error at rank i."""
    errors = max(floor(problem.gamma * i) + 1, problem.k)
    return binomial_tail(errors, at_risk(problem, i, errors), p)


def benjamini_liu_level(problem: Problem, i: int, p: Any) -> Any:
    """p = 1 - (1 - min(1, n alpha / s))^(1 / s), solved for alpha."""
    s = problem.n - i + 1
    return (1 - (1 - p) ** s) * s / problem.n


def quantile(problem: Problem, level: Callable[[Any], Any], alpha: Fraction) -> Any:
    """The largest p in (0, 1] with level(p) <= alpha, by bisection on its logarithm."""
    import mpmath

    digits = problem.precision
    if level(Fraction(1)) <= alpha:
        return mpmath.mpf(1)
    # 1 - (1 - p)^s loses as many digits as alpha or 1 - alpha has zeros.
    with mpmath_digits(digits + 15 - magnitude(alpha * (1 - alpha))):
        target = to_mpf(alpha)
        low, high = target / (2 * problem.n), mpmath.mpf(1)
        while high - low > low / 10 ** (digits + 5):
            middle = mpmath.sqrt(low * high)
            low, high = (middle, high) if level(middle) <= target else (low, middle)
        return low
