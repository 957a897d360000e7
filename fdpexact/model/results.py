"""What the engines return: a procedure, and its decision on some p-values."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np

from fdpexact.core.arguments import read_integer
from fdpexact.core.errors import InputError, LimitError
from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.precision import quiet_underflow
from fdpexact.core.values import AdjustedValues, Values, keep_sides
from fdpexact.model.labels import check_aligned, labels_of
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import PValues, read_pvalues
from fdpexact.model.rule import AdjustedRatios, Exact, Rule

# An engine's critical values, adjusted p-values, constant and beta. A bare `Procedure` or
# `Decision` is the exact engine's. Python has defaults for these from 3.13 on.
if TYPE_CHECKING:
    import pandas
    import typing_extensions

    V = typing_extensions.TypeVar("V", default=Values[Exact])
    A = typing_extensions.TypeVar("A", default=Values[Exact | None])
    C = typing_extensions.TypeVar("C", default=Exact)
    B = typing_extensions.TypeVar("B", default=Fraction)
else:
    V, A, C, B = map(TypeVar, "VACB")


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


class Procedure(_Result, Generic[V, A, C, B]):
    """A stepwise procedure for n hypotheses.

    Attributes
    ----------
    critical_values : Values or ndarray
        The n critical values, smallest first. Fractions in the exact engine (Enclosures where
        they are roots), and an array in `fdpexact.fast`. A rescaled value can exceed 1. Reading
        them raises `InputError` for the adaptive and closed methods, and with weights or supports.
    constant : Fraction, Enclosure, float or None
        The theorem's C: at level `beta` where that was solved for, and otherwise at `alpha`.
    beta : Fraction, float or None
        The level of the template, for the pairwise theorems.
    certificate : dict or None
        For the sharp methods, a proof of the error rate. `save` writes it.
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
        constant: Callable[[], C] | None = None,
        beta: B | None = None,
        certificate: Callable[[], dict[str, Any]] | None = None,
    ) -> None:
        super().__init__(problem, alpha)
        self._rule, self._constant, self._certificate = rule, constant, certificate
        self.beta: B | None = beta
        if problem.has_users_function:
            self._settle()

    @cached_property
    def critical_values(self) -> V:
        limit = self._problem.method.largest_n("fast")
        if self._problem.method.top_hits and self.n > limit:
            raise LimitError(
                f"n = {self.n} is above the limit of {limit:,} for a list of critical values. "
                "Ask for first_values(count)."
            )
        values = self.first_values(self.n)
        if values is None:
            raise InputError(
                f"{self.method!r} has no critical values with these arguments: what it compares "
                "a p-value with depends on the data. Give it p-values, with reject."
            )
        return values

    @quiet_underflow
    def first_values(self, count: int) -> V | None:
        """The first `count` critical values, or None if the procedure has none.

        >>> import fdpexact
        >>> fdpexact.procedure("holm", n=1000).first_values(2)[1]
        Fraction(1, 19980)
        """
        return cast("V | None", self._rule.critical_values(read_integer(count, "count", 0, self.n)))

    @cached_property
    @quiet_underflow
    def constant(self) -> C | None:
        return None if self._constant is None else self._constant()

    @cached_property
    @quiet_underflow
    def certificate(self) -> dict[str, Any] | None:
        return None if self._certificate is None else self._certificate()

    def _settle(self) -> None:
        """Work out all that needs a user's function, so that the function can be let go."""
        np.asarray(self.first_values(1), dtype=float)
        self._constant, self._certificate = _kept(self._constant), _kept(self._certificate)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the `certificate` as JSON, for `check_certificate`."""
        from fdpexact.plumbing.outputs import plan_output

        output = plan_output(path, ("json",))
        if self.certificate is None:
            raise InputError(
                f"{self.method!r} rests on a theorem, and has no certificate. The sharp methods "
                "have one, and worst_case makes one for any critical values."
            )
        fields = (f" {json.dumps(key)}: {json.dumps(x)}" for key, x in self.certificate.items())
        output.write_text("{\n" + ",\n".join(fields) + "\n}\n")

    def reject(self, pvalues: Any, *, nan_policy: str = "raise") -> "Decision[V, A, C, B]":
        """Apply the procedure. If there are fewer than n p-values, the rest are taken as 1."""
        given = read_pvalues(pvalues, nan_policy)
        if len(given) > self.n:
            raise InputError(f"n = {self.n} must be at least the {len(given)} p-values given.")
        if self._problem.extra and len(given) < min(self.n, len(given.present)):
            raise InputError(
                f"With missing p-values it is unclear which of the {self._problem.extra} "
                "belongs to which. Give both to reject, with nan_policy='omit'."
            )
        return self.decide(given, labels_of(pvalues))

    def decide(self, given: PValues, labels: object) -> "Decision[V, A, C, B]":
        """`reject`, for the engines: the p-values have been read and counted."""
        check_aligned(labels, self._problem.labels, str(self._problem.extra))
        if self._problem.supports is not None:
            given = self._problem.supports.located(given)
        return Decision(self._problem, self.alpha, given, self._rule, self, labels)

    def __repr__(self) -> str:
        return f"<Procedure {self.method} {self.step} ({self.theorem}), n={self.n}>"


class Decision(_Result, Generic[V, A, C, B]):
    """Which hypotheses a procedure rejects. Every sequence is in input order.

    Attributes
    ----------
    count : int
        The number of rejections.
    rejected : ndarray of bool
    adjusted : Values, ndarray or None
        The smallest alpha that rejects each hypothesis, at most 1; None where no closed form
        gives it. ``adjusted <= alpha`` is exactly `rejected`. A missing p-value has None, or
        NaN in `fdpexact.fast`. An exact value is an Enclosure if it is irrational, or would be
        very long as a fraction. The two-stage methods' values hold for this alpha only.
    ranks : ndarray of int
        1 for the smallest p-value, with ties in input order, and 0 for a missing one.
    pi0 : Fraction, float or None
        The share of nulls that an adaptive method estimated, or was given.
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

    @quiet_underflow
    def __init__(
        self,
        problem: Problem,
        alpha: Fraction,
        given: PValues,
        rule: Rule,
        procedure: Procedure[V, A, C, B] | None = None,
        labels: object = None,
    ) -> None:
        super().__init__(problem, alpha)
        self.procedure = procedure
        self._rule, self._given, self._labels = rule, given, labels
        self._padded = given.padded(min(self.n, len(given) + 1) if rule.skips_ones else self.n)
        self._flags = rule.decide(self._padded)
        self.rejected: Flags = _in_place(self._flags, given.present, False).copy()
        self.count: int = int(np.count_nonzero(self.rejected))

    @cached_property
    @quiet_underflow
    def adjusted(self) -> A | None:
        present = self._given.present
        values = self._rule.adjust(self._padded, self._flags)
        rejected = _in_place(self._flags, present, False)
        if isinstance(values, Values):
            placed = _Placed(values, present)
            in_order = Values(len(present), placed.item, placed.floats)
            return cast(A, AdjustedValues(in_order, self.alpha, rejected))
        if values is None:
            return None
        return cast(A, keep_sides(_in_place(values, present, np.nan), self.alpha, rejected))

    @cached_property
    @quiet_underflow
    def ranks(self) -> Integers:
        ranks = np.empty(len(self._given), dtype=np.int64)
        ranks[self._given.order()] = np.arange(1, len(ranks) + 1)
        placed: Integers = _in_place(ranks, self._given.present, 0)
        return placed

    @cached_property
    @quiet_underflow
    def pi0(self) -> B | None:
        return cast("B | None", self._rule.null_share(self._padded))

    @quiet_underflow
    def adjusted_ratios(self) -> AdjustedRatios | None:
        """For writers of large files: the adjusted values of the present p-values, all at once."""
        found, count = self._rule.adjusted_ratios(self._padded), len(self._given)
        return found and (found[0], found[1][:count], found[2][:count], found[3][:count])

    def to_frame(self) -> "pandas.DataFrame":
        """One row for each p-value, in doubles, under the index of a pandas input.

        The columns are ``pvalue``, ``rank``, ``critical_value``, ``adjusted`` and ``rejected``,
        less those that the method lacks. ``adjusted <= alpha`` is exactly ``rejected``.

        Examples
        --------
        >>> import fdpexact, pandas
        >>> p = pandas.Series([0.04, 0.01], index=["TP53", "EGFR"])
        >>> fdpexact.reject(p, "holm").to_frame()
              pvalue  rank  critical_value  adjusted  rejected
        TP53    0.04     2           0.050      0.04      True
        EGFR    0.01     1           0.025      0.02      True
        """
        try:
            import pandas
        except ImportError:
            raise InputError("to_frame needs pandas. Install it: pip install pandas.") from None
        given = self._given
        columns = {"pvalue": _in_place(given.floats, given.present, np.nan), "rank": self.ranks}
        if (values := self._rule.critical_values(len(given))) is not None:
            columns["critical_value"] = np.append(np.nan, np.asarray(values, float))[self.ranks]
        if self.adjusted is not None:
            columns["adjusted"] = np.asarray(self.adjusted, dtype=float)
        return pandas.DataFrame({**columns, "rejected": self.rejected}, index=self._labels)

    def __repr__(self) -> str:
        return f"<Decision {self.method} {self.step}: {self.count} of {self.n} rejected>"


@dataclass(frozen=True)
class _Placed:
    """The values of the p-values that are present, at their places in the input."""

    values: Values[Any]
    present: Flags

    @cached_property
    def _places(self) -> Integers:
        return np.cumsum(self.present) - 1

    def item(self, index: int) -> Any:
        return self.values[self._places[index]] if self.present[index] else None

    def floats(self) -> Floats:
        placed: Floats = _in_place(self.values.to_floats(), self.present, np.nan)
        return placed


def _kept(compute: Callable[[], Any] | None) -> Callable[[], Any] | None:
    """A call that gives what `compute` gives at present, be that a value or a refusal."""
    try:
        return compute and partial(_replay, compute())
    except InputError as error:
        return partial(_replay, type(error)(*error.args))


def _replay(outcome: Any) -> Any:
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _in_place(values: Any, present: Flags, missing: object) -> Any:
    """Drop the padding, and put the missing p-values back."""
    values = values[: np.count_nonzero(present)]
    if len(values) == len(present):
        return values
    placed = np.full(len(present), missing, dtype=values.dtype)
    placed[present] = values
    return placed
