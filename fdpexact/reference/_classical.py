"""The procedures with fixed critical values, as their authors state them."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import comb, floor
from typing import Any

from fdpexact.core import limits
from fdpexact.core.precision import mpmath_digits
from fdpexact.model.problem import Problem
from fdpexact.templates import BH, GBS, LR


@cache
def _harmonic(n: int) -> Fraction:
    return sum((Fraction(1, j) for j in range(1, n + 1)), Fraction(0))


# The ith critical value at level alpha, for i >= k.
FORMULAS: dict[str, Callable[[Problem, int, Any], Any]] = {
    "lehmann-romano": lambda p, i, alpha: LR.value(i, p.n, p.gamma, alpha),
    "bonferroni": lambda p, i, alpha: alpha / p.n,
    "holm": lambda p, i, alpha: alpha / (p.n - i + 1),
    "hochberg": lambda p, i, alpha: alpha / (p.n - i + 1),
    "benjamini-hochberg": lambda p, i, alpha: BH.value(i, p.n, p.gamma, alpha),
    "benjamini-yekutieli": lambda p, i, alpha: (
        i * alpha * _harmonic(p.n).denominator / (p.n * _harmonic(p.n).numerator)
    ),
    "gavrilov-benjamini-sarkar": lambda p, i, alpha: GBS.value(i, p.n, p.gamma, alpha),
    "lehmann-romano-kfwer": lambda p, i, alpha: p.k * alpha / (p.n + p.k - i),
}


def gbs_level(problem: Problem, i: int, p: Fraction) -> Fraction:
    """p = i alpha / (n - i (1 - alpha) + 1), solved for alpha."""
    return p * (problem.n - i + 1) / (i * (1 - p)) if p < 1 else Fraction(1)


def guo_romano_level(problem: Problem, i: int, p: Any) -> Any:
    """The Beta(floor(gamma i) + 1, n - i + 1) distribution function, as a binomial tail."""
    a, b = floor(problem.gamma * i) + 1, problem.n - i + 1
    trials = a + b - 1
    return sum(comb(trials, j) * p**j * (1 - p) ** (trials - j) for j in range(a, trials + 1))


def guo_romano_values(problem: Problem, alpha: Fraction) -> list[Any]:
    """The alpha-quantiles, by bisection on their logarithm."""
    import mpmath

    digits = problem.digits or limits.DEFAULT_DIGITS
    values = []
    with mpmath_digits(digits + 10 + len(str(int(1 / (1 - alpha))))):
        level = mpmath.mpf(alpha.numerator) / alpha.denominator
        for i in range(1, problem.n + 1):
            low, high = level / (2 * problem.n), mpmath.mpf(1)
            while high - low > low / 10 ** (digits + 5):
                middle = mpmath.sqrt(low * high)
                below = guo_romano_level(problem, i, middle) <= level
                low, high = (middle, high) if below else (low, middle)
            values.append(low)
    return values
