"""What every pair law offers: `PairLaw` to users, and `Law` to the engines."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from flint import arb, fmpq

from fdpexact.core import limits
from fdpexact.core.arguments import read_digits, read_in_range
from fdpexact.core.enclosure import Enclosure, enclose
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import Floats, Number, to_fmpq, to_fraction
from fdpexact.core.precision import mpmath_digits

# F at two of a list of points, given by their positions.
BallTable: TypeAlias = Callable[[int, int], arb]


class PairLaw(ABC):
    """A symmetric joint law with uniform margins. `fdpexact.pairs.parse` makes one.

    Attributes
    ----------
    name : str
    is_rational : bool
        Whether F is rational at rational points.

    Examples
    --------
    >>> from fdpexact.pairs import parse
    >>> law = parse("independent")
    >>> law.cdf(0.1, 0.5), law.cdf_float([0.1, 0.2], 0.5), law.cdf_mpmath(0.25, 0.5)
    (Fraction(1, 20), array([0.05, 0.1 ]), mpf('0.125'))
    """

    name: str
    is_rational: bool

    @abstractmethod
    def cdf(
        self, u: Number, v: Number, digits: int = limits.DEFAULT_DIGITS
    ) -> Fraction | Enclosure:
        """F(u, v): a Fraction for a rational law, and otherwise proved to `digits` digits."""

    @abstractmethod
    def cdf_mpmath(self, u: Number, v: Number, digits: int = limits.DEFAULT_DIGITS) -> Any:
        """F(u, v) as `fdpexact.reference` computes it: an mpmath number, without proof."""

    @abstractmethod
    def cdf_float(self, u: Any, v: Any) -> Any:
        """F(u, v) as `fdpexact.fast` computes it: in float64, for numbers or arrays."""

    def __repr__(self) -> str:
        return f"<PairLaw {self.name}>"


class Law(PairLaw):
    """The engines' side of a pair law. What it adds to `PairLaw` is internal, and may change."""

    is_users = False  # A function of the user's, which must be checked and cannot be kept.
    curvature: Literal["concave", "convex"] | None = None  # Of F in u, where that is of use.

    def cdf(
        self, u: Number, v: Number, digits: int = limits.DEFAULT_DIGITS
    ) -> Fraction | Enclosure:
        self.require("exact")
        points, digits = list(map(to_fmpq, self._checked_point(u, v))), read_digits(digits)
        if self.is_rational:
            return to_fraction(self.of_rationals(*points))
        return enclose(lambda: self.ball(*points), digits, f"F({shown(u)}, {shown(v)})")

    def cdf_mpmath(self, u: Number, v: Number, digits: int = limits.DEFAULT_DIGITS) -> Any:
        import mpmath

        self.require("reference")
        with mpmath_digits(read_digits(digits) + 10):
            point = [mpmath.mpf(x.numerator) / x.denominator for x in self._checked_point(u, v)]
            return self.of_numbers(*point)

    def cdf_float(self, u: Any, v: Any) -> Any:
        try:
            us, vs = np.broadcast_arrays(np.asarray(u, dtype=float), np.asarray(v, dtype=float))
        except (TypeError, ValueError) as error:
            raise InputError(f"u and v must be numbers or matching arrays: {error}.") from None
        if not np.all((us >= 0) & (us <= 1) & (vs >= 0) & (vs <= 1)):
            raise InputError(f"u = {shown(u)} and v = {shown(v)} must be in [0, 1].")
        return self.of_floats(us.ravel(), vs.ravel()).reshape(us.shape)[()]

    @abstractmethod
    def of_numbers(self, u: Any, v: Any) -> Any:
        """F of two Fractions, mpmath numbers or SymPy expressions, in the same arithmetic."""

    @abstractmethod
    def of_floats(self, u: Floats, v: Floats) -> Floats:
        """F of two equally long vectors, item by item."""

    def float_grid(self, u: Floats, v: Floats) -> Floats:
        """F of every u with every v."""
        return self.of_floats(np.repeat(u, len(v)), np.tile(v, len(u))).reshape(len(u), len(v))

    def of_rationals(self, u: fmpq, v: fmpq) -> fmpq:
        return to_fmpq(self.of_numbers(to_fraction(u), to_fraction(v)))

    def ball(self, u: fmpq, v: fmpq) -> arb:
        return arb(self.of_rationals(u, v))

    def ball_table(self, points: Sequence[fmpq]) -> BallTable:
        """F among `points`, at the current precision."""
        return lambda i, j: self.ball(points[i], points[j])

    def seal(self) -> None:
        """Let go of a user's function, once a result has all that it needs."""

    def require(self, engine: str) -> None:
        """Refuse an engine that this law cannot serve."""

    def check(self, us: list[Fraction], vs: list[Fraction], in_floats: bool) -> None:
        """Refuse a function that is no joint law on this grid."""

    def _checked_point(self, u: Number, v: Number) -> list[Fraction]:
        point = [read_in_range(u, "u", "[0, 1]"), read_in_range(v, "v", "[0, 1]")]
        self.check(point, point, in_floats=False)
        return point


def least(u: Any, v: Any) -> Any:
    """min, of SymPy expressions too."""
    if hasattr(u, "free_symbols") or hasattr(v, "free_symbols"):
        import sympy

        return sympy.Min(u, v)
    return min(u, v)
