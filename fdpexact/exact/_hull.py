"""The lower convex hull of the sorted p-values against their ranks, exactly."""

from typing import TypeAlias

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Integers, to_fmpq
from fdpexact.exact._stepwise import value_brackets
from fdpexact.exact._thresholds import widened
from fdpexact.model.pvalues import PValues
from fdpexact.plumbing.progress import track

# A place in the order, its rank and its p-value.
Corner: TypeAlias = tuple[int, int, fmpq]
ORIGIN: Corner = -1, 0, fmpq(0)


def lower_hull(pvalues: PValues, order: Integers, ranks: Integers, *start: Corner) -> list[Corner]:
    """Its corners, after any that `start` puts first. Of equal p-values only the last counts."""
    hull = list(start)
    for place in track(_possible_corners(pvalues, order, ranks).tolist(), "Finding the hull"):
        rank, p = int(ranks[place]), to_fmpq(pvalues.exact(int(order[place])))
        while len(hull) > 1:
            (_, x0, y0), (_, x1, y1) = hull[-2:]
            if (y1 - y0) * (rank - x1) < (p - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((place, rank, p))
    return hull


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
