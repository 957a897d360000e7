"""C(1) and C(2), of Theorems 3.2, 3.3, 3.5 and 3.6, as exact rationals.

Floats screen the candidates, and rationals decide among the survivors. Here u is the unit
roundoff. The template's floats are correctly rounded, and its range is limited, so nothing
underflows. Sums are taken by parts, so no summand is negative and errors stay relative.
"""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import UNIT_ROUNDOFF, Floats, Integers
from fdpexact.exact import _stepup_screen
from fdpexact.exact._indices import Indices
from fdpexact.exact._scale import Scale
from fdpexact.model.problem import Problem
from fdpexact.plumbing.progress import track
from fdpexact.templates import quotients


class _Shape:
    """The template over beta."""

    def __init__(self, problem: Problem, beta: Fraction) -> None:
        n = problem.n
        self._ratios = problem.template.ratios(np.arange(1, n + 1), n, problem.gamma, beta)
        self.floats: Floats = np.concatenate([[0.0], quotients(self._ratios)])

    def exact(self, j: Integers) -> tuple[list[int], list[int]]:
        return self._ratios[0][j - 1].tolist(), self._ratios[1][j - 1].tolist()

    def total(self, j: Integers, divisors: Integers) -> fmpq:
        """The sum of shape[j] / divisors. Adding in pairs keeps the operands alike in size."""
        rows = zip(*self.exact(j), divisors.tolist(), strict=True)
        terms = [fmpq(top, bottom * divisor) for top, bottom, divisor in rows] or [fmpq(0)]
        while len(terms) > 1:
            odd = terms[-1:] if len(terms) % 2 else []
            terms = [x + y for x, y in zip(terms[::2], terms[1::2], strict=False)] + odd
        return terms[0]


def unit_constant(problem: Problem, beta: Fraction, n0: int | None) -> Scale:
    """The constant, or its term for one n0, over beta."""
    indices, shape = Indices(problem), _Shape(problem, beta)
    if problem.theorem in ("3.2", "3.3"):
        return Scale.of(_largest_ratio(shape, *_c1_candidates(indices, problem.step, n0)))
    if n0 is not None:
        return Scale.of(_c2_term(indices, shape, problem.step, n0))
    if problem.step == "down":
        return Scale.of(_c2_down(indices, shape))
    # This sum takes seconds at n = 10^6, and a decision seldom needs more than its estimate.
    terms = _stepup_screen.survivors(indices, shape.floats)
    return Scale(partial(_c2_up, indices, shape, list(terms)), max(terms.values()))


def _c2_term(indices: Indices, shape: _Shape, step: str, n0: int) -> fmpq:
    w, j = indices.summands(step, n0)
    rises = np.flatnonzero(np.diff(w))  # Summing by parts gives the other summands weight 0.
    divisors = np.append(w[rises] * (w[rises] + 1), w[-1])
    return n0 * shape.total(np.append(j[rises], j[-1]), divisors)


def _c2_up(indices: Indices, shape: _Shape, null_counts: list[int]) -> fmpq:
    return max(_c2_term(indices, shape, "up", n0) for n0 in track(null_counts, "Summing exactly"))


def _c1_candidates(indices: Indices, step: str, n0: int | None) -> tuple[Any, Any, Any]:
    """Triples (n0, w, j) such that C(1) is the largest n0 * shape[j] / w."""
    n, k = indices.n, indices.k
    if n0 is not None:
        w, j = indices.summands(step, n0)
        return np.full_like(w, n0), w, j
    if step == "up":
        # shape[j] counts most with the least i for which m*(i) >= j, and then n1 = j - i.
        j = np.arange(k, n + 1)
        i = np.maximum(indices.least_errors(j), k)
        return n - j + i, i, j
    # n1 caps m(i) at i = M only. Below M the index is fixed, and the largest such n0 is best.
    nulls, free = np.arange(k, n + 1), np.arange(1, n + 1)
    free_nulls = n - 1 - indices.reach(free)
    allowed = free_nulls >= np.maximum(free, k)
    i = np.append(indices.M(nulls), free[allowed])
    nulls = np.append(nulls, free_nulls[allowed])
    return nulls, np.maximum(i, k), indices.index(i, nulls)


def _largest_ratio(shape: _Shape, n0: Integers, w: Integers, j: Integers) -> fmpq:
    # Three roundings each, so the true maximum is within 6u of the largest float.
    estimates = n0 * shape.floats[j] / w
    close = estimates >= estimates.max() * (1 - 16 * UNIT_ROUNDOFF)
    best_top, best_bottom = 0, 1
    rows = zip(n0[close].tolist(), w[close].tolist(), *shape.exact(j[close]), strict=True)
    for nulls, divisor, top, bottom in rows:
        if nulls * top * best_bottom > best_top * divisor * bottom:
            best_top, best_bottom = nulls * top, divisor * bottom
    return fmpq(best_top, best_bottom)


def _c2_down(indices: Indices, shape: _Shape) -> fmpq:
    """The term is n0 (prefix + shape[m_bar(M)] / w), with w = max(M, k).

    The prefix, the sum over k <= i < w of shape[m_bar(i)] / (i (i + 1)), is shared by all n0.
    """
    k = indices.k
    n0 = np.arange(k, indices.n + 1)
    M = indices.M(n0)
    w, last = np.maximum(M, k), indices.index(M, n0)
    i = np.arange(k, w.max())
    j, divisors = indices.uncapped(i), i * (i + 1)
    prefixes = np.concatenate([[0.0], np.cumsum(shape.floats[j] / divisors)])
    # At most len(i) + 4 roundings each; twice that apart, doubled again for second-order terms.
    estimates = n0 * (prefixes[w - k] + shape.floats[last] / w)
    close = np.flatnonzero(estimates >= estimates.max() * (1 - 4 * (len(i) + 8) * UNIT_ROUNDOFF))
    close = close[np.argsort(w[close])]
    best, prefix, summed = fmpq(0), fmpq(0), 0
    rows = zip(n0[close].tolist(), w[close].tolist(), *shape.exact(last[close]), strict=True)
    for nulls, divisor, top, bottom in rows:
        if divisor - k > summed:
            prefix += shape.total(j[summed : divisor - k], divisors[summed : divisor - k])
            summed = divisor - k
        best = max(best, nulls * (prefix + fmpq(top, bottom * divisor)))
    return best
