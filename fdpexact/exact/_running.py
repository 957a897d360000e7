"""Adjusted p-values: the running maximum of the levels in step-down, or minimum in step-up."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.values import Values
from fdpexact.exact._reals import Real, adjusted_value, compare_levels
from fdpexact.exact._thresholds import Brackets
from fdpexact.model.problem import Problem
from fdpexact.model.rule import Exact
from fdpexact.plumbing.progress import track


class RunningLevels(ABC):
    """`order` lists the hypotheses by rank, and `at` counts along it. The others get 1."""

    def __init__(self, problem: Problem, alpha: Fraction, order: Integers, length: int) -> None:
        self._length = length
        self._problem, self._alpha, self._order = problem, alpha, order
        self._recent: dict[tuple[int, bool], Exact] = {}  # Many hypotheses share a long value.
        self._sign = 1 if problem.step == "down" else -1

    @abstractmethod
    def brackets(self) -> Brackets:
        """Bounds on every level, or on an increasing function of it that keeps 0 and 1."""

    @abstractmethod
    def level(self, at: int) -> Real | None:
        """None stands for infinity."""

    def compare(self, at: int, other: int) -> int:
        return compare_levels(self.level(at), self.level(other))

    def nearest(self, at: int) -> float:
        """The nearest double of the level, capped at 1."""
        level = self.level(at)
        return 1.0 if level is None else level.nearest()

    def nearest_at_once(self, places: Integers) -> Floats:
        """`nearest`, wherever doubles can tell it, and NaN elsewhere."""
        return np.full(len(places), np.nan)

    def adjusted(self, rejected: Flags) -> Values[Exact]:
        return Values(self._length, partial(self._item, rejected), self._floats)

    def _in_steps(self) -> Brackets:
        """The brackets capped at 1, in the order of the steps; for step-up, of the negatives."""
        low, high = (np.clip(ends, 0, 1, out=ends)[:: self._sign] for ends in self.brackets())
        return (low, high) if self._sign == 1 else (np.negative(high), np.negative(low))

    def _places(self, steps: Integers) -> Integers:
        return steps if self._sign == 1 else len(self._order) - 1 - steps

    @cached_property
    def holders(self) -> Integers:
        """For each hypothesis, the place whose level is its adjusted value, or -1."""
        places = self._places(np.arange(len(self._order)))
        records = running_records(
            *self._in_steps(),
            lambda i, j: self.compare(int(places[j]), int(places[i])) == -self._sign,
        )
        holders = np.full(self._length, -1)
        holders[self._order[places]] = places[records]
        return holders

    def _item(self, rejected: Flags, index: int) -> Exact:
        key = int(self.holders[index]), bool(rejected[index])
        if (value := self._recent.get(key)) is None:
            level = None if key[0] < 0 else self.level(key[0])
            value = adjusted_value(level, self._alpha, key[1], self._problem.precision)
            self._recent = {key: value} if len(self._recent) > 64 else {**self._recent, key: value}
        return value

    def _floats(self) -> Floats:
        """Rounding is monotone, so the running extreme of the rounded levels is the rounded one."""
        low, high = self._in_steps()
        steps = _contenders(low, high)
        places = self._places(steps)
        levels = self.nearest_at_once(places)
        # Far above 1, a level could overflow a double.
        levels[(low[steps] == 1) | (high[steps] == -1)] = 1
        for at in track(np.flatnonzero(np.isnan(levels)).tolist(), "Adjusting"):
            levels[at] = self.nearest(int(places[at]))
            if levels[at] == 1 and self._sign == 1:
                levels[at:] = 1
                break
        (np.maximum if self._sign == 1 else np.minimum).accumulate(levels, out=levels)
        adjusted, repeats = np.ones(self._length), np.diff(steps, append=len(low))
        adjusted[self._order[:: self._sign]] = np.repeat(np.minimum(levels, 1), repeats)
        return adjusted


def _contenders(low: Floats, high: Floats) -> Integers:
    """The places whose value is not proved to be at most an earlier one."""
    is_open = np.ones(len(low), dtype=bool)
    np.greater(high[1:], np.maximum.accumulate(low)[:-1], out=is_open[1:])
    return np.flatnonzero(is_open)


def running_records(low: Floats, high: Floats, beats: Callable[[int, int], bool]) -> Integers:
    """At each place, where the largest value so far is. Values lie within their brackets."""
    places = _contenders(low, high)[1:]
    is_clear = low[places] > np.maximum.accumulate(high)[places - 1]
    records = np.zeros(len(low), dtype=np.int64)
    records[places[is_clear]] = places[is_clear]
    last_clear, holder = np.maximum.accumulate(records), 0
    for place in track(places[~is_clear].tolist(), "Comparing levels"):
        holder = max(holder, int(last_clear[place]))
        if beats(place, holder):
            records[place] = holder = place
    return np.maximum.accumulate(records)
