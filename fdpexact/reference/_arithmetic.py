"""The three number types that the reference formulas run on."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from fdpexact.core.precision import mpmath_digits
from fdpexact.model.problem import Problem

_GUARD_DIGITS = 20


@dataclass(frozen=True)
class Arithmetic:
    number: Callable[[Any], Any] = Fraction
    max: Callable[[Iterable[Any]], Any] = max
    min: Callable[[Iterable[Any]], Any] = min
    context: Callable[[], AbstractContextManager[Any]] = nullcontext
    # Rounding must not turn a bound that equals alpha into one above it.
    tie: Fraction = Fraction(0)
    is_symbolic: bool = False


RATIONAL = Arithmetic()


def to_mpf(value: Fraction | int) -> Any:
    import mpmath

    return mpmath.mpf(value.numerator) / value.denominator


def numeric(problem: Problem) -> Arithmetic:
    """mpmath where digits were asked for or the law needs it, and otherwise Fractions."""
    if problem.digits is None and (problem.pairs is None or problem.pairs.is_rational):
        return RATIONAL
    digits = problem.precision
    return Arithmetic(
        number=to_mpf,
        context=partial(mpmath_digits, digits + _GUARD_DIGITS),
        tie=Fraction(1, 10 ** (digits + _GUARD_DIGITS - 5)),
    )


def symbolic() -> Arithmetic:
    import sympy

    def extreme(kind: Any, sign: int) -> Callable[[Iterable[Any]], Any]:
        """Drop what is plainly dominated. SymPy's own search for that takes minutes."""

        def choose(values: Iterable[Any]) -> Any:
            kept: list[Any] = []
            for value in (v if v.func in (sympy.Min, sympy.Max) else v.expand() for v in values):
                if not any((sign * (other - value)).is_nonnegative for other in kept):
                    kept = [x for x in kept if not (sign * (value - x)).is_nonnegative] + [value]
            return kind(*kept, evaluate=False)

        return choose

    return Arithmetic(
        sympy.sympify, extreme(sympy.Max, 1), extreme(sympy.Min, -1), is_symbolic=True
    )
