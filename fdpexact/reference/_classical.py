"""The longer formulas of the classical procedures, as their authors state them."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import comb, floor
from typing import Any

from fdpexact.core.precision import mpmath_digits
from fdpexact.model.problem import Problem
from fdpexact.reference._arithmetic import to_mpf


@cache
def harmonic(n: int) -> Fraction:
    return sum((Fraction(1, j) for j in range(1, n + 1)), Fraction(0))


def gbs_level(problem: Problem, i: int, p: Fraction) -> Fraction:
    """p = i alpha / (n - i (1 - alpha) + 1), solved for alpha."""
    return p * (problem.n - i + 1) / (i * (1 - p)) if p < 1 else Fraction(1)


def guo_romano_level(problem: Problem, i: int, p: Any) -> Any:
    """The Beta(floor(gamma i) + 1, n - i + 1) distribution function, as a binomial tail."""
    a, b = floor(problem.gamma * i) + 1, problem.n - i + 1
    trials = a + b - 1
    return sum(comb(trials, j) * p**j * (1 - p) ** (trials - j) for j in range(a, trials + 1))


def quantile(problem: Problem, level: Callable[[Any], Any], alpha: Fraction) -> Any:
    """The largest p in (0, 1] with level(p) <= alpha, by bisection on its logarithm."""
    import mpmath

    digits = problem.precision
    with mpmath_digits(digits + 10 + len(str(int(1 / (1 - alpha))))):
        target = to_mpf(alpha)
        low, high = target / (2 * problem.n), mpmath.mpf(1)
        while high - low > low / 10 ** (digits + 5):
            middle = mpmath.sqrt(low * high)
            low, high = (middle, high) if level(middle) <= target else (low, middle)
        return low
