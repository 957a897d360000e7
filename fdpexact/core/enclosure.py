"""A real number known to lie between two rationals, and how Arb's balls become one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError, UnprovedError
from fdpexact.core.numbers import decimal_text, mpf_to_fraction, read_number, to_fmpq, to_fraction
from fdpexact.core.precision import ball_bits, mpmath_digits

_MOST_LOST_BITS = 100_000


@dataclass(frozen=True)
class Enclosure:
    """A number that is proved to lie in ``[lower, upper]``.

    Attributes
    ----------
    lower, upper : Fraction
        The bounds. In a result, their distance is below ``10**-digits`` of the number.
    digits : int
        The significant digits that were asked for.

    Notes
    -----
    ``x in enclosure`` tests a number against the bounds. ``<``, ``<=``, ``>`` and ``>=`` answer
    only when every enclosed value gives the same answer, and raise `UnprovedError` otherwise.

    Examples
    --------
    >>> from fractions import Fraction
    >>> third = Enclosure(Fraction("0.333333"), Fraction("0.333334"), digits=5)
    >>> str(third), Fraction(1, 3) in third, third < 0.5
    ('0.33333', True, True)
    """

    lower: Fraction
    upper: Fraction
    digits: int = limits.DEFAULT_DIGITS

    def __post_init__(self) -> None:
        if self.lower > self.upper:
            raise InputError("An Enclosure's lower bound must not be above its upper bound.")

    @property
    def midpoint(self) -> Fraction:
        """The middle of the interval."""
        return to_fraction((to_fmpq(self.lower) + to_fmpq(self.upper)) / 2)

    def to_mpmath(self) -> Any:
        """The midpoint as an ``mpmath.mpf`` that carries every proved digit."""
        import mpmath

        with mpmath_digits(self.digits + 5):
            return mpmath.mpf(self.midpoint.numerator) / self.midpoint.denominator

    def _mpmath_(self, precision: int, rounding: str) -> Any:
        return self.to_mpmath()

    def __float__(self) -> float:
        return float(self.midpoint)

    def __contains__(self, value: object) -> bool:
        lower, upper = bounds(value)
        return self.lower <= lower and upper <= self.upper

    def __lt__(self, other: object) -> bool:
        lower, upper = bounds(other)
        return self._decided(yes=self.upper < lower, no=self.lower >= upper)

    def __le__(self, other: object) -> bool:
        lower, upper = bounds(other)
        return self._decided(yes=self.upper <= lower, no=self.lower > upper)

    def __gt__(self, other: object) -> bool:
        return not self <= other

    def __ge__(self, other: object) -> bool:
        return not self < other

    def _decided(self, *, yes: bool, no: bool) -> bool:
        if not (yes or no):
            raise UnprovedError(f"{self!r} overlaps what it is compared with. Ask for more digits.")
        return yes

    def __str__(self) -> str:
        return decimal_text(self.midpoint, self.digits)

    def __repr__(self) -> str:
        lower, upper = self._outward()
        return f"Enclosure({lower} .. {upper})"

    def _outward(self) -> tuple[str, str]:
        length = self.digits + 3
        return decimal_text(self.lower, length, "down"), decimal_text(self.upper, length, "up")


def bounds(value: object) -> tuple[Fraction, Fraction]:
    """The lower and upper bound of an Enclosure, or a number twice."""
    if isinstance(value, Enclosure):
        return value.lower, value.upper
    exact = mpf_to_fraction(value) if hasattr(value, "_mpf_") else read_number(value, "a value")
    return exact, exact


def ball(value: Fraction | int) -> arb:
    return arb(to_fmpq(value))


def is_minute(value: arb) -> bool:
    """Whether the ball is nonzero, yet so small that its bounds would fill memory as rationals."""
    with ball_bits(64):
        return not value.is_zero() and abs(value) < arb(10) ** -limits.RESULT_EXPONENT


def ball_bounds(value: arb) -> tuple[Fraction, Fraction]:
    if is_minute(value):
        raise LimitError(
            f"The result is below the limit of 1e-{limits.RESULT_EXPONENT}, too small to write "
            "as a rational. Use the fast engine, where it is 0."
        )
    middle, radius = value.mid().fmpq(), value.rad().fmpq()
    return to_fraction(middle - radius), to_fraction(middle + radius)


def precisions(digits: int, doublings: int = 6) -> Iterator[int]:
    """Working precisions in bits, from just enough for `digits` upwards."""
    return ((digits * 10 // 3 + 48) << step for step in range(doublings + 1))


def enclose(compute: Callable[[], arb], digits: int, what: str, doublings: int = 6) -> Enclosure:
    """Run `compute` at rising precision until its ball proves `digits` digits."""
    return enclose_all(lambda: [compute()], digits, what, doublings)[0]


def enclose_all(
    compute: Callable[[], list[arb]], digits: int, what: str, doublings: int = 6
) -> list[Enclosure]:
    lost = 0
    for bits in precisions(digits, doublings):
        with ball_bits(bits + lost):
            values = compute()
        vague = [value for value in values if not _is_sharp(value, digits)]
        if not vague:
            return [Enclosure(*ball_bounds(value), digits) for value in values]
        # A radius above 1 shows how many bits the computation loses, at any precision.
        radii = [value.rad().man_exp() for value in vague if value.is_finite()]
        excess = max(
            (int(exponent) + mantissa.bit_length() for mantissa, exponent in radii), default=0
        )
        lost = min(lost + max(excess, 0), _MOST_LOST_BITS)
    raise UnprovedError(
        f"Cannot prove {digits} digits of {what}: at {bits} bits it is {vague[0].str(10)}. "
        "Ask for fewer digits, or use the fast engine."
    )


def _is_sharp(value: arb, digits: int) -> bool:
    """Whether the ball proves `digits` digits, with two to spare so that printing rounds well."""
    return value.is_finite() and value.rel_accuracy_bits() > (digits + 2) * 10 // 3 + 2
