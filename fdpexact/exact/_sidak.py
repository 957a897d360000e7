"""Critical values of the form 1 - (1 - y)^(1/s). A tie is settled in rationals, by powers."""

from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from fdpexact.core.enclosure import Enclosure
from fdpexact.core.numbers import Floats, Integers, to_fmpq
from fdpexact.exact._doubles import log_of_rest, rest_of_exp
from fdpexact.exact._reals import Real, power_of_rest
from fdpexact.exact._thresholds import Brackets, Thresholds, widened
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.plumbing.progress import track

# The logarithm and the exponential err by 160 unit roundoffs together, and a few products follow.
_SLACK = 2.0**-45


class HolmSidak(Thresholds):
    """y = alpha and s = n - i + 1."""

    def __init__(self, problem: Problem, alpha: Fraction) -> None:
        self._problem, self._alpha = problem, alpha

    def _size(self, positions: Any) -> Any:
        return self._problem.n - positions

    def _share(self, position: int) -> fmpq:
        """alpha / y, before y is capped at 1."""
        return fmpq(1)

    def _spent(self, positions: Integers) -> Floats:
        """y before its cap, within three roundings."""
        return np.array([float(self._alpha)])

    def _value(self, position: int) -> Real:
        y = min(to_fmpq(self._alpha) / self._share(position), fmpq(1))
        return power_of_rest(Real.of(y), fmpq(1, self._size(position)))

    def value(self, position: int) -> Enclosure:
        value = self._value(position).number(self._problem.precision)
        if isinstance(value, Enclosure):
            return value
        return Enclosure(value, value, self._problem.precision)

    def floats(self, count: int) -> Floats:
        return np.array([self._value(at).nearest() for at in track(range(count), "Roots")])

    def brackets(self, positions: Integers) -> Brackets:
        y = self._spent(positions)
        low, high = (
            rest_of_exp(log_of_rest(np.clip(end, 0, 1)) / self._size(positions))
            for end in widened(y, y, 2.0**-50)
        )
        return widened(low, high, _SLACK)

    def compare(self, position: int, x: Fraction) -> int:
        if x == 1:  # Every level from this one on has the critical value 1.
            return -(to_fmpq(self._alpha) < self._share(position))
        return Real.of(self._alpha).compare(self.level(position, Real.of(x)))

    def level(self, position: int, p: Real) -> Real:
        return power_of_rest(p, fmpq(self._size(position))).times(self._share(position))

    def level_brackets(self, positions: Integers, low: Floats, high: Floats) -> Brackets:
        """The levels crowd below 1, and x / (1 + x) with x = -s log(1 - p) does not."""
        least, most = (
            np.minimum(log_of_rest(p) * self._size(positions), 1e300) for p in (low, high)
        )
        return widened(least / (1 + least), most / (1 + most), _SLACK)


class Sidak(HolmSidak):
    """y = alpha and s = n."""

    def _size(self, positions: Any) -> Any:
        return self._problem.n + 0 * positions

    def floats(self, count: int) -> Floats:
        return np.full(count, self._value(0).nearest())

    def compare_levels(self, position: int, p: Real, other: int, q: Real) -> int:
        return p.compare(q)

    def nearest_levels(self, positions: Integers, pvalues: PValues, indices: Integers) -> Floats:
        """(1 - p)^n is at most exp(-np), and 1 - exp(-39) rounds to 1."""
        return np.where(pvalues.floats[indices] * self._problem.n > 40, 1, np.nan)


class BenjaminiLiu(HolmSidak):
    """y = min(1, n alpha / s) and s = n - i + 1."""

    def _share(self, position: int) -> fmpq:
        return fmpq(self._size(position), self._problem.n)

    def _spent(self, positions: Integers) -> Floats:
        spent: Floats = float(self._alpha * self._problem.n) / self._size(positions)
        return spent

    def compare(self, position: int, x: Fraction) -> int:
        # The level stays below s / n, but can be too close to it for balls.
        if x < 1 and to_fmpq(self._alpha) >= self._share(position):
            return 1
        return super().compare(position, x)

    def level_brackets(self, positions: Integers, low: Floats, high: Floats) -> Brackets:
        s = self._size(positions)
        least, most = (rest_of_exp(log_of_rest(p) * s) * (s / self._problem.n) for p in (low, high))
        return widened(least, most, _SLACK)
