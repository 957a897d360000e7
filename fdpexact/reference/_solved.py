"""Theorems 3.4, 3.7 and 3.8: the template at a level beta."""

from fractions import Fraction
from functools import partial

from fdpexact.core.enclosure import bounds
from fdpexact.core.search import last_safe_decimal, round_down
from fdpexact.model.problem import Problem, check_published_constant
from fdpexact.model.results import Procedure
from fdpexact.reference._arithmetic import numeric
from fdpexact.reference._constants import constant
from fdpexact.reference._stepwise import Built, listed, reported

__all__ = ["build", "constant"]


def build(problem: Problem, alpha: Fraction) -> Built:
    n, tie = problem.n, numeric(problem).tie

    def test(beta: Fraction) -> tuple[bool, Fraction]:
        bound, _ = bounds(constant(problem, beta))
        if problem.theorem == "3.4":
            bound = beta * min(bound, Fraction(1))
        return bound <= alpha * (1 + tie), bound

    if problem.as_published:
        c, _ = bounds(constant(problem, alpha))
        check_published_constant(c, alpha)
        beta = alpha / min(c, Fraction(1))
        if not problem.law.is_rational:
            beta = round_down(beta, problem.precision)
    else:
        beta = last_safe_decimal(test, alpha, alpha, problem.precision)
    values = [problem.template.value(i, n, problem.gamma, beta) for i in range(1, n + 1)]
    c_at_level = partial(constant, problem, alpha if problem.as_published else beta)
    rule = listed(problem, alpha, values)
    return Procedure(problem, alpha, rule, c_at_level, reported(problem, beta))
