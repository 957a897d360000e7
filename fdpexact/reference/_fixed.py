"""The procedures with fixed critical values, as their authors state them."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from fdpexact.model.problem import Problem
from fdpexact.model.results import Procedure
from fdpexact.reference._classical import (
    benjamini_liu_level,
    gbs_level,
    guo_romano_level,
    harmonic,
    lehmann_romano_value,
    quantile,
)
from fdpexact.reference._stepwise import Built, Stepwise, proportional
from fdpexact.templates import BH, GBS


@dataclass(frozen=True)
class Formula:
    """For i >= k: the ith critical value at level alpha, and the alpha at which it reaches p.

    `value` is left out where it is irrational, and `level` where `value` is proportional to alpha.
    """

    value: Callable[[Problem, int, Fraction], Fraction] | None = None
    level: Callable[[Problem, int, Any], Any] | None = None


FORMULAS = {
    "lehmann-romano": Formula(lehmann_romano_value),
    "bonferroni": Formula(lambda p, i, alpha: alpha / p.n),
    "holm": Formula(lambda p, i, alpha: alpha / (p.n - i + 1)),
    "hochberg": Formula(lambda p, i, alpha: alpha / (p.n - i + 1)),
    "benjamini-hochberg": Formula(lambda p, i, alpha: BH.value(i, p.n, p.gamma, alpha)),
    "benjamini-yekutieli": Formula(lambda p, i, alpha: i * alpha / p.n / harmonic(p.n)),
    "gavrilov-benjamini-sarkar": Formula(
        lambda p, i, alpha: GBS.value(i, p.n, p.gamma, alpha), gbs_level
    ),
    "lehmann-romano-kfwer": Formula(lambda p, i, alpha: p.k * alpha / (p.n + p.k - i)),
    "guo-romano": Formula(level=guo_romano_level),
    "poisson-binomial": Formula(level=guo_romano_level),
    "sidak": Formula(level=lambda p, i, x: 1 - (1 - x) ** p.n),
    "holm-sidak": Formula(level=lambda p, i, x: 1 - (1 - x) ** (p.n - i + 1)),
    "benjamini-liu": Formula(level=benjamini_liu_level),
}


class _Fixed(Stepwise):
    @property
    def _formula(self) -> Formula:
        return FORMULAS[self.problem.method.name]

    def value(self, i: int) -> Any:
        if self._formula.value is None:
            return quantile(self.problem, partial(self.level, i), self.alpha)
        return self._formula.value(self.problem, i, self.alpha)

    def excess(self, i: int, p: Fraction) -> Any:
        return self.level(i, p) - self.alpha if self._formula.value is None else p - self.value(i)

    def level(self, i: int, p: Any) -> Any:
        if self._formula.level is None:
            return proportional(p, self.value(i), self.alpha)
        return self._formula.level(self.problem, i, p)


def build(problem: Problem, alpha: Fraction) -> Built:
    return Procedure(problem, alpha, _Fixed(problem, alpha))
