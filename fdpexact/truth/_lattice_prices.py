"""Prices for the lattice: two families that need no solver, and the rounding of any into a dual.

Nothing here is trusted. `least_costs` finds what a set of prices really proves.

Both families charge 1/c for each null in a cell up to the anchor, as Markov's inequality would.
With x, y and m as in the checker, a later cell is charged (y - x)(y + x - m)/c² by `squares`, and
(y(y - 1) - x(x - 1))/(c(c - 1)) by `falling`, whose first later cell also pays for the pairs below.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fdpexact.core.numbers import Floats
from fdpexact.truth._lattice_checker import Dual, least_costs

# Fine enough for six digits, and coarse enough for the checker's 64-bit integers.
_UNIT = 2**36

# From the counts c, n0 and a column of anchors: for each anchor, the singles, pairs and cross.
Family: TypeAlias = Callable[[NDArray[Any], int, NDArray[Any]], list[NDArray[Any]]]


class Prices(NamedTuple):
    """The rows of `table` price singles, pairs and cross, cell by cell. An error costs 1."""

    anchor: int
    table: NDArray[Any]
    constant: float = 0

    def mean(self, moments: Floats) -> float:
        return self.constant + float((self.table * moments).sum())

    def towards(self, other: "Prices", share: float) -> "Prices":
        table = self.table + share * (other.table - self.table)
        return Prices(self.anchor, table, self.constant + share * (other.constant - self.constant))


def squares(c: NDArray[Any], n0: int, anchors: NDArray[Any]) -> list[NDArray[Any]]:
    later = np.arange(len(c)) >= anchors
    return [np.where(later, 1 / c**2, 1 / c), later / c**2, -1 * later / c**2]


def falling(c: NDArray[Any], n0: int, anchors: NDArray[Any]) -> list[NDArray[Any]]:
    """It needs a cell after the anchor, and c >= 2 there."""
    cells = np.arange(len(c))
    later, pair, first = cells >= anchors, 1 / (c * np.maximum(c - 1, 1)), c[anchors]
    rebate = 1 / ((n0 - 1) * first)
    pairs = np.where(later, pair, pair[anchors] - rebate)
    return [~later / c, pairs, (cells == anchors) * -rebate]


def ranked_forms(
    counts: Sequence[int], n0: int, levels: Floats, F: Floats
) -> list[tuple[float, Family, int]]:
    """The families at their best anchors, with estimates of their bounds, the least first.

    `F` is the pair law on 0 and the levels. All that floats cannot tell from the best are kept.
    """
    c, cells = np.array(counts, dtype=float), len(counts)
    singles, pairs = n0 * np.diff(levels, prepend=0), n0 * (n0 - 1) * np.diff(np.diag(F))
    cross = n0 * (n0 - 1) * np.diff(F, axis=1)
    choices = [(squares, np.arange(cells, -1, -1)), (falling, np.flatnonzero(c >= 2))]
    found: list[tuple[float, Family, int]] = []
    for family, anchors in choices[: 1 + (n0 > 1)]:
        a, b, d = family(c, n0, anchors[:, None])
        means = (a * singles + b * pairs + d * cross[anchors]).sum(axis=1)
        found += zip(means.tolist(), [family] * len(means), anchors.tolist(), strict=True)
    ceiling = min(form[0] for form in found) * (1 + 1e-7) + 1e-13 * singles.sum() + 1e-290
    return sorted((form for form in found if form[0] <= ceiling), key=lambda form: form[0])


def form_prices(family: Family, anchor: int, c: NDArray[Any], n0: int) -> Prices:
    """In floats or in Fractions, as `c` is."""
    return Prices(anchor, np.vstack(family(c, n0, np.array([[anchor]]))))


def exact_dual(family: Family, anchor: int, counts: Sequence[int], n0: int) -> Dual:
    table = form_prices(family, anchor, np.array(list(map(Fraction, counts))), n0).table
    unit = math.lcm(*(price.denominator for price in table.flat))
    singles, pairs, cross = ([int(price * unit) for price in row] for row in table)
    return _repaired(Dual(unit, 0, anchor, singles, pairs, cross[anchor:]), counts, n0)


def rounded_dual(prices: Prices, counts: Sequence[int], n0: int) -> Dual:
    singles, pairs, cross = np.ceil(prices.table * _UNIT).astype(np.int64).tolist()
    constant = math.ceil(max(prices.constant, 0) * _UNIT)
    dual = Dual(_UNIT, constant, prices.anchor, singles, pairs, cross[prices.anchor :])
    return _repaired(dual, counts, n0)


def _repaired(dual: Dual, counts: Sequence[int], n0: int) -> Dual:
    """Any shortfall is charged to each null, so that it costs little however rare errors are."""
    every, met = least_costs(dual, counts, n0)
    extra = max(0, -every, 1 - met)
    return dual._replace(unit=met + extra, singles=[price + extra for price in dual.singles])
