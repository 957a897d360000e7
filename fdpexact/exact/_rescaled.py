"""Theorems 3.2, 3.3, 3.5 and 3.6, exactly: alpha times the template, over C."""

from fractions import Fraction
from functools import partial

from flint import fmpq

from fdpexact.core.numbers import to_fmpq, to_fraction
from fdpexact.exact._marginal import unit_constant
from fdpexact.exact._scale import Scale
from fdpexact.exact._stepwise import Stepwise
from fdpexact.exact._thresholds import Scaled, template_shape
from fdpexact.model.problem import Problem, zero_constant
from fdpexact.model.results import Procedure


def constant(problem: Problem, beta: Fraction, n0: int | None = None) -> Fraction:
    return _product(beta, unit_constant(problem, beta, n0))


def build(problem: Problem, alpha: Fraction) -> Procedure:
    unit = unit_constant(problem, alpha, None)
    if unit.estimate == 0:
        raise zero_constant(problem)
    shape = template_shape(problem.template, problem, alpha)
    scale = Scale(partial(_quotient, alpha, unit), float(alpha) / unit.estimate)
    thresholds = Scaled(problem, shape, scale, unit if problem.template.is_linear else None)
    rule = Stepwise(problem, alpha, thresholds)
    return Procedure(problem, alpha, rule, partial(_product, alpha, unit))


def _product(level: Fraction, unit: Scale) -> Fraction:
    return to_fraction(to_fmpq(level) * unit.value)


def _quotient(level: Fraction, unit: Scale) -> fmpq:
    return to_fmpq(level) / unit.value
