"""Critical values that a formula gives, in floats."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.core.numbers import Floats, Integers
from fdpexact.fast._stepwise import Stepwise, proportional, scaled
from fdpexact.model.problem import Problem
from fdpexact.model.results import Procedure
from fdpexact.templates import BH, GBS, LR, Ratios, tolerated_plus_one


@dataclass(frozen=True)
class Formula:
    """At the ranks i >= k: the critical values, and the alpha at which they meet the p-values.

    `levels` is left out where the values are proportional to alpha.
    """

    values: Callable[[Problem, Integers, Fraction], Floats]
    levels: Callable[[Problem, Integers, Floats], Floats] | None = None


def alpha_times(shape: Callable[[Problem, Integers], Ratios]) -> Formula:
    return Formula(lambda problem, i, alpha: scaled(shape(problem, i), alpha))


def harmonic(n: Any) -> Any:
    """1 + 1/2 + ... + 1/n, and exactly 1 at n = 1."""
    from scipy.special import digamma

    return 1 + (digamma(n + 1.0) - digamma(2.0))


def _lehmann_romano(problem: Problem, i: Integers) -> Ratios:
    errors, at_risk = LR.ratios(i, problem.n, problem.gamma, Fraction(1))
    return errors, at_risk if problem.adaptive else np.full_like(i, problem.n)


def _beta_shape(problem: Problem, i: Integers) -> tuple[Integers, Integers]:
    errors = np.maximum(tolerated_plus_one(i, problem.n, problem.gamma), problem.k)
    return errors, problem.n + 1 - (i if problem.adaptive else errors)


def _root(y: Fraction, s: Integers) -> Floats:
    """1 - (1 - y)^(1 / s), which is y itself at s = 1."""
    log = math.log1p(-float(y)) if 2 * y < 1 else math.log(1 - y)
    return np.where(s == 1, float(y), -np.expm1(log / s))


def _any_of(s: Any, p: Floats) -> Floats:
    """1 - (1 - p)^s."""
    return np.where(s == 1, p, -np.expm1(s * np.log1p(-p)))


def _benjamini_liu(problem: Problem, i: Integers, alpha: Fraction) -> Floats:
    s, spent = problem.n + 1 - i, problem.n * alpha
    y = np.minimum(float(spent) / s, 1)
    # Near 1, y has lost the digits of 1 - y.
    rest = np.maximum(s - math.ceil(spent) + float(math.ceil(spent) - spent), 0) / s
    with np.errstate(divide="ignore"):
        return np.where(s == 1, y, -np.expm1(np.where(y < 0.5, np.log1p(-y), np.log(rest)) / s))


def _beta_quantiles(problem: Problem, i: Integers, alpha: Fraction) -> Floats:
    from scipy.special import betainccinv, betaincinv

    # Near 1, the double of alpha has lost the digits of 1 - alpha.
    inverse, tail = (betaincinv, alpha) if 2 * alpha <= 1 else (betainccinv, 1 - alpha)
    return np.asarray(inverse(*_beta_shape(problem, i), float(tail)), dtype=np.float64)


def _beta_levels(problem: Problem, i: Integers, p: Floats) -> Floats:
    from scipy.special import betainc

    return np.asarray(betainc(*_beta_shape(problem, i), p), dtype=np.float64)


_HOLM = alpha_times(lambda p, i: (np.ones_like(i), p.n + 1 - i))

FORMULAS = {
    "lehmann-romano": alpha_times(_lehmann_romano),
    "bonferroni": alpha_times(lambda p, i: (np.ones_like(i), np.full_like(i, p.n))),
    "holm": _HOLM,
    "hochberg": _HOLM,
    "benjamini-hochberg": alpha_times(lambda p, i: (i, np.full_like(i, p.n))),
    "benjamini-yekutieli": Formula(
        lambda p, i, alpha: scaled(BH.ratios(i, p.n, p.gamma, alpha), alpha) / harmonic(p.n)
    ),
    "gavrilov-benjamini-sarkar": Formula(
        lambda p, i, alpha: scaled(GBS.ratios(i, p.n, p.gamma, alpha), alpha),
        lambda p, i, x: x / (1 - x) * (p.n + 1 - i) / i,
    ),
    "lehmann-romano-kfwer": alpha_times(lambda p, i: (np.full_like(i, p.k), p.k + (p.n - i))),
    "guo-romano": Formula(_beta_quantiles, _beta_levels),
    "poisson-binomial": Formula(_beta_quantiles, _beta_levels),
    "sidak": Formula(
        lambda p, i, alpha: np.repeat(_root(alpha, np.array([p.n])), len(i)),
        lambda p, i, x: _any_of(p.n, x),
    ),
    "holm-sidak": Formula(
        lambda p, i, alpha: _root(alpha, p.n + 1 - i), lambda p, i, x: _any_of(p.n + 1 - i, x)
    ),
    "benjamini-liu": Formula(
        _benjamini_liu, lambda p, i, x: _any_of(p.n + 1 - i, x) * ((p.n + 1 - i) / p.n)
    ),
}


class _Fixed(Stepwise):
    def values(self, ranks: Integers) -> Floats:
        formula = FORMULAS[self.problem.method.name]
        return formula.values(self.problem, self._from_k(ranks), self.alpha)

    def levels(self, ranks: Integers, p: Floats) -> Floats:
        levels = FORMULAS[self.problem.method.name].levels
        if levels is None:
            return proportional(p, self.values(ranks), self.alpha)
        return levels(self.problem, self._from_k(ranks), p)

    def _from_k(self, ranks: Integers) -> Integers:
        return ranks if self.problem.k == 1 else np.maximum(ranks, self.problem.k)


def build(problem: Problem, alpha: Fraction) -> Procedure[Floats, Floats, float, float]:
    return Procedure(problem, alpha, _Fixed(problem, alpha))
