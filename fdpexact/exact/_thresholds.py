"""Critical values that are never all written out: one scale times a ratio of small integers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import UNIT_ROUNDOFF, Floats, Integers, to_fmpq, to_fraction
from fdpexact.exact._scale import Scale
from fdpexact.model.problem import Problem
from fdpexact.templates import Ratios, quotients, scaled_quotients

Brackets = tuple[Floats, Floats]

# The floats below add at most six roundings to the 48 of a scale's estimate.
_SLACK = 128 * UNIT_ROUNDOFF
# What underflow can cost: 2^-1074 in alpha, times a value that is at most 1e220 times alpha.
_TINY = 1e-100


class Thresholds(ABC):
    """Nondecreasing critical values. Positions count from 0.

    Where adjusted p-values have a closed form, the smallest alpha whose value at a position
    reaches p is `unit` times `level(position, p)`.
    """

    unit: Scale | None

    @abstractmethod
    def value(self, position: int) -> Any: ...

    @abstractmethod
    def floats(self) -> Floats:
        """The nearest double of every value."""

    @abstractmethod
    def brackets(self, positions: Integers) -> Brackets:
        """Doubles proved to lie at or below, and at or above, the values."""

    @abstractmethod
    def compare(self, position: int, x: Fraction) -> int:
        """The sign of the value minus x."""

    @abstractmethod
    def level(self, position: int, p: Fraction) -> fmpq | None:
        """None stands for infinity."""

    @abstractmethod
    def level_brackets(self, low: Floats, high: Floats) -> Brackets:
        """Bounds on unit * level at every position, given bounds on its p-value."""

    def exceeds(self, position: int, p: Fraction, other: int, q: Fraction) -> bool:
        """Whether the level of p at `position` is above that of q at `other`."""
        mine, theirs = self.level(position, p), self.level(other, q)
        return theirs is not None and (mine is None or mine > theirs)

    def nearest_level(self, position: int, p: Fraction) -> float:
        """The nearest double of unit * level, capped at 1."""
        assert self.unit is not None
        level = self.level(position, p)
        return 1.0 if level is None else min(self.unit.nearest(int(level.p), int(level.q)), 1.0)


class Scaled(Thresholds):
    """scale * shape(max(i, k)). With `unit` = alpha / scale, they are proportional to alpha."""

    def __init__(
        self,
        problem: Problem,
        shape: Callable[[Integers], Ratios],
        scale: Scale,
        unit: Scale | None = None,
    ) -> None:
        self._n, self._k, self._shape = problem.n, problem.k, shape
        self._scale, self.unit = scale, unit

    def _ratios(self, positions: Integers) -> Ratios:
        return self._shape(np.maximum(positions + 1, self._k))

    @cached_property
    def _all(self) -> Ratios:
        return self._ratios(np.arange(self._n))

    def _ratio(self, position: int) -> fmpq:
        return fmpq(int(self._all[0][position]), int(self._all[1][position]))

    def value(self, position: int) -> Fraction:
        return to_fraction(self._scale.value * self._ratio(position))

    def floats(self) -> Floats:
        values = scaled_quotients(self._all, to_fraction(self._scale.value))
        if values is None:
            return np.array(list(map(self._scale.nearest, *(x.tolist() for x in self._all))))
        return values

    def brackets(self, positions: Integers) -> Brackets:
        estimates = self._scale.estimate * quotients(self._ratios(positions))
        return estimates * (1 - _SLACK) - _TINY, estimates * (1 + _SLACK) + _TINY

    def compare(self, position: int, x: Fraction) -> int:
        value, other = self._scale.value * self._ratio(position), to_fmpq(x)
        return (value > other) - (value < other)

    def level(self, position: int, p: Fraction) -> fmpq | None:
        ratio = self._ratio(position)
        return to_fmpq(p) / ratio if ratio else None if p else fmpq(0)

    def level_brackets(self, low: Floats, high: Floats) -> Brackets:
        assert self.unit is not None
        with np.errstate(divide="ignore", invalid="ignore"):
            factors = self.unit.estimate / quotients(self._all)
            return _widened(np.where(low > 0, low * factors, 0), high * factors)


class GavrilovBenjaminiSarkar(Scaled):
    """Not proportional to alpha, but still solvable for it: alpha = p (n + 1 - i) / (i (1 - p))."""

    def level(self, position: int, p: Fraction) -> fmpq | None:
        return to_fmpq(p / (1 - p)) * (self._n - position) / (position + 1) if p < 1 else None

    def level_brackets(self, low: Floats, high: Floats) -> Brackets:
        i = np.arange(1, self._n + 1)
        with np.errstate(divide="ignore", under="ignore"):
            lower, upper = (p / (1 - p) * (i[::-1] / i) for p in (low, high))
        return _widened(lower, upper)


def _widened(lower: Floats, upper: Floats) -> Brackets:
    return lower * (1 - _SLACK) - 1e-310, upper * (1 + _SLACK) + 1e-310
