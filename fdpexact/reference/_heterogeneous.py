"""Weights and discrete tests, by the definitions of Döhler and Roquain (2020).

Null i has Pr(p <= t) <= F_i(t). Geometric means and weights are worked in mpmath, where numbers
that agree to 120 digits count as equal. All else is worked in Fractions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import floor
from typing import Any

import mpmath

from fdpexact.core.enclosure import bounds
from fdpexact.core.numbers import Flags
from fdpexact.core.precision import mpmath_digits
from fdpexact.core.values import Values
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule
from fdpexact.plumbing.progress import track
from fdpexact.reference._arithmetic import to_mpf
from fdpexact.reference._classical import at_risk, binomial_tail
from fdpexact.reference._stepwise import Built, adjusted, running, stepped, within

_DIGITS, _TIE = 150, Fraction(1, 10**120)


def _mpf(value: Any) -> Any:
    return to_mpf(value) if isinstance(value, Fraction | int) else value


def _poisson_binomial(a: int, F: list[Any]) -> Any:
    law: list[Any] = [1]
    for f in (min(f, Fraction(1)) if isinstance(f, Fraction) else f for f in F):
        law = [stay * (1 - f) + rise * f for stay, rise in zip([*law, 0], [0, *law], strict=True)]
    return sum(law[a:])


def _guo_romano(a: int, F: list[Any]) -> Any:
    mean_log = sum(mpmath.log1p(-min(_mpf(f), 1)) for f in F) / len(F)
    return binomial_tail(a, len(F), -mpmath.expm1(mean_log))


# The level, from the number a of false rejections that make an error and the largest F_i(t).
TAILS: dict[str, Callable[[int, list[Any]], Any]] = {
    "lehmann-romano": lambda a, F: sum(F) / a,
    "poisson-binomial": _poisson_binomial,
    "guo-romano": _guo_romano,
}
# The level at rank i over p / w, from n and the weights from that rank on.
FACTORS: dict[str, Callable[[int, int, list[Fraction]], Any]] = {
    "bonferroni": lambda n, i, left: n,
    "holm": lambda n, i, left: sum(left),
    "benjamini-hochberg": lambda n, i, left: Fraction(n, i),
}


@dataclass(frozen=True)
class _Heterogeneous(Rule):
    problem: Problem
    alpha: Fraction

    def _weights(self) -> list[Fraction]:
        n, weights = self.problem.n, self.problem.weights
        w = [Fraction(1) if weights is None else weights.exact(index) for index in range(n)]
        mean = sum(w, Fraction(0)) / n
        return [weight / mean for weight in w]

    def _tested(self, p: Fraction, w: Fraction) -> Any:
        """The weighted p-value, before any cap. For geometric weights, -log of 1 minus it."""
        if self.problem.weighting == "arithmetic":
            return p / w
        return -(mpmath.log1p(-to_mpf(p)) if 2 * p < 1 else mpmath.log(to_mpf(1 - p))) / to_mpf(w)

    def _laws(self, t: Any, w: list[Fraction]) -> list[Any]:
        if (supports := self.problem.supports) is not None:
            points = (supports.distinct[which] for which in supports.which)
            return [max((x for x in support if x <= t), default=Fraction(0)) for support in points]
        if self.problem.weighting == "geometric":
            return [-mpmath.expm1(-to_mpf(weight) * t) for weight in w]
        return [weight * t for weight in w]

    def _levels(
        self, pvalues: PValues, points: list[tuple[Fraction, bool]]
    ) -> tuple[list[int], list[Any]]:
        """The hypotheses in the order of their weighted p-values, and the level at each rank."""
        problem, name, n, w = (
            self.problem,
            self.problem.method.name,
            self.problem.n,
            self._weights(),
        )
        # Every F_i(1) is 1, so a tested value of 1 has a level of at least 1. So has a weight of 0.
        live = [
            i for i in range(n) if w[i] and (problem.weighs_arithmetically or pvalues.exact(i) < 1)
        ]
        t = {index: self._tested(points[index][0], w[index]) for index in live}
        order = sorted(live, key=lambda index: (_rounded(t[index]), points[index][1]))
        levels = []
        for i, index in enumerate(track(order, "Levels"), start=1):
            if name in FACTORS:
                levels.append(t[index] * FACTORS[name](n, i, [w[j] for j in order[i - 1 :]]))
            elif problem.weighting == "arithmetic" and t[index] >= 1:
                levels.append(Fraction(1))
            else:
                a = floor(problem.gamma * i) + 1
                largest = sorted(self._laws(t[index], w))[n - at_risk(problem, i, a) :]
                levels.append(TAILS[name](a, largest))
        order += [index for index in range(n) if index not in t]
        return order, [*map(_rounded, levels), *[Fraction(1)] * (n - len(live))]

    def decide(self, pvalues: PValues) -> Flags:
        points = [pvalues.cutoff(index) for index in range(self.problem.n)]
        with mpmath_digits(_DIGITS):
            order, levels = self._levels(pvalues, points)

        def passes(i: int) -> bool:
            excess = levels[i - 1] - self.alpha
            is_tie = self._in_mpmath and abs(excess) < _TIE * self.alpha
            return within(0 if is_tie else excess, points[order[i - 1]][1])

        return stepped(self.problem, order, passes)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Any]:
        points = [(pvalues.exact(index), False) for index in range(self.problem.n)]
        with mpmath_digits(_DIGITS):
            levels = running(self.problem, *self._levels(pvalues, points))
            reported = list(map(to_mpf, levels)) if self._in_mpmath else levels
        return adjusted(self.problem, self.alpha, reported, rejected)

    @property
    def _in_mpmath(self) -> bool:
        return self.problem.weighting == "geometric" or self.problem.method.name == "guo-romano"


def _rounded(value: Any) -> Fraction:
    """As a Fraction, with the noise of mpmath's last digits rounded away."""
    if isinstance(value, Fraction | int):
        return Fraction(value)
    with mpmath_digits(_DIGITS - 20):
        return bounds(+value)[0]


def build(problem: Problem, alpha: Fraction) -> Built:
    return Procedure(problem, alpha, _Heterogeneous(problem, alpha))
