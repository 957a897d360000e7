"""Reading numbers exactly, and writing them as text."""

import math
import numbers
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError, shown

Number: TypeAlias = int | float | str | Fraction | Decimal
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

UNIT_ROUNDOFF = 2.0**-53

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?)([0-9]+))?")
_RATIO = re.compile(r"([+-]?)([0-9]+)\s*/\s*([0-9]+)")


@dataclass(frozen=True)
class _LowestTerms:
    numerator: int
    denominator: int


# Fraction copies a Rational as it is. Its own gcd is quadratic: seconds at a million bits.
numbers.Rational.register(_LowestTerms)


def to_fraction(value: fmpq) -> Fraction:
    terms: Any = _LowestTerms(int(value.p), int(value.q))
    return Fraction(terms)


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def _ten_to(power: int) -> fmpq:
    """p-values near 1e-95000 share most of their power of ten, which is slow to make."""
    if abs(power) > 2 * limits.PVALUE_EXPONENT:
        return fmpq(10) ** power
    whole = _round_power(abs(power) // 512) * fmpz(10) ** (abs(power) % 512)
    return fmpq(whole) if power >= 0 else 1 / fmpq(whole)


@cache
def _round_power(blocks: int) -> fmpz:
    return fmpz(10) ** (512 * blocks)


def parse_text(text: str, name: str, max_exponent: int = limits.PARAMETER_EXPONENT) -> Fraction:
    """Read a decimal such as ``1e-450`` or a ratio such as ``2/3``."""
    if len(text) > limits.NUMBER_LENGTH:
        raise LimitError(f"{name} has more than {limits.NUMBER_LENGTH:,} characters. Round it.")
    stripped = text.strip()
    if match := _DECIMAL.fullmatch(stripped):
        sign, whole, decimals, exponent_sign, exponent = match.groups(default="")
        exponent = exponent.lstrip("0") or "0"
        if len(exponent) > 9 or int(exponent) > max_exponent:
            raise LimitError(
                f"{name} = {shown(text)} has an exponent beyond the limit of ±{max_exponent:,}. "
                "Use a value within it."
            )
        power = int(exponent_sign + exponent) - len(decimals)
        value = fmpz(whole + decimals) * _ten_to(power)
    elif (match := _RATIO.fullmatch(stripped)) and match[3].strip("0"):
        sign, value = match[1], fmpq(fmpz(match[2]), fmpz(match[3]))
    else:
        raise InputError(f"{name} = {shown(text)} is not a number such as 0.05, 5e-2 or 1/20.")
    return to_fraction(-value if sign == "-" else value)


def read_number(value: object, name: str) -> Fraction:
    """Read a parameter. A float means what its author typed; all else is taken exactly."""
    if type(value) is Fraction:
        return value
    if isinstance(value, str | Decimal):
        return parse_text(str(value), name)
    if isinstance(value, fmpq | fmpz):
        return to_fraction(fmpq(value))
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return _as_typed(value)
    if hasattr(value, "_mpf_"):
        return mpf_to_fraction(value, name)
    raise InputError(f"{name} = {shown(value)} is not a finite number.")


def mpf_to_fraction(value: Any, name: str = "a value") -> Fraction:
    sign, mantissa, exponent, bits = value._mpf_
    if bits < 0 or abs(exponent) > 40 * limits.PVALUE_EXPONENT:
        raise InputError(f"{name} = {shown(value)} is not a finite number of ordinary size.")
    magnitude: Fraction = int(mantissa) * Fraction(2) ** int(exponent)
    return -magnitude if sign else magnitude


def binary_value(value: float | np.floating[Any]) -> Fraction:
    """The exact value of a float of any width."""
    return Fraction(*value.as_integer_ratio())


def _as_typed(value: float | np.floating[Any]) -> Fraction:
    """The shorter to type of the shortest decimal and the simplest ratio that give this float."""
    text = np.format_float_scientific(value, trim="-")  # Unlike str, it ignores print options.
    decimal = parse_text(text, "a float")
    length = len(text.partition("e")[0].replace(".", "").strip("-0"))
    if length <= 6:
        return decimal
    ratio = decimal.limit_denominator(10**6)
    shorter = len(str(abs(ratio.numerator))) + len(str(ratio.denominator)) < length - 2
    kind = type(value) if isinstance(value, np.floating) else float
    wide = np.longdouble if kind is np.longdouble else float
    return (
        ratio if shorter and kind(wide(ratio.numerator) / ratio.denominator) == value else decimal
    )


def floor_equivalent(gamma: Fraction, n: int) -> Fraction:
    """The largest fraction at most `gamma` with a denominator at most `n`.

    No ratio i/j with j <= n lies between the two, so both give the same floor(gamma * j) for
    every j <= n, and products with this one fit in 64 bits.
    """
    nearest = gamma.limit_denominator(n)
    if nearest <= gamma:
        return nearest
    # The left Farey neighbour a/b of p/q solves p*b - q*a = 1 with the largest b <= n.
    p, q = nearest.numerator, nearest.denominator
    b = pow(p, -1, q)
    b += (n - b) // q * q
    return Fraction((p * b - 1) // q, b)


def magnitude(value: Fraction) -> int:
    """floor(log10(value)) of a positive value."""
    exponent = math.floor(math.log10(value.numerator) - math.log10(value.denominator))
    scaled = to_fmpq(value) / _ten_to(exponent)
    return exponent + (scaled >= 10) - (scaled < 1)


def fraction_text(value: Fraction) -> str:
    """``4/105``, of any length."""
    top = str(fmpz(value.numerator))
    return top if value.denominator == 1 else f"{top}/{fmpz(value.denominator)}"


def decimal_text(value: Fraction, digits: int, rounding: str = "nearest") -> str:
    """A decimal of at most `digits` significant digits, rounded "down", "up" or to "nearest"."""
    if value == 0:
        return "0"
    power = magnitude(abs(value)) - digits + 1
    scaled = to_fmpq(value) / _ten_to(power)
    if rounding == "nearest":
        scaled += fmpq(1, 2)
    whole = scaled.ceil() if rounding == "up" else scaled.floor()
    figures = str(abs(whole))
    leading = power + len(figures) - 1
    figures = figures.rstrip("0")
    number = Decimal((int(whole < 0), tuple(map(int, figures)), leading - len(figures) + 1))
    return format(number, "f" if -5 <= leading < 21 else "e")


def exact_text(value: Fraction) -> str:
    """A decimal where one is exact and at most `limits.DIGITS` long, and otherwise a ratio."""
    if value.denominator.bit_length() + value.numerator.bit_length() < 10 * limits.DIGITS:
        text = decimal_text(value, limits.DIGITS)
        if Fraction(text) == value:
            return text
    return fraction_text(value)
