"""Exact decisions and adjusted p-values. Rationals are used only where doubles leave doubt."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Flags, Floats, Integers, to_fmpq, to_fraction
from fdpexact.core.values import Values
from fdpexact.exact._thresholds import Thresholds
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Rule
from fdpexact.plumbing.progress import track


@dataclass(frozen=True)
class Stepwise(Rule):
    problem: Problem
    alpha: Fraction
    thresholds: Thresholds

    def critical_values(self) -> Values:
        return Values(self.problem.n, self.thresholds.value, self.thresholds.floats)

    def decide(self, pvalues: PValues) -> Flags:
        """Rounding is monotone, so a p-value's float outside a rounded bracket settles it."""

        def brackets(positions: Integers) -> list[Floats]:
            with np.errstate(over="ignore"):
                return [x.astype(pvalues.precision) for x in self.thresholds.brackets(positions)]

        def passes(position: int) -> bool:
            cutoff, strictly = pvalues.cutoff(int(order[position]))
            return self.thresholds.compare(position, cutoff) >= int(strictly)

        _, (largest,) = brackets(np.array([self.problem.n - 1]))
        order = pvalues.order(np.flatnonzero(pvalues.floats <= largest))
        p, (low, high) = pvalues.floats[order], brackets(np.arange(len(order)))
        if self.problem.step == "down":
            doubtful = map(int, np.flatnonzero(p >= low))
            count = next((at for at in doubtful if p[at] > high[at] or not passes(at)), len(order))
        else:
            doubtful = map(int, np.flatnonzero(p <= high)[::-1])
            count = next((at + 1 for at in doubtful if p[at] < low[at] or passes(at)), 0)
        rejected = np.zeros(len(pvalues), dtype=bool)
        rejected[order[:count]] = True
        return rejected

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values | None:
        unit = self.thresholds.unit
        if unit is None:
            return None
        order = pvalues.order()

        def exact(position: int) -> Fraction:
            return pvalues.exact(int(order[position]))

        def exceeds(position: int, other: int) -> bool:
            return self.thresholds.exceeds(position, exact(position), other, exact(other))

        # holders[index] is the position whose level is the running extreme at that p-value.
        p = pvalues.floats[order]
        brackets = self.thresholds.level_brackets(np.nextafter(p, 0), np.nextafter(p, 1))
        low, high = (np.clip(x, 0, 1) for x in brackets)
        holders, last = np.empty(len(p), dtype=np.int64), len(p) - 1
        if self.problem.step == "down":
            holders[order] = _running_records(low, high, exceeds)
        else:
            records = _running_records(
                -high[::-1], -low[::-1], lambda i, j: exceeds(last - j, last - i)
            )
            holders[order] = last - records[::-1]

        # A float that ties with its critical value can lie just above it, hence the cap at alpha.
        def item(index: int) -> Fraction:
            position = int(holders[index])
            value = self.thresholds.level(position, exact(position))
            cap = to_fmpq(self.alpha) if rejected[index] else fmpq(1)
            return to_fraction(cap if value is None else min(unit.value * value, cap))

        def nearest(position: int) -> float:
            if low[position] == 1:  # Far above 1, a level could overflow a double.
                return 1.0
            return self.thresholds.nearest_level(position, exact(position))

        def floats() -> Floats:
            distinct, places = np.unique(holders, return_inverse=True)
            values = np.array([nearest(at) for at in track(distinct.tolist(), "Adjusting")])
            capped: Floats = np.minimum(values[places], np.where(rejected, float(self.alpha), 1))
            return capped

        return Values(len(p), item, floats)


def _running_records(low: Floats, high: Floats, exceeds: Callable[[int, int], bool]) -> Integers:
    """At each position, where the largest value so far is. Values lie within their brackets."""
    contenders = np.flatnonzero(high[1:] > np.maximum.accumulate(low)[:-1]) + 1
    is_clear = low[contenders] > np.maximum.accumulate(high)[contenders - 1]
    records, holder = np.zeros(len(low), dtype=np.int64), 0
    for position, clear in zip(contenders.tolist(), is_clear.tolist(), strict=True):
        if clear or exceeds(position, holder):
            records[position] = holder = position
    return np.maximum.accumulate(records)
