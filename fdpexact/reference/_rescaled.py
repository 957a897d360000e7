"""Theorems 3.2, 3.3, 3.5 and 3.6: alpha times the template, over C."""

from fractions import Fraction
from functools import partial

from fdpexact.model.problem import Problem, zero_constant
from fdpexact.model.results import Procedure
from fdpexact.reference._arithmetic import RATIONAL
from fdpexact.reference._constants import constant, constant_in
from fdpexact.reference._stepwise import Built, Listed, reported

__all__ = ["build", "constant"]


def build(problem: Problem, alpha: Fraction) -> Built:
    n, template = problem.n, problem.template
    c = constant_in(RATIONAL, problem, alpha, None)
    if c == 0:
        raise zero_constant(problem)
    values = [alpha * template.value(i, n, problem.gamma, alpha) / c for i in range(1, n + 1)]
    rule = Listed(problem, alpha, values, template.is_linear)
    return Procedure(problem, alpha, rule, partial(reported, problem, c))
