"""The frozen, valid problem that an engine receives."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError
from fdpexact.core.numbers import Integers
from fdpexact.core.step import Step
from fdpexact.model.row import Method
from fdpexact.model.supports import Supports
from fdpexact.model.weights import Weights
from fdpexact.pairs.law import Law
from fdpexact.templates import Template

LARGEST_QUADRATIC = 20_000


@dataclass(frozen=True)
class Problem:
    """Everything that defines a procedure but its level. `gamma` is 0 where it has no use."""

    method: Method
    step: Step
    n: int
    gamma: Fraction
    k: int
    template: Template
    pairs: Law | None
    digits: int | None
    as_published: bool = False
    adaptive: bool = True
    pi0: Fraction | None = None
    lambda_: Fraction = Fraction(1, 2)
    dependence: str = "positive"
    weights: Weights | None = None
    weighting: str = "arithmetic"
    supports: Supports | None = None
    labels: object = None  # The pandas index of the weights or supports.

    @property
    def extra(self) -> str | None:
        """What tells the nulls apart, if anything does."""
        return "weights" if self.weights else "supports" if self.supports else None

    @property
    def weighs_arithmetically(self) -> bool:
        return self.weights is not None and self.weighting == "arithmetic"

    @property
    def affords_every_level(self) -> bool:
        """Where a level takes a pass over all n null laws, adjusted p-values take n passes."""
        return self.n <= LARGEST_QUADRATIC

    @property
    def family(self) -> str:
        return "heterogeneous" if self.extra else self.method.family

    @property
    def theorem(self) -> str:
        return (self.extra and self.method.extended_by) or self.method.theorems[self.step]

    @property
    def assumes(self) -> str:
        return self.method.assumes_with.get(self.extra or self.dependence, self.method.assumes)

    @property
    def law(self) -> Law:
        assert self.pairs is not None
        return self.pairs

    @property
    def precision(self) -> int:
        """The significant digits of a result that is not rational."""
        return self.digits or limits.DEFAULT_DIGITS

    @property
    def null_counts(self) -> range:
        return range(self.k, self.n + 1)

    @property
    def has_users_function(self) -> bool:
        return self.template.is_users or (self.pairs is not None and self.pairs.is_users)

    def seal(self) -> None:
        """Let go of a user's functions: a result must not change when they do."""
        self.template.seal()
        if self.pairs is not None:
            self.pairs.seal()

    def ranks(self, length: int) -> Integers:
        """The ranks of `length` sorted p-values, the last of which stands for all that are left."""
        ranks = np.arange(1, length + 1)
        ranks[-1] = self.n
        return ranks


def zero_constant(problem: Problem) -> InputError:
    return InputError(
        f"The constant of Theorem {problem.theorem} is 0 for this template and these arguments, "
        "so nothing can be divided by it. Use a template with fewer zeros, or another method."
    )


def check_published_constant(c: Fraction, alpha: Fraction) -> None:
    """Theorem 3.4 as published runs at alpha / C, and a strongly negative law has C near 0."""
    if c * 10**limits.TEMPLATE_EXPONENT < alpha:
        raise LimitError(
            f"as_published gives a level above the limit of 1e{limits.TEMPLATE_EXPONENT} for "
            "this pair law, and would reject everything. Use the repaired procedure."
        )
