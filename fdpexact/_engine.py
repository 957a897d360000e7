"""The calls that every engine offers. Input is validated here, once, with `model`."""

import warnings
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from types import ModuleType
from typing import Any, Generic

import numpy as np

from fdpexact.core import arguments, limits
from fdpexact.core.errors import InputError, LimitError, UnsafeProcedureWarning
from fdpexact.core.numbers import Flags, Number
from fdpexact.core.precision import quiet_underflow
from fdpexact.core.values import Values
from fdpexact.model import choices
from fdpexact.model.labels import labels_of
from fdpexact.model.methods import METHODS
from fdpexact.model.problem import Problem
from fdpexact.model.pvalues import read_pvalues
from fdpexact.model.results import A, B, C, Decision, Procedure, V
from fdpexact.model.row import OPTIONS
from fdpexact.model.rule import NoHypotheses
from fdpexact.pairs import PairsLike
from fdpexact.plumbing.progress import working
from fdpexact.templates import TemplateLike, needs_numbers


@dataclass(frozen=True, repr=False)
class Engine(Generic[V, A, C, B]):
    """The package ``fdpexact.<name>``, and what sets it apart.

    It has a module ``_<family>`` for each family of methods, with ``build(problem, alpha)``, and
    with ``constant(problem, beta, n0)`` where the family has one.
    """

    name: str
    in_floats: bool = False
    takes_symbols: bool = False

    @quiet_underflow
    def procedure(
        self,
        method: str,
        step: str | None = None,
        *,
        n: int,
        gamma: Number | None = None,
        alpha: Number = 0.05,
        k: int = 1,
        template: TemplateLike = "lr",
        pairs: PairsLike | None = None,
        digits: int | None = None,
        as_published: bool = False,
        weights: Any = None,
        weighting: str = "arithmetic",
        supports: Any = None,
        adaptive: bool = True,
        pi0: Number | None = None,
        lambda_: Number | None = None,
        dependence: str = "positive",
    ) -> Procedure[V, A, C, B]:
        """Build a stepwise procedure for n hypotheses.

        The paper's methods keep Pr(V > max(gamma * R, k - 1)) at most `alpha`, where V of the R
        rejections are false. A str, Decimal, Fraction or int is taken exactly. A float means
        what its author typed: 0.29 is 29/100, and ``1/3`` is one third.

        Parameters
        ----------
        method : str
            The paper's are ``lehmann-romano`` (Theorem 3.1), ``positive`` (3.2, 3.3),
            ``positive-pairwise`` (3.4), ``arbitrary`` (3.5, 3.6) and ``arbitrary-pairwise``
            (3.7, 3.8). The command ``fdpexact methods`` lists these and all the others, with what
            each takes. The names of statsmodels and of R's ``p.adjust`` work too.
        step : {"down", "up"}
            May be left out where the method has no choice.
        n : int
            The number of hypotheses.
        gamma : number in [0, 1)
            The tolerated proportion of false rejections, where the method has one.
        alpha : number in (0, 1)
        k : int
            Fewer than k false rejections are always tolerated.
        template : {"lr", "bh", "gbs"}, sequence or function
            The values to rescale. A sequence a means ``beta * a``. A function takes
            ``(i, n, gamma, beta)``, with i from 1 and the last two as Fractions.
        pairs : str, law or function
            The joint law F(u, v) of two null p-values, for the pairwise methods.
            See `fdpexact.pairs.parse`.
        digits : int
            The significant digits of a solved beta or an `Enclosure`; 20 unless given.
            `fdpexact.reference` computes in mpmath when it is given.
        as_published : bool
            Use equation (15) for Theorem 3.4 in place of the repair. It does not control the
            error rate, and warns.
        weights : sequence
            One nonnegative number for each hypothesis, chosen without seeing the p-values. Only
            their ratios matter. A hypothesis of weight 0 is never rejected.
        weighting : {"arithmetic", "geometric"}
            Test p / w, or 1 - (1 - p)^(1 / w).
        supports : sequence of sequences
            The p-values that each discrete test can attain, as from `fdpexact.discrete`.
        adaptive : bool
            False counts all n hypotheses at every rank, and rejects no more.
        pi0, lambda_ : number
            Storey's share of true nulls, or the cut that estimates it, which is 1/2 unless given.
        dependence : {"positive", "any"}
            The local test of closed testing: Simes', or Hommel's for any dependence.

        Returns
        -------
        Procedure

        Raises
        ------
        InputError
            A ValueError that names the argument, its value and what is allowed.

        References
        ----------
        Guo, He and Sarkar (2014), Ann. Statist. 42(3), 1070-1101, doi:10.1214/14-AOS1214.

        Examples
        --------
        >>> import fdpexact
        >>> p = fdpexact.procedure("arbitrary", "up", n=10, gamma=0.1, alpha=0.05)
        >>> p.theorem, p.constant, p.critical_values[0]
        ('3.6', Fraction(3191, 30240), Fraction(189, 79775))
        """
        options = _options(locals())
        size = arguments.read_integer(n, "n", 1)
        problem = self._problem(method, step, size, size, options)
        return self._built(problem, arguments.read_alpha(alpha))

    @quiet_underflow
    def reject(
        self,
        pvalues: Any,
        method: str,
        step: str | None = None,
        *,
        gamma: Number | None = None,
        alpha: Number = 0.05,
        k: int = 1,
        template: TemplateLike = "lr",
        pairs: PairsLike | None = None,
        digits: int | None = None,
        as_published: bool = False,
        weights: Any = None,
        weighting: str = "arithmetic",
        supports: Any = None,
        adaptive: bool = True,
        pi0: Number | None = None,
        lambda_: Number | None = None,
        dependence: str = "positive",
        n: int | None = None,
        nan_policy: str = "raise",
    ) -> Decision[V, A, C, B]:
        """Decide which hypotheses to reject.

        Parameters
        ----------
        pvalues : sequence
            A list, a NumPy array (masked too), or a pandas or polars column. Text, Decimals and
            Fractions are exact. A float ties with a critical value when it is that value's
            nearest float, and a tie rejects.
        n : int
            The number of hypotheses, if above the number of p-values. The rest are taken as 1.
            For the methods with closed forms it may be as large as 10^12.
        nan_policy : {"raise", "omit"}
            With "omit" a missing p-value keeps its place, is not rejected and is not counted.
        weights, supports : sequence
            One for each place in `pvalues`, and then one for each hypothesis that `n` adds.
        method, step, gamma, alpha, k, template, pairs, digits, as_published
        weighting, adaptive, pi0, lambda_, dependence
            As in `procedure`.

        Returns
        -------
        Decision

        Examples
        --------
        >>> import fdpexact
        >>> d = fdpexact.reject([0.3, 0.001, 0.025], "lehmann-romano", "down", gamma=0.1)
        >>> d.count, d.rejected
        (2, array([False,  True,  True]))
        """
        options = _options(locals())
        given = read_pvalues(pvalues, nan_policy)
        size = len(given) if n is None else arguments.read_integer(n, "n", len(given))
        problem = self._problem(method, step, len(given), size, options, given.present)
        level = arguments.read_alpha(alpha)
        procedure = self._built(problem, level) if size else None
        if procedure is None:
            problem.seal()
            rule = NoHypotheses(np.zeros(0) if self.in_floats else Values(0, Fraction))
            return Decision(problem, level, given, rule, None, labels_of(pvalues))
        decision = procedure.decide(given, labels_of(pvalues))
        if decision.count == size and decision.pi0 == 0:
            warnings.warn(
                "No p-value reaches lambda_, so pi0 is estimated as 0 and everything is rejected. "
                "Give all the p-values or their number n, or use 'storey-taylor-siegmund'.",
                UnsafeProcedureWarning,
                stacklevel=3,
            )
        return decision

    @quiet_underflow
    def true_discoveries(
        self,
        pvalues: Any,
        subset: Any = None,
        *,
        alpha: Number = 0.05,
        dependence: str = "positive",
        n: int | None = None,
        nan_policy: str = "raise",
    ) -> int:
        """A lower bound on the number of false nulls in `subset`, by closed testing.

        With probability 1 - alpha the bound holds for all subsets at once, so the subset may be
        chosen after seeing the p-values.

        Parameters
        ----------
        subset : sequence or set
            Positions in `pvalues`, from 0, or True or False for each. All of them unless given.
        dependence : {"positive", "any"}
            What may be assumed of the null p-values.
        pvalues, alpha, n, nan_policy
            As in `reject`.

        References
        ----------
        Goeman, Meijer, Krebs and Solari (2019).

        Examples
        --------
        None of the first three can be rejected, yet two of them are false nulls:

        >>> import fdpexact
        >>> p = [0.03, 0.03, 0.03, 0.9]
        >>> fdpexact.reject(p, "hommel").count, fdpexact.true_discoveries(p, [0, 1, 2])
        (0, 2)
        """
        given = read_pvalues(pvalues, nan_policy)
        chosen = choices.read_subset(subset, len(given.present), labels_of(pvalues))[given.present]
        size = len(given) if n is None else arguments.read_integer(n, "n", len(given))
        options = {"gamma": 0, "dependence": dependence, "digits": None}
        problem = self._problem("closed-testing", None, len(given), size, options)
        level = arguments.read_alpha(alpha)
        self._check_alpha(level)
        if not chosen.any():
            return 0
        return int(self._family(problem).true_discoveries(problem, level, given, chosen))

    @quiet_underflow
    def constant(
        self,
        method: str,
        step: str | None = None,
        *,
        n: int,
        gamma: Number | None = None,
        beta: Any = 1,
        k: int = 1,
        template: TemplateLike = "lr",
        pairs: PairsLike | None = None,
        n0: int | None = None,
        digits: int | None = None,
    ) -> C:
        """The constant C of Theorems 3.2 to 3.8, for the template at level `beta`.

        Parameters
        ----------
        beta : number in (0, 1]
            `fdpexact.reference` also takes a SymPy expression, and returns one.
        n0 : int
            C is a maximum over the number of true nulls. This picks one term of it.
        method, step, n, gamma, k, template, pairs, digits
            As in `procedure`.

        Returns
        -------
        Fraction or Enclosure
            An Enclosure when the pair law is not rational. A float in `fdpexact.fast`.

        Examples
        --------
        Proposition 6.1 says that this one is beta:

        >>> import fdpexact
        >>> fdpexact.constant("positive", "down", n=50, gamma=0.1, beta=0.05)
        Fraction(1, 20)
        """
        options = _options(locals())
        if not choices.read_method(method).has_constant:
            names = ", ".join(name for name, row in METHODS.items() if row.has_constant)
            raise InputError(f"method = {method!r} has no constant. These do: {names}.")
        size = arguments.read_integer(n, "n", 1)
        problem = self._problem(method, step, size, size, options)
        nulls = None if n0 is None else arguments.read_integer(n0, "n0", problem.k, size)
        if problem.template.is_symbolic and not self.takes_symbols:
            raise needs_numbers()
        if not (self.takes_symbols and getattr(beta, "free_symbols", None)):
            beta = arguments.read_in_range(beta, "beta", "(0, 1]")
            self._check_level(beta)
            choices.check_law(problem, beta, self.in_floats)
        with working("Computing the constant"):
            value: C = self._family(problem).constant(problem, beta, nulls)
        return value

    def _family(self, problem: Problem) -> ModuleType:
        return import_module(f"fdpexact.{self.name}._{problem.family}")

    def _problem(
        self,
        name: str,
        step: str | None,
        count: int,
        n: int,
        options: dict[str, Any],
        present: Flags | None = None,
    ) -> Problem:
        method = choices.read_method(name)
        method.check_size(count, self.name, n, [x for x in options if options[x] is not None])
        problem = choices.read_problem(method, step, n, options, present)
        if problem.pairs is not None:
            problem.pairs.require(self.name)
        return problem

    def _built(self, problem: Problem, alpha: Fraction) -> Procedure[V, A, C, B]:
        if problem.template.is_symbolic:
            raise needs_numbers()
        self._check_alpha(alpha)
        choices.check_law(problem, alpha, self.in_floats)
        if problem.as_published:
            warnings.warn(
                "Theorem 3.4 as published does not control the error rate: it reaches 0.36 at "
                "alpha = 0.05. The default is the repaired procedure.",
                UnsafeProcedureWarning,
                stacklevel=4,
            )
        with working("Computing the critical values"):
            procedure: Procedure[V, A, C, B] = self._family(problem).build(problem, alpha)
            if procedure.beta is not None and not problem.as_published:
                choices.check_law(
                    problem,
                    arguments.read_in_range(procedure.beta, "beta", "(0, 1]"),
                    self.in_floats,
                )
        problem.seal()
        return procedure

    def _check_alpha(self, alpha: Fraction) -> None:
        self._check_level(alpha)
        if self.in_floats and float(alpha) == 1:
            raise LimitError("alpha rounds to 1 in a double. Use the exact engine.")

    def _check_level(self, level: Fraction) -> None:
        if self.in_floats and float(level) < limits.SMALLEST_FLOAT_LEVEL:
            raise LimitError(
                f"alpha and beta must be at least {limits.SMALLEST_FLOAT_LEVEL} in the fast "
                "engine. Use the exact engine."
            )


def _options(given: dict[str, Any]) -> dict[str, Any]:
    """Those of a call's arguments that define the problem."""
    return {name: given[name] for name in (*OPTIONS, "digits") if name in given}
