"""Exact decisions and adjusted p-values. Rationals are used only where doubles leave doubt."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.values import Values
from fdpexact.exact._reals import Real, first_failure, pvalue
from fdpexact.exact._running import RunningLevels
from fdpexact.exact._scale import Scale
from fdpexact.exact._thresholds import Brackets, Scaled, Thresholds
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.rule import AdjustedRatios, Exact, Rule
from fdpexact.plumbing.progress import track
from fdpexact.templates import Ratios


class Trial:
    """The p-values at `order`, whose keys are `p`, against the critical values at `positions`.

    Rounding is monotone, so a key outside a bracket settles the comparison.
    """

    def __init__(
        self,
        thresholds: Thresholds,
        positions: Integers,
        pvalues: PValues,
        order: Integers,
        p: Floats,
    ) -> None:
        self._thresholds, self._positions = thresholds, positions
        self._pvalues, self._order, self._p = pvalues, order, p
        self.low, self.high = thresholds.brackets(positions)

    def passes(self, at: int, tried: int) -> bool:
        """Whether the critical value number `at` rejects the p-value number `tried`."""
        if not self.low[at] <= self._p[tried] <= self.high[at]:
            return bool(self._p[tried] < self.low[at])
        cutoff, strictly = self._pvalues.cutoff(int(self._order[tried]))
        return self._thresholds.compare(int(self._positions[at]), cutoff) >= int(strictly)

    def step_down(self) -> int:
        doubtful = np.flatnonzero(self._p >= self.low)
        stop = first_failure(len(doubtful), lambda i, j: self.passes(doubtful[i], doubtful[j]))
        return int(doubtful[stop]) if stop < len(doubtful) else len(self._p)

    def step_up(self) -> int:
        hopeful = track(np.flatnonzero(self._p <= self.high)[::-1], "Deciding")
        return next((int(at) + 1 for at in hopeful if self.passes(at, at)), 0)


@dataclass(frozen=True)
class Stepwise(Rule):
    """With `eligible`, only that many of the smallest p-values can be rejected."""

    problem: Problem
    alpha: Fraction
    thresholds: Thresholds
    eligible: int | None = None

    skips_ones = True

    def critical_values(self, count: int) -> Values[Exact]:
        return self.thresholds.values(count)

    def positions(self, count: int, length: int) -> Integers:
        """Those of the smallest `count` of `length` p-values, among all n."""
        return self.problem.ranks(length) - 1 if count == length else np.arange(count)

    def candidates(self, pvalues: PValues) -> tuple[Integers, Integers]:
        """The p-values not proved above the last critical value, in order, and their positions."""
        _, (largest,) = self.thresholds.brackets(np.array([self.problem.n - 1]))
        order = pvalues.order(np.flatnonzero(pvalues.keys <= largest))[: self.eligible]
        return order, self.positions(len(order), len(pvalues))

    def decide(self, pvalues: PValues) -> Flags:
        order, positions = self.candidates(pvalues)
        trial = Trial(self.thresholds, positions, pvalues, order, pvalues.keys[order])
        count = trial.step_down() if self.problem.step == "down" else trial.step_up()
        rejected = np.zeros(len(pvalues), dtype=bool)
        rejected[order[:count]] = True
        return rejected

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Exact] | None:
        return _Levels(self, pvalues).adjusted(rejected) if self.thresholds.has_levels else None

    def adjusted_ratios(self, pvalues: PValues) -> AdjustedRatios | None:
        return _Levels(self, pvalues).ratios() if self.thresholds.has_levels else None


def listed(problem: Problem, alpha: Fraction, values: Sequence[Fraction]) -> Rule:
    """The rule with these n critical values, and no adjusted p-values."""
    tops = np.array([value.numerator for value in values], dtype=object)
    bottoms = np.array([value.denominator for value in values], dtype=object)
    shape = partial(_looked_up, tops, bottoms)
    return Stepwise(problem, alpha, Scaled(problem, shape, Scale.of(fmpq(1))))


def _looked_up(tops: Integers, bottoms: Integers, i: Integers) -> Ratios:
    return tops[i - 1], bottoms[i - 1]


def value_brackets(pvalues: PValues, indices: Integers) -> Brackets:
    """Doubles at or below, and at or above, the exact values of these p-values."""
    p = pvalues.floats[indices]
    return (p, p) if pvalues.source is None else (np.nextafter(p, 0), np.nextafter(p, 1))


class _Levels(RunningLevels):
    def __init__(self, rule: Stepwise, pvalues: PValues) -> None:
        super().__init__(rule.problem, rule.alpha, pvalues.order()[: rule.eligible], len(pvalues))
        self._thresholds, self._pvalues = rule.thresholds, pvalues
        self._positions = rule.positions(len(self._order), len(pvalues))

    def _at(self, at: int) -> tuple[int, Real]:
        return int(self._positions[at]), pvalue(self._pvalues, int(self._order[at]))

    def brackets(self) -> Brackets:
        bounds = value_brackets(self._pvalues, self._order)
        return self._thresholds.level_brackets(self._positions, *bounds)

    def level(self, at: int) -> Real | None:
        return self._thresholds.level(*self._at(at))

    def compare(self, at: int, other: int) -> int:
        return self._thresholds.compare_levels(*self._at(at), *self._at(other))

    def nearest(self, at: int) -> float:
        return self._thresholds.nearest_level(*self._at(at))

    def nearest_at_once(self, places: Integers) -> Floats:
        positions, indices = self._positions[places], self._order[places]
        return self._thresholds.nearest_levels(positions, self._pvalues, indices)

    def ratios(self) -> AdjustedRatios | None:
        found = self._thresholds.level_ratios(self._positions)
        if found is None or not len(self._order):
            return None
        (unit, tops, bottoms), at = found, self.holders
        return unit, np.where(at < 0, -1, self._order[at]), tops[at], bottoms[at]
