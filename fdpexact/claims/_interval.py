"""An Enclosure with arithmetic, so that a bound is written the same way for every pair law."""

import operator
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from numbers import Rational
from typing import Any

from fdpexact.core.enclosure import Enclosure, bounds
from fdpexact.core.errors import UnprovedError

_Method = Callable[["Interval", Any], Any]


def _both_ways(operation: Callable[[Any, Any], Any]) -> tuple[_Method, _Method]:
    """`operation` must be monotone in each argument, so that the corners give its range."""

    def apply(left: Any, right: Any) -> Any:
        if isinstance(left, float) or isinstance(right, float):
            return operation(float(left), float(right))
        if not all(isinstance(x, Enclosure | Rational) for x in (left, right)):
            return NotImplemented
        low, high = bounds(right)
        if operation is operator.truediv and low <= 0 <= high and low < high:
            raise UnprovedError(f"The divisor {right!r} may be 0.")
        corners = [operation(a, b) for a, b in product(bounds(left), (low, high))]
        return Interval(min(corners), max(corners))

    return apply, lambda self, other: apply(other, self)


class Interval(Enclosure):
    """Exact with rationals and Enclosures. With a float or SymPy, it acts as its midpoint."""

    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)

    def __neg__(self) -> "Interval":
        return Interval(-self.upper, -self.lower)

    def __abs__(self) -> "Interval":
        return Interval(max(self.lower, -self.upper, Fraction(0)), max(self.upper, -self.lower))

    def __pow__(self, power: Any) -> Any:
        if not isinstance(power, int) or self.lower <= 0:
            return float(self) ** power
        ends = self.lower**power, self.upper**power
        return Interval(min(ends), max(ends))

    def __eq__(self, other: object) -> bool:
        """Two results with the same ends are equal. Any other overlap settles nothing."""
        if not isinstance(other, Enclosure | Rational | float):
            return NotImplemented
        if (ends := bounds(other)) == bounds(self):
            return True
        if ends[0] <= self.upper and self.lower <= ends[1]:
            raise UnprovedError(f"{self!r} overlaps what it is compared with, and may equal it.")
        return False

    __hash__ = Enclosure.__hash__

    def _sympy_(self) -> Any:
        import sympy

        return sympy.Float(sympy.Rational(self.midpoint), self.digits)
