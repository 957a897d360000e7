"""Theorems 3.4, 3.7 and 3.8 in floats: the template at a level beta."""

from fractions import Fraction
from functools import partial

from fdpexact.core.numbers import Floats
from fdpexact.fast import _pairwise
from fdpexact.fast._stepwise import Listed, template_values
from fdpexact.model.problem import Problem, check_published_constant
from fdpexact.model.results import Procedure


def constant(problem: Problem, beta: Fraction, n0: int | None = None) -> float:
    return float(_pairwise.terms(problem, beta, problem.null_counts if n0 is None else [n0]).max())


def build(problem: Problem, alpha: Fraction) -> Procedure[Floats, Floats, float, float]:
    if problem.as_published:
        c = constant(problem, alpha)
        check_published_constant(Fraction(c), alpha)
        beta = float(alpha) / min(c, 1)
    else:
        beta, _ = _pairwise.calibrate(problem, float(alpha))
    level = alpha if beta == float(alpha) else Fraction(beta)
    rule = Listed(problem, alpha, template_values(problem, level))
    c_at_level = partial(constant, problem, alpha if problem.as_published else level)
    return Procedure(problem, alpha, rule, c_at_level, beta)
