"""A failing call, written as a line of Python to paste into a test."""

from collections.abc import Callable
from fractions import Fraction
from textwrap import fill
from typing import Any

import numpy as np

from fdpexact.core.numbers import fraction_text, read_number
from fdpexact.testing._candidate import Candidate
from fdpexact.testing._command import Command
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._report import compact
from fdpexact.testing._trial import Trial

_VARIABLES = {"pvalues": "p", "weights": "w", "supports": "s"}
_LONGEST_LINE, _FOLDED_LINE = 500, 100


def name_in_tests(function: Callable[..., Any], role: str = "candidate") -> str:
    """What a test line calls a function."""
    if isinstance(function, Command):
        return f"ft.{function!r}"
    name = getattr(function, "__name__", "")
    is_free = name.isidentifier() and name not in ("np", "ft", "given", *_VARIABLES.values())
    return name if is_free else role


def reproduction(
    oracle: Oracle, candidate: Candidate, trial: Trial, kind: str, overwritten: str | None
) -> str:
    inputs = candidate.inputs(oracle, trial)
    lines = ["import numpy as np, fdpexact.testing as ft"]
    for name in filter(inputs.__contains__, _VARIABLES):
        listed = _folded(compact(inputs[name]))
        made = f"list(map(np.array, {listed}))" if name == "supports" else f"np.array({listed})"
        lines.append(f"{_VARIABLES[name]} = {made}")

    def call(copied: bool) -> str:
        keywords = {name: repr(x) for name, x in candidate.question.items()}
        for name, value in inputs.items():
            keywords[name] = _literal(value, name) if name not in _VARIABLES else _VARIABLES[name]
        if copied and overwritten in ("pvalues", "weights"):
            keywords[overwritten] += ".copy()"
        listed = ", ".join(f"{name}={text}" for name, text in keywords.items())
        return f"{name_in_tests(candidate.function)}({listed})"

    if kind == "overwritten":
        variable = _VARIABLES[str(overwritten)]
        check = f"assert repr(np.hstack({variable}).tolist()) == given"
        lines += [f"given = repr(np.hstack({variable}).tolist())", call(copied=False), check]
    else:
        lines.append(_assertion(oracle, trial, call(copied=True), strict=kind == "rounding"))
    return "; ".join(lines)


def _assertion(oracle: Oracle, trial: Trial, call: str, *, strict: bool) -> str:
    setting: dict[str, Any] = {"beta" if oracle.returns == "constant" else "alpha": trial.alpha}
    setting |= oracle.arguments(trial) | {"rtol": oracle.rtol, "strict": strict or None}
    if oracle.needs_pvalues and trial.feature != "n":
        del setting["n"]
    if trial.k == 1:
        setting.pop("k", None)
    if trial.feature == "missing":
        setting["nan_policy"] = "omit"
    if oracle.returns != oracle.quantity:
        setting["returns"] = oracle.returns
    arguments = [call, *["p"] * oracle.needs_pvalues, repr(oracle.method.name), repr(oracle.step)]
    arguments += [
        f"{name}={_VARIABLES.get(name) or _literal(x, name)}"
        for name, x in setting.items()
        if x is not None
    ]
    return f"ft.assert_{oracle.quantity}({', '.join(arguments)})"


def _folded(literal: str) -> str:
    """A list that shrinking could not shorten goes on several lines, inside its brackets."""
    if len(literal) <= _LONGEST_LINE:
        return literal
    return fill(literal, _FOLDED_LINE, break_long_words=False, break_on_hyphens=False)


def _literal(value: Any, role: str = "") -> str:
    if isinstance(value, Fraction):
        is_typed = read_number(float(value), "a value") == value
        return repr(float(value) if is_typed else fraction_text(value))
    if isinstance(value, list | tuple | np.ndarray):
        return _folded(f"[{', '.join(_literal(read_number(x, 'a value')) for x in value)}]")
    if callable(value) and not hasattr(value, "name"):
        return name_in_tests(value, role)
    return repr(getattr(value, "name", value))
