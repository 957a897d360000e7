"""p-values from their logarithms: doubles for all, and 40 digits for the few that need them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from flint import arb, fmpz

from fdpexact.core import limits
from fdpexact.core.enclosure import ball
from fdpexact.core.numbers import Flags, Floats, parse_text
from fdpexact.core.precision import ball_bits
from fdpexact.plumbing.progress import track
from fdpexact.tables import arrays, cells
from fdpexact.tables import double_double as dd
from fdpexact.tables.arrays import Array

ABOVE, BELOW = 0, 1
_UNDERFLOWS = 325  # Beyond it, the nearest double of 10^-x is 0.
_DIGITS = 42
_ERROR = 2.0**-66
_CACHED_ROWS = 1 << 13


@dataclass(frozen=True)
class Powers(Sequence[str]):
    """Decimals just above, or just below, 10^-x for each of the texts."""

    texts: Array
    side: int

    @cached_property
    def _digits(self) -> int:
        """Enough that different logarithms give different p-values, in their order."""
        return _DIGITS + min(int(arrays.sizes(self.texts).max()), cells.LONGEST_LOGARITHM)

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, index: Any) -> Any:
        return _enclosed(self.texts[index].as_py(), self._digits)[self.side]


@lru_cache(maxsize=1024)
def _enclosed(text: str, digits: int = _DIGITS) -> tuple[str, str]:
    if text == "inf":
        return "0", "0"
    whole, part = divmod(parse_text(text, "a logarithm", limits.PVALUE_EXPONENT), 1)
    with ball_bits(4 * digits + 40):
        scale = fmpz(10) ** digits
        figures = scale * (-ball(part) * arb.const_log10()).exp()
        high, low = figures.upper().fmpq().ceil(), figures.lower().fmpq().floor()
    return f"{min(high, scale)}e-{whole + digits}", f"{low}e-{whole + digits}"


def nearest_doubles(texts: Array, x: Floats) -> tuple[Floats, Floats]:
    """Those of the decimals above and below each 10^-x. `x` has the nearest doubles of `texts`."""
    above, is_known = np.zeros(len(x)), x > _UNDERFLOWS
    is_usual = (x > 1e-9) & (x < dd.DEEPEST) & (arrays.sizes(texts) <= 30)
    decimals = pc.cast(arrays.keep(texts, is_usual), pa.decimal128(38, 24), safe=False)
    low_words = arrays.to_numpy(decimals, np.dtype((np.int64, 2)))[:, 0]
    places = np.flatnonzero(is_usual)
    for start in range(0, len(places), _CACHED_ROWS):
        some = places[start : start + _CACHED_ROWS]
        above[some], is_known[some] = _powers(x[some], low_words[start : start + _CACHED_ROWS])
    below = above.copy()
    others, which = arrays.distinct(arrays.keep(texts, ~is_known))
    ends = [list(map(float, _enclosed(text))) for text in track(others, "Reading logarithms")]
    above[~is_known], below[~is_known] = np.reshape(ends, (-1, 2))[which].T
    return above, below


def _powers(x: Floats, low_words: Any) -> tuple[Floats, Flags]:
    """10^-x, and whether each is sure to be the nearest double.

    x is k millionths and a rest of at most half of one. 10^-k is a product from three tables. The
    rest, in units of 10^-24, fits in 64 bits, so the low word of x's decimal gives it. It changes
    the power by under 2^-19, so a few roundings there cost under 2^-69.
    """
    millionths = np.rint(x * 1e6).astype(np.int64)
    rest = (low_words - millionths * 10**18) * 1e-24
    whole, part = np.divmod(millionths, 10**6)
    power = dd.looked_up(dd.tenths(), whole)
    for step, places in zip((10**3, 10**6), np.divmod(part, 1000), strict=True):
        power = dd.product(power, dd.looked_up(_steps(step), places))
    t = rest * -2.302585092994046
    high, low = dd.added(power[0], power[1] + power[0] * (t + t * t * (0.5 + t / 6)))
    is_sure = (high + (low + _ERROR * high) == high) & (high + (low - _ERROR * high) == high)
    return high, is_sure & (np.abs(millionths * 1e-6 + rest - x) < 1e-12)


@cache
def _steps(parts: int) -> dd.Pair:
    """10^(-i / parts), for i below 1000."""
    with ball_bits(160):
        powers = [(-arb.const_log10() * i / parts).exp().mid().fmpq() for i in range(1000)]
    return dd.tabulated([Fraction(int(x.p), int(x.q)) for x in powers])
