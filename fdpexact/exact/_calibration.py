"""The pairwise constants, and the decimal level beta whose bound is proved at most alpha."""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial, reduce

import numpy as np
from flint import arb

from fdpexact.core import limits
from fdpexact.core.enclosure import Enclosure, ball, enclose, precisions
from fdpexact.core.errors import InputError, UnprovedError
from fdpexact.core.numbers import to_fmpq, to_fraction
from fdpexact.core.precision import ball_bits
from fdpexact.core.search import last_safe_decimal
from fdpexact.exact._pairwise import Terms
from fdpexact.fast import _pairwise as fast_pairwise
from fdpexact.model.problem import Problem
from fdpexact.plumbing.progress import track

# A comparison still open at eight times the precision is taken as "not proved".
_DOUBLINGS = 3


def constant(problem: Problem, beta: Fraction, n0: int | None) -> Fraction | Enclosure:
    digits = problem.precision

    def contenders() -> dict[int, arb]:
        terms = Terms(problem, beta, in_balls=True)
        return _contenders(problem, terms) if n0 is None else {n0: terms.term(n0)}

    if not problem.law.is_rational:
        return enclose(lambda: reduce(arb.max, contenders().values()), digits, "the constant")
    with ball_bits(next(precisions(limits.DEFAULT_DIGITS))):
        null_counts = list(contenders()) if n0 is None else [n0]
    exact = Terms(problem, beta, in_balls=False)
    return to_fraction(max(map(exact.term, track(null_counts, "Exact terms"))))


def _contenders(problem: Problem, terms: Terms) -> dict[int, arb]:
    """The terms that are not proved to be below another."""
    null_counts: Iterable[int] = problem.null_counts
    found: dict[int, arb] = {}
    if (upper := terms.upper_bounds()) is not None:
        likely = problem.k + int(np.argmax(upper))
        found[likely] = terms.term(likely)
        null_counts = terms.not_below(upper, found[likely])
    for n0 in track(null_counts, "Terms"):
        if n0 not in found:
            found[n0] = terms.term(n0)
    largest = reduce(arb.max, found.values())
    return {n0: term for n0, term in found.items() if not term < largest}


def calibrate(problem: Problem, alpha: Fraction) -> Fraction:
    """Solve for one n0, prove the others at that level, and start again from any that fails."""
    digits = problem.precision
    guess, n0 = _candidate(problem, alpha)
    unsafe = None
    while True:
        test = partial(_test_one, problem, alpha, n0, digits)
        beta = last_safe_decimal(test, alpha, guess, digits, unsafe)
        failures = _failures(problem, alpha, beta, n0, digits)
        if not failures:
            return beta
        n0 = max(failures, key=failures.__getitem__)
        guess, unsafe = beta * alpha / max(failures[n0], alpha), beta


def _candidate(problem: Problem, alpha: Fraction) -> tuple[Fraction, int]:
    """Where to start. Nothing rests on it."""
    if alpha >= limits.SMALLEST_FLOAT_LEVEL:
        # Theorem 3.4 needs new points for each n0, so try only some, from n down.
        stride = 1 + problem.n // 64 if problem.theorem == "3.4" else 1
        sample = problem.null_counts[::-stride][::-1]
        try:
            beta, n0 = fast_pairwise.calibrate(problem, float(alpha), sample)
        except (InputError, ValueError):
            return alpha, problem.n
        return Fraction(repr(beta)), n0
    return alpha, problem.n


def _test_one(
    problem: Problem, alpha: Fraction, n0: int, digits: int, beta: Fraction
) -> tuple[bool, Fraction]:
    return _Judge(problem, alpha, beta, digits).verdict(n0)


def _failures(
    problem: Problem, alpha: Fraction, beta: Fraction, proved: int, digits: int
) -> dict[int, Fraction]:
    """The n0 whose bound is not proved at most alpha, each with an estimate of that bound."""
    if problem.theorem == "3.4" and beta <= alpha:
        return {}
    judge = _Judge(problem, alpha, beta, digits)
    others = [n0 for n0 in judge.suspects() if n0 != proved]
    verdicts = {n0: judge.verdict(n0) for n0 in track(others, "Proving every n0")}
    return {n0: bound for n0, (safe, bound) in verdicts.items() if not safe}


class _Judge:
    """Decides, at one level, whether the bound for an n0 is at most alpha."""

    def __init__(self, problem: Problem, alpha: Fraction, beta: Fraction, digits: int) -> None:
        self._problem, self._alpha, self._beta = problem, alpha, beta
        self._exact = Terms(problem, beta, in_balls=False)
        self._in_balls = {
            bits: Terms(problem, beta, in_balls=True) for bits in precisions(digits, _DOUBLINGS)
        }

    def suspects(self) -> Iterable[int]:
        with ball_bits(next(precisions(10))):
            terms = Terms(self._problem, self._beta, in_balls=True)
            if (upper := terms.upper_bounds()) is None:
                return self._problem.null_counts
            is_conditional = self._problem.theorem == "3.4"
            return terms.not_below(upper, ball(self._alpha / (self._beta if is_conditional else 1)))

    def verdict(self, n0: int) -> tuple[bool, Fraction]:
        """Whether the bound is proved at most alpha, and an estimate of it."""
        alpha, beta = to_fmpq(self._alpha), to_fmpq(self._beta)
        is_conditional = self._problem.theorem == "3.4"
        for bits, terms in self._in_balls.items():
            with ball_bits(bits):
                bound = terms.term(n0)
                if is_conditional:
                    bound = arb(beta) * bound.min(1)
                if not bound.is_finite():
                    continue
                # A bound far below alpha would make a very long rational, and steer no better.
                estimate = to_fraction((bound + arb(alpha)).mid().fmpq() - alpha)
                if bound < alpha or bound > alpha:
                    return bound < alpha, estimate
            # Balls cannot prove a tie. Ties arise where the bound is rational.
            if (beta if is_conditional else self._exact.marginal(n0)) <= alpha:
                return True, self._alpha
            if self._problem.law.is_rational:
                term = self._exact.term(n0)
                return (beta * term if is_conditional else term) <= alpha, estimate
        if not bound.is_finite():
            raise UnprovedError("pairs returns a ball that is not finite, at every precision.")
        return False, estimate
