"""Weights and discrete tests in floats (Döhler and Roquain 2020).

Null i has Pr(p <= t) <= F_i(t). At a fixed t the level falls as the rank rises.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.sorting import argsort
from fdpexact.fast._stepwise import count_rejected
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule
from fdpexact.plumbing.progress import track
from fdpexact.templates import tolerated_plus_one

# A level has a few roundings, and they must not part a tie.
_TIE = 1 + 4e-15


def _poisson_binomial(a: int, F: Floats) -> float:
    """Multiply the generating functions in pairs, with all counts from a on in one cell."""
    chances = np.minimum(F[F > 0], 1)
    if len(chances) < a:
        return 0.0
    laws = np.stack([1 - chances, chances])
    while laws.shape[1] > 1:
        cells, half = len(laws), laws.shape[1] // 2
        merged = np.zeros((2 * cells - 1, laws.shape[1] - half))
        for j in range(cells):
            merged[j : j + cells, :half] += laws[j, :half] * laws[:, half : 2 * half]
        merged[:cells, half:] = laws[:, 2 * half :]
        if len(merged) > a:
            merged[a] = merged[a:].sum(axis=0)
        laws = merged[: a + 1]
    return float(laws[a, 0])


def _guo_romano(a: int, F: Floats) -> float:
    from scipy.special import betainc

    # A geometric mean is far from 0 when one factor is a rounding error in place of 0.
    with np.errstate(divide="ignore"):
        pooled = -np.expm1(np.log1p(-np.where(F * _TIE < 1, F, 1)).mean())
    return float(betainc(a, len(F) - a + 1, pooled))


# The level, from the number a of false rejections that make an error and the largest F_i(t).
TAILS: dict[str, Callable[[int, Floats], float]] = {
    "lehmann-romano": lambda a, F: float(F.sum()) / a,
    "poisson-binomial": _poisson_binomial,
    "guo-romano": _guo_romano,
}


def _counts(problem: Problem) -> tuple[Integers, Integers]:
    """At each rank: the errors that are too many, and the nulls that there can then be."""
    i = np.arange(1, problem.n + 1)
    a = tolerated_plus_one(i, problem.n, problem.gamma)
    return a, problem.n - i + a if problem.adaptive else np.full_like(i, problem.n)


def _lehmann_romano(problem: Problem, w: Floats) -> Floats:
    a, nulls = _counts(problem)
    factors: Floats = np.cumsum(np.sort(w)[::-1], dtype=np.longdouble)[nulls - 1].astype(float) / a
    return factors


# The level over p / w at each rank, from the weights in the order of p / w.
FACTORS: dict[str, Callable[[Problem, Floats], Floats]] = {
    "bonferroni": lambda p, w: np.full(p.n, w.sum()),
    "holm": lambda p, w: np.cumsum(w[::-1], dtype=np.longdouble)[::-1].astype(float),
    "benjamini-hochberg": lambda p, w: w.sum() / np.arange(1, p.n + 1),
    "lehmann-romano": _lehmann_romano,
}


@dataclass(frozen=True)
class _Weighted(Rule):
    """Levels that are proportional to p / w."""

    problem: Problem
    alpha: Fraction

    def _levels(self, p: Floats) -> tuple[Integers, Floats]:
        assert self.problem.weights is not None
        w = self.problem.weights.floats / self.problem.weights.floats.max()
        q = np.divide(p, w, out=np.full(len(p), np.inf), where=w > 0)
        order = argsort(q)
        with np.errstate(invalid="ignore"):
            levels = q[order] * FACTORS[self.problem.method.name](self.problem, w[order])
        return order, np.fmin(levels, 1)

    def decide(self, pvalues: PValues) -> Flags:
        order, levels = self._levels(pvalues.keys)
        return _flags(order, count_rejected(levels <= _TIE * float(self.alpha), self.problem.step))

    def adjust(self, pvalues: PValues, rejected: Flags) -> Floats:
        order, levels = self._levels(pvalues.floats)
        adjusted = np.empty(len(order))
        if self.problem.step == "down":
            adjusted[order] = np.maximum.accumulate(levels)
        else:
            adjusted[order[::-1]] = np.minimum.accumulate(levels[::-1])
        return adjusted


@dataclass(frozen=True)
class _Tails(Rule):
    """Levels that take a pass over all the F_i. Infinity stands for a weighted p-value of 1."""

    problem: Problem
    alpha: Fraction

    @cached_property
    def _counts(self) -> tuple[Integers, Integers]:
        return _counts(self.problem)

    @cached_property
    def _w(self) -> Floats:
        weights = self.problem.weights
        return (
            np.ones(self.problem.n) if weights is None else weights.floats / weights.floats.mean()
        )

    @cached_property
    def _rising(self) -> Floats:
        return np.sort(self._w)

    def _tested(self, p: Floats) -> Floats:
        """The weighted p-values; for geometric weights, -log of 1 minus them."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.problem.weighting == "geometric":
                return np.where(self._w > 0, -np.log1p(-p) / self._w, np.inf)
            return np.where(p < self._w, p / self._w, np.inf)

    def _level(self, position: int, t: float) -> float:
        if t == np.inf:
            return 1.0
        a, nulls = (int(counts[position]) for counts in self._counts)
        tail = TAILS[self.problem.method.name]
        if (supports := self.problem.supports) is not None:
            # A point whose double may be t counts, so that ties are kept.
            F = supports.estimates[supports.last_at_most(supports.reach, t)][supports.which]
            return tail(a, np.partition(F, -nulls)[-nulls:])
        w = self._rising[-nulls:]
        if self.problem.weighting == "arithmetic":
            return tail(a, t * w)
        # The geometric mean is that of the mean weight, and would be lost if an F_i rounded to 1.
        return tail(a, -np.expm1(-t * (np.full(nulls, w.mean()) if tail is _guo_romano else w)))

    def decide(self, pvalues: PValues) -> Flags:
        is_one = (pvalues.floats == 1) & (not self.problem.weighs_arithmetically)
        t = self._tested(np.where(is_one, 1, pvalues.keys))
        order, count, stride = argsort(t), 0, 1
        # If a later p-value passes at this rank, so does every one up to it at its own.
        while stride and count < len(t):
            stride = min(stride, len(t) - count)
            if self._level(count, t[order[count + stride - 1]]) <= _TIE * float(self.alpha):
                count, stride = count + stride, 2 * stride
            else:
                stride //= 2
        return _flags(order, count)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Floats | None:
        if not self.problem.affords_every_level:
            return None
        distinct, which, repeats = np.unique(self._tested(pvalues.floats), False, True, True)
        levels, firsts = np.ones(len(distinct)), np.cumsum(repeats) - repeats
        for at in track(range(len(distinct)), "Adjusting"):
            level = self._level(firsts[at], distinct[at])
            if level > 1 - 1e-14:
                break
            levels[at] = level
        adjusted: Floats = np.maximum.accumulate(levels)[which]
        return adjusted


def _flags(order: Integers, count: int) -> Flags:
    flags = np.zeros(len(order), dtype=bool)
    flags[order[:count]] = True
    return flags


def build(problem: Problem, alpha: Fraction) -> Procedure[Floats, Floats, float, float]:
    is_linear = problem.weighs_arithmetically and problem.method.name in FACTORS
    return Procedure(problem, alpha, (_Weighted if is_linear else _Tails)(problem, alpha))
