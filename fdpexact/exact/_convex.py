"""The support line procedure, exactly. An adjusted p-value is n times a slope of the hull."""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Flags, Floats
from fdpexact.core.values import Values
from fdpexact.exact._hull import ORIGIN, Corner, lower_hull, slope
from fdpexact.exact._reals import Real, adjusted_value, pvalue
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Exact, Rule
from fdpexact.model.typed import as_typed
from fdpexact.plumbing.progress import track


@dataclass(frozen=True)
class _SupportLine(Rule):
    problem: Problem
    alpha: Fraction

    skips_ones = True

    def decide(self, pvalues: PValues) -> Flags:
        edges, alpha = _Edges(self.problem, pvalues), Real.of(self.alpha)
        count = bisect_right(range(edges.count), 0, key=lambda at: edges.level(at).compare(alpha))
        return edges.under < count

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Exact]:
        edges = _Edges(self.problem, pvalues)
        return Values(len(pvalues), edges.item, edges.floats)


class _Edges:
    """The edges of the hull from the origin on, and the one `under` each p-value."""

    def __init__(self, problem: Problem, given: PValues) -> None:
        self._problem, self._pvalues = problem, as_typed(given)
        order = self._pvalues.order()
        hull = lower_hull(self._pvalues, order, problem.ranks(len(order)), ORIGIN)
        self._ends = [(place, rank, int(order[place])) for place, rank, _ in hull[1:]]
        self.count, self.under = len(self._ends), np.empty_like(order)
        self.under[order] = np.repeat(
            np.arange(self.count), np.diff([place for place, _, _ in hull])
        )

    def _end(self, edge: int) -> Corner:
        place, rank, index = self._ends[edge]
        return place, rank, pvalue(self._pvalues, index)

    def level(self, edge: int) -> Real:
        start = self._end(edge - 1) if edge else ORIGIN
        return slope(start, self._end(edge)).times(fmpq(self._problem.n))

    def item(self, index: int) -> Exact:
        return adjusted_value(
            self.level(self.under[index]), Fraction(1), False, self._problem.precision
        )

    def floats(self) -> Floats:
        levels = [self.level(edge).nearest() for edge in track(range(self.count), "Adjusting")]
        return np.array(levels)[self.under]


def build(problem: Problem, alpha: Fraction) -> Procedure:
    return Procedure(problem, alpha, _SupportLine(problem, alpha))
