"""From bounds to critical values: the statements of the theorems."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any

from fdpexact.core import limits
from fdpexact.core.enclosure import bounds
from fdpexact.core.search import last_safe_decimal, round_down
from fdpexact.model.problem import Problem
from fdpexact.model.results import Procedure, zero_constant
from fdpexact.plumbing.progress import track
from fdpexact.reference import _bounds, _classical
from fdpexact.reference._arithmetic import RATIONAL, Arithmetic, numeric, symbolic
from fdpexact.reference._stepwise import Stepwise

# The ith critical value in the given arithmetic, for i >= k.
_Formula = Callable[[Arithmetic, int], Any]


def constant(problem: Problem, beta: Any, n0: int | None = None) -> Any:
    arithmetic = numeric(problem) if isinstance(beta, Fraction) else symbolic()
    return _constant(problem, beta, n0, arithmetic)


def _constant(problem: Problem, level: Any, n0: int | None, arithmetic: Arithmetic) -> Any:
    n, gamma, k = problem.n, problem.gamma, problem.k
    with arithmetic.context():
        beta = arithmetic.number(level)
        a = [0 * beta] + [problem.template.value(i, n, gamma, beta) for i in range(1, n + 1)]
        if problem.pairs is not None and not arithmetic.is_symbolic:
            a = [min(value, arithmetic.number(Fraction(1))) for value in a]
        F = cache(lambda u, v: problem.law.of_numbers(u, v))
        term = _bounds.TERMS[problem.theorem]
        return arithmetic.max(
            term(_bounds.Setting(n, nulls, gamma, k, a, beta, F, arithmetic.max, arithmetic.min))
            for nulls in track(problem.null_counts if n0 is None else [n0], "Terms")
        )


def build(problem: Problem, alpha: Fraction) -> Procedure:
    builders = {"closed": _closed, "rescaled": _rescaled, "solved": _solved, "quantile": _quantile}
    return builders[problem.method.calibration](problem, alpha)


def _closed(problem: Problem, alpha: Fraction) -> Procedure:
    def formula(arithmetic: Arithmetic, i: int) -> Any:
        return _classical.FORMULAS[problem.method.name](problem, i, arithmetic.number(alpha))

    if problem.method.name == "gavrilov-benjamini-sarkar":
        rule = _rule(problem, alpha, formula, level=partial(_classical.gbs_level, problem))
    else:
        rule = _rule(problem, alpha, formula, proportional=True)
    return Procedure(problem, alpha, rule)


def _rescaled(problem: Problem, alpha: Fraction) -> Procedure:
    """Theorems 3.2, 3.3, 3.5 and 3.6: alpha times the template, over C."""
    c = cache(partial(_constant, problem, alpha, None))
    if c(RATIONAL) == 0:
        raise zero_constant(problem)

    def formula(arithmetic: Arithmetic, i: int) -> Any:
        level = arithmetic.number(alpha)
        return level * problem.template.value(i, problem.n, problem.gamma, level) / c(arithmetic)

    rule = _rule(problem, alpha, formula, proportional=problem.template.is_linear)
    return Procedure(problem, alpha, rule, partial(c, rule.arithmetic))


def _solved(problem: Problem, alpha: Fraction) -> Procedure:
    """Theorems 3.4, 3.7 and 3.8: the template at a level beta."""
    arithmetic, digits = numeric(problem), problem.digits or limits.DEFAULT_DIGITS

    def test(beta: Fraction) -> tuple[bool, Fraction]:
        bound, _ = bounds(constant(problem, beta))
        if problem.theorem == "3.4":
            bound = beta * min(bound, Fraction(1))
        return bound <= alpha * (1 + arithmetic.tie), bound

    if problem.as_published:
        c, _ = bounds(constant(problem, alpha))
        if c == 0:
            raise zero_constant(problem)
        beta = alpha / min(c, Fraction(1))
        if not problem.law.is_rational:
            beta = round_down(beta, digits)
    else:
        beta = last_safe_decimal(test, alpha, alpha, digits)

    def formula(numbers: Arithmetic, i: int) -> Any:
        return problem.template.value(i, problem.n, problem.gamma, numbers.number(beta))

    with arithmetic.context():
        reported = arithmetic.number(beta)
    c_at_level = partial(constant, problem, alpha if problem.as_published else beta)
    return Procedure(problem, alpha, _rule(problem, alpha, formula), c_at_level, reported)


def _quantile(problem: Problem, alpha: Fraction) -> Procedure:
    level = partial(_classical.guo_romano_level, problem)
    values = partial(_classical.guo_romano_values, problem, alpha)
    rule = Stepwise(
        problem, alpha, numeric(problem), values, lambda i, p: level(i, p) - alpha, level
    )
    return Procedure(problem, alpha, rule)


def _rule(
    problem: Problem,
    alpha: Fraction,
    formula: _Formula,
    *,
    proportional: bool = False,
    level: Callable[[int, Fraction], Fraction] | None = None,
) -> Stepwise:
    """`proportional` says that the critical values are proportional to alpha."""

    def values(arithmetic: Arithmetic) -> list[Any]:
        return [formula(arithmetic, max(i, problem.k)) for i in range(1, problem.n + 1)]

    exact: list[Fraction] = values(RATIONAL)

    def proportional_level(i: int, p: Fraction) -> Fraction:
        return p * alpha / exact[i - 1] if exact[i - 1] else Fraction(p > 0)

    arithmetic = numeric(problem)
    return Stepwise(
        problem,
        alpha,
        arithmetic,
        partial(values, arithmetic),
        lambda i, p: p - exact[i - 1],
        proportional_level if proportional else level,
    )
