"""A count's null law on 0..size, and the support of its p-value. Here u is the unit roundoff."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpz

from fdpexact.core.numbers import UNIT_ROUNDOFF, Floats, Integers
from fdpexact.model.supports import Support
from fdpexact.plumbing.progress import track

# A product of this many mantissas cannot underflow.
_BLOCK = 1000
_REMEMBERED = 64


@dataclass(frozen=True)
class CountLaw(ABC):
    """Each outcome has a whole number as its weight. The weights rise and then fall."""

    size: int
    _sums: dict[int, tuple[fmpz, fmpz]] = field(default_factory=dict, compare=False, kw_only=True)

    @abstractmethod
    def step(self, y: int) -> tuple[int, int]:
        """Two integers whose ratio is weight(y + 1) / weight(y)."""

    @abstractmethod
    def steps(self, y: Floats) -> Floats:
        """The same ratios, within three roundings."""

    @abstractmethod
    def end(self, is_last: bool) -> fmpz:
        """The weight of 0, or of `size`."""

    @cached_property
    @abstractmethod
    def total(self) -> fmpz: ...

    @property
    @abstractmethod
    def is_symmetric(self) -> bool: ...

    def below_and_at(self, y: int) -> tuple[fmpz, fmpz]:
        """The weight of the outcomes below y, and of y, by walking from the nearest known one."""
        if y > self.size:
            return self.total, fmpz(0)
        known = self._sums.copy()  # Another thread may be adding to it.
        start = min([0, self.size, *known], key=lambda place: abs(place - y))
        if start in known:
            below, weight = known[start]
        else:
            weight = self.end(start > 0)
            below = self.total - weight if start else fmpz(0)
        way = range(start, y) if start <= y else range(start - 1, y - 1, -1)
        for at in track(way, "Summing a tail") if len(way) > 2000 else way:
            up, down = self.step(at)
            if start <= y:
                below, weight = below + weight, weight * up // down
            else:
                weight = weight * down // up
                below -= weight
        if len(known) > _REMEMBERED:
            self._sums.pop(next(iter(known)), None)
        self._sums[y] = below, weight
        return below, weight

    def likelihoods(self) -> tuple[Floats, Integers]:
        """Mantissas and exponents of weight(y) / weight(0), within 4 size + 1 roundings."""
        factors, powers = np.frexp(np.append(1.0, self.steps(np.arange(float(self.size)))))
        exponents = np.cumsum(powers, dtype=np.int64)
        carry, shift = 1.0, 0
        for start in range(0, len(factors), _BLOCK):
            block = slice(start, start + _BLOCK)
            factors[start] *= carry
            factors[block], shifts = np.frexp(np.cumprod(factors[block]))
            exponents[block] += shifts + shift
            carry, shift = factors[block][-1], shift + int(shifts[-1])
        return factors, exponents


@dataclass(frozen=True)
class Hypergeometric(CountLaw):
    """The marked among `size` drawn from `marked` and `others`, neither fewer than `size`."""

    marked: int
    others: int

    def step(self, y: Any) -> tuple[Any, Any]:
        return (self.size - y) * (self.marked - y), (y + 1) * (self.others - self.size + y + 1)

    def steps(self, y: Floats) -> Floats:
        ratios: Floats = np.divide(*self.step(y))
        return ratios

    def end(self, is_last: bool) -> fmpz:
        return fmpz.bin_uiui(self.marked if is_last else self.others, self.size)

    @cached_property
    def total(self) -> fmpz:
        return fmpz.bin_uiui(self.marked + self.others, self.size)

    @property
    def is_symmetric(self) -> bool:
        return self.marked == self.others


@dataclass(frozen=True)
class Binomial(CountLaw):
    odds: Fraction

    def step(self, y: int) -> tuple[int, int]:
        return (self.size - y) * self.odds.numerator, (y + 1) * self.odds.denominator

    def steps(self, y: Floats) -> Floats:
        return (self.size - y) / (y + 1) * float(self.odds)

    def end(self, is_last: bool) -> fmpz:
        return fmpz(self.odds.numerator if is_last else self.odds.denominator) ** self.size

    @cached_property
    def total(self) -> fmpz:
        return fmpz(self.odds.numerator + self.odds.denominator) ** self.size

    @property
    def is_symmetric(self) -> bool:
        return self.odds == 1


def support_of(law: CountLaw, alternative: str) -> tuple[Support, Integers]:
    """The support, and the place in it of each outcome's p-value.

    A probability has 4 size + 1 roundings, its divisor 5 size + 1, and a tail adds `size` more.
    """
    slack, y = (12 * law.size + 16) * UNIT_ROUNDOFF, np.arange(law.size + 1)
    mantissas, exponents = law.likelihoods()
    if alternative != "two-sided":
        places = y if alternative == "less" else y[::-1]
    elif law.is_symmetric:
        places = np.minimum(y, y[::-1])
    else:
        places = _likelihood_ranks(law, mantissas, exponents, slack)
    masses = np.ldexp(mantissas, np.maximum(exponents - exponents.max(), -1100))
    tails = np.cumsum(np.bincount(places, masses))
    # The outcomes that a p-value counts lie below `left` and from `right` on.
    top, count = int(np.argmax(places)), len(tails)
    left = np.cumsum(np.bincount(places[:top], minlength=count))
    right = len(y) - np.cumsum(np.bincount(places[top:], minlength=count))
    return Support(tails / tails[-1], slack, partial(_two_tails, law, left, right)), places


def _two_tails(law: CountLaw, left: Integers, right: Integers, j: int) -> tuple[fmpz, fmpz]:
    if left[j] == right[j]:
        return fmpz(1), fmpz(1)
    low = law.below_and_at(int(left[j]))[0] if left[j] else 0
    return low + law.total - law.below_and_at(int(right[j]))[0], law.total


def _likelihood_ranks(
    law: CountLaw, mantissas: Floats, exponents: Integers, slack: float
) -> Integers:
    """From 0 for the least likely outcome. Those that floats cannot part are weighed exactly."""
    order = np.lexsort((mantissas, exponents))
    gaps = np.minimum(np.diff(exponents[order]), 2)
    rises = np.ldexp(mantissas[order[1:]], gaps) > mantissas[order[:-1]] * (1 + slack)
    runs = np.flatnonzero(np.diff(~rises, prepend=False, append=False)).reshape(-1, 2)
    for first, last in runs.tolist():
        weighed = sorted((law.below_and_at(y)[1], y) for y in order[first : last + 1].tolist())
        order[first : last + 1] = [y for _, y in weighed]
        rises[first:last] = [x < y for (x, _), (y, _) in pairwise(weighed)]
    ranks = np.empty_like(order)
    ranks[order] = np.append(0, np.cumsum(rises))
    return ranks
