"""The order of weighted or discrete p-values, and the null laws F_i at each of them."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Hashable
from functools import cache, cached_property, cmp_to_key, partial
from typing import Any, TypeAlias

import numpy as np
from flint import arb, fmpq

from fdpexact.core.numbers import Floats, Integers, to_fmpq
from fdpexact.core.sorting import argsort
from fdpexact.exact._doubles import log_of_rest, rest_of_exp
from fdpexact.exact._reals import Real, power_of_rest, pvalue
from fdpexact.exact._thresholds import Brackets, widened
from fdpexact.model.pvalues import PValues
from fdpexact.model.supports import Support, Supports
from fdpexact.model.weights import Weights
from fdpexact.plumbing.progress import track

# Values of F_i(t), each with the number of hypotheses that have it.
Groups: TypeAlias = list[tuple[Real, int]]


def sum_slack(length: int) -> float:
    """Room for a sum of so many nonnegative doubles, and for 200 more roundings."""
    return (length + 256) * 2.0**-52


def exact_order(
    low: Floats, high: Floats, name: Callable[[int], Any], compare: Callable[[int, int], int]
) -> Integers:
    """Sort numbers that lie in brackets. Where those overlap, `compare` tells, or equal names."""
    key = cmp_to_key(compare)
    order = argsort(np.maximum(low, 0))
    overlaps = np.maximum.accumulate(high[order])[:-1] >= low[order[1:]]
    runs = np.flatnonzero(np.diff(overlaps, prepend=False, append=False)).reshape(-1, 2)
    for first, last in track(runs.tolist(), "Settling ties"):
        alike: dict[Hashable, list[int]] = {}
        for index in order[first : last + 1].tolist():
            alike.setdefault(name(index), []).append(index)
        if len(alike) > 1:
            ranked = sorted(alike.values(), key=lambda members: key(members[0]))
            order[first : last + 1] = np.concatenate(ranked)
    return order


def _largest(groups: list[tuple[Any, int]], count: int) -> list[tuple[Any, int]]:
    """The last `count` members of groups that are in rising order."""
    kept = []
    for value, size in reversed(groups):
        if count > 0:
            kept.append((value, min(size, count)))
        count -= size
    return kept


class NullLaws(ABC):
    """`order` leaves out the hypotheses that no level below 1 rejects. `at` counts along it."""

    order: Integers

    def __init__(self, pvalues: PValues, to_decide: bool) -> None:
        """Decisions go by the cutoffs of floats, and adjusted p-values by their values."""
        self._pvalues, self._to_decide = pvalues, to_decide

    def point(self, index: int) -> tuple[Real, bool]:
        """The p-value, and whether it stands for the numbers just above that."""
        value = pvalue(self._pvalues, index)
        if not self._to_decide or value.known is None:
            return value, False
        cutoff, strictly = self._pvalues.cutoff(index)
        return Real.of(cutoff), strictly

    def _below_one(self) -> Any:
        pvalues = self._pvalues
        flags = pvalues.floats < 1
        if pvalues.source is not None:
            flags[~flags] = [pvalues.exact(index) < 1 for index in np.flatnonzero(~flags).tolist()]
        return flags

    @abstractmethod
    def compare(self, index: int, other: int) -> int:
        """The order of two hypotheses' weighted p-values."""

    @abstractmethod
    def brackets(self, at: int) -> Brackets:
        """Bounds on every F_i(t), where t is the weighted p-value number `at`."""

    @abstractmethod
    def largest(self, at: int, count: int) -> Groups:
        """The largest `count` of the F_i(t)."""

    def pooled(self, at: int, count: int, trials: int) -> Groups | None:
        """Equal chances with the same product of 1 - F_i as `largest`, if a formula has them."""
        return None


class Arithmetic(NullLaws):
    """t = min(1, p / w) for weights of mean 1, and F_i(t) = w t below t = 1."""

    _keeps_ones = True  # A large weight takes a p-value of 1 below 1.

    def __init__(self, weights: Weights, pvalues: PValues, to_decide: bool) -> None:
        super().__init__(pvalues, to_decide)
        self._weights, w = weights, weights.floats
        live = np.flatnonzero((w > 0) & (self._keeps_ones or self._below_one()))
        p = (pvalues.keys if to_decide else pvalues.floats)[live]
        ends = self._transformed(np.nextafter(p, 0), np.nextafter(p, 1))
        low, high = widened(ends[0] / w[live], ends[1] / w[live])

        def name(at: int) -> object:
            given = p[at] if pvalues.source is None else pvalues.source[live[at]]
            return type(given), given, weights.which[live[at]]

        order = exact_order(low, high, name, lambda i, j: self.compare(live[i], live[j]))
        self.order, self.low, self.high = live[order], np.maximum(low[order], 0), high[order]

    def _transformed(self, low: Floats, high: Floats) -> Brackets:
        return low, high

    def _scaled(self, p: Real, ratio: fmpq) -> Real:
        """F_i at the weighted p-value of p, where `ratio` is w_i over the weight of p."""
        return p.times(ratio)

    def compare(self, index: int, other: int) -> int:
        (p, after), (q, also_after) = self.point(index), self.point(other)
        ratio = to_fmpq(self._weights.exact(other) / self._weights.exact(index))
        return self._scaled(p, ratio).compare(q) or after - also_after

    @cached_property
    def groups(self) -> list[tuple[fmpq, int]]:
        """The distinct weights, with their numbers."""
        sizes = enumerate(track(np.bincount(self._weights.which).tolist(), "Reading the weights"))
        return [(to_fmpq(self._weights.level(rank)), size) for rank, size in sizes]

    @cached_property
    def total(self) -> fmpq:
        return sum((weight * size for weight, size in self.groups), fmpq(0))

    def p_and_weight(self, at: int) -> tuple[Real, fmpq]:
        index = int(self.order[at])
        return self.point(index)[0], to_fmpq(self._weights.exact(index))

    def brackets(self, at: int) -> Brackets:
        w = self._weights.floats
        low, high = widened(self.low[at] * w, self.high[at] * w)
        t = widened(low.mean(), high.mean(), sum_slack(len(w)))
        return np.ones_like(w) if t[0] >= 1 else low, np.ones_like(w) if t[1] >= 1 else high

    def largest(self, at: int, count: int) -> Groups:
        p, own = self.p_and_weight(at)
        one = Real.of(fmpq(1))
        if p.times(self.total / len(self._pvalues) / own).compare(one) >= 0:
            return [(one, count)]
        chances = [(p.times(w / own), size) for w, size in _largest(self.groups, count)]
        return [(F if F.compare(one) < 0 else one, size) for F, size in chances]


class Geometric(Arithmetic):
    """t = 1 - (1 - p)^(1 / w), and F_i(t) = 1 - (1 - t)^w. The brackets are of -log(1 - t)."""

    _keeps_ones = False

    def _transformed(self, low: Floats, high: Floats) -> Brackets:
        return widened(log_of_rest(low), log_of_rest(high))

    def _scaled(self, p: Real, ratio: fmpq) -> Real:
        return power_of_rest(p, ratio) if ratio else Real.of(ratio)

    def brackets(self, at: int) -> Brackets:
        w = self._weights.floats
        with np.errstate(invalid="ignore"):  # Infinity times a weight of 0.
            most = np.fmax(self.high[at] * w, 0)
        return widened(rest_of_exp(self.low[at] * w), rest_of_exp(most))

    def largest(self, at: int, count: int) -> Groups:
        p, own = self.p_and_weight(at)
        return [(self._scaled(p, w / own), size) for w, size in _largest(self.groups, count)]

    def pooled(self, at: int, count: int, trials: int) -> Groups:
        p, own = self.p_and_weight(at)
        total = sum((w * size for w, size in _largest(self.groups, count)), fmpq(0))
        return [(self._scaled(p, total / own / trials), trials)]


class Discrete(NullLaws):
    """F_i(t) is the largest point of support i at or below t. The p-values are exact points."""

    def __init__(self, supports: Supports, pvalues: PValues) -> None:
        super().__init__(pvalues, to_decide=False)
        self._supports = supports
        self.order = pvalues.order(np.flatnonzero(self._below_one()))

    def compare(self, index: int, other: int) -> int:
        return self.point(index)[0].compare(self.point(other)[0])

    def _places(self, at: int) -> tuple[Integers, Integers]:
        """For each support, the last point that is surely at most t, and the last that may be."""
        supports, t = self._supports, self._pvalues.floats[self.order[at]]
        surely = supports.last_at_most(supports.high, np.nextafter(t, 0))
        return surely, supports.last_at_most(supports.low, np.nextafter(t, 1))

    def brackets(self, at: int) -> Brackets:
        supports, (surely, maybe) = self._supports, self._places(at)
        return supports.low.imag[surely][supports.which], supports.high.imag[maybe][supports.which]

    def largest(self, at: int, count: int) -> Groups:
        supports, (places, maybe) = self._supports, self._places(at)
        t, starts = self.point(self.order[at])[0], supports.starts
        for s in track(np.flatnonzero(places < maybe).tolist(), "Settling ties"):
            side = partial(_side, supports.distinct[s], starts[s], t)
            places[s] = bisect_right(range(maybe[s] + 1), 0, places[s] + 1, key=side) - 1

        @cache
        def value(s: int) -> Real:
            return _point(supports.distinct[s], int(places[s] - starts[s]))

        live = np.flatnonzero(places > starts)
        bounds = supports.low.imag[places[live]], supports.high.imag[places[live]]
        order = exact_order(*bounds, int, lambda i, j: value(live[i]).compare(value(live[j])))
        sizes = np.bincount(supports.which).tolist()
        rising = [(s, sizes[s]) for s in live[order].tolist()]
        return [(value(s), size) for s, size in _largest(rising, count)]


def _side(support: Support, start: int, t: Real, place: int) -> int:
    return _point(support, int(place - start)).compare(t)


def _point(support: Support, number: int) -> Real:
    """Numbered from 1. Lowest terms cost far more than a ball does."""
    top, bottom = support.ratio(number - 1)
    if bottom.bit_length() < 256 or top == bottom:
        return Real.of(fmpq(top, bottom))
    return Real(
        lambda: arb(top) / bottom,
        lambda: fmpq(top, bottom),
        lambda: arb(bottom - top) / bottom,
        bits=bottom.bit_length(),
    )
