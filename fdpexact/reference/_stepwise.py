"""Step-down and step-up decisions, and adjusted p-values, by their definitions."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from fdpexact.core.numbers import Flags
from fdpexact.core.values import Values
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Rule
from fdpexact.reference._arithmetic import Arithmetic


@dataclass(frozen=True)
class Stepwise(Rule):
    """Decisions are made in rationals, whatever `arithmetic` the numbers are reported in.

    `excess(i, p)` has the sign of p minus the ith critical value. `level(i, p)` is the smallest
    alpha whose ith critical value reaches p.
    """

    problem: Problem
    alpha: Fraction
    arithmetic: Arithmetic
    values: Callable[[], list[Any]]
    excess: Callable[[int, Fraction], Fraction]
    level: Callable[[int, Fraction], Fraction] | None

    def critical_values(self) -> Values:
        with self.arithmetic.context():
            return Values(self.problem.n, self.values().__getitem__)

    def decide(self, pvalues: PValues) -> Flags:
        n, order = self.problem.n, _ascending(pvalues)

        def passes(i: int) -> bool:
            cutoff, strictly = pvalues.cutoff(order[i - 1])
            excess = self.excess(i, cutoff)
            return excess < 0 if strictly else excess <= 0

        if self.problem.step == "down":
            count = next((i - 1 for i in range(1, n + 1) if not passes(i)), n)
        else:
            count = next((i for i in range(n, 0, -1) if passes(i)), 0)
        return np.isin(np.arange(n), order[:count])

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values | None:
        if self.level is None:
            return None
        order = _ascending(pvalues)
        levels = [self.level(i, pvalues.exact(index)) for i, index in enumerate(order, start=1)]
        if self.problem.step == "down":
            running = list(accumulate(levels, max))
        else:
            running = list(accumulate(reversed(levels), min))[::-1]
        # A float that ties with its critical value can lie just above it.
        with self.arithmetic.context():
            adjusted = {
                index: self.arithmetic.number(min(value, self.alpha if rejected[index] else 1))
                for index, value in zip(order, running, strict=True)
            }
        return Values(len(order), adjusted.__getitem__)


def _ascending(pvalues: PValues) -> list[int]:
    return sorted(range(len(pvalues)), key=pvalues.cutoff)
