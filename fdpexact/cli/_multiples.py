"""Adjusted values that are multiples of p-values in decimal text, written with plain integers.

That is ten times as fast as asking for each, and a value near 1e-95000 is never written out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_UP, Context
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpz

from fdpexact.core.numbers import Integers, fraction_text
from fdpexact.model.pvalues import PValues
from fdpexact.plumbing.progress import track
from fdpexact.tables import arrays
from fdpexact.tables.column import Decimals

_SHORT = 10**600  # Python can refuse to read or print a longer integer.


def _integer(text: str) -> int:
    return int(text) if len(text) < 600 else int(fmpz(text))


@dataclass(frozen=True)
class Multiples:
    """min(1, unit * p[holder] * top / bottom), for each p-value that is present.

    Those with one holder are equal. A holder of -1 gives 1, and one past the end has p = 1.
    """

    pvalues: PValues
    unit: Fraction
    holders: Integers
    tops: Integers
    bottoms: Integers

    def ratio_texts(self) -> tuple[arrays.Array, Integers]:
        """The values as JSON strings, and which belongs to each row, or -1."""
        _, firsts, which = np.unique(self.holders, return_index=True, return_inverse=True)
        texts = []
        for top, bottom, power in track(self._terms(firsts), "Writing exact values", len(firsts)):
            top, bottom = (top * 10**power, bottom) if power > 0 else (top, bottom * 10**-power)
            if top == 0 or top >= bottom:
                texts.append(f'"{min(top, 1)}"')
            elif bottom < _SHORT:
                common = math.gcd(top, bottom)
                texts.append(f'"{top // common}/{bottom // common}"')
            else:
                texts.append(f'"{fraction_text(Fraction(top, bottom))}"')
        return arrays.texts(texts), np.append(which, -1)[self._places]

    def decimal_text(self, row: int, digits: int) -> str:
        ((top, bottom, power),) = self._terms(self._places[row : row + 1])
        context = Context(digits, ROUND_HALF_UP, MIN_EMIN, MAX_EMAX, traps=[], flags=[])
        value = context.scaleb(context.divide(top, bottom), power).normalize(context)
        return "1" if value >= 1 else format(value, "f" if value.adjusted() >= -5 else "e")

    @cached_property
    def _places(self) -> Integers:
        present = self.pvalues.present
        return np.where(present, np.cumsum(present) - 1, -1)

    def _terms(self, places: Integers) -> Iterator[tuple[int, int, int]]:
        """Each value before its cap, as top / bottom * 10^power."""
        source, holders = self.pvalues.source or (), self.holders[places]
        is_given = (holders >= 0) & (holders < len(source))
        texts = np.full(len(places), "1", object)
        if isinstance(source, Decimals):
            texts[is_given] = arrays.take(source.texts, holders[is_given]).to_pylist()
        else:
            texts[is_given] = [source[holder] for holder in holders[is_given].tolist()]
        unit_top, unit_bottom = self.unit.as_integer_ratio()
        columns = (x[places].tolist() for x in (self.holders, self.tops, self.bottoms))
        for text, holder, top, bottom in zip(texts.tolist(), *columns, strict=True):
            figures, _, exponent = text.lower().partition("e")
            whole, _, decimals = figures.partition(".")
            integer = _integer(whole + decimals)
            if holder < 0 or not (bottom and integer):
                yield int(integer > 0), 1, 0
            else:
                power = _integer(exponent.lstrip("+") or "0") - len(decimals)
                yield unit_top * integer * top, unit_bottom * bottom, power
