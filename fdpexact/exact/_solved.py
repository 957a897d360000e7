"""Theorems 3.4, 3.7 and 3.8, exactly: the template at a level beta."""

from fractions import Fraction
from functools import partial

from fdpexact.core.enclosure import bounds
from fdpexact.core.numbers import to_fmpq
from fdpexact.core.search import round_down
from fdpexact.exact._calibration import calibrate, constant
from fdpexact.exact._scale import Scale
from fdpexact.exact._stepwise import Stepwise
from fdpexact.exact._thresholds import Scaled, template_shape
from fdpexact.model.problem import Problem, check_published_constant
from fdpexact.model.results import Procedure

__all__ = ["build", "constant"]


def build(problem: Problem, alpha: Fraction) -> Procedure:
    if problem.as_published:
        _, c = bounds(constant(problem, alpha, None))
        check_published_constant(c, alpha)
        beta = alpha / min(c, Fraction(1))
        if not problem.law.is_rational:
            beta = round_down(beta, problem.precision)
    else:
        beta = calibrate(problem, alpha)
    shape = template_shape(problem.template, problem, beta)
    rule = Stepwise(problem, alpha, Scaled(problem, shape, Scale.of(to_fmpq(beta))))
    c_at_level = partial(constant, problem, alpha if problem.as_published else beta, None)
    return Procedure(problem, alpha, rule, c_at_level, beta)
