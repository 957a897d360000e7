"""The search for a level beta among decimals of a fixed length."""

from collections.abc import Callable
from fractions import Fraction
from itertools import count

from fdpexact.core.errors import InputError
from fdpexact.core.numbers import magnitude


def round_down(value: Fraction, digits: int) -> Fraction:
    unit = _last_place(value, digits)
    return value // unit * unit


def next_decimal(value: Fraction, digits: int) -> Fraction:
    return value + _last_place(value, digits)


def _last_place(value: Fraction, digits: int) -> Fraction:
    return Fraction(10) ** (magnitude(value) - digits + 1)


def no_level() -> InputError:
    return InputError(
        "No level beta brings the bound down to alpha. The template must tend to 0 with beta."
    )


def last_safe_decimal(
    test: Callable[[Fraction], tuple[bool, Fraction]],
    alpha: Fraction,
    guess: Fraction,
    digits: int,
    unsafe: Fraction | None = None,
) -> Fraction:
    """A decimal in (0, 1] that passes `test` and whose successor fails it, or 1.

    `test(beta)` says whether the bound at beta is at most alpha, and estimates that bound. The
    estimates only steer the secant steps; the verdicts alone move the bracket. `unsafe` is a
    decimal already known to fail, and the result is below it.
    """
    safe, previous = Fraction(0), (Fraction(0), Fraction(0))
    beta = round_down(min(guess, Fraction(1)), digits)
    for steps in count(1):
        passes, bound = test(beta) if beta != unsafe else (False, alpha * 2)
        if passes:
            safe = beta
        else:
            unsafe = beta
        if safe == 1 or (safe and next_decimal(safe, digits) == unsafe):
            return safe
        ceiling = unsafe or next_decimal(Fraction(1), digits)
        if ceiling < alpha / 10**400:
            break
        slope = (bound - previous[1]) / (beta - previous[0])
        aim = beta + (alpha - bound) / slope if slope > 0 else ceiling * 2
        previous = beta, bound
        if unsafe is None:
            aim = Fraction(1) if steps > 12 else min(aim, Fraction(1))
        elif not 0 < aim <= ceiling or aim < safe or (steps > 12 and steps % 2):
            # The secant has left the bracket, or is slow at a kink.
            aim = (safe + ceiling) / 2 if safe else ceiling / 2**steps
        beta = round_down(aim, digits)
        if beta >= ceiling:
            beta = round_down(ceiling * (1 - Fraction(1, 10 ** (digits + 1))), digits)
        if beta <= safe:
            beta = next_decimal(safe, digits)
    raise no_level()
