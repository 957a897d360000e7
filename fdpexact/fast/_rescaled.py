"""Theorems 3.2, 3.3, 3.5 and 3.6 in floats: alpha times the template, over C."""

from fractions import Fraction
from functools import partial

from fdpexact.core.numbers import Floats
from fdpexact.fast._marginal import constant
from fdpexact.fast._stepwise import Listed, template_values
from fdpexact.model.problem import Problem, zero_constant
from fdpexact.model.results import Procedure


def build(problem: Problem, alpha: Fraction) -> Procedure[Floats, Floats, float, float]:
    c = constant(problem, alpha, None)
    if c == 0:
        raise zero_constant(problem)
    values = template_values(problem, alpha) * (float(alpha) / c)
    rule = Listed(problem, alpha, values, problem.template.is_linear)
    return Procedure(problem, alpha, rule, partial(float, c))
