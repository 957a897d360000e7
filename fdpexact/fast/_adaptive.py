"""Benjamini and Hochberg's procedure at alpha over an estimate of the share of nulls, in floats."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.fast._stepwise import Stepwise, scaled
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule


@dataclass(frozen=True)
class Linear(Stepwise):
    """The values i alpha / (n share caution). Nothing above `ceiling` is rejected."""

    share: Fraction = Fraction(1)
    caution: Fraction = Fraction(1)
    ceiling: float = 1.0

    def values(self, ranks: Integers) -> Floats:
        if not self.share:
            return np.ones(len(ranks))
        level = self.alpha / (self.share * self.caution)
        return np.minimum(scaled((ranks, np.full_like(ranks, self.problem.n)), level), self.ceiling)

    def levels(self, ranks: Integers, p: Floats) -> Floats:
        levels = p * float(self.problem.n * self.share * self.caution) / ranks
        levels[np.searchsorted(p, self.ceiling, side="right") :] = 1
        return levels


def _two_stage(problem: Problem, alpha: Fraction, pvalues: PValues, caution: Fraction) -> Linear:
    first = Linear(problem, alpha, caution=caution)
    r = int(np.count_nonzero(first.decide(pvalues)))
    if r == len(pvalues):
        return first
    return Linear(problem, alpha, Fraction(problem.n - r, problem.n), caution)


def _storey(problem: Problem, alpha: Fraction, pvalues: PValues) -> Linear:
    n, cut = problem.n, problem.lambda_
    below = pvalues.floats < float(pvalues.precision(float(cut)))
    for index in pvalues.other_widths:
        below[index] &= not pvalues.ties(index, cut)
    estimate = (n - int(np.count_nonzero(below))) / (n * (1 - cut))
    return Linear(problem, alpha, problem.pi0 or min(estimate, Fraction(1)))


def _storey_taylor_siegmund(problem: Problem, alpha: Fraction, pvalues: PValues) -> Linear:
    n, cut = problem.n, problem.lambda_
    kept = pvalues.keys <= float(cut)
    above = 0 if kept.all() else n - int(np.count_nonzero(kept))
    ceiling = max(float(cut), pvalues.floats.max(where=kept, initial=0))
    return Linear(problem, alpha, (1 + above) / (n * (1 - cut)), ceiling=ceiling)


LAST_STAGES: dict[str, Callable[[Problem, Fraction, PValues], Linear]] = {
    "benjamini-krieger-yekutieli": lambda p, alpha, x: _two_stage(p, alpha, x, 1 + alpha),
    "two-stage-benjamini-hochberg": lambda p, alpha, x: _two_stage(p, alpha, x, Fraction(1)),
    "storey": _storey,
    "storey-taylor-siegmund": _storey_taylor_siegmund,
}


@dataclass(frozen=True)
class _Staged(Rule):
    problem: Problem
    alpha: Fraction

    skips_ones = True

    def _last_stage(self, pvalues: PValues) -> Linear:
        return LAST_STAGES[self.problem.method.name](self.problem, self.alpha, pvalues)

    def null_share(self, pvalues: PValues) -> float:
        return float(self._last_stage(pvalues).share)

    def decide(self, pvalues: PValues) -> Flags:
        return self._last_stage(pvalues).decide(pvalues)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Floats | None:
        return self._last_stage(pvalues).adjust(pvalues, rejected)


def build(problem: Problem, alpha: Fraction) -> Procedure[Floats, Floats, float, float]:
    return Procedure(problem, alpha, _Staged(problem, alpha))
