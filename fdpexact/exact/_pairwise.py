"""The terms of C (Theorem 3.4) and C(3) (Theorems 3.7 and 3.8), in balls or in rationals."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from itertools import accumulate, repeat
from typing import Any

import numpy as np
from flint import arb, fmpq

from fdpexact.core.numbers import Floats, to_fmpq
from fdpexact.exact import _conditional_screen, _pairwise_screen
from fdpexact.exact._indices import Indices
from fdpexact.model.problem import Problem
from fdpexact.plumbing.progress import track

_Table = Callable[[int, int], Any]
_SCREEN_FROM = 8
# How quickly the blocks grow in the first and the second screen of Theorem 3.4.
_COARSE, _FINE = 1.6, 1.08


class Terms:
    """The terms at one level. Balls have the precision that was current when it was made."""

    def __init__(self, problem: Problem, beta: Fraction, *, in_balls: bool) -> None:
        self._problem, self._beta, self._in_balls = problem, beta, in_balls
        self._indices = Indices(problem)
        self._number: Callable[[Any], Any] = arb if in_balls else fmpq

    def term(self, n0: int) -> Any:
        """The minimum over K is enclosed, never chosen by midpoints."""
        if self._problem.theorem == "3.4":
            return self._conditional(n0)
        by_K = self._down(n0) if self._problem.step == "down" else self._up(n0)
        return reduce(arb.min if self._in_balls else min, by_K)

    def marginal(self, n0: int) -> fmpq:
        """The last K of C(3), which uses no F and so is rational. It bounds the term above."""
        w, j = self._summands(n0)
        return n0 * sum(_rises([self._points[at] for at in j], w), fmpq(0))

    def upper_bounds(self) -> Floats | None:
        """A proved bound on the term of every n0, where one is far cheaper than the terms."""
        p = self._problem
        if p.n < _SCREEN_FROM:
            return None
        if p.theorem == "3.8":
            return _pairwise_screen.upper_bounds(self._indices, self._points, self._F)
        if p.theorem == "3.4" and p.law.curvature:
            balls = [self._by_blocks(n0, _COARSE) for n0 in track(p.null_counts, "Bounding")]
            return np.nextafter([float(bound.upper()) for bound in balls], np.inf)
        return None

    def not_below(self, upper: Floats, level: arb) -> list[int]:
        """The n0 whose term is not proved below `level`, given the `upper_bounds`."""
        pairs = zip(self._problem.null_counts, upper.tolist(), strict=True)
        left = [n0 for n0, bound in pairs if not arb(bound) < level]
        if self._problem.theorem != "3.4":
            return left
        return [n0 for n0 in track(left, "Bounding") if not self._by_blocks(n0, _FINE) < level]

    def _by_blocks(self, n0: int, growth: float) -> arb:
        p = self._problem
        return _conditional_screen.upper_bound(p.law, self._beta, p.k, n0, growth)

    @cached_property
    def _points(self) -> list[fmpq]:
        """The template at indices 0 to n, as probabilities."""
        p, beta = self._problem, to_fmpq(self._beta)
        tops, bottoms = p.template.ratios(np.arange(1, p.n + 1), p.n, p.gamma, self._beta)
        ratios = map(fmpq, tops.tolist(), bottoms.tolist())
        return [fmpq(0), *(min(beta * ratio, fmpq(1)) for ratio in ratios)]

    @cached_property
    def _a(self) -> list[Any]:
        return list(map(self._number, self._points))

    @cached_property
    def _F(self) -> _Table:
        table = self._table(self._points)
        return cache(table) if self._problem.step == "down" else table

    def _table(self, points: Sequence[fmpq]) -> _Table:
        law = self._problem.law
        if self._in_balls:
            return law.ball_table(points)
        return lambda i, j: law.of_rationals(points[i], points[j])

    def _summands(self, n0: int) -> tuple[list[int], list[int]]:
        w, j = self._indices.summands(self._problem.step, n0)
        return w.tolist(), j.tolist()

    def _conditional(self, n0: int) -> Any:
        """Equation (14)."""
        k = self._problem.k
        levels = [to_fmpq(self._beta) * i / n0 for i in range(k, n0 + 1)]
        joint = list(map(self._table(levels), range(len(levels)), repeat(0)))
        return (n0 - 1) * sum(_rises(joint, range(k - 1, n0))) / self._number(levels[0])

    def _down(self, n0: int) -> list[Any]:
        """Equation (25) for each K."""
        (w, j), F = self._summands(n0), self._F
        by_K = list(accumulate(_rises([self._a[at] for at in j], w)))
        later = self._number(0)
        for i in range(len(j) - 1, 0, -1):
            square, pairs = F(j[i], j[i]), w[i] * (w[i] - 1)
            by_K[i - 1] += (n0 - 1) * (later + square / pairs) - F(j[i - 1], j[i]) / w[i]
            later += (square - F(j[i - 1], j[i - 1])) / pairs
        return [n0 * value for value in by_K]

    def _up(self, n0: int) -> list[Any]:
        """Equation (28) for each K.

        Summing over s by parts, with weights 1 / (s (s + 1)) and 1 / n0 for the last, the F and G
        summands of row r are (onward(r, r) - onward(r - 1, r)) / r, where onward(x, r) is the
        weighted sum of F(a[x], a[s]) over s >= r.
        """
        (r, j), F = self._summands(n0), self._F
        rises = _rises([self._a[at] for at in j], r)
        by_K = list(accumulate(rises))
        weights = [self._number(fmpq(1, s * (s + 1) if s < n0 else n0)) for s in r]
        later = onward = self._number(0)
        for i in track(range(len(j) - 1, -1, -1), "Rows of the double sum"):
            beyond = sum(map(operator.mul, map(partial(F, j[i]), j[i + 1 :]), weights[i + 1 :]))
            if i + 1 < len(j):
                later += (rises[i + 1] + (n0 - 1) * (onward - beyond)) / r[i + 1]
                by_K[i] += later
            onward = beyond + weights[i] * F(j[i], j[i])
        return [n0 * value for value in by_K]


def _rises(values: list[Any], divisors: Sequence[int]) -> list[Any]:
    """Each value's rise over the one before, the first over 0, divided by its divisor."""
    return [(y - x) / w for x, y, w in zip([0, *values], values, divisors, strict=False)]
