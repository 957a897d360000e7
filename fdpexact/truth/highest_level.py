"""The highest level beta of a template at which `worst_case_bound` is at most alpha."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from fdpexact.core.enclosure import precisions
from fdpexact.core.errors import InfeasibleLawError, UnprovedError
from fdpexact.core.search import last_safe_decimal
from fdpexact.pairs.law import Law
from fdpexact.plumbing.progress import working
from fdpexact.truth._bound import bound_of
from fdpexact.truth._certificate import Question
from fdpexact.truth._lattice import DEFAULT_BITS, Hints
from fdpexact.truth.raising import Event

# So few that the level does not hang on the last bits of the solver that proposes the duals.
_DIGITS = 4


def highest_level(
    template: Callable[[Fraction], Sequence[Fraction]],
    event: Event,
    law: Law,
    alpha: Fraction,
    known: Fraction,
    digits: int | None,
) -> tuple[Fraction, dict[str, Any]]:
    """A decimal that is proved safe while its successor is not, or else `known`; and the proof.

    Solve for one n0, bound the others at that level, and start again from the worst that fails.
    `known` is a safe level of that many `digits`, or with None, a double that is close to one.
    """
    n, hints = len(template(known)), Hints()

    def question(beta: Fraction, first: int = 1, last: int = n) -> Question:
        return Question(event.setting(template(beta)), law, False, first, last)

    def test(first: int, last: int, beta: Fraction) -> tuple[bool, Fraction]:
        try:
            with working(f"Trying beta = {float(beta):.4g}"):
                value = bound_of(question(beta, first, last), hints=hints).value
        except InfeasibleLawError:
            value = Fraction(0)
        return value <= alpha or beta <= known, value

    n0, guess, unsafe = max(event.k, 5 * n // 6), known * 9 / 8, None
    watched = partial(test, n0, n0)
    while (beta := last_safe_decimal(watched, alpha, guess, _DIGITS, unsafe)) > known:
        bound = bound_of(question(beta), alpha, hints=hints)
        if bound.value <= alpha:
            return beta, bound.certificate
        watched = partial(test, bound.n0, bound.n0)
        if watched(beta)[0]:  # That n0 is safe alone, and would lower beta a last digit at a time.
            watched = partial(test, 1, n)
        guess, unsafe = beta * alpha / bound.value, beta
    for beta, bits in _attempts(known, digits):
        bound = bound_of(question(beta), alpha, bits, hints)
        if bound.value <= alpha:
            return beta, bound.certificate
    raise UnprovedError(
        f"The enclosures of pairs = {law.name!r} are too wide for a certificate. Use the method "
        "'arbitrary-pairwise', which rests on its theorem."
    )


def _attempts(level: Fraction, digits: int | None) -> Iterator[tuple[Fraction, int]]:
    """A level with many digits may need as many bits. A double may be a hair too high."""
    if digits is None:
        for hair in (0, Fraction(1, 10**15), Fraction(1, 10**12), Fraction(1, 10**8)):
            yield level * (1 - hair), DEFAULT_BITS
    else:
        for bits in (DEFAULT_BITS, *precisions(digits, doublings=2)):
            yield level, bits
