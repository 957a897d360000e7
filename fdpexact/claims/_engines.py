"""The three engines held against each other, for whatever the table of methods lists."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from fdpexact import exact, fast, reference
from fdpexact.claims._cases import Case
from fdpexact.claims._statements import Findings, constant, procedure
from fdpexact.core.enclosure import bounds
from fdpexact.model.methods import METHODS
from fdpexact.model.row import Method

_ENGINES = {"reference": reference, "exact": exact, "fast": fast}
# What the docs promise of floats, and of numbers that are given to 20 digits.
_CLOSED_FORM, _SEARCHED, _ENCLOSED = 1e-12, 1e-10, Fraction(1, 10**19)


def _applying(case: Case) -> Iterator[tuple[Method, str]]:
    for method in METHODS.values():
        has_k = case.k >= method.smallest_k and (method.uses_k or case.k == 1)
        if has_k and (method.uses_template or case.template == "lr"):
            yield from ((method, step) for step in method.theorems)


def _agree(found: dict[str, Any], tolerance: float, *, is_rational: bool = True) -> bool:
    """Whether the other engines' numbers are the exact engine's."""
    lower, upper = bounds(found["exact"])
    literal = bounds(found.get("reference", lower))[0]
    slack = 0 if is_rational else _ENCLOSED * upper
    is_close = math.isclose(found.get("fast", lower), lower, rel_tol=tolerance)
    return is_close and lower - slack <= literal <= upper + slack


def constants(case: Case) -> Findings:
    for method, step in _applying(case):
        for n0 in [None, *range(case.k, case.n + 1)] if method.has_constant else []:
            found = {name: constant(method.name, step, case, n0, x) for name, x in _ENGINES.items()}
            place = {"method": method.name, "step": step, "n0": n0}
            yield _agree(found, _CLOSED_FORM) or place | found


def procedures(case: Case) -> Findings:
    """The critical values where there are some, and the decisions on three sets of p-values."""
    samples = [
        [Fraction(scale * i**2, 1009 * case.n**2) for i in range(case.n, 0, -1)]
        for scale in (23, 149, 797)
    ]
    for method, step in _applying(case):
        for options in _variants(method, step, case, samples):
            built = {
                name: procedure(method.name, step, case, engine, **options)
                for name, engine in _ENGINES.items()
                if case.n <= method.largest_n(name, options)
            }
            place = {"method": method.name, "step": step, "options": tuple(options)}
            has_values = method.has_critical_values and not {"weights", "supports"} & set(options)
            for i in range(case.n if has_values else 0):
                found = {name: x.critical_values[i] for name, x in built.items()}
                is_same = _agree(found, _SEARCHED, is_rational=method.is_rational)
                yield is_same or place | {"rank": i + 1} | found
            for pvalues in samples:
                sets = {name: tuple(x.reject(pvalues).rejected) for name, x in built.items()}
                yield len(set(sets.values())) == 1 or place | {"pvalues": pvalues} | sets


def _variants(
    method: Method, step: str, case: Case, samples: list[list[Fraction]]
) -> Iterator[dict[str, Any]]:
    yield {}
    if "dependence" in method.takes:
        yield {"dependence": "any"}
    if case.k == 1 and step == next(iter(method.theorems)):
        if "weights" in method.takes:
            yield {"weights": range(1, case.n + 1)}
        if "supports" in method.takes:
            yield {"supports": [[*attained, 1] for attained in zip(*samples, strict=True)]}
