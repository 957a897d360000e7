"""The support line procedure, as Soloff, Xiang and Fithian (2024) state it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.core.numbers import Flags
from fdpexact.core.values import Values
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule
from fdpexact.model.typed import as_typed
from fdpexact.reference._stepwise import Built, adjusted, ascending, running


@dataclass(frozen=True)
class _SupportLine(Rule):
    problem: Problem
    alpha: Fraction

    def _sorted(self, given: PValues) -> tuple[list[int], list[Fraction]]:
        pvalues = as_typed(given)
        order = ascending(pvalues)
        return order, [Fraction(0), *map(pvalues.exact, order)]

    def decide(self, pvalues: PValues) -> Flags:
        """The last R that maximises alpha R / n - p(R)."""
        n, (order, p) = self.problem.n, self._sorted(pvalues)
        count = max(range(n + 1), key=lambda R: (self.alpha * R / n - p[R], R))
        return np.isin(np.arange(n), order[:count])

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Any]:
        """The least alpha at which some R, from its own rank on, does as well as all before."""
        n, (order, p) = self.problem.n, self._sorted(pvalues)
        levels = [max(n * (p[R] - p[r]) / (R - r) for r in range(R)) for R in range(1, n + 1)]
        return adjusted(self.problem, self.alpha, running(self.problem, order, levels), rejected)


def build(problem: Problem, alpha: Fraction) -> Built:
    return Procedure(problem, alpha, _SupportLine(problem, alpha))
