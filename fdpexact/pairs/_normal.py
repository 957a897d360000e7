"""p-values of two standard normal statistics with correlation rho, 0 < |rho| < 1.

The three engines compute F by three unrelated routes, one module each.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Floats
from fdpexact.pairs import _normal_balls
from fdpexact.pairs._normal_factor import factor_table
from fdpexact.pairs.law import BallTable, Law

# Mehler's series grows like 1 / (1 - rho), and the rule over the factor like its square root.
_SERIES_UP_TO = Fraction(85, 100)


class NormalLaw(Law):
    is_rational = False

    def __init__(self, name: str, rho: Fraction, *, two_sided: bool) -> None:
        self.name = name
        self._rho, self._two_sided = (abs(rho) if two_sided else rho), two_sided
        # dF/du is the chance that P2 <= v given P1 = u, which a smaller u raises if rho > 0.
        self.curvature = "concave" if self._rho > 0 else "convex"

    def of_numbers(self, u: Any, v: Any) -> Any:
        from fdpexact.pairs import _normal_mpmath

        if hasattr(u, "free_symbols") or hasattr(v, "free_symbols"):
            raise InputError(
                f"pairs = {self.name!r} has no symbolic form. Give beta a number, or pass "
                "sympy.Function('F') as the law."
            )
        return _normal_mpmath.cdf(u, v, self._rho, self._two_sided)

    def of_floats(self, u: Floats, v: Floats) -> Floats:
        from fdpexact.pairs import _normal_floats

        return _normal_floats.cdf(u, v, self._rho, self._two_sided)

    def float_grid(self, u: Floats, v: Floats) -> Floats:
        from fdpexact.pairs import _normal_floats

        if not _normal_floats.has_factor_rule(self._rho):
            return super().float_grid(u, v)
        return _normal_floats.grid(u, v, self._rho, self._two_sided)

    def ball(self, u: fmpq, v: fmpq) -> arb:
        return _normal_balls.plackett(u, v, self._rho, self._two_sided)

    def ball_table(self, points: Sequence[fmpq]) -> BallTable:
        route = factor_table if self._rho > _SERIES_UP_TO else _normal_balls.mehler_table
        return route(points, self._rho, self._two_sided) or super().ball_table(points)
