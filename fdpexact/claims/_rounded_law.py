"""Rational stand-ins for a pair law that is not rational, so that a worst case can be solved.

The worst case is concave in the table of F at the critical values, as laws can be mixed. So it is
at least its least value at the corners of a simplex that holds the true table.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

from fdpexact.core.enclosure import bounds
from fdpexact.core.numbers import Floats
from fdpexact.pairs.law import Law

Point = tuple[Fraction, Fraction]


class RoundedLaw(Law):
    """The lower end of each enclosure of F. At `raised`, that plus `times` its width."""

    name = "custom"
    is_rational = is_users = True

    def __init__(self, law: Law, raised: Point | None = None, times: int = 0) -> None:
        self._law, self._raised, self._times = law, raised, times
        self._enclosures: dict[Point, Point] = {}

    def of_numbers(self, u: Any, v: Any) -> Any:
        point = min(u, v), max(u, v)
        if point[0] == 0 or point[1] == 1:
            return point[0]
        if point not in self._enclosures:
            self._enclosures[point] = bounds(self._law.cdf(*point))
        lower, upper = self._enclosures[point]
        return lower + self._times * (upper - lower) if point == self._raised else lower

    def of_floats(self, u: Floats, v: Floats) -> Floats:
        return self._law.of_floats(u, v)


def other_corners(law: Law, values: Iterable[Fraction]) -> list[RoundedLaw]:
    """With `RoundedLaw(law)`, these span a simplex that holds every table in the enclosures."""
    points = list(combinations_with_replacement(sorted({x for x in values if 0 < x < 1}), 2))
    return [RoundedLaw(law, point, len(points)) for point in points]
