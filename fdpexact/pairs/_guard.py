"""Calling a user's F so that no float can pass for an exact number.

F gets Fractions or balls that behave as usual, except that they refuse to become floats, and so do
all numbers made from them. A float constant is read as it was typed, or refused if nobody would
type it. Where two balls overlap, a comparison goes both ways, and the results are joined.
"""

import inspect
import operator
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any, NoReturn

import numpy as np
from flint import arb, fmpq

from fdpexact.core.enclosure import ball
from fdpexact.core.errors import shown
from fdpexact.core.numbers import binary_value, read_number, to_fraction

Function = Callable[[Any, Any], Any]

_MOST_PATHS = 256
_ARITHMETIC = [
    f"__{side}{name}__"
    for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
    for side in ("", "r")
] + ["__neg__", "__pos__", "__abs__"]
_OPPOSITES = {"lt": "ge", "le": "gt", "gt": "le", "ge": "lt", "eq": "ne", "ne": "eq"}


class FloatLeakError(Exception):
    """The message completes a sentence whose subject is F."""


@dataclass
class _Path:
    """One call of F. `answers` are for its open comparisons, in order; later ones get True."""

    answers: list[bool] = field(default_factory=list)
    asked: int = 0
    leak: FloatLeakError | None = None


_path: ContextVar[_Path] = ContextVar("path")


def on_fractions(function: Function, u: fmpq, v: fmpq) -> Any:
    return _follow(_Path(), function, _Fraction(to_fraction(u)), _Fraction(to_fraction(v)))


def on_balls(function: Function, u: fmpq, v: fmpq) -> Any:
    """F's result, which holds its value on every path that the balls leave possible."""
    first = _Ball(u)
    second = first if u == v else _Ball(v)
    results, path = [], _Path()
    for _ in range(_MOST_PATHS):
        result = _follow(path, function, first, second)
        if not isinstance(result, arb | int):
            return result
        results.append(arb(result))
        if True not in path.answers:
            return reduce(arb.union, results)
        last = len(path.answers) - 1 - path.answers[::-1].index(True)
        path = _Path([*path.answers[:last], False])
    return arb("nan")


def _follow(path: _Path, function: Function, u: Any, v: Any) -> Any:
    token = _path.set(path)
    try:
        return function(u, v)
    finally:
        _path.reset(token)
        if path.leak is not None:  # F may have caught it.
            raise path.leak


def _leak(message: str) -> NoReturn:
    path = _path.get(_Path())
    path.leak = FloatLeakError(message)
    raise path.leak


def _refuse_conversion(_: object) -> NoReturn:
    _leak("turns an exact number into a float, as float() and the math module do")


def _constant(value: Any) -> Fraction:
    """0.1, 1/3 and 2**-30 say which number they mean. math.log(2) does not."""
    if isinstance(value, float | np.floating) and np.isfinite(value):
        exact, typed = binary_value(value), read_number(value, "a constant")
        width = np.finfo(type(value) if isinstance(value, np.floating) else float)
        if exact.numerator.bit_length() <= width.nmant * 2 // 5:
            return exact
        digits = np.format_float_scientific(value).partition("e")[0].lstrip("-")
        is_ratio = width.bits >= 64 and typed.denominator <= 10**4 and abs(typed) < 10**6
        if is_ratio or len(digits.replace(".", "")) <= width.precision * 2 // 3:
            return typed
    _leak(f"uses the float {shown(value)}, which is a rounded number")


def _is_float(value: object) -> bool:
    return isinstance(value, float | complex | np.floating) or (
        not isinstance(value, arb) and hasattr(value, "_mpf_")
    )


def _as_ball(value: Any) -> Any:
    # Rounding leaves a radius, so a long binary fraction without one was a float: arb(0.3).
    if type(value) is arb and value.is_finite() and value.is_exact():
        mantissa, exponent = value.man_exp()
        if exponent < 0 and mantissa.bit_length() > 40:
            _leak(f"uses a ball made from the float {float(value)}, which is a rounded number")
    return ball(_constant(value)) if _is_float(value) else value


class _Fraction(Fraction):
    __slots__ = ()
    __float__ = _refuse_conversion


class _Ball(arb):
    __float__ = __complex__ = _refuse_conversion
    _mpf_ = _mpc_ = property(_refuse_conversion)


def _guarded(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_guarded, value))
    if type(value) is Fraction:
        return _Fraction(value)
    return _Ball(value) if type(value) is arb else value


def _fraction_arithmetic(method: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: _guarded(method(*operands))


def _fraction_comparison(method: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, other: method(self, _constant(other) if _is_float(other) else other)


def _ball_method(method: Callable[..., Any]) -> Callable[..., Any]:
    def guarded(self: arb, *others: Any, **named: Any) -> Any:
        keywords = {name: _as_ball(value) for name, value in named.items()}
        return _guarded(method(self, *map(_as_ball, others), **keywords))

    return guarded


def _ball_comparison(name: str) -> Callable[..., Any]:
    holds, fails = (getattr(arb, f"__{x}__") for x in (name, _OPPOSITES[name]))

    def compare(self: arb, other: Any) -> Any:
        if other is self:
            return getattr(operator, name)(0, 0)
        other = _as_ball(other)
        answer = holds(self, other)
        if answer is not False or fails(self, other):
            return answer
        path = _path.get(_Path())
        if path.asked == len(path.answers):
            path.answers.append(True)
        path.asked += 1
        return path.answers[path.asked - 1]

    return compare


def _install() -> None:
    for name in _ARITHMETIC:
        setattr(_Fraction, name, _fraction_arithmetic(getattr(Fraction, name)))
    for name in dir(arb):
        member = inspect.getattr_static(arb, name)
        if name in _ARITHMETIC or not (name.startswith("_") or isinstance(member, staticmethod)):
            is_attribute = not callable(member)
            wrapped = _ball_method(member.__get__ if is_attribute else member)
            setattr(_Ball, name, property(wrapped) if is_attribute else wrapped)
    for name in _OPPOSITES:
        setattr(_Fraction, f"__{name}__", _fraction_comparison(getattr(Fraction, f"__{name}__")))
        setattr(_Ball, f"__{name}__", _ball_comparison(name))


_install()
