"""Critical values that are never all written out: one scale times a ratio of small integers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import UNIT_ROUNDOFF, Floats, Integers, to_fraction
from fdpexact.core.values import Values
from fdpexact.exact._reals import Real, combined, compare_levels
from fdpexact.exact._scale import Scale
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.rule import Exact
from fdpexact.plumbing.progress import track
from fdpexact.templates import Ratios, Template, quotients

Brackets = tuple[Floats, Floats]
ScaledRatios = tuple[Fraction, Integers, Integers]
Shape = Callable[[Integers], Ratios]

# The floats below add at most six roundings to the 48 of a scale's estimate.
_SLACK = 128 * UNIT_ROUNDOFF
# What underflow can cost: 2^-1074 in alpha, times a value that is at most 1e220 times alpha.
_TINY = 1e-100
_BLOCK = 4096


class Thresholds(ABC):
    """Nondecreasing critical values. Positions count from 0.

    The level of p at a position is the smallest alpha whose value there reaches p. Adjusted
    p-values exist where that has a closed form, which `has_levels` says.
    """

    has_levels = True

    @abstractmethod
    def value(self, position: int) -> Exact: ...

    @abstractmethod
    def floats(self, count: int) -> Floats:
        """The nearest doubles of the first values."""

    def values(self, count: int) -> Values[Exact]:
        return Values(count, self.value, partial(self.floats, count))

    @abstractmethod
    def brackets(self, positions: Integers) -> Brackets:
        """Doubles proved to lie at or below, and at or above, the values."""

    @abstractmethod
    def compare(self, position: int, x: Fraction) -> int:
        """The sign of the value minus x."""

    @abstractmethod
    def level(self, position: int, p: Real) -> Real | None:
        """None stands for infinity."""

    @abstractmethod
    def level_brackets(self, positions: Integers, low: Floats, high: Floats) -> Brackets:
        """Bounds on the levels, given bounds on the p-values.

        They only rank the levels, so they may bound any increasing function that keeps 0 and 1.
        """

    def compare_levels(self, position: int, p: Real, other: int, q: Real) -> int:
        return compare_levels(self.level(position, p), self.level(other, q))

    def nearest_level(self, position: int, p: Real) -> float:
        """The nearest double of the level, capped at 1."""
        level = self.level(position, p)
        return 1.0 if level is None else level.nearest()

    def nearest_levels(self, positions: Integers, pvalues: PValues, indices: Integers) -> Floats:
        """`nearest_level` of the p-values at `indices`, wherever doubles can tell it, else NaN."""
        return np.full(len(positions), np.nan)

    def level_ratios(self, positions: Integers) -> ScaledRatios | None:
        """The levels over p, if they are proportional to it."""
        return None


class Scaled(Thresholds):
    """scale * shape(max(i, k)). With `unit` = alpha / scale, they are proportional to alpha."""

    def __init__(
        self, problem: Problem, shape: Shape, scale: Scale, unit: Scale | None = None
    ) -> None:
        self._problem, self._shape, self._scale, self._unit = problem, shape, scale, unit
        self.has_levels = unit is not None
        self._blocks: dict[int, Ratios] = {}

    def _ratios(self, positions: Integers) -> Ratios:
        return self._shape(np.maximum(positions + 1, self._problem.k))

    def _ratio(self, position: int) -> fmpq:
        block, place = divmod(position, _BLOCK)
        if block not in self._blocks:
            stop = min((block + 1) * _BLOCK, self._problem.n)
            self._blocks[block] = self._ratios(np.arange(block * _BLOCK, stop))
        top, bottom = self._blocks[block]
        return fmpq(int(top[place]), int(bottom[place]))

    def value(self, position: int) -> Exact:
        return self._scale.times(self._ratio(position)).number(self._problem.precision)

    def floats(self, count: int) -> Floats:
        top, bottom = self._ratios(np.arange(count))
        values = self._scale.nearest_products(np.ones(count), np.zeros(count), (top, bottom))
        for at in track(np.flatnonzero(np.isnan(values)).tolist(), "Rounding"):
            values[at] = self._scale.nearest(int(top[at]), int(bottom[at]))
        return values

    def values(self, count: int) -> Values[Exact]:
        return ScaledValues(self, count)

    def ratios(self, count: int) -> ScaledRatios | None:
        return _in_64_bits(self._scale, *self._ratios(np.arange(count)))

    def level_ratios(self, positions: Integers) -> ScaledRatios | None:
        assert self._unit is not None
        return _in_64_bits(self._unit, *self._ratios(positions)[::-1])

    def brackets(self, positions: Integers) -> Brackets:
        estimates = self._scale.estimate * quotients(self._ratios(positions))
        return estimates * (1 - _SLACK) - _TINY, estimates * (1 + _SLACK) + _TINY

    def compare(self, position: int, x: Fraction) -> int:
        return self._scale.times(self._ratio(position)).compare(Real.of(x))

    def _over_unit(self, position: int, p: Real) -> Real | None:
        ratio = self._ratio(position)
        return p.times(1 / ratio) if ratio else p if p.known == 0 else None

    def level(self, position: int, p: Real) -> Real | None:
        assert self._unit is not None
        factor = self._over_unit(position, p)
        return None if factor is None else factor.times(self._unit.times(fmpq(1)))

    def compare_levels(self, position: int, p: Real, other: int, q: Real) -> int:
        """The unit is common to both, and can be long."""
        return compare_levels(self._over_unit(position, p), self._over_unit(other, q))

    def nearest_level(self, position: int, p: Real) -> float:
        assert self._unit is not None
        factor = self._over_unit(position, p)
        if factor is None or factor.known is None:
            return super().nearest_level(position, p)
        return min(self._unit.nearest(int(factor.known.p), int(factor.known.q)), 1)

    def nearest_levels(self, positions: Integers, pvalues: PValues, indices: Integers) -> Floats:
        assert self._unit is not None
        top, bottom = self._ratios(positions)
        p, residuals = pvalues.floats[indices], pvalues.residuals(indices)
        return self._unit.nearest_products(p, residuals, (bottom, top))

    def level_brackets(self, positions: Integers, low: Floats, high: Floats) -> Brackets:
        assert self._unit is not None
        with np.errstate(divide="ignore", invalid="ignore"):
            factors = self._unit.estimate / quotients(self._ratios(positions))
            lower, upper = low * factors, high * factors
        # 0 times infinity: a p-value of 0 meets a critical value of 0 at every level.
        lower[low == 0], upper[high == 0] = 0, 0
        return widened(lower, upper)


class ScaledValues(Values[Exact]):
    """Critical values that can also be written out many at once."""

    def __init__(self, thresholds: Scaled, count: int) -> None:
        super().__init__(count, thresholds.value, partial(thresholds.floats, count))
        self._thresholds = thresholds

    def ratios(self) -> ScaledRatios | None:
        """A scale and 64-bit integers with item i = scale * tops[i] / bottoms[i], if any."""
        return self._thresholds.ratios(len(self))


class GavrilovBenjaminiSarkar(Scaled):
    """Not proportional to alpha, but still solvable for it: alpha = p (n + 1 - i) / (i (1 - p))."""

    def _over_unit(self, position: int, p: Real) -> Real | None:
        factor = fmpq(self._problem.n - position, position + 1)
        return None if p.known == 1 else combined(lambda x: x / (1 - x) * factor, p)

    def nearest_levels(self, positions: Integers, pvalues: PValues, indices: Integers) -> Floats:
        return np.full(len(positions), np.nan)

    def level_ratios(self, positions: Integers) -> None:
        return None

    def level_brackets(self, positions: Integers, low: Floats, high: Floats) -> Brackets:
        factors = (self._problem.n - positions) / (positions + 1)
        with np.errstate(divide="ignore"):
            return widened(low / (1 - low) * factors, high / (1 - high) * factors)


def _in_64_bits(scale: Scale, top: Integers, bottom: Integers) -> ScaledRatios | None:
    exact = None if object in (top.dtype, bottom.dtype) else scale.times(fmpq(1)).rational()
    return None if exact is None else (to_fraction(exact), top, bottom)


def over(size: int) -> Shape:
    """The shape i / size, of Simes' test."""
    return partial(_over, size)


def _over(size: int, i: Integers) -> Ratios:
    return i, np.full_like(i, size)


def template_shape(template: Template, problem: Problem, beta: Fraction) -> Shape:
    return partial(template.ratios, n=problem.n, gamma=problem.gamma, beta=beta)


def widened(lower: Floats, upper: Floats, slack: float = _SLACK) -> Brackets:
    """Room for a relative error of nearly `slack`, and for underflow."""
    return lower * (1 - slack) - 1e-305, upper * (1 + slack) + 1e-305
