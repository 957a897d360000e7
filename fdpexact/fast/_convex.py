"""The support line procedure in floats: an isotonic fit to the gaps between the p-values."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Flags, Floats
from fdpexact.core.sorting import argsort
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule


@dataclass(frozen=True)
class _SupportLine(Rule):
    problem: Problem
    alpha: Fraction

    skips_ones = True

    def _levels(self, p: Floats) -> Floats:
        from scipy.optimize import isotonic_regression

        order, widths = argsort(p), np.diff(self.problem.ranks(len(p)), prepend=0.0)
        gaps = np.diff(p[order], prepend=0) * (self.problem.n / widths)
        levels = np.empty(len(p))
        levels[order] = np.minimum(isotonic_regression(gaps, weights=widths).x, 1)
        return levels

    def decide(self, pvalues: PValues) -> Flags:
        return self._levels(pvalues.floats) <= float(self.alpha)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Floats:
        return self._levels(pvalues.floats)


def build(problem: Problem, alpha: Fraction) -> Procedure[Floats, Floats, float, float]:
    return Procedure(problem, alpha, _SupportLine(problem, alpha))
