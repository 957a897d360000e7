"""Hommel's adjusted p-values, exactly, through a convex hull (Meijer, Krebs and Goeman 2019).

Leave out the c smallest p-values. The local p-value of the rest is s(n - c) times the least
p / (rank - c), which a corner of the lower convex hull attains. Call its running maximum over c
the jump at c. With c the first place where the jump reaches s(n - c - 1) p, the adjusted value of
p is the smaller of that jump and s(n - c) p.
"""

from bisect import bisect_left
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import UNIT_ROUNDOFF, Flags, Floats, Integers
from fdpexact.exact._harmonic import Harmonic, harmonic_times
from fdpexact.exact._hull import Corner, lower_hull
from fdpexact.exact._reals import Real, adjusted_value, pvalue
from fdpexact.exact._running import running_records
from fdpexact.exact._scale import Scale
from fdpexact.exact._stepwise import value_brackets
from fdpexact.exact._thresholds import widened
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.rule import Exact
from fdpexact.plumbing.progress import track

# (i, x) stands for s(i) x.
_Term: TypeAlias = tuple[int, Real]


class HommelLevels:
    def __init__(
        self, problem: Problem, alpha: Fraction, pvalues: PValues, rejected: Flags
    ) -> None:
        self._problem, self._alpha, self._pvalues, self._rejected = (
            problem,
            alpha,
            pvalues,
            rejected,
        )
        self._is_simes = problem.dependence == "positive"
        self._order, self._ranks = pvalues.order(), problem.ranks(len(pvalues))
        self._places = np.empty_like(self._order)
        self._places[self._order] = c = np.arange(len(pvalues))
        low, high = value_brackets(pvalues, self._order)
        self._anchors = _tangents(lower_hull(pvalues, self._order, self._ranks))
        s, slack = self._sizes()
        factors = s[:-1] / (self._ranks[self._anchors] - c)
        least, most = widened(low[self._anchors] * factors, high[self._anchors] * factors, slack)
        # Simes' local p-values rise by themselves.
        self._holders = c if self._is_simes else self._records(least, most)
        self._jump_brackets = least, most = least[self._holders], most[self._holders]
        reach = widened(least[:-1] / s[1:-1], most[:-1] / s[1:-1], slack)
        self._earliest = np.searchsorted(np.maximum.accumulate(reach[1]), low)
        self._latest = np.searchsorted(np.maximum.accumulate(reach[0]), high)
        self._own_low, _ = widened(low * s[self._latest], high, slack)

    def _p(self, place: int) -> Real:
        return pvalue(self._pvalues, int(self._order[place]))

    def _sizes(self) -> tuple[Floats, float]:
        """s(n - c) for each c, and twice its relative error with a few more roundings."""
        i = self._problem.n - np.arange(len(self._order) + 1.0)
        if self._is_simes:
            return i, 16 * UNIT_ROUNDOFF
        first = Harmonic(int(i[-1]), fmpq(1)).estimate
        return i * np.cumsum(np.append(first, 1 / i[-2::-1]))[::-1], (
            2 * len(i) + 16
        ) * UNIT_ROUNDOFF

    def _records(self, low: Floats, high: Floats) -> Integers:
        def beats(c: int, holder: int) -> bool:
            return self._compare(self._local(c), self._local(holder)) > 0

        return running_records(np.clip(low, 0, 1), np.clip(high, 0, 1), beats)

    def _local(self, c: int) -> _Term:
        anchor = self._anchors[c]
        return self._problem.n - c, self._p(anchor).times(fmpq(1, int(self._ranks[anchor]) - c))

    def _jump(self, c: int) -> _Term:
        return self._local(int(self._holders[c]))

    def _real(self, term: _Term) -> Real:
        i, x = term
        return x.times(fmpq(i) if self._is_simes else harmonic_times(i, fmpq(i)))

    def _compare(self, first: _Term, second: _Term) -> int:
        if first[0] == second[0]:
            return first[1].compare(second[1])
        return self._real(first).compare(self._real(second))

    def _reaches(self, p: Real, c: int) -> bool:
        return self._compare(self._jump(c), (self._problem.n - c - 1, p)) >= 0

    def _level(self, place: int) -> Real:
        p, window = self._p(place), (int(self._earliest[place]), int(self._latest[place]))
        c = bisect_left(range(len(self._order)), True, *window, key=partial(self._reaches, p))
        own, jump = (self._problem.n - c, p), self._jump(c)
        return self._real(own if self._compare(own, jump) < 0 else jump)

    def item(self, index: int) -> Exact:
        level = self._level(self._places[index])
        return adjusted_value(level, self._alpha, self._rejected[index], self._problem.precision)

    def floats(self) -> Floats:
        """Rounding is monotone, so the smaller of two rounded terms is the rounded smaller one."""
        c, (low, high) = self._latest, self._jump_brackets
        used = np.flatnonzero((np.bincount(c, minlength=len(c)) > 0) & (low < 1))
        jumps, holders = np.ones(len(c)), self._holders[used]
        anchors = self._anchors[holders]
        jumps[used] = self._rounded(anchors, holders, self._ranks[anchors] - holders)
        levels = np.minimum(jumps[c], 1)
        own = np.flatnonzero(self._own_low < np.minimum(high[c], 1))
        levels[own] = np.minimum(levels[own], self._rounded(own, c[own], np.ones_like(own)))
        before: Real | None = None
        for place in track(np.flatnonzero(self._earliest < c).tolist(), "Settling ties"):
            if before is None or self._p(place).compare(before):
                before, nearest = self._p(place), self._level(place).nearest()
            levels[place] = nearest
        return levels[self._places]

    def _rounded(self, places: Integers, c: Integers, divisors: Integers) -> Floats:
        """The nearest doubles of s(n - c) p / divisor."""
        sizes, indices, pvalues = self._problem.n - c, self._order[places], self._pvalues
        values = np.full(len(places), np.nan)
        if self._is_simes:
            p, residuals = pvalues.floats[indices], pvalues.residuals(indices)
            values = Scale.of(fmpq(1)).nearest_products(p, residuals, (sizes, divisors))
        for at in track(np.flatnonzero(np.isnan(values)).tolist(), "Adjusting"):
            term = int(sizes[at]), self._p(places[at]).times(fmpq(1, int(divisors[at])))
            values[at] = self._real(term).nearest()
        return values


def _tangents(hull: list[Corner]) -> Integers:
    """For each c, its corner. One serves until the next edge, drawn backwards, meets the axis."""
    stops = [0]
    for corner, after in pairwise(track(hull, "Finding the tangents")):
        is_steeper = partial(_is_steeper, corner, after)
        stops.append(bisect_left(range(corner[1]), True, stops[-1], key=is_steeper))
    places = [place for place, _, _ in hull]
    return np.repeat(places, np.diff([*stops, places[-1] + 1]))


def _is_steeper(corner: Corner, after: Corner, c: int) -> bool:
    return corner[2].times(fmpq(after[1] - c, corner[1] - c)).compare(after[2]) > 0
