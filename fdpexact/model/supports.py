"""The p-values that discrete tests can attain: doubles with a proved error, and exact on demand."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from fdpexact.core.arguments import read_sequence
from fdpexact.core.errors import InputError, LimitError
from fdpexact.core.numbers import (
    UNIT_ROUNDOFF,
    Flags,
    Floats,
    Integers,
    decimal_text,
    read_number,
    to_fraction,
)
from fdpexact.core.values import Values
from fdpexact.model.containers import read_column
from fdpexact.model.pvalues import PValues, read_pvalues
from fdpexact.model.weights import one_for_each
from fdpexact.plumbing.progress import track

MOST_POINTS = 20_000_000
_UNDERFLOW = 1e-300
_REMEMBERED = 1024


class Support(Values[Fraction]):
    """One test's attainable p-values, in rising order.

    `estimates` are within a relative `slack` of their nearest doubles, apart from underflow.
    `ratio(j)` is the jth as two integers that need not be in lowest terms. `is_rounded` says that
    floats were given.
    """

    def __init__(
        self,
        estimates: Floats,
        slack: float,
        ratio: Callable[[int], tuple[fmpz, fmpz]],
        *,
        is_rounded: bool = False,
    ) -> None:
        super().__init__(len(estimates), self.point, self._nearest)
        self.estimates, self.ratio, self.is_rounded = estimates, ratio, is_rounded
        self.slack, room = slack, slack + 4 * UNIT_ROUNDOFF
        self.low: Floats = np.maximum(estimates * (1 - room) - _UNDERFLOW, 0)
        self.high: Floats = np.minimum(estimates * (1 + room) + _UNDERFLOW, 1)
        self._points: dict[int, Fraction] = {}

    def point(self, j: int) -> Fraction:
        if (point := self._points.get(j)) is None:
            if len(self._points) > _REMEMBERED:  # A point can have a million digits.
                self._points.clear()
            point = self._points[j] = to_fraction(fmpq(*self.ratio(j)))
        return point

    def _nearest(self) -> Floats:
        ratios = map(self.ratio, track(range(len(self)), "Rounding"))
        return np.array([int(top) / int(bottom) for top, bottom in ratios])

    def locate(self, pvalues: PValues, index: int) -> Fraction | None:
        """The point that this p-value is, or stands for as its nearest float."""
        key = pvalues.keys[index]
        first = int(self.high.searchsorted(key * (1 - 4 * UNIT_ROUNDOFF)))
        if first < len(self) and pvalues.ties(index, self.point(first)):
            return self.point(first)
        stop = int(self.low.searchsorted(key * (1 + 4 * UNIT_ROUNDOFF), side="right"))
        after = bisect_left(self, pvalues.cutoff(index)[0], first, stop)
        for j in range(max(after - 1, 0), min(after + 2, len(self))):
            is_its_double = self.is_rounded and self.estimates[j] == pvalues.floats[index]
            if is_its_double or pvalues.ties(index, self.point(j)):
                return self.point(j)
        return None


@dataclass(frozen=True)
class Supports:
    """`distinct` holds the different supports, and `which` says which each hypothesis has."""

    distinct: Sequence[Support]
    which: Integers

    def located(self, pvalues: PValues) -> PValues:
        """The p-values as the exact points of their supports."""
        points = []
        for index, which in enumerate(track(self.which[: len(pvalues)].tolist(), "Locating")):
            point = self.distinct[which].locate(pvalues, index)
            if point is None:
                raise _outside(pvalues, index, self.distinct[which])
            points.append(point)
        return PValues(np.array(list(map(float, points)), dtype=float), pvalues.present, points)

    @cached_property
    def starts(self) -> Integers:
        """Where each support begins in the joined arrays, each of which gives it a leading 0."""
        return np.cumsum([0, *(len(support) + 1 for support in self.distinct[:-1])])

    @cached_property
    def low(self) -> NDArray[np.complex128]:
        return self._joined([support.low for support in self.distinct])

    @cached_property
    def high(self) -> NDArray[np.complex128]:
        return self._joined([support.high for support in self.distinct])

    @cached_property
    def estimates(self) -> Floats:
        return self._joined([support.estimates for support in self.distinct]).imag.copy()

    @cached_property
    def reach(self) -> NDArray[np.complex128]:
        """The least that each point's nearest double can be, which is itself if that is known."""
        least = [s.estimates * (1 - s.slack) - 1e-318 * bool(s.slack) for s in self.distinct]
        return self._joined([np.maximum(values, 0) for values in least])

    def _joined(self, arrays: list[Floats]) -> NDArray[np.complex128]:
        """Complex numbers sort by their real part first, which here numbers the support."""
        joined = np.empty(len(arrays) + sum(map(len, arrays)), dtype=np.complex128)
        joined.real = np.repeat(np.arange(len(arrays)), [len(array) + 1 for array in arrays])
        joined.imag = np.concatenate([part for array in arrays for part in ([0.0], array)])
        return joined

    def last_at_most(self, joined: NDArray[np.complex128], t: float) -> Integers:
        """For each distinct support, the place in a joined array of its last value up to t."""
        return np.searchsorted(joined, np.arange(len(self.distinct)) + 1j * t, side="right") - 1


def _outside(pvalues: PValues, index: int, support: Support) -> InputError:
    nearest = support[np.argmin(np.abs(support.estimates - pvalues.floats[index]))]
    return InputError(
        f"pvalues[{np.flatnonzero(pvalues.present)[index]}] = "
        f"{decimal_text(pvalues.exact(index), 18)} is not in its support, whose nearest point is "
        f"{decimal_text(nearest, 18)}. Take both from one computation, such as fdpexact.discrete."
    )


def check_points(count: int) -> None:
    if count > MOST_POINTS:
        raise LimitError(
            f"The different supports have more than {MOST_POINTS:,} points in all. Tests with so "
            "many outcomes are nearly continuous: leave the supports out."
        )


def read_supports(values: Any, kept: Flags) -> Supports:
    is_matrix = isinstance(values, np.ndarray) and values.ndim == 2
    items = one_for_each(
        list(values) if is_matrix else read_sequence(values, "supports"), "supports", kept
    )
    numbers: dict[int, int] = {}
    distinct: list[Support] = []
    points = 0
    for place in track(np.flatnonzero(kept).tolist(), "Reading the supports"):
        if id(items[place]) not in numbers:
            numbers[id(items[place])] = len(distinct)
            distinct.append(_read_support(items[place], f"supports[{place}]"))
            check_points(points := points + len(distinct[-1]))
    which = [numbers[id(items[place])] for place in np.flatnonzero(kept).tolist()]
    return Supports(distinct, np.array(which, dtype=np.int64))


def _read_support(values: Any, name: str) -> Support:
    if isinstance(values, Support):
        return values
    if values is None:
        raise InputError(f"{name} is missing. Give the p-values that this test can attain.")
    items = read_column(values, name)
    try:
        given = read_pvalues(items, "omit")
    except InputError as error:
        raise type(error)(str(error).replace("pvalues", name, 1)) from None
    if len(given) < len(items) or not len(given):
        raise InputError(f"{name} is empty or has a missing value. It must list p-values.")
    is_float = [isinstance(item, float | np.floating) for item in items]
    points: Any
    if given.source is None and given.precision is np.float64:
        points = np.unique(given.floats)
    else:
        points = sorted(
            {read_number(x, name) if is_float[j] else given.exact(j) for j, x in enumerate(items)}
        )
    estimates = np.array(points, dtype=float)
    return Support(estimates, 0, partial(_ratio, points), is_rounded=any(is_float))


def _ratio(points: Sequence[Any], j: int) -> tuple[fmpz, fmpz]:
    point = read_number(points[j], "a point of a support")
    return fmpz(point.numerator), fmpz(point.denominator)
