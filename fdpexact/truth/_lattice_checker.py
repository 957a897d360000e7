"""Checks a dual on the lattice of null counts, in integers. It uses no solver and no bound.

N(t) counts the nulls at or below t. An error needs N(t_r) >= c_r at one of the levels of
`boundary`. With x = N(t_(r-1)), y = N(t_r) and m the count at one level, the anchor, a dual charges

    singles[r] (y - x) + pairs[r] (y(y - 1) - x(x - 1)) + cross[r] m (y - x)

for cell r, and a constant. If no path of counts costs less than 0, and none that meets the
boundary less than `unit`, then an error is no likelier than the mean cost over `unit`. The margins
and the pair law fix that mean.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fdpexact.core.errors import InputError

# A lower and an upper bound on F(u, v), for u <= v.
PairBounds: TypeAlias = Callable[[Fraction, Fraction], tuple[Fraction, Fraction]]

_MOST_DIGITS = 2_000


class DualError(InputError):
    """The dual proves nothing."""


class Dual(NamedTuple):
    """`anchor` is the number of cells up to the anchor level. `cross` prices the later ones."""

    unit: int
    constant: int
    anchor: int
    singles: list[int]
    pairs: list[int]
    cross: list[int]

    def to_json(self) -> dict[str, Any]:
        """Numbers are written as text, since many readers of JSON round a long one."""
        return {
            name: list(map(str, x)) if isinstance(x, list) else str(x)
            for name, x in self._asdict().items()
        }


def boundary(
    values: Sequence[Fraction], step: str, gamma: Fraction, k: int, n0: int
) -> dict[Fraction, int]:
    """Rising levels t, each with a count c, such that every error has N(t) >= c at one of them.

    Step-up: an error with R rejections has V = N(value R) nulls among them. V is at least k, more
    than gamma R, and at least R - n1. Step-down passes every rank up to R: with S true discoveries
    an error has at least v = max(k, floor(gamma S / (1 - gamma)) + 1) nulls, and the vth of them
    is at or below value S + v. Of the ranks that ask the same of the nulls, the last is enough.
    """
    n1, p, q = len(values) - n0, gamma.numerator, gamma.denominator
    if step == "up":
        ranks = {max(k, p * r // q + 1, r - n1): r for r in range(1, len(values) + 1)}
        needs = list(ranks.items())
    else:
        needs = []
        for least in range(1, p * n1 // (q - p) + 2):
            found = min(n1, (least * (q - p) - 1) // p) if p else n1
            needs.append((max(k, least), found + max(k, least)))
    levels: dict[Fraction, int] = {}
    for count, rank in needs:
        if count <= n0 and values[rank - 1]:  # No null is at 0.
            levels.setdefault(values[rank - 1], count)
    return levels


def least_costs(dual: Dual, counts: Sequence[int], n0: int) -> tuple[int, int]:
    """The least cost of any path, and of any that meets the boundary. Rows are values of m."""
    prices = (dual.singles, dual.pairs, dual.cross)
    reach = abs(dual.constant) + n0**2 * sum(max(map(abs, row), default=0) for row in prices) + 1
    never, y = 4 * reach, np.arange(n0 + 1).astype(np.int64 if reach < 2**60 else object)
    m = y[:1, None]
    every, met = (np.full((1, n0 + 1), never, dtype=y.dtype) for _ in range(2))
    every[0, 0] = dual.constant
    cross = [0] * dual.anchor + dual.cross
    for r, count in enumerate(counts):
        if r == dual.anchor and any(dual.cross):
            m = y[:, None]
            every, met = (np.where(m == y, least, never) for least in (every, met))
        charge = (dual.singles[r] + cross[r] * m) * y + dual.pairs[r] * y * (y - 1)
        every, met = (charge + np.minimum.accumulate(x - charge, axis=1) for x in (every, met))
        met[:, count:] = every[:, count:]
    return int(every.min()), int(met.min())


def mean_cost(dual: Dual, levels: Sequence[Fraction], n0: int, F: PairBounds) -> Fraction:
    """An upper bound, from E N(t) = n0 t and E N(u)(N(v) - 1) = n0 (n0 - 1) F(u, v) for u <= v."""
    t = [Fraction(0), *levels]
    singles = sum(price * (t[r + 1] - t[r]) for r, price in enumerate(dual.singles) if price)
    weights: dict[tuple[int, int], int] = defaultdict(int)
    for r, price in enumerate(dual.pairs):
        weights[r + 1, r + 1] += price
        weights[r, r] -= price
    for r, price in enumerate(dual.cross, start=dual.anchor):
        weights[dual.anchor, r + 1] += price
        weights[dual.anchor, r] -= price
    pairs = sum(w * F(t[i], t[j])[w > 0] for (i, j), w in weights.items() if w and i and n0 > 1)
    return Fraction(dual.constant + n0 * singles + n0 * (n0 - 1) * pairs)


def check_lattice_dual(
    values: Sequence[Fraction],
    step: str,
    gamma: Fraction,
    k: int,
    n0: int,
    dual: Mapping[str, Any],
    F: PairBounds,
) -> Fraction:
    """The bound on the error rate with n0 nulls that `dual` proves."""
    levels = boundary(values, step, gamma, k, n0)
    read = _read(dual, len(levels))
    every, met = least_costs(read, list(levels.values()), n0)
    if every < 0:
        raise DualError(f"the dual for n0 = {n0} prices a path of counts below 0")
    if levels and met < read.unit:
        raise DualError(f"the dual for n0 = {n0} prices an error too low")
    return min(mean_cost(read, list(levels), n0, F) / read.unit, Fraction(1))


def _read(data: Mapping[str, Any], cells: int) -> Dual:
    def whole(text: Any) -> int:
        digits = text.removeprefix("-") if isinstance(text, str) else ""
        if not digits.isdecimal() or len(digits) > _MOST_DIGITS:
            raise DualError("a dual holds something other than a whole number written as text")
        return int(text)

    unit, constant, anchor = (whole(data[name]) for name in ("unit", "constant", "anchor"))
    singles, pairs, cross = (list(map(whole, data[name])) for name in ("singles", "pairs", "cross"))
    if unit <= 0 or anchor < 0 or not len(singles) == len(pairs) == anchor + len(cross) == cells:
        raise DualError(f"a dual needs a positive unit, and prices for each of its {cells} cells")
    return Dual(unit, constant, anchor, singles, pairs, cross)
