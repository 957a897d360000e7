"""Closed testing by enumeration, and Hommel's procedure as he states it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from fdpexact.core.numbers import Flags
from fdpexact.core.values import Values
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Procedure
from fdpexact.model.rule import Rule
from fdpexact.plumbing.progress import track
from fdpexact.reference._classical import harmonic
from fdpexact.reference._stepwise import Built, adjusted, ascending, within


def _s(problem: Problem, size: int) -> Fraction:
    return size * (harmonic(size) if problem.dependence == "any" else Fraction(1))


class _LocalTest:
    """Rejects a set if its jth smallest p-value has s p <= j alpha, for some j."""

    def __init__(self, problem: Problem, alpha: Fraction, pvalues: PValues) -> None:
        @cache
        def passes(index: int, j: int, size: int) -> bool:
            p, strictly = pvalues.cutoff(index)
            return within(_s(problem, size) * p - j * alpha, strictly)

        self.passes, self.order = passes, ascending(pvalues)

    def rejects(self, members: Sequence[int]) -> bool:
        return any(self.passes(index, j, len(members)) for j, index in enumerate(members, start=1))

    def standing(self) -> list[set[int]]:
        """Every set that it does not reject. Closed testing rejects what lies in none of them."""
        sizes = track(range(len(self.order) + 1), "Testing every set")
        sets = (members for size in sizes for members in combinations(self.order, size))
        return [set(members) for members in sets if not self.rejects(members)]


def _most_nulls(standing: list[set[int]], subset: Iterable[int]) -> int:
    chosen = set(subset)
    return max(len(chosen & members) for members in standing)


def true_discoveries(problem: Problem, alpha: Fraction, pvalues: PValues, chosen: Flags) -> int:
    subset = np.flatnonzero(chosen).tolist()
    standing = _LocalTest(problem, alpha, pvalues.padded(problem.n)).standing()
    return len(subset) - _most_nulls(standing, subset)


@dataclass(frozen=True)
class _ClosedTesting(Rule):
    problem: Problem
    alpha: Fraction

    def decide(self, pvalues: PValues) -> Flags:
        n, gamma, k = self.problem.n, self.problem.gamma, self.problem.k
        test = _LocalTest(self.problem, self.alpha, pvalues)
        order, standing = test.order, test.standing()
        count = max(
            R
            for R in range(n + 1)
            if R in (0, n) or pvalues.exact(order[R - 1]) != pvalues.exact(order[R])
            if _most_nulls(standing, order[:R]) <= max(gamma * R, Fraction(k - 1))
        )
        return np.isin(np.arange(n), order[:count])

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Any] | None:
        return None


class _Hommel(_ClosedTesting):
    def decide(self, pvalues: PValues) -> Flags:
        n, test = self.problem.n, _LocalTest(self.problem, self.alpha, pvalues)
        h = next(i for i in range(n, -1, -1) if not test.rejects(test.order[n - i :]))
        return np.array([test.passes(index, 1, h) for index in range(n)])

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Any]:
        """The largest local p-value of a set that holds it. Its worst company is the largest."""
        p = [pvalues.exact(index) for index in range(self.problem.n)]

        def local(members: list[Fraction]) -> Fraction:
            least = min(value / j for j, value in enumerate(sorted(members), start=1))
            return _s(self.problem, len(members)) * least

        levels = []
        for index in track(range(len(p)), "Adjusting"):
            others = sorted(p[:index] + p[index + 1 :])
            levels.append(max(local([p[index], *others[first:]]) for first in range(len(p))))
        return adjusted(self.problem, self.alpha, levels, rejected)


RULES = {"hommel": _Hommel, "closed-testing": _ClosedTesting}


def build(problem: Problem, alpha: Fraction) -> Built:
    return Procedure(problem, alpha, RULES[problem.method.name](problem, alpha))
