"""Decisions and adjusted p-values in floats."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.pvalues import PValues
from fdpexact.core.results import Rule


@dataclass(frozen=True)
class Stepwise(Rule):
    """`levels` maps sorted p-values to the smallest alpha at which each meets its own value."""

    step: str
    alpha: float
    values: Floats
    levels: Callable[[Floats], Floats] | None

    def critical_values(self) -> Floats:
        view = self.values.view()
        view.flags.writeable = False
        return view

    def decide(self, pvalues: PValues) -> Flags:
        p = pvalues.floats
        with np.errstate(over="ignore"):
            values = self.values.astype(pvalues.precision, copy=False)
        low = np.sort(p[np.flatnonzero(p <= values[-1])])
        passes = low <= values[: len(low)]
        if self.step == "down":
            count = len(low) if passes.all() else int(np.argmin(passes))
        else:
            count = len(low) - int(np.argmax(passes[::-1])) if passes.any() else 0
        flags: Flags = p <= (low[count - 1] if count else -1)
        return flags

    def adjust(self, pvalues: PValues, rejected: Flags) -> Floats | None:
        if self.levels is None:
            return None
        p = pvalues.floats
        ascending = np.sort(p)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            levels = self.levels(ascending)
        levels[: np.searchsorted(ascending, 0, side="right")] = 0
        np.minimum(levels, 1, out=levels)
        if self.step == "down":
            np.maximum.accumulate(levels, out=levels)
        else:
            np.minimum.accumulate(levels[::-1], out=levels[::-1])
        # Rounding must not part `adjusted <= alpha` from the decision.
        count = np.count_nonzero(rejected)
        np.minimum(levels[:count], self.alpha, out=levels[:count])
        np.maximum(levels[count:], np.nextafter(self.alpha, 1), out=levels[count:])
        # Most p-values share the largest adjusted value, and only the others need an argsort.
        adjusted = np.full(len(p), levels[-1])
        others = np.flatnonzero(p < ascending[np.searchsorted(levels, levels[-1])])
        adjusted[others[_argsort(p[others])]] = levels[: len(others)]
        return adjusted


def _argsort(p: Floats) -> Integers:
    """NumPy sorts several times faster than it argsorts, so carry the index in the last bits."""
    mask = (1 << len(p).bit_length()) - 1
    order = p.view(np.int64) & ~mask
    order |= np.arange(len(p))
    order.sort()
    order &= mask
    # Values that differ only in those bits can be out of order. Sort each such run again.
    rough = p[order]
    falls = np.flatnonzero(rough[1:] < rough[:-1])
    if len(falls) > len(p) // 100:
        return np.argsort(p)
    if len(falls):
        keys = rough.view(np.int64) & ~mask
        mixed = np.unique(keys[falls])
        starts, stops = np.searchsorted(keys, mixed), np.searchsorted(keys, mixed, side="right")
        for start, stop in zip(starts, stops, strict=True):
            order[start:stop] = order[start:stop][np.argsort(rough[start:stop])]
    return order
