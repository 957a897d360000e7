"""Exact decisions and adjusted p-values. Rationals are used only where doubles leave doubt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, partial

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.values import Values
from fdpexact.exact._reals import adjusted_value, first_failure
from fdpexact.exact._scale import Scale
from fdpexact.exact._thresholds import Brackets, Scaled, Thresholds
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Exact, Rule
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
        if not self.thresholds.has_levels:
            return None
        adjusted = _Adjusted(self, pvalues, rejected)
        return Values(len(pvalues), adjusted.item, adjusted.floats)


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


@dataclass(frozen=True)
class _Adjusted:
    """The running maximum or minimum of the levels, over the p-values in the order of the steps."""

    rule: Stepwise
    pvalues: PValues
    rejected: Flags

    @property
    def _sign(self) -> int:
        return 1 if self.rule.problem.step == "down" else -1

    @cached_property
    def _steps(self) -> tuple[Integers, Integers]:
        """The index and the position of the p-value at each step."""
        order = self.pvalues.order()[: self.rule.eligible]
        return order[:: self._sign], self.rule.positions(len(order), len(self.pvalues))[
            :: self._sign
        ]

    def _brackets(self) -> Brackets:
        """Of the levels capped at 1; for step-up, of their negatives."""
        indices, positions = self._steps
        bounds = value_brackets(self.pvalues, indices)
        low, high = self.rule.thresholds.level_brackets(positions, *bounds)
        np.clip(low, 0, 1, out=low)
        np.clip(high, 0, 1, out=high)
        return (low, high) if self._sign == 1 else (np.negative(high, high), np.negative(low, low))

    def _at(self, step: int) -> tuple[int, Fraction]:
        indices, positions = self._steps
        return int(positions[step]), self.pvalues.exact(int(indices[step]))

    @cached_property
    def _holders(self) -> Integers:
        """For each p-value the step whose level is its adjusted value, or -1 if it has none."""
        at = lru_cache(maxsize=2)(self._at)

        def beats(step: int, holder: int) -> bool:
            return self.rule.thresholds.compare_levels(*at(holder), *at(step)) == -self._sign

        holders = np.full(len(self.pvalues), -1)
        holders[self._steps[0]] = running_records(*self._brackets(), beats)
        return holders

    def item(self, index: int) -> Exact:
        rule, step = self.rule, int(self._holders[index])
        level = None if step < 0 else rule.thresholds.level(*self._at(step))
        return adjusted_value(level, rule.alpha, self.rejected[index], rule.problem.precision)

    def floats(self) -> Floats:
        """Rounding is monotone, so the running extreme of the rounded levels is the rounded one."""
        thresholds, (indices, positions) = self.rule.thresholds, self._steps
        low, high = self._brackets()
        steps = contenders(low, high)
        levels = thresholds.nearest_levels(positions[steps], self.pvalues, indices[steps])
        # Far above 1, a level could overflow a double.
        levels[(low[steps] == 1) | (high[steps] == -1)] = 1
        for at in track(np.flatnonzero(np.isnan(levels)).tolist(), "Adjusting"):
            levels[at] = thresholds.nearest_level(*self._at(steps[at]))
            if levels[at] == 1 and self._sign == 1:
                levels[at:] = 1
                break
        (np.maximum if self._sign == 1 else np.minimum).accumulate(levels, out=levels)
        adjusted = np.ones(len(self.pvalues))
        adjusted[indices] = np.repeat(np.minimum(levels, 1), np.diff(steps, append=len(indices)))
        return adjusted


def contenders(low: Floats, high: Floats) -> Integers:
    """The places whose value is not proved to be at most an earlier one."""
    is_open = np.ones(len(low), dtype=bool)
    np.greater(high[1:], np.maximum.accumulate(low)[:-1], out=is_open[1:])
    return np.flatnonzero(is_open)


def running_records(low: Floats, high: Floats, beats: Callable[[int, int], bool]) -> Integers:
    """At each place, where the largest value so far is. Values lie within their brackets."""
    places = contenders(low, high)[1:]
    is_clear = low[places] > np.maximum.accumulate(high)[places - 1]
    records = np.zeros(len(low), dtype=np.int64)
    records[places[is_clear]] = places[is_clear]
    last_clear, holder = np.maximum.accumulate(records), 0
    for place in track(places[~is_clear].tolist(), "Comparing levels"):
        holder = max(holder, int(last_clear[place]))
        if beats(place, holder):
            records[place] = holder = place
    return np.maximum.accumulate(records)
