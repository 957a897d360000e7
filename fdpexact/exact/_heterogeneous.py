"""Weights and discrete tests, exactly (Döhler and Roquain 2020).

At rank l an error is a = floor(gamma l) + 1 false rejections among m = n - l + a nulls, so the
level comes from the m largest F_i(t). At a fixed t it falls as the rank rises.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np
from flint import arb, fmpq

from fdpexact.core.enclosure import Enclosure
from fdpexact.core.numbers import Flags, Floats
from fdpexact.core.values import Values
from fdpexact.exact import _weighted
from fdpexact.exact._null_laws import Arithmetic, Discrete, Geometric, NullLaws
from fdpexact.exact._reals import Real, adjusted_value, first_failure
from fdpexact.exact._tails import TAILS
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Exact, Rule
from fdpexact.plumbing.progress import track


class _Levels:
    """The level of each weighted p-value at each rank. Both count from 0."""

    def __init__(self, problem: Problem, pvalues: PValues, *, to_decide: bool) -> None:
        self._problem = problem
        self.laws: NullLaws
        if problem.weights is not None:
            kind = Arithmetic if problem.weighs_arithmetically else Geometric
            self.laws = kind(problem.weights, pvalues, to_decide)
        else:
            assert problem.supports is not None
            self.laws = Discrete(problem.supports, pvalues)

    def bound(self, rank: int, at: int, side: int) -> Real:
        """A number proved below the level (side -1) or above it (side 1), from doubles."""
        a, m = _weighted.errors_and_nulls(self._problem, rank + 1)
        F = np.clip(self.laws.brackets(at)[side > 0], 0, 1)
        return TAILS[self._problem.method.name].bound(a, np.partition(F, -m)[-m:], side)

    def level(self, at: int) -> Real:
        a, m = _weighted.errors_and_nulls(self._problem, at + 1)
        tail = TAILS[self._problem.method.name]
        # One success or more is a matter of the product too, which can be rational by itself.
        is_product = tail.pools or (a == 1 and tail is TAILS["poisson-binomial"])
        trials = 1 if a == 1 else m
        if is_product and (pooled := self.laws.pooled(at, m, trials)):
            return tail.level(a, trials, pooled)
        return tail.level(a, m, self.laws.largest(at, m))


@dataclass(frozen=True)
class _Heterogeneous(Rule):
    problem: Problem
    alpha: Fraction

    def decide(self, pvalues: PValues) -> Flags:
        levels, alpha = _Levels(self.problem, pvalues, to_decide=True), Real.of(self.alpha)
        order = levels.laws.order

        def passes(rank: int, at: int) -> bool:
            if levels.bound(rank, at, 1).compare(alpha) < 0:
                return True
            if rank < at or levels.bound(rank, at, -1).compare(alpha) > 0:
                return False
            return alpha.compare(levels.level(at)) >= levels.laws.point(int(order[at]))[1]

        rejected = np.zeros(len(pvalues), dtype=bool)
        rejected[order[: first_failure(len(order), passes)]] = True
        return rejected

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Exact] | None:
        if not self.problem.affords_every_level:
            return None
        adjusted = _Adjusted(self, _Levels(self.problem, pvalues, to_decide=False), rejected)
        return Values(len(pvalues), adjusted.item, adjusted.floats)


class _Adjusted:
    """The running maximum of the levels, worked out no further than it is asked for."""

    def __init__(self, rule: _Heterogeneous, levels: _Levels, rejected: Flags) -> None:
        self._rule, self._levels, self._rejected = rule, levels, rejected
        self._order = levels.laws.order
        self._ranks = np.full(len(rejected), -1)
        self._ranks[self._order] = np.arange(len(self._order))
        # For each rank so far, the ranks that may hold the maximum, and its value once known.
        self._holders: dict[int, tuple[int, ...]] = {0: (0,)}
        self._values: dict[tuple[tuple[int, ...], bool], Exact] = {}
        self._nearly_one: tuple[int, Exact] | None = None

    def _is_tied(self, at: int) -> bool:
        return at > 0 and not self._levels.laws.compare(self._order[at - 1], self._order[at])

    def _maximum(self, holders: tuple[int, ...]) -> Real:
        levels = [self._levels.level(at) for at in holders]
        if len(levels) == 1:
            return levels[0]
        return Real(lambda: reduce(arb.max, (level.ball() for level in levels)), lambda: None)

    def _advance(self, rank: int) -> None:
        best, precision = None, self._rule.problem.precision
        nearly_one = 1 - Fraction(1, 10 ** (precision + 3))
        for at in track(range(len(self._holders), rank + 1), "Adjusting"):
            holders = self._holders[at - 1]
            if not self._is_tied(at):
                best = best or self._maximum(holders)
                # From here on the answer is 1, or is an enclosure of everything up to 1.
                if best.compare_quickly(Real.of(nearly_one)) == 1:
                    if best.compare_quickly(Real.of(fmpq(1))) in (0, 1):
                        self._nearly_one = at, Fraction(1)
                    elif best.reported() is None:
                        self._nearly_one = at, Enclosure(nearly_one, Fraction(1), precision)
                    if self._nearly_one:
                        return
                level = self._levels.level(at)
                sign = level.compare_quickly(best)
                if sign is None:
                    holders, best = (*holders, at), None
                elif sign > 0:
                    holders, best = (at,), level
            self._holders[at] = holders

    def item(self, index: int) -> Exact:
        rank, is_rejected = int(self._ranks[index]), bool(self._rejected[index])
        if self._nearly_one is None:
            self._advance(rank)
        if rank < 0 or (self._nearly_one and rank >= self._nearly_one[0]):
            value = self._nearly_one[1] if self._nearly_one and rank >= 0 else Fraction(1)
            return self._rule.alpha if is_rejected and value == 1 else value
        key = self._holders[rank], is_rejected
        if key not in self._values:
            digits = self._rule.problem.precision
            self._values[key] = adjusted_value(
                self._maximum(key[0]), self._rule.alpha, is_rejected, digits
            )
        return self._values[key]

    def floats(self) -> Floats:
        """Rounding is monotone, so the running maximum of the rounded levels is the rounded one."""
        adjusted, largest = np.ones(len(self._ranks)), 0.0
        for at, index in enumerate(track(self._order.tolist(), "Adjusting")):
            if not self._is_tied(at):
                largest = max(largest, self._levels.level(at).nearest())
            if largest == 1:
                break
            adjusted[index] = largest
        return adjusted


def build(problem: Problem, alpha: Fraction) -> Procedure:
    is_linear = problem.weighs_arithmetically and problem.method.name in _weighted.FACTORS
    return Procedure(
        problem, alpha, (_weighted.Weighted if is_linear else _Heterogeneous)(problem, alpha)
    )
