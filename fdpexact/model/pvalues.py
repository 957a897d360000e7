"""A user's p-values: validated once, exact on demand, and ordered without rounding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.core import limits
from fdpexact.core.arguments import read_choice, read_sequence
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import Flags, Floats, Integers, parse_text, read_number
from fdpexact.core.sorting import argsort


@dataclass(frozen=True)
class PValues:
    """The p-values that are present, in input order.

    `floats` holds the nearest double of each. `source` holds the values as they were given (text,
    Fractions, floats), and is None when all were floats of the type `precision`.
    `present` marks their places in the input.
    """

    floats: Floats
    present: Flags
    source: Sequence[Any] | None = None
    precision: type[np.floating[Any]] = np.float64

    def __len__(self) -> int:
        return len(self.floats)

    def padded(self, n: int) -> "PValues":
        """These values followed by ones, n in all."""
        extra = n - len(self)
        if extra == 0:
            return self
        source = None if self.source is None else [*self.source, *[Fraction(1)] * extra]
        return replace(self, floats=np.concatenate([self.floats, np.ones(extra)]), source=source)

    def exact(self, index: int) -> Fraction:
        value = self._given(index)
        if isinstance(value, str):
            return parse_text(value, "a p-value", limits.PVALUE_EXPONENT)
        return Fraction(value)

    def cutoff(self, index: int) -> tuple[Fraction, bool]:
        """Where the critical values that reject this p-value begin, and whether just after it.

        A float is rejected by every critical value that rounds to it or higher. Those begin
        halfway to the float below, and the halfway point itself rounds to the even neighbour.
        """
        value = self._given(index)
        if not isinstance(value, float) or value == 0:
            return self.exact(index), False
        below = Fraction(float(np.nextafter(self.precision(value), self.precision(0))))
        is_odd = Fraction(value) / (Fraction(value) - below) % 2 == 1
        return (below + Fraction(value)) / 2, is_odd

    def order(self, among: Integers | None = None) -> Integers:
        """Indices from the smallest p-value up, of all or of those in `among`. Ties keep order."""
        keys = self.floats if among is None else self.floats[among]
        order = argsort(keys) if among is None else among[argsort(keys)]
        if self.source is not None:
            keys = self.floats[order]
            # Different numbers can share a nearest double: 1e-450 and 0 do.
            same = np.concatenate([[False], keys[1:] == keys[:-1], [False]])
            for start, last in np.flatnonzero(np.diff(same)).reshape(-1, 2).tolist():
                order[start : last + 1] = self._exactly_sorted(order[start : last + 1].tolist())
        return order

    def _exactly_sorted(self, run: list[int]) -> list[int]:
        given = [(type(value), value) for value in map(self._given, run)]
        examples = dict(zip(given, run, strict=True))
        if len(examples) == 1:
            return run
        cutoffs = {value: self.cutoff(index) for value, index in examples.items()}
        return [index for _, index in sorted(zip(map(cutoffs.get, given), run, strict=True))]

    def _given(self, index: int) -> Any:
        return float(self.floats[index]) if self.source is None else self.source[index]


def read_pvalues(values: Any, nan_policy: str = "raise") -> PValues:
    """Validate a list, an array (masked too), or a pandas or polars column."""
    read_choice(nan_policy, "nan_policy", ("raise", "omit"))
    pvalues = values if isinstance(values, PValues) else _read(values)
    if nan_policy == "raise" and len(pvalues) < len(pvalues.present):
        raise InputError(
            f"pvalues[{np.argmin(pvalues.present)}] is missing. "
            "Pass nan_policy='omit' to leave missing values out of n."
        )
    return pvalues


def _read(values: Any) -> PValues:
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if isinstance(values, np.ndarray) and values.ndim == 1 and _is_binary_float(values.dtype):
        return _from_floats(np.ma.filled(values, np.nan))
    items = read_sequence(values, "pvalues")
    kinds = set(map(type, items))
    if kinds <= {float, np.float64} or kinds in ({np.float32}, {np.float16}):
        return _from_floats(np.array(items))
    read = [_read_one(item, position) for position, item in enumerate(items)]
    source = [value for value in read if value is not None]
    present = np.array([value is not None for value in read], dtype=bool)
    return PValues(np.array(list(map(float, source)), dtype=float), present, source)


def _is_binary_float(dtype: np.dtype[Any]) -> bool:
    return dtype.kind == "f" and dtype.itemsize <= 8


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


def _read_one(item: Any, position: int) -> float | Fraction | None:
    if _is_missing(item):
        return None
    name = f"pvalues[{position}]"
    value: float | Fraction
    if isinstance(item, float):
        value = float(item)
    elif isinstance(item, str | Decimal):
        value = parse_text(str(item), name, limits.PVALUE_EXPONENT)
    else:
        value = read_number(item, name)
    if not 0 <= value <= 1:
        raise _outside(item, position)
    return value


def _is_missing(item: Any) -> bool:
    if isinstance(item, float | np.floating):
        return math.isnan(item)
    if isinstance(item, Decimal):
        return item.is_nan()
    return item is None or item is np.ma.masked or type(item).__name__ == "NAType"


def _outside(value: object, position: int) -> InputError:
    return InputError(f"pvalues[{position}] = {shown(value)} must be in [0, 1].")
