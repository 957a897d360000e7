"""Raises critical values, exactly, until the true worst case under any dependence stops them.

Each move lifts one run of tied values towards the next value, or alpha. Each n0 holds a dual, whose
bound is linear in the move. When a bound reaches alpha that n0 is solved afresh, and the move ends
only if its worst case really is alpha and rises further. The worst case is concave along a move,
so one look at the far end tells.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from flint import fmpq

from fdpexact.core.numbers import to_fmpq, to_fraction
from fdpexact.core.step import Step
from fdpexact.plumbing.progress import track
from fdpexact.truth._lattice_checker import boundary
from fdpexact.truth._marginal import Optimum, any_dependence
from fdpexact.truth._setting import Setting
from fdpexact.truth._worst_case import worst_case


class Event(NamedTuple):
    """The direction of a procedure, and what counts as its error."""

    step: Step
    gamma: Fraction
    k: int

    def setting(self, values: Iterable[Fraction]) -> Setting:
        return Setting(tuple(min(value, Fraction(1)) for value in values), *self)


def raised(values: Sequence[Fraction], event: Event, alpha: Fraction) -> list[Fraction]:
    """From rank k upward, raise each value, and later ones as order demands, as far as is safe.

    The worst case of `values` must be at most alpha. Ranks below k move with rank k.
    """
    search = _Search(event.setting(values), alpha)
    for rank in track(range(event.k, len(values) + 1), "Raising the critical values"):
        first = rank - 1 if rank > event.k else 0
        while search.setting.values[first] < alpha and search.lift(first):
            pass
    return list(map(max, values, search.setting.values))


def certificate(values: Sequence[Fraction], event: Event) -> dict[str, Any]:
    """The proof of the exact worst case over every n0."""
    return worst_case(values, event.step, gamma=event.gamma, k=event.k).certificate


def markov_bound(values: Sequence[Fraction], event: Event) -> Fraction:
    """The largest mean cost, over n0, when a null in a cell of the boundary costs 1/c."""

    def mean_cost(n0: int) -> fmpq:
        levels = boundary(values, *event, n0)
        cells = zip(pairwise([fmpq(0), *map(to_fmpq, levels)]), levels.values(), strict=True)
        return n0 * sum(((high - low) / c for (low, high), c in cells), fmpq(0))

    return to_fraction(max(map(mean_cost, range(event.k, len(values) + 1))))


class _Bound:
    """A dual for one n0: how far its bound is below alpha, and how it grows with the values."""

    def __init__(self, optimum: Optimum, n0: int, n: int, slack: Fraction) -> None:
        self.optimum, self.slack = optimum, to_fmpq(slack)
        rates = [fmpq(0)] * (n + 1)
        for sign, prices in ((1, optimum.prices.below), (-1, optimum.prices.above)):
            for rank, price in prices.items():
                rates[rank] += sign * n0 * to_fmpq(price)
        self._totals = list(accumulate(rates))

    def slope(self, first: int, stop: int) -> fmpq:
        return self._totals[stop] - self._totals[first]


class _Search:
    def __init__(self, setting: Setting, alpha: Fraction) -> None:
        self.setting, self._alpha = setting, alpha
        self._bounds: dict[int, _Bound] = {}
        for n0 in track(range(setting.k, setting.n + 1), "Null counts"):
            self._bounds[n0] = self._solve(n0, setting)
            assert self._bounds[n0].slack >= 0

    def lift(self, first: int) -> bool:
        """Lift `values[first]` and the later ones tied with it. Say if they went all the way."""
        values = self.setting.values
        stop = bisect_right(values, values[first])
        goal = min([self._alpha, *values[stop : stop + 1]])
        slopes = {n0: bound.slope(first, stop) for n0, bound in self._bounds.items()}
        base = to_fmpq(values[first])
        # The height at which each rising bound reaches alpha.
        reach = {n0: self._bounds[n0].slack / x for n0, x in slopes.items() if x > 0}
        rise = room = to_fmpq(goal) - base
        while reach and reach[n0 := min(reach, key=reach.__getitem__)] < room:
            height = reach.pop(n0)
            bound = self._solve(n0, self._with(first, stop, to_fraction(base + height)))
            if not bound.slack and bound.slope(first, stop) > 0:
                far = self._solve(n0, self._with(first, stop, goal))
                if far.slack or far.slope(first, stop):
                    rise = height
                else:
                    bound = far
            slopes[n0] = bound.slope(first, stop)
            bound.slack += slopes[n0] * height
            self._bounds[n0] = bound
            if rise < room:
                break
            if slopes[n0] > 0:
                reach[n0] = bound.slack / slopes[n0]
        if rise:
            self.setting = self._with(first, stop, to_fraction(base + rise))
            for n0, slope in slopes.items():
                self._bounds[n0].slack -= slope * rise
        return rise == room

    def _with(self, first: int, stop: int, value: Fraction) -> Setting:
        values = self.setting.values
        return replace(
            self.setting, values=values[:first] + (value,) * (stop - first) + values[stop:]
        )

    def _solve(self, n0: int, setting: Setting) -> _Bound:
        earlier = self._bounds.get(n0)
        optimum = any_dependence(setting, n0, None if earlier is None else earlier.optimum)
        return _Bound(optimum, n0, setting.n, self._alpha - optimum.value)
