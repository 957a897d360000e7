"""A user's own F: finding out which numbers it takes, and checking that it is a joint law."""

import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from fdpexact.core.enclosure import ball
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import Floats, mpf_to_fraction, to_fmpq, to_fraction
from fdpexact.core.precision import ball_bits
from fdpexact.pairs import _guard
from fdpexact.pairs.law import Law
from fdpexact.plumbing.progress import track

_FLOAT_SLACK = 1e-12
_FLOATS_ADVICE = (
    "Floats cannot be proved. Use fdpexact.fast, or write F so that it returns a Fraction for "
    "Fractions (no float constants), or a flint.arb ball for balls (u.log(), not math.log(u))."
)
# Points of several sizes, at which no ordinary formula has a kink.
_PROBES = [
    (fmpq(7213, 10007), fmpq(6553, 10009)),
    (fmpq(1031, 10007), fmpq(2063, 10009)),
    (fmpq(113, 10007), fmpq(37, 10009)),
    (fmpq(17, 1000003), fmpq(311, 1000033)),
]


class CustomLaw(Law):
    name = "custom"
    is_users = True

    def __init__(self, function: _guard.Function) -> None:
        self._function: _guard.Function | None = function
        u, v = _PROBES[0]
        with ball_bits(128):
            on_fractions = _attempt(_guard.on_fractions, function, u, v)
            on_balls = _attempt(_guard.on_balls, function, u, v)
        self.is_rational = isinstance(on_fractions, numbers.Rational)
        self._takes_balls = isinstance(on_balls, arb)
        self._takes_floats = isinstance(_attempt(function, 5 / 7, 2 / 3), numbers.Real)
        on_arrays = _attempt(function, np.array([5 / 7, 0.5]), np.array([2 / 3, 0.6]))
        self._takes_arrays = isinstance(on_arrays, np.ndarray) and on_arrays.shape == (2,)
        self._is_symbolic = bool(getattr(on_fractions, "is_Function", False))
        leaks = [x for x in (on_balls, on_fractions) if isinstance(x, _guard.FloatLeakError)]
        self._flaw: str | None = None
        if self.is_rational or self._takes_balls:
            if any(self._is_rough(*point) for point in _PROBES):
                self._flaw = "rounds on the way to its result, as a float does"
        elif leaks or self._takes_floats or self._is_symbolic:
            self._flaw = str(leaks[0]) if leaks else "returns floats"
        else:
            raise InputError(f"pairs must be a function F(u, v), but it gave {on_fractions!r}.")

    def _is_rough(self, u: fmpq, v: fmpq) -> bool:
        """Whether F shows rounding that the guard did not see, as in float(str(u)).

        Over steps of 2^-36, the sixth difference of a smooth F is near 2^-216 of it. That of a
        rounded one is as large as the rounding.
        """
        with ball_bits(320):
            scales = [1 + fmpq(j, 2**36 + 31) for j in range(7)]
            values = [_attempt(self.ball, u * scale, v * scale) for scale in scales]
            if not all(isinstance(value, arb) for value in values):
                return False  # It is refused if it fails where it is needed.
            return bool(abs(np.diff(np.array(values), 6)[0]) > abs(values[0]) * arb(2) ** -130)

    def seal(self) -> None:
        self._function = None

    def _call(self, route: Callable[..., Any], u: Any, v: Any) -> Any:
        assert self._function is not None, "a result is fixed when it is returned"
        try:
            return route(self._function, u, v)
        except _guard.FloatLeakError as leak:
            raise InputError(f"pairs: F({shown(u)}, {shown(v)}) {leak}. {_FLOATS_ADVICE}") from None
        except Exception as error:
            raise InputError(f"pairs: F({shown(u)}, {shown(v)}) failed: {error!r}.") from error

    def require(self, engine: str) -> None:
        if self._flaw and engine != "fast" and not (engine == "reference" and self._is_symbolic):
            raise InputError(f"pairs {self._flaw}, which {engine} refuses. {_FLOATS_ADVICE}")

    def of_rationals(self, u: fmpq, v: fmpq) -> fmpq:
        value = self._call(_guard.on_fractions, u, v)
        if not isinstance(value, numbers.Rational):
            raise InputError(f"pairs: F({u}, {v}) returned {shown(value)}. {_FLOATS_ADVICE}")
        return fmpq(int(value.numerator), int(value.denominator))

    def ball(self, u: fmpq, v: fmpq) -> arb:
        if self.is_rational:
            return super().ball(u, v)
        if min(u, v) == 0 or max(u, v) == 1:
            return arb(min(u, v))
        value = self._call(_guard.on_balls, u, v)
        if not isinstance(value, arb):
            raise InputError(f"pairs: F({u}, {v}) returned {shown(value)}. {_FLOATS_ADVICE}")
        return value

    def of_numbers(self, u: Any, v: Any) -> Any:
        if isinstance(u, Fraction):
            return to_fraction(self.of_rationals(to_fmpq(u), to_fmpq(v)))
        if not hasattr(u, "_mpf_") or self._is_symbolic:
            return self._call(operator.call, u, v)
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
            return np.asarray(self._call(operator.call, u, v), dtype=float)
        pairs = zip(u.tolist(), v.tolist(), strict=True)
        if self._takes_floats:
            return np.array([self._call(operator.call, *pair) for pair in pairs], dtype=float)
        if not (self.is_rational or self._takes_balls):
            self.require("exact")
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
        value = _attempt(self._call, _guard.on_balls, to_fmpq(u), to_fmpq(v))
        return value if isinstance(value, arb) and value.is_finite() else ball(min(u, v))


def _attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        return error


def _is_not_finite(value: Any) -> bool:
    return not value.is_finite() if isinstance(value, arb) else bool(value - value != 0)
