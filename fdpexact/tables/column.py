"""The column of p-values, a block at a time: doubles for all, and the texts that they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdpexact.core import limits
from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.sorting import argsort
from fdpexact.model.pvalues import PValues
from fdpexact.plumbing.files import check_bytes
from fdpexact.tables import arrays, cells, logarithms
from fdpexact.tables import double_double as dd
from fdpexact.tables.arrays import Array

STARTS_A_NUMBER = arrays.byte_set(b".0123456789")
_ORDINARY = r"^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,4})?$"
_PARTS = r"^(?P<whole>\d*)\.?(?P<decimals>\d*)(?:[eE]\+?(?P<exponent>-?\d{1,4}))?$"
_ROUNDED_TO_ZERO = re.compile(r"0?\.00+")
# Two different decimals of at most 15 digits have different doubles, unless those underflow.
_SHORT, _NORMAL = 15, 1e-300


class CellError(Exception):
    """The error of a block's first bad cell."""

    def __init__(self, row: int, error: InputError) -> None:
        self.row, self.error = row, error


@dataclass(frozen=True)
class Decimals(Sequence[str]):
    texts: Array

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, index: Any) -> Any:
        return self.texts[index].as_py()

    def residuals(self, indices: Integers) -> Floats:
        """Each value minus its double, or NaN where it is too long or too small for this."""
        texts = arrays.take(self.texts, indices)
        is_usual = arrays.matching(texts, _PARTS)
        whole, decimals, exponent = pc.extract_regex(arrays.keep(texts, is_usual), _PARTS).flatten()
        figures = pc.ascii_ltrim(arrays.joined(whole, decimals), "0")
        powers = arrays.floats(pc.ascii_rpad(exponent, 1, "0")).astype(np.int64)
        places = arrays.sizes(decimals) - powers
        fits = (arrays.sizes(figures) <= 18) & (places >= 0) & (places <= dd.DEEPEST)
        is_usual = is_usual.copy()
        is_usual[is_usual] = fits
        figures = pc.cast(pc.ascii_rpad(arrays.keep(figures, fits), 1, "0"), pa.int64())
        integers = arrays.to_numpy(figures, np.int64)
        high = integers.astype(float)
        pair = high, (integers - high.astype(np.int64)).astype(float)
        high, low = dd.product(pair, dd.looked_up(dd.tenths(), places[fits]))
        residuals = np.full(len(indices), np.nan)
        residuals[is_usual] = (high - arrays.floats(arrays.keep(texts, is_usual))) + low
        return residuals


@dataclass
class Column:
    """Only the p-values that are present are held. Each block has an upper and a lower side."""

    neg_log10: bool
    takes_bounds: bool
    takes_marks: bool
    bounds: int = 0
    rounded_zeros: int = 0
    _size: int = 0
    _texts: list[tuple[Array, Array]] = field(default_factory=list)
    _floats: list[tuple[Floats, Floats]] = field(default_factory=list)

    def add(self, given: Array) -> Floats:
        """The double of each p-value, with NaN for a missing one."""
        texts, lows, floats = self._read(given)
        present = ~np.isnan(floats)
        texts, lows = (x if x is None else arrays.keep(x, present) for x in (texts, lows))
        above = below = floats[present]
        if self.neg_log10:
            above, below = logarithms.nearest_doubles(texts, above)
            floats[present] = above
        elif lows is not None:
            below = arrays.floats(lows)
        self._texts.append((texts, texts if lows is None else lows))
        self._floats.append((above, above if np.array_equal(above, below) else below))
        self._size += len(arrays.content(texts))
        check_bytes(self._size, limits.FILE_BYTES, "The decompressed column of p-values")
        return floats

    def pvalues(self, present: Flags) -> list[PValues]:
        """One set, or two where they are known only to lie between: the upper ends, the lower."""
        found: list[PValues] = []
        for side in range(1 + (self.neg_log10 or self.bounds > 0)):
            floats = np.concatenate([np.zeros(0), *(pair[side] for pair in self._floats)])
            if not (side and self.neg_log10):
                texts = arrays.concatenated([pair[side] for pair in self._texts])
            source = logarithms.Powers(texts, side) if self.neg_log10 else Decimals(texts)
            if side and self.neg_log10 and np.array_equal(floats, found[0].floats):
                floats, unsettled = found[0].floats, found[0].unsettled
            else:
                unsettled = _unsettled(texts, floats, self.neg_log10)
            found.append(PValues(floats, present, source, unsettled=unsettled))
        self._texts, self._floats = [], []
        pa.default_memory_pool().release_unused()
        return found

    def _read(self, given: Array) -> tuple[Array, Array | None, Floats]:
        """Arrow reads the ordinary numbers. Each other spelling is read once, by `read_cell`."""
        texts, floats = given, np.full(len(given), np.nan)
        is_ordinary = arrays.starts_with(given, STARTS_A_NUMBER) & (arrays.sizes(given) > 1)
        try:
            floats[is_ordinary] = arrays.floats(arrays.keep(texts, is_ordinary))
        except pa.ArrowInvalid:
            texts = pc.replace_substring(pc.ascii_trim(given, " "), ",", ".")
            is_ordinary = arrays.matching(texts, _ORDINARY)
            floats[is_ordinary] = arrays.floats(arrays.keep(texts, is_ordinary))
        # A number just above 1 has the double 1, and one with an outsize exponent has 0.
        top = limits.PVALUE_EXPONENT / 2 if self.neg_log10 else 1
        is_odd = ~((floats > 0) & (floats < top)) | (arrays.sizes(given) > 100)
        if not is_odd.any():
            return texts, None, floats
        spellings, which = arrays.distinct(arrays.keep(given, is_odd))
        read = partial(
            cells.read_cell,
            neg_log10=self.neg_log10,
            takes_bounds=self.takes_bounds,
            takes_marks=self.takes_marks,
        )
        readings = []
        for at, spelling in enumerate(spellings):
            try:
                readings.append(read(spelling))
            except InputError as error:
                raise CellError(
                    int(np.flatnonzero(is_odd)[np.argmax(which == at)]), error
                ) from None

        def in_place(others: list[str]) -> Array:
            return arrays.replaced(texts, is_odd, arrays.take(arrays.texts(others), which))

        floats[is_odd] = np.array([float(x.text) for x in readings])[which]
        bounds = int(np.array([x.low is not None for x in readings])[which].sum())
        is_zero = np.array([bool(_ROUNDED_TO_ZERO.fullmatch(x.text)) for x in readings])
        self.bounds += bounds
        self.rounded_zeros += 0 if self.neg_log10 else int(is_zero[which].sum())
        lows = in_place([x.low or x.text for x in readings]) if bounds else None
        return in_place([x.text for x in readings]), lows, floats


def _unsettled(texts: Array, floats: Floats, neg_log10: bool) -> Flags:
    """Flags that touch every run of equal doubles whose numbers may differ."""
    unsettled = np.zeros(len(floats), bool)
    is_doubtful = (arrays.sizes(texts) > _SHORT) | (floats < _NORMAL)
    if neg_log10:  # A double holds fewer digits of a logarithm near 0.
        is_doubtful |= floats > 0.5
    if not is_doubtful.any():
        return unsettled
    order = argsort(floats)
    keys, is_doubtful = floats[order], is_doubtful[order]
    ties = np.flatnonzero((keys[1:] == keys[:-1]) & (is_doubtful[1:] | is_doubtful[:-1]))
    differ = pc.not_equal(arrays.take(texts, order[ties]), arrays.take(texts, order[ties + 1]))
    unsettled[order[ties[arrays.flags(differ)]]] = True
    return unsettled
