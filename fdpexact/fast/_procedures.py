"""From constants to critical values, in floats."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from fdpexact.core.errors import LimitError
from fdpexact.core.numbers import Floats, Integers
from fdpexact.fast import _marginal, _pairwise
from fdpexact.fast._stepwise import Stepwise
from fdpexact.model.problem import Problem
from fdpexact.model.results import Procedure, zero_constant
from fdpexact.templates import BH, GBS, LR, Ratios, quotients, scaled_quotients, tolerated_plus_one

# The critical values over alpha, at the indices i >= k.
_SHAPES: dict[str, Callable[[Problem, Integers, Fraction], Ratios]] = {
    "lehmann-romano": lambda p, i, alpha: LR.ratios(i, p.n, p.gamma, alpha),
    "bonferroni": lambda p, i, alpha: (np.ones_like(i), np.full_like(i, p.n)),
    "holm": lambda p, i, alpha: (np.ones_like(i), i[::-1]),
    "hochberg": lambda p, i, alpha: (np.ones_like(i), i[::-1]),
    "benjamini-hochberg": lambda p, i, alpha: BH.ratios(i, p.n, p.gamma, alpha),
    "benjamini-yekutieli": lambda p, i, alpha: BH.ratios(i, p.n, p.gamma, alpha),
    "gavrilov-benjamini-sarkar": lambda p, i, alpha: GBS.ratios(i, p.n, p.gamma, alpha),
    "lehmann-romano-kfwer": lambda p, i, alpha: (np.full_like(i, p.k), p.k + (p.n - i)),
}


def constant(problem: Problem, beta: Fraction, n0: int | None = None) -> float:
    if problem.pairs is None:
        return _marginal.constant(problem, beta, n0)
    return float(_pairwise.terms(problem, beta, problem.null_counts if n0 is None else [n0]).max())


def build(problem: Problem, alpha: Fraction) -> Procedure:
    if float(alpha) == 1:
        raise LimitError("alpha rounds to 1 in a double. Use the exact engine.")
    builders = {"closed": _closed, "rescaled": _rescaled, "solved": _solved, "quantile": _quantile}
    return builders[problem.method.calibration](problem, alpha)


def _closed(problem: Problem, alpha: Fraction) -> Procedure:
    name, i = problem.method.name, _indices(problem)
    ratios = _SHAPES[name](problem, i, alpha)
    values = _scaled(ratios, alpha)
    if name == "benjamini-yekutieli":
        values /= np.sum(1 / i)
    levels = _proportional(values, alpha)
    if name == "gavrilov-benjamini-sarkar":
        levels = lambda p: p / (1 - p) * i[::-1] / i  # noqa: E731
    return Procedure(problem, alpha, Stepwise(problem.step, float(alpha), values, levels))


def _rescaled(problem: Problem, alpha: Fraction) -> Procedure:
    c = constant(problem, alpha)
    if c == 0:
        raise zero_constant(problem)
    values = _template(problem, alpha) * (float(alpha) / c)
    levels = _proportional(values, alpha) if problem.template.is_linear else None
    rule = Stepwise(problem.step, float(alpha), values, levels)
    return Procedure(problem, alpha, rule, lambda: c)


def _solved(problem: Problem, alpha: Fraction) -> Procedure:
    if problem.as_published:
        c = constant(problem, alpha)
        if c == 0:
            raise zero_constant(problem)
        beta = float(alpha) / min(c, 1)
    else:
        beta, _ = _pairwise.calibrate(problem, float(alpha))
    level = alpha if beta == float(alpha) else Fraction(beta)
    rule = Stepwise(problem.step, float(alpha), _template(problem, level), None)
    at = alpha if problem.as_published else level
    return Procedure(problem, alpha, rule, lambda: constant(problem, at), beta)


def _quantile(problem: Problem, alpha: Fraction) -> Procedure:
    from scipy.special import betainc, betaincinv

    i = _indices(problem)
    a, b = tolerated_plus_one(i, problem.n, problem.gamma), i[::-1]
    values = np.asarray(betaincinv(a, b, float(alpha)), dtype=np.float64)
    rule = Stepwise(
        problem.step, float(alpha), values, lambda p: np.asarray(betainc(a, b, p), float)
    )
    return Procedure(problem, alpha, rule)


def _indices(problem: Problem) -> Integers:
    i = np.arange(1, problem.n + 1)
    i[: problem.k] = problem.k
    return i


def _template(problem: Problem, beta: Fraction) -> Floats:
    ratios = problem.template.ratios(_indices(problem), problem.n, problem.gamma, beta)
    return _scaled(ratios, beta)


def _scaled(ratios: Ratios, scale: Fraction) -> Floats:
    """Rounded once where that is cheap, so that ties with short decimals are real ties."""
    nearest = scaled_quotients(ratios, scale)
    return quotients(ratios) * float(scale) if nearest is None else nearest


def _proportional(values: Floats, alpha: Fraction) -> Callable[[Floats], Floats]:
    def levels(p: Floats) -> Floats:
        ratios = p / values
        ratios *= float(alpha)
        return ratios

    return levels
