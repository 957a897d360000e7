"""Critical values that a formula gives, exactly."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Integers, to_fmpq
from fdpexact.exact._guo_romano import GuoRomano
from fdpexact.exact._harmonic import Harmonic
from fdpexact.exact._scale import Scale
from fdpexact.exact._sidak import BenjaminiLiu, HolmSidak, Sidak
from fdpexact.exact._stepwise import Stepwise
from fdpexact.exact._thresholds import GavrilovBenjaminiSarkar, Scaled, Thresholds, template_shape
from fdpexact.model.problem import Problem
from fdpexact.model.results import Procedure
from fdpexact.templates import BH, GBS, Ratios, tolerated_plus_one

Formula = Callable[[Problem, Fraction], Thresholds]


def alpha_times(shape: Callable[[Problem, Integers], Ratios]) -> Formula:
    """Alpha times a ratio of integers. Results keep `shape`, and a lambda would not pickle."""
    return lambda problem, alpha: Scaled(
        problem, partial(shape, problem), Scale.of(to_fmpq(alpha)), Scale.of(fmpq(1))
    )


def _lehmann_romano(problem: Problem, i: Integers) -> Ratios:
    errors = tolerated_plus_one(i, problem.n, problem.gamma)
    return errors, problem.n - i + errors if problem.adaptive else np.full_like(i, problem.n)


def _bonferroni(problem: Problem, i: Integers) -> Ratios:
    return np.ones_like(i), np.full_like(i, problem.n)


def _holm(problem: Problem, i: Integers) -> Ratios:
    return np.full_like(i, problem.k), problem.n + problem.k - i


def _benjamini_hochberg(problem: Problem, i: Integers) -> Ratios:
    return i, np.full_like(i, problem.n)


def _benjamini_yekutieli(problem: Problem, alpha: Fraction) -> Thresholds:
    scale = Harmonic(problem.n, to_fmpq(alpha), power=-1)
    return Scaled(problem, template_shape(BH, problem, alpha), scale, Harmonic(problem.n, fmpq(1)))


def _gavrilov_benjamini_sarkar(problem: Problem, alpha: Fraction) -> Thresholds:
    shape = template_shape(GBS, problem, alpha)
    return GavrilovBenjaminiSarkar(problem, shape, Scale.of(to_fmpq(alpha)), Scale.of(fmpq(1)))


FORMULAS: dict[str, Formula] = {
    "lehmann-romano": alpha_times(_lehmann_romano),
    "bonferroni": alpha_times(_bonferroni),
    "holm": alpha_times(_holm),
    "hochberg": alpha_times(_holm),
    "benjamini-hochberg": alpha_times(_benjamini_hochberg),
    "benjamini-yekutieli": _benjamini_yekutieli,
    "gavrilov-benjamini-sarkar": _gavrilov_benjamini_sarkar,
    "lehmann-romano-kfwer": alpha_times(_holm),
    "guo-romano": GuoRomano,
    "poisson-binomial": GuoRomano,
    "sidak": Sidak,
    "holm-sidak": HolmSidak,
    "benjamini-liu": BenjaminiLiu,
}


def build(problem: Problem, alpha: Fraction) -> Procedure:
    thresholds = FORMULAS[problem.method.name](problem, alpha)
    return Procedure(problem, alpha, Stepwise(problem, alpha, thresholds))
