"""Critical values that a formula gives, in floats."""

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


def _beta_shape(problem: Problem, i: Integers) -> tuple[Integers, Integers]:
    return tolerated_plus_one(i, problem.n, problem.gamma), problem.n + 1 - i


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
    "lehmann-romano": alpha_times(lambda p, i: LR.ratios(i, p.n, p.gamma, Fraction(1))),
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
