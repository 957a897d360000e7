"""Decisions and adjusted p-values in floats."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.sorting import argsort
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.rule import Rule
from fdpexact.templates import Ratios, quotients, scaled_quotients


@dataclass(frozen=True)
class Stepwise(Rule):
    problem: Problem
    alpha: Fraction

    skips_ones = True

    @abstractmethod
    def values(self, ranks: Integers) -> Floats:
        """The critical values at these ranks."""

    @abstractmethod
    def levels(self, ranks: Integers, p: Floats) -> Floats | None:
        """The smallest alpha at which each p-value meets the critical value of its rank."""

    def critical_values(self, count: int) -> Floats:
        values = self.values(np.arange(1, count + 1))
        values.flags.writeable = False
        return values

    def decide(self, pvalues: PValues) -> Flags:
        p, n = pvalues.keys, self.problem.n
        low = np.sort(p[np.flatnonzero(p <= self.values(np.array([n]))[0])])
        ranks = self.problem.ranks(len(p)) if len(low) == len(p) else np.arange(1, len(low) + 1)
        count = count_rejected(low <= self.values(ranks), self.problem.step)
        flags: Flags = p <= (low[count - 1] if count else -1)
        return flags

    def adjust(self, pvalues: PValues, rejected: Flags) -> Floats | None:
        p = pvalues.floats
        ascending = np.sort(p)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            levels = self.levels(self.problem.ranks(len(p)), ascending)
        if levels is None:
            return None
        levels[: np.searchsorted(ascending, 0, side="right")] = 0
        return running_levels(p, ascending, levels, self.problem.step)


@dataclass(frozen=True)
class Listed(Stepwise):
    """`is_proportional` says that the values are proportional to alpha."""

    all_values: Floats
    is_proportional: bool = False

    def values(self, ranks: Integers) -> Floats:
        return (
            self.all_values.view() if len(ranks) == self.problem.n else self.all_values[ranks - 1]
        )

    def levels(self, ranks: Integers, p: Floats) -> Floats | None:
        return proportional(p, self.values(ranks), self.alpha) if self.is_proportional else None


def listed(problem: Problem, alpha: Fraction, values: Sequence[Fraction]) -> Rule:
    """The rule with these n critical values, and no adjusted p-values."""
    return Listed(problem, alpha, np.array(values, dtype=float))


def scaled(ratios: Ratios, scale: Fraction) -> Floats:
    """Rounded once where that is cheap, so that ties with short decimals are real ties."""
    nearest = scaled_quotients(ratios, scale)
    return quotients(ratios) * float(scale) if nearest is None else nearest


def template_values(problem: Problem, beta: Fraction) -> Floats:
    i = np.arange(1, problem.n + 1)
    i[: problem.k] = problem.k
    return scaled(problem.template.ratios(i, problem.n, problem.gamma, beta), beta)


def proportional(p: Floats, values: Floats, alpha: Fraction) -> Floats:
    """The levels of critical values that are proportional to alpha."""
    levels = p / values
    levels *= float(alpha)
    return levels


def count_rejected(passes: Flags, step: str) -> int:
    if step == "down":
        return len(passes) if passes.all() else int(np.argmin(passes))
    return _through_last(passes)


def running_levels(p: Floats, ascending: Floats, levels: Floats, step: str) -> Floats:
    """Adjusted p-values in the order of `p`. The two sorted arrays are used up."""
    # Most p-values share the largest adjusted value. Only those before it need any work.
    if step == "down":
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
    return adjusted


def _through_last(flags: Flags) -> int:
    """The length of the shortest start that holds every true flag."""
    return flags.tobytes().rfind(1) + 1
