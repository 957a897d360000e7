"""Calling the code under audit, and writing that call as a line of Python."""

import inspect
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import fraction_text, read_number
from fdpexact.testing._command import Command, CommandError
from fdpexact.testing._oracle import Oracle, Trial
from fdpexact.testing._report import compact

_NAMES = ("pvalues", "n", "gamma", "alpha", "k")


class Candidate:
    def __init__(self, function: Callable[..., Any], oracle: Oracle) -> None:
        self._function, self._oracle = function, oracle
        self._request: dict[str, Any] = {}
        if isinstance(function, Command):
            self._request = {"method": oracle.method.name, "step": oracle.step}
            self._request["returns"] = oracle.returns
            self.names: Collection[str] = [*_NAMES[not oracle.needs_pvalues :], *oracle.options]
        else:
            level = ["beta"] * (oracle.returns == "constant")
            self.names = _keywords(function, [*_NAMES, *level, *oracle.options])

    def inputs(self, trial: Trial) -> dict[str, Any]:
        values = {
            "pvalues": list(trial.pvalues or [0.5] * trial.n),
            "n": trial.n,
            "gamma": float(trial.gamma),
            "alpha": float(trial.alpha),
            "beta": float(trial.alpha),
            "k": trial.k,
            **self._oracle.options,
        }
        return {name: value for name, value in values.items() if name in self.names}

    def __call__(self, trial: Trial) -> Any:
        """The answer, or the exception that came in its place."""
        inputs = self.inputs(trial)
        if "pvalues" in inputs:
            inputs["pvalues"] = np.array(inputs["pvalues"], dtype=float)
        try:
            with np.errstate(all="ignore"):
                answer = self._function(**self._request, **inputs)
        except CommandError:
            raise
        except (Exception, SystemExit) as error:
            return error
        return answer.copy() if isinstance(answer, np.ndarray | list) else answer

    def test_line(self, trial: Trial, *, strict: bool) -> str:
        oracle, name = self._oracle, getattr(self._function, "__name__", "")
        if isinstance(self._function, Command):
            name = f"ft.{self._function!r}"
        elif not name.isidentifier():
            name = "candidate"
        inputs = {**self._request, **self.inputs(trial)}
        call = ", ".join(f"{x}={'p' if x == 'pvalues' else _literal(inputs[x])}" for x in inputs)
        setting = {"beta" if oracle.returns == "constant" else "alpha": trial.alpha}
        setting |= oracle.arguments(trial) | {"rtol": oracle.rtol, "strict": strict or None}  # type: ignore[arg-type]
        unused = {
            "gamma": not oracle.method.uses_gamma,
            "k": trial.k == 1,
            "n": oracle.needs_pvalues,
        }
        arguments = [f"{name}({call})", *["p"] * oracle.needs_pvalues]
        arguments += [repr(oracle.method.name), repr(oracle.step)]
        arguments += [
            f"{key}={_literal(x)}"
            for key, x in setting.items()
            if x is not None and not unused.get(key)
        ]
        p = f"p = np.array({compact(inputs['pvalues'])}); " if "pvalues" in inputs else ""
        assertion = f"ft.assert_{oracle.returns}({', '.join(arguments)})"
        return f"import numpy as np, fdpexact.testing as ft; {p}{assertion}"


def _literal(value: Any) -> str:
    if isinstance(value, Fraction):
        is_typed = read_number(float(value), "a value") == value
        return repr(float(value) if is_typed else fraction_text(value))
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(_literal(read_number(x, 'a value')) for x in value)}]"
    return getattr(value, "__name__", None) or repr(getattr(value, "name", value))


def _keywords(function: Callable[..., Any], offered: list[str]) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(
            f"candidate = {shown(function)} must be a function with a signature."
        ) from None
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    usable = [p.name for p in named if p.name in offered and p.kind != p.POSITIONAL_ONLY]
    for parameter in named:
        if parameter.name not in usable and parameter.default is parameter.empty:
            raise InputError(
                f"The candidate needs {parameter.name!r}, but it is called by keyword with only: "
                f"{', '.join(offered)}. Wrap it in a function that takes those names."
            )
    return usable
