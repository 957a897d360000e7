"""The sharp methods by their definitions. `arbitrary-sharp` enumerates, and uses no dual."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial

from fdpexact.core.enclosure import bounds
from fdpexact.core.numbers import decimal_text
from fdpexact.model.problem import Problem, zero_constant
from fdpexact.model.results import Procedure
from fdpexact.model.sharp_problem import as_in_the_paper, template_at
from fdpexact.plumbing.progress import track
from fdpexact.reference import _solved
from fdpexact.reference._arithmetic import RATIONAL
from fdpexact.reference._constants import constant_in
from fdpexact.reference._stepwise import Built, listed, reported
from fdpexact.truth import by_enumeration, raising
from fdpexact.truth.highest_level import highest_level


def build(problem: Problem, alpha: Fraction) -> Built:
    paper, event = as_in_the_paper(problem), raising.Event(problem.step, problem.gamma, problem.k)
    if problem.pairs is not None:
        template, digits = partial(template_at, problem), problem.precision
        known = Fraction(decimal_text(bounds(_solved.build(paper, alpha).beta)[0], digits))
        beta, proof = highest_level(template, event, problem.law, alpha, known, digits)
        rule = listed(problem, alpha, template(beta))
        return Procedure(problem, alpha, rule, None, reported(problem, beta), proof.copy)
    if (c := constant_in(RATIONAL, paper, alpha, None)) == 0:
        raise zero_constant(paper)
    values = [alpha * x / c for x in template_at(problem, alpha)]
    for rank in track(problem.null_counts, "Raising the critical values"):
        values = _raised(values, rank - 1 if rank > problem.k else 0, event, alpha)
    certificate = partial(raising.certificate, values, event)
    return Procedure(problem, alpha, listed(problem, alpha, values), certificate=certificate)


def _raised(
    values: list[Fraction], first: int, event: raising.Event, alpha: Fraction
) -> list[Fraction]:
    """Raise `values[first]`, and later ones as order demands, up to a worst case of alpha."""

    def with_value(x: Fraction) -> list[Fraction]:
        return values[:first] + [max(x, later) for later in values[first:]]

    @cache
    def worst(n0: int, x: Fraction) -> Fraction:
        return by_enumeration(event.setting(with_value(x)), n0) or Fraction(0)

    x = values[first]
    for goal in sorted(end for end in {*values, alpha} if x < end <= alpha):
        reached = goal
        for n0 in range(event.k, len(values) + 1):
            reached = _last_safe(partial(worst, n0), x, reached, alpha)
        if (x := reached) < goal:
            break
    return with_value(x)


def _last_safe(
    worst: Callable[[Fraction], Fraction], low: Fraction, high: Fraction, alpha: Fraction
) -> Fraction:
    """`worst` is concave and piecewise linear, so secants from the left land on the root."""
    if low == high or worst(high) <= alpha:
        return high
    if worst(low) == alpha:
        return low
    while worst(high) > alpha:
        high = (low + high) / 2
    while worst(high) < alpha:
        slope = (worst(high) - worst(low)) / (high - low)
        low, high = high, high + (alpha - worst(high)) / slope
    return high
