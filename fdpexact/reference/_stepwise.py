"""Step-down and step-up decisions, and adjusted p-values, by their definitions."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from fdpexact.core.enclosure import bounds
from fdpexact.core.numbers import Flags
from fdpexact.core.values import Values
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule
from fdpexact.reference._arithmetic import numeric

Built: TypeAlias = Procedure[Values[Any], Values[Any], Any, Any]


@dataclass(frozen=True)
class Stepwise(Rule):
    """Decisions are made in rationals, whatever arithmetic the numbers are reported in."""

    problem: Problem
    alpha: Fraction

    @abstractmethod
    def value(self, i: int) -> Any:
        """The ith critical value, for i >= k."""

    def excess(self, i: int, p: Fraction) -> Any:
        """A number with the sign of p minus the ith critical value."""
        return p - self.value(i)

    @abstractmethod
    def level(self, i: int, p: Fraction) -> Fraction | None:
        """The smallest alpha whose ith critical value reaches p, if a formula gives it."""

    def critical_values(self, count: int) -> Values[Any]:
        ranks = (max(i, self.problem.k) for i in range(1, count + 1))
        return Values(count, [reported(self.problem, self.value(i)) for i in ranks].__getitem__)

    def decide(self, pvalues: PValues) -> Flags:
        order = ascending(pvalues)

        def passes(i: int) -> bool:
            cutoff, strictly = pvalues.cutoff(order[i - 1])
            return within(self.excess(max(i, self.problem.k), cutoff), strictly)

        return stepped(self.problem, order, passes)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Any] | None:
        order, k = ascending(pvalues), self.problem.k
        levels = [self.level(max(i, k), pvalues.exact(at)) for i, at in enumerate(order, start=1)]
        if None in levels:
            return None
        return adjusted(self.problem, self.alpha, running(self.problem, order, levels), rejected)


@dataclass(frozen=True)
class Listed(Stepwise):
    """`is_proportional` says that the values are proportional to alpha."""

    values: Sequence[Fraction]
    is_proportional: bool = False

    def value(self, i: int) -> Fraction:
        return self.values[i - 1]

    def level(self, i: int, p: Fraction) -> Fraction | None:
        return proportional(p, self.value(i), self.alpha) if self.is_proportional else None


def listed(problem: Problem, alpha: Fraction, values: Sequence[Fraction]) -> Rule:
    """The rule with these n critical values, and no adjusted p-values."""
    return Listed(problem, alpha, values)


def proportional(p: Fraction, value: Fraction, alpha: Fraction) -> Fraction:
    return p * alpha / value if value else Fraction(p > 0)


def ascending(pvalues: PValues) -> list[int]:
    return sorted(range(len(pvalues)), key=pvalues.cutoff)


def within(excess: Any, strictly: bool) -> bool:
    """Whether a p-value passes, given its `PValues.cutoff` and how far that is above the bar."""
    return bool(excess < 0 if strictly else excess <= 0)


def stepped(problem: Problem, order: list[int], passes: Callable[[int], bool]) -> Flags:
    n = problem.n
    if problem.step == "down":
        count = next((i - 1 for i in range(1, n + 1) if not passes(i)), n)
    else:
        count = next((i for i in range(n, 0, -1) if passes(i)), 0)
    return np.isin(np.arange(n), order[:count])


def running(problem: Problem, order: list[int], levels: list[Any]) -> list[Any]:
    """The running maximum of step-down, or minimum of step-up, in input order."""
    if problem.step == "down":
        extremes = list(accumulate(levels, max))
    else:
        extremes = list(accumulate(reversed(levels), min))[::-1]
    by_index = dict(zip(order, extremes, strict=True))
    return [by_index[index] for index in range(problem.n)]


def adjusted(problem: Problem, alpha: Fraction, levels: list[Any], rejected: Flags) -> Values[Any]:
    """Capped at 1, or at alpha: a float that ties with its critical value can lie above it."""
    values = []
    for level, is_rejected in zip(levels, rejected, strict=True):
        cap = alpha if is_rejected else Fraction(1)
        value = reported(problem, level if bounds(level)[0] < cap else cap)
        values.append(_on_its_side(problem, value, alpha, is_rejected))
    return Values(len(values), values.__getitem__)


def reported(problem: Problem, value: Any) -> Any:
    """A Fraction becomes an mpmath number where the problem is worked in those."""
    if not isinstance(value, Fraction):
        return value
    arithmetic = numeric(problem)
    with arithmetic.context():
        return arithmetic.number(value)


def _on_its_side(problem: Problem, value: Any, alpha: Fraction, is_rejected: bool) -> Any:
    """Rounding in mpmath must not carry an adjusted p-value across alpha."""
    if (bounds(value)[0] <= alpha) == is_rejected:
        return value
    nudge = numeric(problem).tie
    return reported(problem, alpha * (1 - nudge if is_rejected else 1 + nudge))
