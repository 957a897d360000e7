"""Closed testing, exactly, by the shortcuts of Goeman, Meijer, Krebs and Solari (2019).

s(i) is i for Simes' test, and i (1 + ... + 1/i) for any dependence. h is the size of the largest
set that the local test does not reject. A p-value's step is the least u with s(h) p <= u alpha.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from fdpexact.core.numbers import Flags, Integers, to_fmpq
from fdpexact.core.values import Values
from fdpexact.exact._harmonic import Harmonic
from fdpexact.exact._hommel import HommelLevels
from fdpexact.exact._scale import Scale
from fdpexact.exact._stepwise import Stepwise, Trial
from fdpexact.exact._thresholds import Scaled, over
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Exact, Rule
from fdpexact.plumbing.progress import track
from fdpexact.templates import tolerated_plus_one


class _Closure:
    """The closure of the local tests, on these p-values."""

    def __init__(self, problem: Problem, alpha: Fraction, pvalues: PValues) -> None:
        self._problem, self._alpha, self._pvalues = replace(problem, k=1), alpha, pvalues
        widest = Stepwise(problem, alpha, self._bars(self._level(1), problem.n))
        self.low, self._positions = widest.candidates(pvalues)
        self._keys = pvalues.keys[self.low]
        self.h = self._largest_standing()

    def _level(self, size: int) -> Scale:
        """The level at which the local test of a set of this size is Simes' test."""
        alpha = to_fmpq(self._alpha)
        return Harmonic(size, alpha, -1) if self._problem.dependence == "any" else Scale.of(alpha)

    def _bars(self, level: Scale, size: int) -> Scaled:
        return Scaled(self._problem, over(size), level)

    def _rejects(self, level: Scale, size: int) -> bool:
        """Whether Simes' test rejects the set of the largest p-values."""
        left_out = self._problem.n - size
        inside = slice(np.searchsorted(self._positions, left_out), None)
        positions, order = self._positions[inside] - left_out, self.low[inside]
        bars = self._bars(level, size)
        return Trial(bars, positions, self._pvalues, order, self._keys[inside]).step_up() > 0

    def _largest_standing(self) -> int:
        """At one level, Simes' test rejects from some size on. Smaller sets have higher levels.

        So every size that it rejects at the level of a larger set is rejected at its own.
        """
        h = self._problem.n
        least = h - 1 - int(self._positions[-1]) if len(self._positions) else h
        while h and self._rejects(level := self._level(h), h):
            h = bisect_left(range(h), True, lo=least + 1, key=partial(self._rejects, level)) - 1
        return h

    def steps(self, order: Integers, count: int) -> Integers:
        """The step of each of these sorted p-values, or count + 1 if that is less."""
        if not self.h:
            return np.ones_like(order)
        p, bars = self._pvalues.keys[order], self._bars(self._level(self.h), self.h)
        trial = Trial(bars, np.arange(count), self._pvalues, order, p)
        least, most = np.searchsorted(trial.high, p), np.searchsorted(trial.low, p, side="right")
        doubtful = np.flatnonzero(least < most).tolist()
        for at in track(doubtful, "Settling ties"):
            passes = partial(trial.passes, tried=at)
            least[at] = bisect_left(range(count), True, least[at], most[at], key=passes)
        return least + 1

    def discoveries(self, order: Integers) -> Integers:
        """The bound for the smallest one, two, ... of these sorted p-values."""
        surplus = np.arange(2, len(order) + 2) - self.steps(order, len(order))
        return np.maximum.accumulate(np.maximum(surplus, 0))


def true_discoveries(problem: Problem, alpha: Fraction, pvalues: PValues, chosen: Flags) -> int:
    closure = _Closure(problem, alpha, pvalues.padded(min(problem.n, len(pvalues) + 1)))
    return int(closure.discoveries(pvalues.order(np.flatnonzero(chosen)))[-1])


@dataclass(frozen=True)
class _ClosedTesting(Rule):
    problem: Problem
    alpha: Fraction

    skips_ones = True

    def decide(self, pvalues: PValues) -> Flags:
        rejected = np.zeros(len(pvalues), dtype=bool)
        rejected[self._rejected(pvalues, _Closure(self.problem, self.alpha, pvalues))] = True
        return rejected

    def _rejected(self, pvalues: PValues, closure: _Closure) -> Integers:
        problem, order = self.problem, pvalues.order()
        R = problem.ranks(len(order))
        nulls = np.append((R - closure.discoveries(order))[:-1], closure.h)
        allowed = nulls < np.maximum(tolerated_plus_one(R, problem.n, problem.gamma), problem.k)
        if pvalues.source is None:
            allowed[:-1] &= np.diff(pvalues.floats[order]) > 0
        for last in map(int, track(np.flatnonzero(allowed)[::-1], "Keeping ties together")):
            if last == len(order) - 1 or pvalues.exact(order[last]) != pvalues.exact(
                order[last + 1]
            ):
                return order[: last + 1]
        return order[:0]

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Exact] | None:
        return None


class _Hommel(_ClosedTesting):
    def _rejected(self, pvalues: PValues, closure: _Closure) -> Integers:
        return np.compress(closure.steps(closure.low, 1) == 1, closure.low)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Exact]:
        levels = HommelLevels(self.problem, self.alpha, pvalues, rejected)
        return Values(len(pvalues), levels.item, levels.floats)


RULES = {"hommel": _Hommel, "closed-testing": _ClosedTesting}


def build(problem: Problem, alpha: Fraction) -> Procedure:
    return Procedure(problem, alpha, RULES[problem.method.name](problem, alpha))
