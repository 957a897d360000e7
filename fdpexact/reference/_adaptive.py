"""The procedures that estimate the share of nulls, as their authors state them."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fdpexact.core.numbers import Flags
from fdpexact.core.values import Values
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule
from fdpexact.reference._stepwise import Built, adjusted, ascending, running, stepped, within


@dataclass(frozen=True)
class Stage:
    """Benjamini and Hochberg's procedure at level / pi0, among the p-values up to `largest`."""

    level: Fraction
    pi0: Fraction = Fraction(1)
    largest: Fraction = Fraction(1)

    def decide(self, problem: Problem, pvalues: PValues) -> Flags:
        order = ascending(pvalues)

        def passes(i: int) -> bool:
            p, strictly = pvalues.cutoff(order[i - 1])
            value = i * self.level / (problem.n * self.pi0) if self.pi0 else Fraction(1)
            return within(p - min(value, self.largest), strictly)

        return stepped(problem, order, passes)


def _two_stage(problem: Problem, level: Fraction, pvalues: PValues) -> Stage:
    n, r = problem.n, int(Stage(level).decide(problem, pvalues).sum())
    return Stage(level) if r in (0, n) else Stage(level, Fraction(n - r, n))


def _side(pvalues: PValues, index: int, cut: Fraction) -> Fraction:
    """p - lambda, or 0 for a float that stands for lambda."""
    return Fraction(0) if pvalues.ties(index, cut) else pvalues.exact(index) - cut


def _storey(problem: Problem, alpha: Fraction, pvalues: PValues) -> Stage:
    n, cut = problem.n, problem.lambda_
    large = sum(_side(pvalues, index, cut) >= 0 for index in range(n))
    return Stage(alpha, problem.pi0 or min(Fraction(1), large / (n * (1 - cut))))


def _storey_taylor_siegmund(problem: Problem, alpha: Fraction, pvalues: PValues) -> Stage:
    n, cut = problem.n, problem.lambda_
    large = sum(_side(pvalues, index, cut) > 0 for index in range(n))
    return Stage(alpha, (1 + large) / (n * (1 - cut)), cut)


LAST_STAGES: dict[str, Callable[[Problem, Fraction, PValues], Stage]] = {
    "benjamini-krieger-yekutieli": lambda p, alpha, x: _two_stage(p, alpha / (1 + alpha), x),
    "two-stage-benjamini-hochberg": _two_stage,
    "storey": _storey,
    "storey-taylor-siegmund": _storey_taylor_siegmund,
}


@dataclass(frozen=True)
class _Adaptive(Rule):
    problem: Problem
    alpha: Fraction

    def _stage(self, pvalues: PValues) -> Stage:
        return LAST_STAGES[self.problem.method.name](self.problem, self.alpha, pvalues)

    def null_share(self, pvalues: PValues) -> Fraction:
        return self._stage(pvalues).pi0

    def decide(self, pvalues: PValues) -> Flags:
        return self._stage(pvalues).decide(self.problem, pvalues)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Any]:
        """Benjamini and Hochberg's, times alpha over the level of the last stage."""
        stage, order, n = self._stage(pvalues), ascending(pvalues), self.problem.n
        levels = [
            n * pvalues.exact(index) / i * stage.pi0 * self.alpha / stage.level
            if _side(pvalues, index, stage.largest) <= 0
            else Fraction(1)
            for i, index in enumerate(order, start=1)
        ]
        return adjusted(self.problem, self.alpha, running(self.problem, order, levels), rejected)


def build(problem: Problem, alpha: Fraction) -> Built:
    return Procedure(problem, alpha, _Adaptive(problem, alpha))
