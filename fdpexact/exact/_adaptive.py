"""Benjamini and Hochberg's procedure at alpha over an estimate of the share of nulls, exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Flags, to_fmpq
from fdpexact.core.values import Values
from fdpexact.exact._scale import Scale
from fdpexact.exact._stepwise import Stepwise
from fdpexact.exact._thresholds import Scaled, over
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import AdjustedRatios, Exact, Rule


@dataclass(frozen=True)
class Estimate:
    """The level is alpha / (share * caution). Only the `eligible` smallest may be rejected."""

    share: Fraction
    caution: Fraction = Fraction(1)
    eligible: int | None = None

    def rule(self, problem: Problem, alpha: Fraction) -> Stepwise:
        unit = self.share * self.caution
        # From the level n on, everything is rejected.
        level = alpha / unit if alpha < unit * problem.n else Fraction(problem.n)
        scales = Scale.of(to_fmpq(level)), Scale.of(to_fmpq(unit))
        return Stepwise(problem, alpha, Scaled(problem, over(problem.n), *scales), self.eligible)


def _two_stage(problem: Problem, alpha: Fraction, pvalues: PValues, caution: Fraction) -> Estimate:
    first = Estimate(Fraction(1), caution)
    rejected = first.rule(problem, alpha).decide(pvalues)
    if rejected.all():
        return first
    return Estimate(1 - Fraction(int(np.count_nonzero(rejected)), problem.n), caution)


def _storey(problem: Problem, alpha: Fraction, pvalues: PValues) -> Estimate:
    if problem.pi0 is not None:
        return Estimate(problem.pi0)
    cut = problem.lambda_
    below = _count_below(pvalues, cut, with_ties=False)
    return Estimate(min(Fraction(1), (problem.n - below) / (problem.n * (1 - cut))))


def _storey_taylor_siegmund(problem: Problem, alpha: Fraction, pvalues: PValues) -> Estimate:
    cut = problem.lambda_
    up_to = _count_below(pvalues, cut, with_ties=True)
    up_to = problem.n if up_to == len(pvalues) else up_to  # A narrow 1 can tie, for all the ones.
    return Estimate((1 + problem.n - up_to) / (problem.n * (1 - cut)), eligible=up_to)


ESTIMATES: dict[str, Callable[[Problem, Fraction, PValues], Estimate]] = {
    "benjamini-krieger-yekutieli": lambda p, alpha, x: _two_stage(p, alpha, x, 1 + alpha),
    "two-stage-benjamini-hochberg": lambda p, alpha, x: _two_stage(p, alpha, x, Fraction(1)),
    "storey": _storey,
    "storey-taylor-siegmund": _storey_taylor_siegmund,
}


def _count_below(pvalues: PValues, cut: Fraction, *, with_ties: bool) -> int:
    """The p-values below `cut`. A float that is its nearest is a tie."""
    p, is_double = pvalues.floats, pvalues.keys is pvalues.floats
    reach = 2.0**-51 if is_double else 2.0**-9  # Beyond the rounding of any float up to 1.
    low, high = float(cut) - reach, float(cut) + reach
    near = np.flatnonzero((p >= low) & (p <= high))
    repeats = np.ones_like(near)
    if pvalues.source is None:
        _, first, repeats = np.unique(p[near], return_index=True, return_counts=True)
        near = near[first]
    counted = [
        with_ties if pvalues.ties(at, cut) else pvalues.exact(at) < cut for at in near.tolist()
    ]
    return int(np.count_nonzero(p < low) + repeats[np.array(counted, dtype=bool)].sum())


@dataclass(frozen=True)
class _Adaptive(Rule):
    problem: Problem
    alpha: Fraction

    skips_ones = True

    def _estimate(self, pvalues: PValues) -> Estimate:
        return ESTIMATES[self.problem.method.name](self.problem, self.alpha, pvalues)

    def null_share(self, pvalues: PValues) -> Fraction:
        return self._estimate(pvalues).share

    def decide(self, pvalues: PValues) -> Flags:
        return self._estimate(pvalues).rule(self.problem, self.alpha).decide(pvalues)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Exact] | None:
        return self._estimate(pvalues).rule(self.problem, self.alpha).adjust(pvalues, rejected)

    def adjusted_ratios(self, pvalues: PValues) -> AdjustedRatios | None:
        return self._estimate(pvalues).rule(self.problem, self.alpha).adjusted_ratios(pvalues)


def build(problem: Problem, alpha: Fraction) -> Procedure:
    return Procedure(problem, alpha, _Adaptive(problem, alpha))
