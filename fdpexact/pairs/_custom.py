"""A user's own F: finding out which numbers it takes, and checking that it is a joint law."""

import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from fdpexact.core.enclosure import ball
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import Floats, mpf_to_fraction, to_fmpq, to_fraction
from fdpexact.core.precision import ball_bits
from fdpexact.pairs.law import Law
from fdpexact.plumbing.progress import track

_FLOAT_SLACK = 1e-12
_FLOATS_ADVICE = (
    "Floats cannot be proved. Use fdpexact.fast, or write F so that it returns a Fraction for "
    "Fractions (no float constants), or a flint.arb ball for balls."
)


class CustomLaw(Law):
    name = "custom"
    is_known = False

    def __init__(self, function: Callable[[Any, Any], Any]) -> None:
        self._function = function
        on_fractions = self._probe(Fraction(5, 7), Fraction(2, 3))
        self.is_rational = isinstance(on_fractions, numbers.Rational)
        self._takes_balls = isinstance(self._probe(arb(5) / 7, arb(2) / 3), arb)
        self._takes_floats = isinstance(self._probe(5 / 7, 2 / 3), numbers.Real)
        on_arrays = self._probe(np.array([5 / 7, 0.5]), np.array([2 / 3, 0.6]))
        self._takes_arrays = isinstance(on_arrays, np.ndarray) and on_arrays.shape == (2,)
        self._is_symbolic = bool(getattr(on_fractions, "is_Function", False))
        if not (self.is_rational or self._takes_balls or self._takes_floats or self._is_symbolic):
            raise InputError(f"pairs must be a function F(u, v), but it gave {on_fractions!r}.")

    def _probe(self, u: Any, v: Any) -> Any:
        try:
            return self._function(u, v)
        except Exception as error:
            return error

    def _call(self, u: Any, v: Any) -> Any:
        try:
            return self._function(u, v)
        except Exception as error:
            raise InputError(f"pairs: F({shown(u)}, {shown(v)}) failed: {error!r}.") from error

    def require(self, engine: str) -> None:
        if engine == "reference" and self._is_symbolic:
            return
        if engine != "fast" and not (self.is_rational or self._takes_balls):
            raise InputError(f"pairs returns floats, which {engine} refuses. {_FLOATS_ADVICE}")

    def of_rationals(self, u: fmpq, v: fmpq) -> fmpq:
        value = self._call(to_fraction(u), to_fraction(v))
        if not isinstance(value, numbers.Rational):
            raise InputError(f"pairs: F({u}, {v}) returned {shown(value)}. {_FLOATS_ADVICE}")
        return fmpq(int(value.numerator), int(value.denominator))

    def ball(self, u: fmpq, v: fmpq) -> arb:
        if self.is_rational:
            return super().ball(u, v)
        if min(u, v) == 0 or max(u, v) == 1:
            return arb(min(u, v))
        value = self._call(arb(u), arb(v))
        if not isinstance(value, arb | int):
            raise InputError(f"pairs: F({u}, {v}) returned {shown(value)}. {_FLOATS_ADVICE}")
        return arb(value)

    def of_numbers(self, u: Any, v: Any) -> Any:
        if isinstance(u, Fraction):
            return to_fraction(self.of_rationals(to_fmpq(u), to_fmpq(v)))
        if not hasattr(u, "_mpf_") or self._is_symbolic:
            return self._call(u, v)
        import mpmath

        with ball_bits(2 * mpmath.mp.prec):
            middle = self.ball(to_fmpq(mpf_to_fraction(u)), to_fmpq(mpf_to_fraction(v))).mid()
        return mpmath.ldexp(*map(int, middle.man_exp()))

    def of_floats(self, u: Floats, v: Floats) -> Floats:
        values = np.minimum(u, v)
        inside = (values > 0) & (np.maximum(u, v) < 1)
        values[inside] = self._raw_floats(u[inside], v[inside])
        return values

    def _raw_floats(self, u: Floats, v: Floats) -> Floats:
        if self._takes_arrays:
            return np.asarray(self._call(u, v), dtype=float)
        pairs = zip(u.tolist(), v.tolist(), strict=True)
        if self._takes_floats:
            return np.array([self._call(*pair) for pair in pairs], dtype=float)
        with ball_bits(128):
            exact = ([to_fmpq(Fraction(x)) for x in pair] for pair in pairs)
            return np.array([float(self.ball(*pair)) for pair in exact], dtype=float)

    def check(self, us: list[Fraction], vs: list[Fraction], in_floats: bool) -> None:
        """F must be symmetric, have uniform margins and give no rectangle a negative mass."""
        if self._is_symbolic:
            return
        rows, columns = (sorted({Fraction(1), *filter(None, points)}) for points in (us, vs))
        in_floats = in_floats and self._takes_floats
        slack: Any = _FLOAT_SLACK if in_floats else 0
        kind: Any = float if in_floats else to_fmpq if self.is_rational else ball
        with ball_bits(128):
            u, v = (np.array(list(map(kind, points))) for points in (rows, columns))
            table = self._table(rows, columns, in_floats)
            mirrored = table if rows == columns else self._table(columns, rows, in_floats)
            margins = table.copy()
            margins[:, -1], margins[-1, :] = u, v
            masses = np.diff(np.diff(table, axis=0, prepend=0), axis=1, prepend=0)
            # Comparisons of balls are true only when proved, so rounding raises no false alarm.
            faults = {
                "is not a finite number": np.vectorize(_is_not_finite)(table),
                "is not symmetric": abs(table - mirrored.T) > slack,
                "does not have uniform margins, F(u, 1) = u,": abs(table - margins) > slack,
                "gives negative probability to the rectangle that ends": masses < -slack,
            }
        for fault, places in faults.items():
            if places.any():
                i, j = np.argwhere(places)[0]
                raise InputError(
                    f"pairs is not a pair law: F {fault} at u = {shown(rows[i])}, "
                    f"v = {shown(columns[j])}, where it is {shown(table[i, j])}."
                )

    def _table(self, rows: list[Fraction], columns: list[Fraction], in_floats: bool) -> Any:
        if in_floats:
            u, v = np.meshgrid(np.array(rows, float), np.array(columns, float), indexing="ij")
            return self._raw_floats(u.ravel(), v.ravel()).reshape(u.shape)
        evaluate = self._checked_rational if self.is_rational else self._checked_ball
        return np.array([[evaluate(u, v) for v in columns] for u in track(rows, "Checking F")])

    def _checked_rational(self, u: Fraction, v: Fraction) -> fmpq:
        return self.of_rationals(to_fmpq(u), to_fmpq(v))

    def _checked_ball(self, u: Fraction, v: Fraction) -> arb:
        if max(u, v) < 1:
            return self.ball(to_fmpq(u), to_fmpq(v))
        # A formula may be singular on the edge, where its limit is what counts.
        value = self._probe(ball(u), ball(v))
        return value if isinstance(value, arb) and value.is_finite() else ball(min(u, v))


def _is_not_finite(value: Any) -> bool:
    return not value.is_finite() if isinstance(value, arb) else bool(value - value != 0)
