"""Validation of each kind of argument, with the message that a user sees."""

import numbers
from collections.abc import Collection, Iterable, Mapping, Set
from fractions import Fraction
from itertools import pairwise
from typing import Any

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.core.numbers import read_number
from fdpexact.core.step import Step


def read_choice(value: object, name: str, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise InputError(f"{name} = {shown(value)} is not one of: {', '.join(choices)}.")


def read_direction(value: object) -> Step:
    return "down" if read_choice(value, "step", ("down", "up")) == "down" else "up"


def read_integer(value: object, name: str, lowest: int, highest: int | None = None) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        whole = int(value)
        if lowest <= whole and (highest is None or whole <= highest):
            return whole
    allowed = f"at least {lowest}" if highest is None else f"from {lowest} to {highest:,}"
    raise InputError(f"{name} = {shown(value)} must be a whole number, {allowed}.")


def read_in_range(value: object, name: str, interval: str) -> Fraction:
    """Read a number in an interval written like ``[0, 1)``."""
    number = read_number(value, name)
    low, high = map(int, interval[1:-1].split(","))
    excluded = (number == low and interval[0] == "(") or (number == high and interval[-1] == ")")
    if excluded or not low <= number <= high:
        raise InputError(f"{name} = {shown(value)} must be in {interval}.")
    return number


def read_gamma(value: object) -> Fraction:
    if value is None:
        raise InputError("gamma is missing: give the tolerated proportion, a number in [0, 1).")
    return read_in_range(value, "gamma", "[0, 1)")


def read_alpha(value: object) -> Fraction:
    return read_in_range(value, "alpha", "(0, 1)")


def read_digits(value: object) -> int:
    digits = read_integer(value, "digits", 1)
    if digits > limits.DIGITS:
        raise LimitError(
            f"digits = {shown(value)} is above the limit of {limits.DIGITS:,}. Ask for fewer."
        )
    return digits


def read_sequence(values: Any, name: str) -> list[Any]:
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} = {shown(values)} must be a sequence of numbers.")
    if (dimensions := getattr(values, "ndim", 1)) != 1:
        raise InputError(f"{name} has {dimensions} dimensions. It must have one.")
    return list(values)


def check_nondecreasing(values: list[Fraction], name: str) -> None:
    if not values:
        raise InputError(f"{name} is empty. It needs one value for each hypothesis.")
    if values[0] < 0:
        raise InputError(f"{name} starts with {shown(values[0])}. No value may be negative.")
    for position, (before, after) in enumerate(pairwise(values), start=2):
        if after < before:
            raise InputError(
                f"{name} is decreasing: value {position} is {shown(after)}, after "
                f"{shown(before)}. It must be nondecreasing."
            )
