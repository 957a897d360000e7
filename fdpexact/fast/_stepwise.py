"""Decisions and adjusted p-values in floats."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdpexact.core.numbers import Flags, Floats
from fdpexact.core.sorting import argsort
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Rule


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
            count = _through_last(passes)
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
        # Most p-values share the largest adjusted value. Only those before it need any work.
        if self.step == "down":
            largest = min(float(levels.max()), 1)
            head = np.maximum.accumulate(levels[: np.argmax(levels >= largest)])
        else:
            largest = min(float(levels[-1]), 1)
            head = levels[: _through_last(levels < largest)]
            np.minimum.accumulate(head[::-1], out=head[::-1])
        others = np.flatnonzero(p < ascending[len(head)])
        adjusted = ascending  # Its memory is free now, and fresh memory is slow.
        adjusted.fill(largest)
        adjusted[others[argsort(p[others])]] = head[: len(others)]
        # Rounding must not part `adjusted <= alpha` from the decision.
        parted = np.flatnonzero((adjusted <= self.alpha) != rejected)
        adjusted[parted] = np.where(rejected[parted], self.alpha, np.nextafter(self.alpha, 1))
        return adjusted


def _through_last(flags: Flags) -> int:
    """The length of the shortest start that holds every true flag."""
    return flags.tobytes().rfind(1) + 1
