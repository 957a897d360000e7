"""Validation of the arguments whose allowed values depend on the method."""

from fdpexact.core.arguments import read_choice, read_direction, read_integer
from fdpexact.core.errors import InputError, shown
from fdpexact.core.step import Step
from fdpexact.model.methods import METHODS, Method


def read_method(value: object) -> Method:
    return METHODS[read_choice(value, "method", METHODS)]


def read_step(value: object, method: Method) -> Step:
    if value is None:
        if len(method.theorems) > 1 and method.uses_gamma:
            raise InputError(f"step is missing: {method.name!r} needs 'down' or 'up'.")
        return next(iter(method.theorems))
    step = read_direction(value)
    if step not in method.theorems:
        only = next(iter(method.theorems))
        raise InputError(f"step = {step!r} is not allowed: {method.name!r} is step-{only} only.")
    return step


def read_k(value: object, method: Method, n: int | None) -> int:
    k = read_integer(value, "k", 1)
    if k != 1 and not method.uses_k:
        raise InputError(f"k = {shown(k)} has no use in {method.name!r}. Leave it at 1.")
    if k < method.smallest_k:
        raise InputError(
            f"k = {k} is not allowed: {method.name!r} (Theorem {method.theorems['up']}) "
            f"needs k >= {method.smallest_k}. For k = 1 use 'lehmann-romano'."
        )
    if n is not None and k > n:
        raise InputError(f"k = {shown(k)} must be at most n = {n}, the number of hypotheses.")
    return k
