"""The lower convex hull of the sorted p-values against their ranks, exactly."""

from typing import TypeAlias

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Integers
from fdpexact.exact._reals import Real, combined, pvalue
from fdpexact.exact._stepwise import value_brackets
from fdpexact.exact._thresholds import widened
from fdpexact.model.pvalues import PValues
from fdpexact.plumbing.progress import track

# A place in the order, its rank and its p-value.
Corner: TypeAlias = tuple[int, int, Real]
ORIGIN: Corner = -1, 0, Real.of(fmpq(0))


def lower_hull(pvalues: PValues, order: Integers, ranks: Integers, *start: Corner) -> list[Corner]:
    """Its corners, after any that `start` puts first."""
    hull = list(start)
    for place in track(_possible_corners(pvalues, order, ranks).tolist(), "Finding the hull"):
        corner = place, int(ranks[place]), pvalue(pvalues, int(order[place]))
        while len(hull) > 1 and slope(*hull[-2:]).compare(slope(hull[-1], corner)) >= 0:
            hull.pop()
        hull.append(corner)
    return hull


def slope(left: Corner, right: Corner) -> Real:
    return combined(lambda low, high: (high - low) / (right[1] - left[1]), left[2], right[2])


def _possible_corners(pvalues: PValues, order: Integers, ranks: Integers) -> Integers:
    low, high = value_brackets(pvalues, order)
    may_differ = low[:-1] < high[1:]
    if pvalues.unsettled is not None:
        flags = pvalues.unsettled[order]
        may_differ &= (low[:-1] != low[1:]) | (high[:-1] != high[1:]) | flags[:-1] | flags[1:]
    kept, before = np.flatnonzero(np.append(may_differ, True)), np.inf
    while 2 < len(kept) < 0.95 * before:
        # A point that is proved above the chord of its neighbours is no corner.
        x, left, middle, right = np.diff(ranks[kept]), kept[:-2], kept[1:-1], kept[2:]
        chord = high[left] * x[1:] + high[right] * x[:-1]
        is_above = low[middle] * (x[1:] + x[:-1]) > widened(chord, chord)[1]
        before, kept = len(kept), np.delete(kept, np.flatnonzero(is_above) + 1)
    return kept
