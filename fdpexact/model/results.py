"""What the engines return: a procedure, and its decision on some p-values."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.values import Values
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues, read_pvalues


class Rule(ABC):
    """An engine's side of a procedure. Its methods take exactly n p-values."""

    @abstractmethod
    def critical_values(self) -> Values | Floats: ...

    @abstractmethod
    def decide(self, pvalues: PValues) -> Flags: ...

    @abstractmethod
    def adjust(self, pvalues: PValues, rejected: Flags) -> Values | Floats | None: ...


class _Result:
    """Every result names its theorem, and what that assumes and controls."""

    def __init__(self, problem: Problem, alpha: Fraction) -> None:
        self._problem = problem
        self.method: str = problem.method.name
        self.step: str = problem.step
        self.theorem: str = problem.theorem
        self.assumes: str = problem.assumes
        self.controls: str = problem.method.controls
        if problem.k == 1:
            self.controls = self.controls.replace("kFDP", "FDP")
        if problem.as_published:
            self.controls = "nothing: Theorem 3.4 is false as published"
        self.n: int = problem.n
        self.gamma: Fraction | None = problem.gamma if problem.method.uses_gamma else None
        self.alpha: Fraction = alpha
        self.k: int = problem.k


class Procedure(_Result):
    """A stepwise procedure for n hypotheses.

    Attributes
    ----------
    critical_values : Values or ndarray
        The n critical values, smallest first. Fractions in the exact engine (Enclosures for
        ``guo-romano``), and an array in `fdpexact.fast`. A rescaled value can exceed 1.
    constant : Fraction, Enclosure, float or None
        The theorem's C: at level `beta` where that was solved for, and otherwise at `alpha`.
    beta : Fraction, float or None
        The level of the template, for the pairwise theorems.
    theorem, assumes, controls : str
        The source (such as ``"3.6"``), its assumptions and its error rate.
    method, step, n, gamma, alpha, k
        The arguments, as they were read.

    Examples
    --------
    >>> import fdpexact
    >>> holm = fdpexact.procedure("holm", n=3, alpha=0.05)
    >>> holm.controls, holm.reject([0.04, 0.01, 0.03]).rejected
    ('FWER', array([False,  True, False]))
    """

    def __init__(
        self,
        problem: Problem,
        alpha: Fraction,
        rule: Rule,
        constant: Callable[[], Any] = lambda: None,
        beta: Any = None,
    ) -> None:
        super().__init__(problem, alpha)
        self._rule, self._constant = rule, constant
        self.beta: Any = beta

    @cached_property
    def critical_values(self) -> Any:
        return self._rule.critical_values()

    @cached_property
    def constant(self) -> Any:
        return self._constant()

    def reject(self, pvalues: Any, *, nan_policy: str = "raise") -> "Decision":
        """Apply the procedure. If there are fewer than n p-values, the rest are taken as 1."""
        given = read_pvalues(pvalues, nan_policy)
        if len(given) > self.n:
            raise InputError(f"n = {self.n} must be at least the {len(given)} p-values given.")
        return Decision(self._problem, self.alpha, given, self)

    def __repr__(self) -> str:
        return f"<Procedure {self.method} {self.step} ({self.theorem}), n={self.n}>"


class Decision(_Result):
    """Which hypotheses a procedure rejects. Every sequence is in input order.

    Attributes
    ----------
    count : int
        The number of rejections.
    rejected : ndarray of bool
    adjusted : Values, ndarray or None
        The smallest alpha that rejects each hypothesis, at most 1; None where no closed form
        gives it. ``adjusted <= alpha`` is exactly `rejected`. A missing p-value has None, or
        NaN in `fdpexact.fast`.
    ranks : ndarray of int
        1 for the smallest p-value, with ties in input order, and 0 for a missing one.
    procedure : Procedure or None
        None when there was no p-value.
    theorem, assumes, controls, method, step, n, gamma, alpha, k
        As in `Procedure`.

    Examples
    --------
    >>> import fdpexact
    >>> decision = fdpexact.reject(["0.04", "0.01", "0.03"], "hochberg", alpha=0.05)
    >>> decision.count, decision.adjusted[1], decision.ranks
    (3, Fraction(3, 100), array([3, 1, 2]))
    """

    def __init__(
        self, problem: Problem, alpha: Fraction, given: PValues, procedure: Procedure | None
    ) -> None:
        super().__init__(problem, alpha)
        self.procedure = procedure
        self._given, self._padded = given, given.padded(self.n)
        self._flags = procedure._rule.decide(self._padded) if procedure else np.zeros(0, bool)
        self.rejected: Flags = self._in_place(self._flags, False).copy()
        self.count: int = int(np.count_nonzero(self.rejected))

    @cached_property
    def adjusted(self) -> Any:
        present = self._given.present
        if self.procedure is None:
            return Values(len(present), lambda _: None)
        values = self.procedure._rule.adjust(self._padded, self._flags)
        if not isinstance(values, Values):
            return None if values is None else self._in_place(values, np.nan)
        places = np.cumsum(present) - 1
        return Values(
            len(present),
            lambda index: values[places[index]] if present[index] else None,
            lambda: self._in_place(values.to_floats(), np.nan),
        )

    @cached_property
    def ranks(self) -> Integers:
        ranks = np.empty(len(self._given), dtype=np.int64)
        ranks[self._given.order()] = np.arange(1, len(ranks) + 1)
        placed: Integers = self._in_place(ranks, 0)
        return placed

    def _in_place(self, values: Any, missing: object) -> Any:
        """Drop the padding, and put the missing p-values back."""
        values, present = values[: len(self._given)], self._given.present
        if len(values) == len(present):
            return values
        placed = np.full(len(present), missing, dtype=values.dtype)
        placed[present] = values
        return placed

    def __repr__(self) -> str:
        return f"<Decision {self.method} {self.step}: {self.count} of {self.n} rejected>"


def zero_constant(problem: Problem) -> InputError:
    return InputError(
        f"The constant of Theorem {problem.theorem} is 0 for this template and these arguments, "
        "so nothing can be divided by it. Use a template with fewer zeros, or another method."
    )
