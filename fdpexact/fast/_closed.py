"""Closed testing in floats, by the shortcuts of Goeman, Meijer, Krebs and Solari (2019).

h is the size of the largest set that the local test does not reject. A p-value's step is the
least u with s(h) p <= u alpha.
"""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.sorting import argsort
from fdpexact.fast._fixed import harmonic
from fdpexact.fast._stepwise import scaled
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule
from fdpexact.templates import tolerated_plus_one


@dataclass(frozen=True)
class _ClosedTesting(Rule):
    problem: Problem
    alpha: Fraction

    skips_ones = True

    def _bars(self, j: Integers, size: int, largest: int) -> Floats:
        """j alpha / size, and for any dependence over the harmonic number of `largest` too."""
        bars = scaled((j, np.full_like(j, size)), self.alpha)
        return bars / harmonic(largest) if self.problem.dependence == "any" else bars

    def h(self, p: Floats) -> int:
        """At a fixed level, Simes' test rejects the largest i p-values from some i on."""
        n, low = self.problem.n, np.sort(p[p <= float(self.alpha)])

        def rejects(largest: int, size: int) -> bool:
            inside = low[n - size :]
            return bool((inside <= self._bars(np.arange(1, len(inside) + 1), size, largest)).any())

        h = n
        while h and rejects(h, h):
            h = bisect_left(range(h), True, lo=n - len(low) + 1, key=partial(rejects, h)) - 1
        return h

    def discoveries(self, ascending: Floats, h: int) -> Integers:
        """The bound for the smallest one, two, ... of these p-values."""
        j = np.arange(1, len(ascending) + 1)
        if not h:
            return j
        steps = np.searchsorted(self._bars(j, h, h), ascending) + 1
        return np.maximum.accumulate(np.maximum(j - steps + 1, 0))

    def decide(self, pvalues: PValues) -> Flags:
        problem, p = self.problem, pvalues.keys
        ascending, h, R = np.sort(p), self.h(p), problem.ranks(len(p))
        nulls = R - self.discoveries(ascending, h)
        nulls[-1] = h
        allowed = nulls < np.maximum(tolerated_plus_one(R, problem.n, problem.gamma), problem.k)
        allowed[:-1] &= ascending[:-1] < ascending[1:]
        flags: Flags = p <= ascending.max(where=allowed, initial=-1)
        return flags

    def adjust(self, pvalues: PValues, rejected: Flags) -> Floats | None:
        return None


class _Hommel(_ClosedTesting):
    def decide(self, pvalues: PValues) -> Flags:
        h = self.h(pvalues.keys)
        flags: Flags = pvalues.keys <= (self._bars(np.array([1]), h, h)[0] if h else 1)
        return flags

    def adjust(self, pvalues: PValues, rejected: Flags) -> Floats:
        """The least over i of max(s(i) p, the level from which h is at most i)."""
        order = argsort(pvalues.floats)
        # The power of 2 keeps slopes between tiny p-values from underflowing.
        p, s = pvalues.floats[order] * 2.0**300, self.problem.n - np.arange(len(order) + 1.0)
        if self.problem.dependence == "any":
            s *= harmonic(s)
        jumps = np.maximum.accumulate(s[:-1] * _least_slopes(p, self.problem.ranks(len(p))))
        left_out = np.searchsorted(jumps[:-1] / s[1:-1], p)
        adjusted = np.empty(len(p))
        adjusted[order] = np.minimum(np.minimum(s[left_out] * p, jumps[left_out]) * 2.0**-300, 1)
        return adjusted


def _least_slopes(p: Floats, ranks: Integers) -> Floats:
    """For each c from 0, the least p / (rank - c) over the ranks above c.

    That is a tangent from (c, 0) to the lower convex hull, whose slopes are an isotonic fit.
    """
    from scipy.optimize import isotonic_regression

    first, slopes = int(np.searchsorted(p, 0, side="right")), np.zeros(len(p))
    corners = np.array([first])
    if first == len(p):
        return slopes
    if first < len(p) - 1:
        widths = np.diff(ranks[first:]).astype(float)
        corners = first + isotonic_regression(np.diff(p[first:]) / widths, weights=widths).blocks
    x, y = ranks[corners], p[corners]
    with np.errstate(divide="ignore", over="ignore"):
        # A corner serves every c up to where the next edge, drawn backwards, meets the axis.
        stops = x[:-1] + 1 - np.maximum(np.ceil(y[:-1] / np.diff(y) * np.diff(x)), 1)
    stops = np.maximum.accumulate(np.clip(stops, first, len(p))).astype(np.int64)
    counts = np.diff(stops, prepend=first, append=len(p))
    slopes[first:] = np.repeat(y, counts) / (np.repeat(x, counts) - np.arange(first, len(p)))
    return slopes


def true_discoveries(problem: Problem, alpha: Fraction, pvalues: PValues, chosen: Flags) -> int:
    rule = _ClosedTesting(problem, alpha)
    return int(rule.discoveries(np.sort(pvalues.keys[chosen]), rule.h(pvalues.keys))[-1])


RULES = {"hommel": _Hommel, "closed-testing": _ClosedTesting}


def build(problem: Problem, alpha: Fraction) -> Procedure[Floats, Floats, float, float]:
    return Procedure(problem, alpha, RULES[problem.method.name](problem, alpha))
