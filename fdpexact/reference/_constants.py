"""The constants of Theorems 3.2 to 3.8: the largest bound over the number of true nulls."""

from fractions import Fraction
from functools import cache
from typing import Any

from fdpexact.model.problem import Problem
from fdpexact.plumbing.progress import track
from fdpexact.reference import _bounds
from fdpexact.reference._arithmetic import Arithmetic, numeric, symbolic


def constant(problem: Problem, beta: Any, n0: int | None = None) -> Any:
    in_numbers = isinstance(beta, Fraction) and not problem.template.is_symbolic
    arithmetic = numeric(problem) if in_numbers else symbolic()
    return constant_in(arithmetic, problem, beta, n0)


def constant_in(arithmetic: Arithmetic, problem: Problem, level: Any, n0: int | None) -> Any:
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
