"""A decision's numbers as columns of text, in which ``adjusted <= alpha`` is ``rejected``."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fdpexact.cli import _render
from fdpexact.cli._multiples import Multiples
from fdpexact.core import limits
from fdpexact.core.enclosure import bounds
from fdpexact.core.errors import LimitError
from fdpexact.core.numbers import Flags, Floats, Integers, decimal_text
from fdpexact.core.values import Values
from fdpexact.plumbing.progress import track
from fdpexact.tables import arrays, export
from fdpexact.tables.arrays import Array

_UNDERFLOWS = 1e-300


def on_its_side(text: str, alpha: Fraction, is_rejected: bool, digits: int) -> str:
    """The text, unless rounding took it across alpha as a decimal or as a double."""
    level = float(alpha)
    if is_rejected:
        is_right = float(text) < level or Decimal(text) <= alpha
        return text if is_right else decimal_text(alpha, digits, "down")
    if float(text) > level or level == 1:
        return text
    return decimal_text(Fraction(repr(math.nextafter(level, 1))), digits, "up")


@dataclass(frozen=True)
class Numbers:
    """Each is the text of its nearest double, unless `digits` or `fractions` ask for more.

    `ranks` is an order in which they never fall, if there is one. `alpha` and `rejected` are given
    with adjusted p-values.
    """

    values: Values[Any] | Floats
    digits: int | None = None
    fractions: bool = False
    ranks: Integers | None = None
    alpha: Fraction | None = None
    rejected: Flags | None = None
    multiples: Callable[[], Multiples | None] = lambda: None

    @cached_property
    def floats(self) -> Floats:
        return np.asarray(self.values, dtype=float)

    @property
    def is_exact(self) -> bool:
        return isinstance(self.values, Values) and bool(self.digits or self.fractions)

    @property
    def is_too_long(self) -> bool:
        return isinstance(self.values, Values) and _render.is_too_long(self.values)

    def prepare(self) -> None:
        """Do the exact work, or refuse it, before anything is written."""
        if self.is_exact:
            _render.check_digits(len(self.values), self.digits)
            if self.is_too_long:
                raise LimitError(
                    f"Writing these numbers from their exact values would handle more than "
                    f"{limits.OUTPUT_DIGITS:,} digits. Leave out --fractions and --digits."
                )
        _ = self._spelled

    def at(self, places: Integers) -> Array:
        """The place -1 gives an empty text, as a missing value does."""
        texts, which = self._spelled
        chosen = _looked_up(which, places, -1)
        doubles = export.doubles(_looked_up(self.floats, places, np.nan))
        return arrays.replaced(doubles, chosen >= 0, arrays.take(texts, chosen[chosen >= 0]))

    def doubles(self, places: Integers) -> Array:
        floats = _looked_up(self.floats, places, np.nan)
        return arrays.from_numpy(floats, ~np.isnan(floats))

    def brief(self, place: int) -> str:
        return self._decimal(place, 6)

    def json_items(self) -> Callable[[Integers], Array]:
        """Exact values as strings and enclosures as objects, but doubles as numbers."""
        if not isinstance(self.values, Values):
            return lambda places: self._or_null(places, self.at(places))
        if self.is_too_long:
            rounded = replace(self, digits=None, fractions=False)
            rounded.prepare()
            return lambda places: self._or_null(places, arrays.joined('"', rounded.at(places), '"'))
        if (ratios := _small_ratios(self.values)) is not None:
            return lambda places: _ratio_texts(ratios[0][places], ratios[1][places])
        if multiples := self.multiples():
            texts, which = multiples.ratio_texts()
        else:
            texts, which = self._rendered(~np.isnan(self.floats), self._json)
        texts = arrays.concatenated([arrays.texts(["null"]), texts])
        return lambda places: arrays.take(texts, which[places] + 1)

    def _or_null(self, places: Integers, texts: Array) -> Array:
        is_missing = np.isnan(self.floats[places])
        return arrays.replaced(texts, is_missing, arrays.texts(["null"] * int(is_missing.sum())))

    @cached_property
    def _spelled(self) -> tuple[Array, Integers]:
        """The texts that are not simply those of the doubles, and which goes where."""
        floats = self.floats
        if self.is_exact:
            return self._rendered(~np.isnan(floats), self._asked)
        chosen = floats <= _UNDERFLOWS
        if self.alpha is not None and Decimal(repr(float(self.alpha))) > self.alpha:
            chosen |= floats == float(self.alpha)
        return self._rendered(chosen, lambda place: self._decimal(place, 17))

    def _rendered(self, chosen: Flags, render: Callable[[int], str]) -> tuple[Array, Integers]:
        """Where two texts are equal so are all between them, and those are never worked out."""
        places = np.flatnonzero(chosen)
        is_first = np.ones(len(places), bool)
        if self.ranks is not None:
            places = places[np.argsort(self.ranks[places])]
            is_first[1:] = self.floats[places[1:]] != self.floats[places[:-1]]
        firsts = np.flatnonzero(is_first).tolist()
        texts: list[str] = []
        is_first[:] = False

        def add(first: int, text: str) -> None:
            texts.append(text)
            is_first[first] = True

        def fill(first: int, last: int, final: str) -> None:
            if texts[-1] != final and last == first + 1:
                add(last, final)
            elif texts[-1] != final:
                middle = (first + last) // 2
                fill(first, middle, render(int(places[middle])))
                fill(middle, last, final)

        runs = zip(firsts, [*firsts[1:], len(places)], strict=False)
        for first, stop in track(runs, "Writing exact values", len(firsts)):
            add(first, render(int(places[first])))
            if stop > first + 1:
                fill(first, stop - 1, render(int(places[stop - 1])))
        which: Any = np.full(len(chosen), -1, np.int32)
        which[places] = np.cumsum(is_first) - 1
        return arrays.texts(texts), which

    def _sided(self, text: str, place: int, digits: int) -> str:
        if self.alpha is None or self.rejected is None:
            return text
        return on_its_side(text, self.alpha, bool(self.rejected[place]), digits)

    def _decimal(self, place: int, digits: int) -> str:
        if multiples := self.multiples():
            text = multiples.decimal_text(place, digits)
        else:
            text = decimal_text(bounds(self.values[place])[1], digits)
        return self._sided(text, place, digits)

    def _asked(self, place: int) -> str:
        if self.digits and not self.fractions and self.multiples():
            return self._decimal(place, self.digits)
        value = self.values[place]
        text = _render.plain(value, self.digits, fractions=self.fractions)
        if self.fractions and isinstance(value, Fraction):
            return text
        return self._sided(text, place, self.digits or limits.DEFAULT_DIGITS)

    def _json(self, place: int) -> str:
        value, digits = self.values[place], self.digits or limits.DEFAULT_DIGITS
        item = _render.jsonable(value, self.digits)
        if isinstance(value, Fraction):
            return f'"{item}"'
        if isinstance(item, dict):
            return json.dumps(item | {"value": self._sided(item["value"], place, digits)})
        return json.dumps(self._sided(item, place, digits))


def _looked_up(values: Any, places: Integers, missing: float) -> Any:
    if not len(values):
        return np.full(len(places), missing)
    return np.where(places >= 0, values[places], missing)


def _small_ratios(values: Values[Any]) -> tuple[Integers, Integers] | None:
    """Numerators and denominators, where the values offer them and they fit in 64 bits."""
    found = values.ratios() if hasattr(values, "ratios") and len(values) else None
    if found is None:
        return None
    scale, tops, bottoms = found
    largest = max(scale.numerator * int(tops.max()), scale.denominator * int(bottoms.max()))
    if max(largest, scale.numerator) >= 2**63:
        return None
    return scale.numerator * tops.astype(np.int64), scale.denominator * bottoms.astype(np.int64)


def _ratio_texts(tops: Integers, bottoms: Integers) -> Array:
    common = np.gcd(tops, bottoms)
    numerators, is_whole = export.texts_of(tops // common), bottoms == common
    texts = arrays.joined(numerators, "/", export.texts_of(bottoms // common))
    return arrays.joined(
        '"', arrays.replaced(texts, is_whole, arrays.keep(numerators, is_whole)), '"'
    )
