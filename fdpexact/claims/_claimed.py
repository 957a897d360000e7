"""A claimed bound, in whatever numbers it was written, and how it stands to an error rate."""

import math
from dataclasses import dataclass
from decimal import Decimal, getcontext
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from flint import arb

from fdpexact.core.enclosure import Enclosure, ball_bounds, bounds
from fdpexact.core.errors import InputError, shown

Standing = Literal["holds", "near-tie", "undecided", "refutes"]

_DOUBLE_BITS = 53
# A proved bound that a float solver proposed stays this far above a rate that it should equal.
_SOLVER_SLACK = Fraction(1, 10**6)
_SYMPY_DIGITS, _SYMPY_BITS = 60, 190


def _relative_slack(bits: int) -> Fraction:
    """A computation may lose a quarter of its bits: 1.8e-12 for doubles."""
    return Fraction(1, 1 << (3 * bits // 4))


@dataclass(frozen=True)
class Claimed:
    """What the author meant is in [lower, upper], or below `ceiling` if rounding was cruel."""

    lower: Fraction
    upper: Fraction
    ceiling: Fraction
    tie: Fraction

    def standing(self, least: Fraction, most: Fraction) -> Standing:
        """Against an error rate that is known to be from `least` to `most`."""
        if most <= self.lower:
            return "holds"
        if least > self.ceiling:
            return "refutes"
        is_narrow = self.upper - self.lower <= 2 * self.tie * abs(self.middle)
        is_close = most <= self.middle * (1 + self.tie)
        is_pinned = least <= self.upper and most - least <= _SOLVER_SLACK * most
        return "near-tie" if is_narrow and (is_close or is_pinned) else "undecided"

    @property
    def middle(self) -> Fraction:
        return self.lower if self.lower == self.upper else (self.lower + self.upper) / 2


def read_bound(value: Any) -> Claimed:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if hasattr(value, "free_symbols"):
        return _from_sympy(value)
    if isinstance(value, float | np.floating | Decimal) or _is_mpmath(value):
        return _rounded(value, min(_bits(value), _DOUBLE_BITS))
    if isinstance(value, arb) and value.is_finite():
        value = Enclosure(*ball_bounds(value))
    try:
        lower, upper = bounds(value)
    except InputError:
        raise _no_number(value) from None
    return Claimed(lower, upper, upper, _relative_slack(_DOUBLE_BITS))


def _bits(value: Any) -> int:
    """The precision in which a number was computed. A longer one may have begun as a double."""
    if isinstance(value, Decimal):
        return (getcontext().prec - 1) * 10 // 3
    if _is_mpmath(value):
        return int(value.context.prec)
    return int(np.finfo(type(value)).nmant) + 1 if isinstance(value, np.floating) else _DOUBLE_BITS


def _is_mpmath(value: Any) -> bool:
    return hasattr(value, "_mpf_")


def _no_number(value: Any) -> InputError:
    return InputError(
        f"The bound is {shown(value)}, which is no real number. Return a number, or None where "
        "you claim nothing. For a statement that is true or false, use check_claim."
    )


def _rounded(value: Any, bits: int) -> Claimed:
    if math.isnan(value):
        raise _no_number(value)
    if math.isinf(value):  # Every rate is in [0, 1].
        return read_bound(2**_DOUBLE_BITS if value > 0 else -1)
    exact = bounds(value)[0] if _is_mpmath(value) else Fraction(*value.as_integer_ratio())
    tie = _relative_slack(bits)
    slack = tie * abs(exact)
    # A small probability that was computed as 1 - x carries the rounding of numbers near 1.
    return Claimed(exact - slack, exact + slack, exact + slack + Fraction(256, 1 << bits), tie)


def _from_sympy(value: Any) -> Claimed:
    import sympy

    if value.free_symbols or not isinstance(value, sympy.Expr):
        raise _no_number(value)
    if value.is_Rational:
        return read_bound(Fraction(int(value.p), int(value.q)))
    number = value.evalf(_SYMPY_DIGITS)
    if not (number.is_Number and number.is_extended_real):
        raise _no_number(value)
    if number.is_infinite or number.is_Rational:
        return _rounded(float(number), _SYMPY_BITS)
    floats = [min(x._prec, _DOUBLE_BITS) for x in value.atoms(sympy.Float)]
    return _rounded(number, min(floats, default=_SYMPY_BITS))
