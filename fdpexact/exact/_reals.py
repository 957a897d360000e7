"""A nonnegative number that is known through balls, and as a rational only where that is short."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from flint import arb, fmpq

from fdpexact.core.enclosure import Enclosure, enclose
from fdpexact.core.errors import UnprovedError
from fdpexact.core.numbers import to_fmpq, to_fraction
from fdpexact.core.precision import ball_bits
from fdpexact.model.pvalues import PValues

# About ten million digits. A longer rational is not worked out.
LONGEST_BITS = 2**25
# About 40,000 digits. A longer power, or sum over discrete tests, is reported as an enclosure.
REPORTED_BITS = 2**17
_QUICK_BITS, _PATIENT_BITS = (96, 384), (2**11, 2**13, 2**15, 2**17)


@dataclass(frozen=True)
class Real:
    """`ball` works at the current precision. `rational` gives None where it has no answer.

    `rest` is the ball of 1 minus the number, for numbers that crowd just below 1. `bits` is
    roughly the length of the rational, and `is_long` says that it serves only to settle ties.
    """

    ball: Callable[[], arb]
    rational: Callable[[], fmpq | None]
    rest: Callable[[], arb] | None = None
    known: fmpq | None = None
    bits: int = 0
    is_long: bool = False

    @classmethod
    def of(cls, value: fmpq | Fraction) -> Self:
        exact = value if isinstance(value, fmpq) else to_fmpq(value)
        return cls(
            lambda: arb(exact), lambda: exact, lambda: arb(1 - exact), exact, exact.q.bit_length()
        )

    def ball_of_rest(self) -> arb:
        return 1 - self.ball() if self.rest is None else self.rest()

    def log_of_rest(self) -> arb:
        x = self.ball()
        return (-x).log1p() if x < 0.5 else self.ball_of_rest().log()

    def compare_quickly(self, other: "Real") -> int | None:
        """The sign of this number minus the other, unless it needs very long balls."""
        is_known = self.known is not None and other.known is not None
        if not is_known and (sign := self._ball_sign(other, _QUICK_BITS)):
            return sign
        if (mine := self.rational()) is not None and (theirs := other.rational()) is not None:
            return 0 if mine == theirs else 1 if mine > theirs else -1
        return None

    def compare(self, other: "Real") -> int:
        """The sign of this number minus the other."""
        sign = self.compare_quickly(other)
        if sign is not None or (sign := self._ball_sign(other, _PATIENT_BITS)):
            return sign
        raise UnprovedError(
            "Two numbers that must be compared agree to 39,000 digits, and are not known to be "
            "equal. Change alpha or the p-value in its last digit, or use the fast engine."
        )

    def _ball_sign(self, other: "Real", precisions: tuple[int, ...]) -> int:
        for bits in precisions:
            with ball_bits(bits):
                gap = self.ball() - other.ball()
                if gap.contains(0) and self.rest and other.rest:
                    gap = other.rest() - self.rest()
            if gap > 0 or gap < 0:
                return 1 if gap > 0 else -1
        return 0

    def nearest(self) -> float:
        """The nearest double, or 1 if that is less."""
        if self.known is not None:
            return 1.0 if self.known >= 1 else int(self.known.p) / int(self.known.q)
        for bits in (*_QUICK_BITS, *_PATIENT_BITS):
            with ball_bits(bits):
                value = self.ball()
                low, high = _nearest_end(value.lower()), _nearest_end(value.upper())
            if low == high:
                return low
            if high == math.nextafter(low, 2):
                side = self.compare(Real.of((Fraction(low) + Fraction(high)) / 2))
                return (low + high) / 2 if side == 0 else high if side > 0 else low
        raise UnprovedError("Cannot prove the nearest double of a value. Use the fast engine.")

    def times(self, factor: "Real | fmpq") -> "Real":
        other = factor if isinstance(factor, Real) else Real.of(factor)
        if self.known == 0 or other.known == 1:
            return self
        return other if other.known == 0 else combined(operator.mul, self, other)

    def reported(self) -> fmpq | None:
        """The rational, if a result should show it."""
        return None if self.is_long else self.rational()

    def number(self, digits: int) -> Fraction | Enclosure:
        exact = self.reported()
        return enclose(self.ball, digits, "a value") if exact is None else to_fraction(exact)


def combined(formula: Callable[..., Any], *terms: Real) -> Real:
    """A formula that serves both balls and rationals, of these numbers."""
    if all(term.known is not None for term in terms):
        return Real.of(formula(*(term.known for term in terms)))

    def rational() -> fmpq | None:
        exact = [term.rational() for term in terms]
        return None if any(value is None for value in exact) else formula(*exact)

    return Real(
        lambda: formula(*(term.ball() for term in terms)),
        rational,
        bits=sum(term.bits for term in terms),
        is_long=any(term.is_long for term in terms),
    )


def pvalue(pvalues: PValues, index: int) -> Real:
    """As a rational, 1e-95000 has 95,000 digits. As a ball it is read at once."""
    if pvalues.source is not None and pvalues.floats[index] < 1e-300:
        text = pvalues.source[index]
        if isinstance(text, str) and "/" not in text and (number := Decimal(text)):
            return Real(
                lambda: arb(f"{number:e}"),
                lambda: to_fmpq(pvalues.exact(index)),
                bits=-4 * number.adjusted(),
            )
    return Real.of(pvalues.exact(index))


def _nearest_end(end: arb) -> float:
    """The end of a ball as its nearest double in [0, 1]. An infinite ball gives NaN."""
    if not end.is_finite():
        return math.nan
    mantissa, exponent = map(int, end.man_exp())
    size = exponent + mantissa.bit_length()
    if mantissa <= 0 or size < -1100:
        return 0.0
    return 1.0 if size > 0 else mantissa / (1 << -exponent)


def compare_levels(first: Real | None, second: Real | None) -> int:
    """None stands for infinity."""
    if first is None or second is None:
        return (first is None) - (second is None)
    return first.compare(second)


def power_of_rest(p: Real, exponent: fmpq) -> Real:
    """1 - (1 - p)^exponent, for p in [0, 1] and a positive exponent."""
    if p.known in (0, 1) or exponent == 1:
        return p

    def rational() -> fmpq | None:
        exact = p.rational()
        power = None if exact is None else rational_power(1 - exact, exponent)
        return None if power is None else 1 - power

    bits = int((p.bits * exponent).ceil())
    return Real(
        lambda: -(p.log_of_rest() * exponent).expm1(),
        rational,
        lambda: (p.log_of_rest() * exponent).exp(),
        bits=bits,
        is_long=bits > REPORTED_BITS,
    )


def rational_power(base: fmpq, exponent: fmpq) -> fmpq | None:
    """A power of a base in [0, 1], unless it is irrational or too long."""
    if base.q == 1:
        return base
    bits = base.q.bit_length()
    if exponent.q >= bits or bits * exponent > LONGEST_BITS:
        return None
    degree = int(exponent.q)
    root = base if degree == 1 else fmpq(base.p.root(degree), base.q.root(degree))
    return root ** int(exponent.p) if root**degree == base else None


def adjusted_value(
    level: Real | None, alpha: Fraction, is_rejected: bool, digits: int
) -> Fraction | Enclosure:
    """A level capped at 1, or at alpha: a float that ties with a critical value can lie above it.

    None stands for infinity.
    """
    cap = alpha if is_rejected else Fraction(1)
    if level is None:
        return cap
    if (exact := level.reported()) is not None:
        return to_fraction(min(exact, to_fmpq(cap)))
    value = enclose(level.ball, digits, "an adjusted p-value")
    return cap if value.lower >= cap else Enclosure(value.lower, min(value.upper, cap), digits)


def first_failure(count: int, passes: Callable[[int, int], bool]) -> int:
    """Where step-down stops, or `count`. `passes(i, j)` tries the jth p-value at the ith rank.

    If that passes then so does every rank from i to j, so the strides can grow.
    """
    at, stride = 0, 1
    while at < count and stride:
        stop = min(at + stride, count)
        at, stride = (stop, 2 * stride) if passes(at, stop - 1) else (at, (stop - at) // 2)
    return at
