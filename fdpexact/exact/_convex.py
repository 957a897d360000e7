"""The support line procedure, exactly. An adjusted p-value is n times a slope of the hull."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import pairwise

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Flags, Floats, Integers, to_fraction
from fdpexact.core.values import Values
from fdpexact.exact._hull import ORIGIN, lower_hull
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Exact, Rule
from fdpexact.model.typed import as_typed


@dataclass(frozen=True)
class _SupportLine(Rule):
    problem: Problem
    alpha: Fraction

    skips_ones = True

    def _edges(self, given: PValues) -> tuple[list[Fraction], Integers]:
        """The level of each edge of the hull, and the edge under each p-value."""
        pvalues, n = as_typed(given), self.problem.n
        order = pvalues.order()
        hull = lower_hull(pvalues, order, self.problem.ranks(len(order)), ORIGIN)
        slopes = [(y1 - y0) / (x1 - x0) for (_, x0, y0), (_, x1, y1) in pairwise(hull)]
        edges = np.empty_like(order)
        edges[order] = np.repeat(np.arange(len(slopes)), np.diff([place for place, _, _ in hull]))
        return [to_fraction(min(n * slope, fmpq(1))) for slope in slopes], edges

    def decide(self, pvalues: PValues) -> Flags:
        levels, edges = self._edges(pvalues)
        return edges < sum(level <= self.alpha for level in levels)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Exact]:
        found = self._edges(pvalues)
        return Values(len(pvalues), partial(_level, *found), partial(_doubles, *found))


def _level(levels: list[Fraction], edges: Integers, index: int) -> Fraction:
    return levels[int(edges[index])]


def _doubles(levels: list[Fraction], edges: Integers) -> Floats:
    return np.array(levels, dtype=float)[edges]


def build(problem: Problem, alpha: Fraction) -> Procedure:
    return Procedure(problem, alpha, _SupportLine(problem, alpha))
