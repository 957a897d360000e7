"""The weighted methods whose level is p / w times a sum of weights over a whole number, exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Flags, Integers
from fdpexact.core.values import Values
from fdpexact.exact._null_laws import Arithmetic, sum_slack
from fdpexact.exact._reals import Real
from fdpexact.exact._running import RunningLevels
from fdpexact.exact._thresholds import Brackets, widened
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues
from fdpexact.model.rule import Exact, Rule
from fdpexact.plumbing.progress import track
from fdpexact.templates import tolerated_plus_one


def errors_and_nulls(problem: Problem, i: Any) -> tuple[Any, Any]:
    """At rank i: the false rejections that are too many, and the nulls that there can then be."""
    errors = tolerated_plus_one(np.atleast_1d(i), problem.n, problem.gamma)
    a = errors if np.ndim(i) else int(errors[0])
    return a, problem.n - i + a if problem.adaptive else problem.n + 0 * i


@dataclass(frozen=True)
class Factor:
    """`parts` gives, at the ranks i, the divisor and how many weights are summed.

    Those are the largest weights, or else the weights of the last hypotheses in the order of p / w.
    """

    parts: Callable[[Problem, Integers], tuple[Integers, Integers]]
    takes_largest: bool = True


FACTORS = {
    "bonferroni": Factor(lambda p, i: (np.ones_like(i), np.full_like(i, p.n))),
    "holm": Factor(lambda p, i: (np.ones_like(i), i[::-1]), takes_largest=False),
    "benjamini-hochberg": Factor(lambda p, i: (i, np.full_like(i, p.n))),
    "lehmann-romano": Factor(errors_and_nulls),
}


class _Levels(RunningLevels):
    def __init__(
        self, problem: Problem, alpha: Fraction, pvalues: PValues, *, to_decide: bool
    ) -> None:
        assert problem.weights is not None
        self._weights, factor = problem.weights, FACTORS[problem.method.name]
        self.laws = Arithmetic(self._weights, pvalues, to_decide)
        order = self.laws.order
        self._divisors, self._counts = factor.parts(problem, np.arange(1, len(order) + 1))
        self._summed = (np.argsort(self._weights.which) if factor.takes_largest else order)[::-1]
        super().__init__(problem, alpha, order, problem.n)

    @cached_property
    def _sums(self) -> list[fmpq]:
        groups = self.laws.groups
        return list(
            accumulate(groups[rank][0] for rank in self._weights.which[self._summed].tolist())
        )

    def brackets(self) -> Brackets:
        sums = np.cumsum(self._weights.floats[self._summed])
        factors = sums[self._counts - 1] / self._divisors
        return widened(self.laws.low * factors, self.laws.high * factors, sum_slack(len(sums)))

    def level(self, at: int) -> Real:
        p, weight = self.laws.p_and_weight(at)
        return p.times(self._sums[self._counts[at] - 1] / weight / int(self._divisors[at]))


@dataclass(frozen=True)
class Weighted(Rule):
    problem: Problem
    alpha: Fraction

    def decide(self, pvalues: PValues) -> Flags:
        levels = _Levels(self.problem, self.alpha, pvalues, to_decide=True)
        order, (low, high) = levels.laws.order, levels.brackets()
        # Rounding is monotone, so a bracket on one side of alpha's double is on that side of alpha.
        may_pass, may_fail = low <= float(self.alpha), high >= float(self.alpha)

        def passes(at: int) -> bool:
            if not (may_pass[at] and may_fail[at]):
                return bool(may_pass[at])
            return Real.of(self.alpha).compare(levels.level(at)) >= levels.laws.point(order[at])[1]

        if self.problem.step == "down":
            doubtful = track(np.flatnonzero(may_fail).tolist(), "Deciding")
            count = next((at for at in doubtful if not passes(at)), len(order))
        else:
            hopeful = track(np.flatnonzero(may_pass)[::-1].tolist(), "Deciding")
            count = next((at + 1 for at in hopeful if passes(at)), 0)
        rejected = np.zeros(len(pvalues), dtype=bool)
        rejected[order[:count]] = True
        return rejected

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Exact]:
        return _Levels(self.problem, self.alpha, pvalues, to_decide=False).adjusted(rejected)
