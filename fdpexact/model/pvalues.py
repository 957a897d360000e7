"""A user's p-values: exact on demand, and ordered without rounding."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fdpexact.core import limits
from fdpexact.core.arguments import read_choice
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import Flags, Floats, Integers, binary_value, parse_text, read_number
from fdpexact.core.sorting import argsort
from fdpexact.core.values import Values
from fdpexact.model.containers import read_column
from fdpexact.plumbing.progress import track

# Not negative, and well within the limits on a number's length and exponent.
_PLAIN_DECIMAL = re.compile(r"[0-9]{1,100}(\.[0-9]{0,100})?([eE]-[0-9]{1,5})?")


@dataclass(frozen=True)
class PValues:
    """The p-values that are present, in input order.

    `floats` holds the nearest double of each. `source` holds the values as they were given (text,
    Fractions, floats of any width), and is None when all were floats of the type `precision`.
    `present` marks their places in the input. `other_widths` lists the places in `source` of the
    floats that are not doubles. Where `unsettled` is given, equal doubles are equal numbers unless
    one of them is flagged.
    """

    floats: Floats
    present: Flags
    source: Sequence[Any] | None = None
    precision: type[np.floating[Any]] = np.float64
    other_widths: Sequence[int] = ()
    unsettled: Flags | None = None

    def __len__(self) -> int:
        return len(self.floats)

    @cached_property
    def keys(self) -> Floats:
        """The doubles that decisions go by, which are `floats` unless a float has another width.

        A critical value above a double above the key rejects, and one below a double below it
        does not. Between those, `cutoff` tells.
        """
        if self.precision is not np.float64:
            return _narrow_keys(self.floats.astype(self.precision))
        keys = self.floats.copy() if self.other_widths else self.floats
        for index in self.other_widths:
            cutoff, strictly = self.cutoff(index)
            key = float(cutoff)
            is_narrow = self._given(index).itemsize < 8
            keys[index] = np.nextafter(key, 2) if strictly and is_narrow else key
        return keys

    def padded(self, n: int) -> "PValues":
        """These values followed by ones, n in all."""
        extra = n - len(self)
        if extra == 0:
            return self
        source = None if self.source is None else _Padded(self.source, n)
        floats = np.concatenate([self.floats, np.ones(extra)])
        # A text just below 1 shares its double with the padding.
        flags = None if self.unsettled is None else np.append(self.unsettled, np.ones(extra, bool))
        return replace(self, floats=floats, source=source, unsettled=flags)

    def exact(self, index: int) -> Fraction:
        value = self._given(index)
        if isinstance(value, str):
            return parse_text(value, "a p-value", limits.PVALUE_EXPONENT)
        return binary_value(value) if isinstance(value, float | np.floating) else Fraction(value)

    def residuals(self, indices: Integers) -> Floats:
        """Each value minus its double, to within 2^-95 of the value. NaN is "ask `exact`".

        A `source` can offer the same call, for many values at once.
        """
        if self.source is None:
            return np.zeros(len(indices))
        source = self.source.source if isinstance(self.source, _Padded) else self.source
        residuals, own = np.zeros(len(indices)), indices < len(source)
        if hasattr(source, "residuals"):
            residuals[own] = source.residuals(indices[own])
        else:
            residuals[own] = [self._residual(index) for index in indices[own].tolist()]
        return residuals

    def _residual(self, index: int) -> float:
        nearest = float(self.floats[index])
        return float(self.exact(index) - Fraction(nearest)) if nearest > 1e-250 else np.nan

    def cutoff(self, index: int) -> tuple[Fraction, bool]:
        """Where the critical values that reject this p-value begin, and whether just after it.

        A float is rejected by every critical value that rounds to it or higher. Those begin
        halfway to the float below, and the halfway point itself rounds to the even neighbour.
        """
        given = self._given(index)
        if not isinstance(given, float | np.floating) or given == 0:
            return self.exact(index), False
        with np.errstate(under="ignore"):
            below = binary_value(np.nextafter(given, type(given)(0)))
        value = binary_value(given)
        return (below + value) / 2, value / (value - below) % 2 == 1

    def ties(self, index: int, value: Fraction) -> bool:
        """Whether the p-value is `value`, or is a float and the nearest to it of its width."""
        given = self._given(index)
        if not isinstance(given, float | np.floating):
            return self.exact(index) == value
        with np.errstate(under="ignore"):
            above = binary_value(np.nextafter(given, type(given)(2)))
        low, is_odd = self.cutoff(index)
        high = (binary_value(given) + above) / 2
        return low < value < high if is_odd else low <= value <= high

    def order(self, among: Integers | None = None) -> Integers:
        """Indices from the smallest p-value up, of all or of those in `among`. Ties keep order."""
        order = argsort(self.keys) if among is None else among[argsort(self.keys[among])]
        if self.source is not None:
            keys = self.keys[order]
            # Different numbers can share a nearest double: 1e-450 and 0 do. And the key of a
            # narrow float can be the double after its cutoff.
            alike = keys[1:] <= (np.nextafter(keys[:-1], 2) if self.other_widths else keys[:-1])
            same = np.concatenate([[False], alike, [False]])
            runs = np.flatnonzero(np.diff(same)).reshape(-1, 2)
            if self.unsettled is not None:
                flagged = np.concatenate([[0], np.cumsum(self.unsettled[order])])
                runs = runs[flagged[runs[:, 1] + 1] > flagged[runs[:, 0]]]
            for start, last in runs.tolist():
                order[start : last + 1] = self._exactly_sorted(order[start : last + 1].tolist())
        return order

    def _exactly_sorted(self, run: list[int]) -> list[int]:
        given = [(type(value), value) for value in map(self._given, run)]
        examples = dict(zip(given, run, strict=True))
        if len(examples) == 1:
            return run
        sizes = {value: self._size(index) for value, index in examples.items()}
        return [index for _, index in sorted(zip(map(sizes.get, given), run, strict=True))]

    def _size(self, index: int) -> tuple[Decimal | Fraction, bool]:
        """`cutoff` for sorting. A Decimal compares exactly, and 1e-95000 stays short as one."""
        given = self._given(index)
        is_decimal = isinstance(given, str) and "/" not in given
        return (Decimal(given), False) if is_decimal else self.cutoff(index)

    def _given(self, index: int) -> Any:
        return self.precision(self.floats[index]) if self.source is None else self.source[index]


@dataclass(frozen=True)
class _Padded(Sequence[Any]):
    """Leaves a lazy source lazy."""

    source: Sequence[Any]
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: Any) -> Any:
        place = range(self.length)[index]
        return self.source[place] if place < len(self.source) else Fraction(1)


@dataclass(frozen=True)
class _Chosen(Sequence[Any]):
    source: Sequence[Any]
    places: Integers

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, index: Any) -> Any:
        return self.source[int(self.places[index])]


def _narrow_keys(narrow: Any) -> Floats:
    """The least double that rounds to each narrow float or higher."""
    with np.errstate(under="ignore"):
        halfway = (narrow.astype(np.float64) + np.nextafter(narrow, narrow.dtype.type(0))) / 2
        falls = halfway.astype(narrow.dtype) < narrow
        keys: Floats = np.where(falls, np.nextafter(halfway, 2), halfway)
    return keys


def read_pvalues(values: Any, nan_policy: str = "raise") -> PValues:
    """Validate a list, an array (masked too), or a pandas, polars or Arrow column."""
    read_choice(nan_policy, "nan_policy", ("raise", "omit"))
    pvalues = values if isinstance(values, PValues) else _read(values)
    if nan_policy == "raise" and len(pvalues) < len(pvalues.present):
        raise InputError(
            f"pvalues[{np.argmin(pvalues.present)}] is missing. "
            "Pass nan_policy='omit' to leave missing values out of n."
        )
    return pvalues


def _read(values: Any) -> PValues:
    if type(values) is Values and (lazy := _from_values(values)) is not None:
        return lazy
    items = read_column(values, "pvalues")
    if isinstance(items, np.ndarray):
        return _from_floats(items)
    read = [_read_one(item, position) for position, item in enumerate(track(items, "Reading"))]
    source = [value for value in read if value is not None]
    present = np.array([value is not None for value in read], dtype=bool)
    others = [index for index, value in enumerate(source) if isinstance(value, np.floating)]
    return PValues(np.array(list(map(float, source)), float), present, source, other_widths=others)


def _from_values(values: Values[Any]) -> PValues | None:
    """Leave our own Fractions unmade: an exact discrete p-value can have 20,000 bits."""
    doubles = _from_floats(values.to_floats())
    places = np.flatnonzero(doubles.present)
    source = _Chosen(values, places)
    # Only a value whose double is 1 can be above 1 unseen.
    probes = [source[index] for index in {0, *np.flatnonzero(doubles.floats == 1)} if len(places)]
    if all(isinstance(probe, Fraction) and probe <= 1 for probe in probes):
        return replace(doubles, source=source)
    return None


def _from_floats(array: Any) -> PValues:
    # A copy, so that a result computed on demand cannot see a later change to the input.
    floats = np.array(array, dtype=np.float64)
    if floats.min(initial=0) >= 0 and floats.max(initial=1) <= 1:  # NaN fails both.
        return PValues(floats, np.ones(len(floats), dtype=bool), precision=array.dtype.type)
    present = ~np.isnan(floats)
    outside = (floats < 0) | (floats > 1)
    if outside.any():
        position = int(np.argmax(outside))
        raise _outside(array[position], position)
    return PValues(floats[present], present, precision=array.dtype.type)


def _read_one(item: Any, position: int) -> Any:
    if item is None:
        return None
    name = f"pvalues[{position}]"
    value: Any
    if isinstance(item, float | np.floating):
        value = float(item) if isinstance(item, float) else item
    elif isinstance(item, str | Decimal):
        text = str(item).strip()
        if _PLAIN_DECIMAL.fullmatch(text) and float(text) < 1:
            return text  # As a Fraction, 1e-95000 has 95,000 digits.
        value = parse_text(text, name, limits.PVALUE_EXPONENT)
    else:
        value = read_number(item, name)
    if not 0 <= value <= 1:
        raise _outside(item, position)
    return value


def _outside(value: object, position: int) -> InputError:
    return InputError(f"pvalues[{position}] = {shown(value)} must be in [0, 1].")
