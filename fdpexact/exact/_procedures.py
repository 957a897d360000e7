"""From constants to critical values, exactly."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq

from fdpexact.core import limits
from fdpexact.core.enclosure import Enclosure, bounds
from fdpexact.core.errors import LimitError
from fdpexact.core.numbers import Integers, to_fmpq, to_fraction
from fdpexact.core.search import round_down
from fdpexact.exact import _calibration, _marginal
from fdpexact.exact._guo_romano import GuoRomano
from fdpexact.exact._scale import Scale
from fdpexact.exact._stepwise import Stepwise
from fdpexact.exact._thresholds import GavrilovBenjaminiSarkar, Scaled
from fdpexact.model.problem import Problem
from fdpexact.model.results import Procedure, zero_constant
from fdpexact.templates import BH, GBS, LR, Ratios, Template


def constant(problem: Problem, beta: Fraction, n0: int | None = None) -> Fraction | Enclosure:
    if problem.pairs is not None:
        return _calibration.constant(problem, beta, n0)
    return to_fraction(_marginal.unit_constant(problem, beta, n0).value * to_fmpq(beta))


def build(problem: Problem, alpha: Fraction) -> Procedure:
    builders = {"closed": _closed, "rescaled": _rescaled, "solved": _solved, "quantile": _quantile}
    return builders[problem.method.calibration](problem, alpha)


def _shape(template: Template, problem: Problem, beta: Fraction) -> Callable[[Integers], Ratios]:
    return partial(template.ratios, n=problem.n, gamma=problem.gamma, beta=beta)


def _closed(problem: Problem, alpha: Fraction) -> Procedure:
    n, k, name = problem.n, problem.k, problem.method.name
    # Holm and Hochberg are Lehmann-Romano at gamma = 0, which is what their problem holds.
    shapes: dict[str, Callable[[Integers], Ratios]] = {
        "lehmann-romano": _shape(LR, problem, alpha),
        "holm": _shape(LR, problem, alpha),
        "hochberg": _shape(LR, problem, alpha),
        "bonferroni": lambda i: (np.ones_like(i), np.full_like(i, n)),
        "benjamini-hochberg": _shape(BH, problem, alpha),
        "benjamini-yekutieli": _shape(BH, problem, alpha),
        "gavrilov-benjamini-sarkar": _shape(GBS, problem, alpha),
        "lehmann-romano-kfwer": lambda i: (np.full_like(i, k), n + k - i),
    }
    unit = fmpq.harmonic(n) if name == "benjamini-yekutieli" else fmpq(1)
    kind = GavrilovBenjaminiSarkar if name == "gavrilov-benjamini-sarkar" else Scaled
    thresholds = kind(problem, shapes[name], Scale.of(to_fmpq(alpha) / unit), Scale.of(unit))
    return Procedure(problem, alpha, Stepwise(problem, alpha, thresholds))


def _rescaled(problem: Problem, alpha: Fraction) -> Procedure:
    unit, level = _marginal.unit_constant(problem, alpha, None), to_fmpq(alpha)
    if unit.estimate == 0:
        raise zero_constant(problem)
    shape = _shape(problem.template, problem, alpha)
    scale = Scale(lambda: level / unit.value, float(alpha) / unit.estimate)
    thresholds = Scaled(problem, shape, scale, unit if problem.template.is_linear else None)
    rule = Stepwise(problem, alpha, thresholds)
    return Procedure(problem, alpha, rule, lambda: to_fraction(unit.value * level))


def _solved(problem: Problem, alpha: Fraction) -> Procedure:
    if problem.as_published:
        _, c = bounds(constant(problem, alpha))
        if c == 0:
            raise zero_constant(problem)
        if c * 10**limits.TEMPLATE_EXPONENT < alpha:  # The brackets of the values are doubles.
            raise LimitError(
                f"as_published gives a level above the limit of 1e{limits.TEMPLATE_EXPONENT} for "
                "this pair law, and would reject everything. Use the repaired procedure."
            )
        beta = alpha / min(c, Fraction(1))
        if not problem.law.is_rational:
            beta = round_down(beta, problem.digits or limits.DEFAULT_DIGITS)
    else:
        beta = _calibration.calibrate(problem, alpha)
    thresholds = Scaled(problem, _shape(problem.template, problem, beta), Scale.of(to_fmpq(beta)))
    c_at_level = partial(constant, problem, alpha if problem.as_published else beta)
    return Procedure(problem, alpha, Stepwise(problem, alpha, thresholds), c_at_level, beta)


def _quantile(problem: Problem, alpha: Fraction) -> Procedure:
    return Procedure(problem, alpha, Stepwise(problem, alpha, GuoRomano(problem, alpha)))
