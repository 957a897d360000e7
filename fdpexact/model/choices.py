"""Validation of the arguments whose allowed values depend on the method."""

from collections.abc import Mapping, Set
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact import templates
from fdpexact.core import arguments
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.core.numbers import Flags
from fdpexact.core.step import Step
from fdpexact.model.labels import check_aligned, labels_of
from fdpexact.model.methods import ALIASES, METHODS
from fdpexact.model.problem import Problem
from fdpexact.model.row import OPTIONS, Method
from fdpexact.model.supports import read_supports
from fdpexact.model.weights import read_weights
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


def read_problem(
    method: Method, step: object, n: int, given: Mapping[str, Any], present: Flags | None = None
) -> Problem:
    """`given` holds `digits` and any of `OPTIONS`. `present` marks the p-values that are there.

    With no p-value, n is 0.
    """
    options: dict[str, Any] = {**OPTIONS, **given, "as_published": bool(given.get("as_published"))}
    for name in OPTIONS:
        if name not in (*method.takes, "gamma", "k") and _is_given(name, options[name]):
            raise _ignored(name, options[name], method)
    gamma = _read_gamma(options["gamma"], method)
    extras = _read_extras(method, step, n, options, present)
    return Problem(
        method,
        read_step(next(iter(method.theorems)) if extras and step is None else step, method),
        n,
        gamma,
        read_k(options["k"], method, n or None),
        templates.read_template(options["template"], n or None),
        _read_pairs(options["pairs"], method),
        None if options["digits"] is None else arguments.read_digits(options["digits"]),
        options["as_published"],
        _read_flag(options["adaptive"], "adaptive"),
        *_read_storey(options["pi0"], options["lambda_"]),
        arguments.read_choice(options["dependence"], "dependence", ("positive", "any")),
        **extras,
    )


def _read_extras(
    method: Method, step: object, n: int, options: Mapping[str, Any], present: Flags | None
) -> dict[str, Any]:
    """The weights or the supports, of the hypotheses that count."""
    weights, supports = options["weights"], options["supports"]
    weighting = arguments.read_choice(
        options["weighting"], "weighting", ("arithmetic", "geometric")
    )
    if weights is None and weighting != "arithmetic":
        raise InputError(f"weighting = {weighting!r} would be ignored, as there are no weights.")
    if weights is None and supports is None:
        return {}
    if weights is not None and supports is not None:
        raise InputError("weights and supports cannot be combined. Give one of them.")
    k = read_k(options["k"], method, None)
    if method.uses_gamma and (k > 1 or (step is not None and read_step(step, method) == "up")):
        raise InputError(
            f"With {'supports' if weights is None else 'weights'}, {method.name!r} is proved "
            "only for step = 'down' and k = 1. Use those."
        )
    present = np.zeros(0, dtype=bool) if present is None else present
    kept = np.append(present, np.ones(n - np.count_nonzero(present), dtype=bool))
    if weights is None:
        return {"supports": read_supports(supports, kept), "labels": labels_of(supports)}
    return {
        "weights": read_weights(weights, kept),
        "weighting": weighting,
        "labels": labels_of(weights),
    }


def check_law(problem: Problem, beta: Fraction, in_floats: bool) -> None:
    """Check a user's F on the points at which the constant evaluates it."""
    if problem.pairs is None or not problem.law.is_users or problem.template.is_symbolic:
        return
    n, k = problem.n, problem.k
    if not problem.method.uses_template:
        for n0 in problem.null_counts:
            levels = [beta * index / n0 for index in range(k, n0 + 1)]
            problem.law.check(levels, levels[:1], in_floats)
        return
    ratios = problem.template.ratios(np.arange(k, n + 1), n, problem.gamma, beta)
    pairs = zip(*(part.tolist() for part in ratios), strict=True)
    points = [min(Fraction(1), beta * Fraction(*pair)) for pair in pairs]
    problem.law.check(points, points, in_floats)


def read_subset(subset: Any, length: int, labels: object) -> Flags:
    """Positions from 0, or one flag for each of `length` p-values, or None for all of them."""
    if subset is None:
        return np.ones(length, dtype=bool)
    items = arguments.read_sequence(list(subset) if isinstance(subset, Set) else subset, "subset")
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != length:
            raise InputError(f"subset has {len(items)} flags, for {length} p-values.")
        check_aligned(labels, labels_of(subset), "subset")
        return np.array(items, dtype=bool)
    chosen = np.zeros(length, dtype=bool)
    for at, item in enumerate(items):
        position = arguments.read_integer(item, f"subset[{at}]", 0, length - 1)
        if chosen[position]:
            raise InputError(
                f"subset has the position {position} twice. If its 0s and 1s are flags, give "
                "them as False and True."
            )
        chosen[position] = True
    return chosen


def _read_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} = {shown(value)} must be True or False.")
    return bool(value)


def _read_storey(pi0: object, lambda_: object) -> tuple[Fraction | None, Fraction]:
    if pi0 is not None and lambda_ is not None:
        raise InputError("lambda_ would be ignored, as pi0 is given and not estimated. Give one.")
    share = None if pi0 is None else arguments.read_in_range(pi0, "pi0", "(0, 1]")
    cut = arguments.read_in_range("1/2" if lambda_ is None else lambda_, "lambda_", "[0, 1)")
    if min(share or 1, 1 - cut) < Fraction(1, 10**15):
        raise LimitError("pi0 and 1 - lambda_ must be at least 1e-15.")
    return share, cut


def _is_given(name: str, value: object) -> bool:
    default, value = OPTIONS[name], bool(value) if isinstance(value, np.bool_) else value
    return not (isinstance(value, type(default)) and value == default)


def _ignored(name: str, value: object, method: Method) -> InputError:
    quoted = "" if name in ("weights", "supports") else f" = {shown(value)}"
    takers = ", ".join(row.name for row in METHODS.values() if name in row.takes)
    return InputError(
        f"{name}{quoted} has no use in {method.name!r}, and would be ignored. "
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
