"""Validation of the arguments whose allowed values depend on the method."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from fdpexact import templates
from fdpexact.core import arguments
from fdpexact.core.errors import InputError, shown
from fdpexact.core.step import Step
from fdpexact.model.methods import ALIASES, METHODS
from fdpexact.model.problem import Problem
from fdpexact.model.row import OPTIONS, Method
from fdpexact.pairs import read_law
from fdpexact.pairs.law import Law


def read_method(value: object) -> Method:
    name = ALIASES.get(value, value) if isinstance(value, str) else value
    return METHODS[arguments.read_choice(name, "method", METHODS)]


def read_step(value: object, method: Method) -> Step:
    if value is None:
        if len(method.theorems) > 1 and method.uses_gamma:
            raise InputError(f"step is missing: {method.name!r} needs 'down' or 'up'.")
        return next(iter(method.theorems))
    step = arguments.read_direction(value)
    if step not in method.theorems:
        only = next(iter(method.theorems))
        raise InputError(f"step = {step!r} is not allowed: {method.name!r} is step-{only} only.")
    return step


def read_k(value: object, method: Method, n: int | None) -> int:
    k = arguments.read_integer(value, "k", 1)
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


def read_problem(method: Method, step: object, n: int, given: Mapping[str, Any]) -> Problem:
    """`given` holds `digits` and any of `OPTIONS`. With no p-value, n is 0."""
    options: dict[str, Any] = {**OPTIONS, **given, "as_published": bool(given.get("as_published"))}
    for name in OPTIONS:
        if name not in (*method.takes, "gamma", "k") and _is_given(name, options[name]):
            raise _ignored(name, options[name], method)
    gamma = _read_gamma(options["gamma"], method)
    return Problem(
        method,
        read_step(step, method),
        n,
        gamma,
        read_k(options["k"], method, n or None),
        templates.read_template(options["template"], n or None),
        _read_pairs(options["pairs"], method),
        None if options["digits"] is None else arguments.read_digits(options["digits"]),
        options["as_published"],
    )


def _is_given(name: str, value: object) -> bool:
    default = OPTIONS[name]
    return not (isinstance(value, type(default)) and value == default)


def _ignored(name: str, value: object, method: Method) -> InputError:
    takers = ", ".join(row.name for row in METHODS.values() if name in row.takes)
    return InputError(
        f"{name} = {shown(value)} has no use in {method.name!r}, and would be ignored. "
        f"Leave it out, or use a method that takes it: {takers}."
    )


def _read_gamma(value: object, method: Method) -> Fraction:
    if method.uses_gamma:
        return arguments.read_gamma(value)
    if value is not None and arguments.read_gamma(value) and not method.ignores_gamma:
        raise _ignored("gamma", value, method)
    return Fraction(0)


def _read_pairs(value: Any, method: Method) -> Law | None:
    if value is None and method.uses_pairs:
        raise InputError(
            f"pairs is missing: {method.name!r} needs the law of two null p-values, such as "
            "'independent' or 'normal:0.5'."
        )
    return None if value is None else read_law(value)
