"""Calling the code under audit."""

import copy
import ctypes
import dis
import inspect
import queue
import re
import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdpexact.core.errors import InputError, shown
from fdpexact.testing._command import (
    CandidateError,
    Command,
    CommandError,
    DeathError,
    TooSlowError,
)
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial

NAMES = ("pvalues", "n", "gamma", "alpha", "k")
LAWS = ("weights", "supports")
QUESTION = ("method", "step", "returns")


@dataclass(frozen=True)
class Answer:
    """`value` is what came back, or the exception. `is_deliberate` is None where none can tell."""

    value: Any
    is_deliberate: bool | None = False
    overwritten: str | None = None

    def refuses(self, subject: str) -> bool:
        """Whether this is a clear refusal. If in doubt, its text must match `subject`."""
        if self.is_deliberate is None:
            return bool(re.search(subject, str(self.value), re.I))
        return self.is_deliberate


class Candidate:
    """`question` tells a Command, or a function that requires it, what is being audited."""

    def __init__(
        self,
        function: Callable[..., Any],
        question: dict[str, str],
        offered: Collection[str],
        timeout: float | None = None,
    ) -> None:
        self.function, self._timeout = function, timeout
        self.required: Collection[str] = ()
        if isinstance(function, Command):
            self.names: Collection[str] = [name for name in offered if name != "beta"]
            self.question = question
        else:
            self.names, self.required = _keywords(function, [*offered, *QUESTION])
            self.question = {name: x for name, x in question.items() if name in self.required}

    def inputs(self, oracle: Oracle, trial: Trial) -> dict[str, Any]:
        values = {
            "pvalues": [np.nan if x is None else x for x in trial.pvalues or [0.5] * trial.n],
            "n": trial.n,
            "gamma": float(trial.gamma),
            "alpha": float(trial.alpha),
            "beta": float(trial.alpha),
            "k": trial.k,
            **oracle.options,
        }
        if isinstance(self.function, Command) and not oracle.needs_pvalues:
            del values["pvalues"]
        if trial.weights:
            values["weights"] = list(trial.weights)
        if trial.supports:
            values["supports"] = list(map(list, trial.supports))
        return {name: value for name, value in values.items() if name in self.names}

    def __call__(self, oracle: Oracle, trial: Trial) -> Answer:
        inputs = self.inputs(oracle, trial)
        arrays = _as_arrays(inputs)
        try:
            if isinstance(self.function, Command):
                return Answer(self.function.ask(self.question | inputs, self._timeout))
            keywords = self.question | inputs | arrays
            value = _within(self._timeout, lambda: self.function(**keywords))
        except CommandError:
            raise
        except (Exception, SystemExit) as error:
            return Answer(error, _is_deliberate(error))
        changed = (name for name, x in _as_arrays(inputs).items() if not _same(x, arrays[name]))
        kept = copy.copy(value) if isinstance(value, np.ndarray | list) else value
        return Answer(kept, overwritten=next(changed, None))


def _as_arrays(inputs: dict[str, Any]) -> dict[str, Any]:
    arrays: dict[str, Any] = {
        name: np.array(inputs[name], dtype=float)
        for name in ("pvalues", "weights")
        if name in inputs
    }
    if "supports" in inputs:
        arrays["supports"] = list(map(np.array, inputs["supports"]))
    return arrays


def _same(before: Any, after: Any) -> bool:
    if isinstance(before, list):
        return len(before) == len(after) and all(map(np.array_equal, before, after))
    return np.array_equal(before.ravel(), after.ravel(), equal_nan=True)


def _is_deliberate(error: BaseException) -> bool | None:
    """Whether the code raised this itself, with a message, as a check of its input would."""
    if isinstance(error, CandidateError):
        return False if isinstance(error, DeathError) else None
    if isinstance(error, LookupError | ArithmeticError | SystemExit) or not str(error):
        return False
    last = error.__traceback__
    assert last is not None
    while last.tb_next is not None:
        last = last.tb_next
    frame = last.tb_frame
    is_raised = dis.opname[frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
    # NumPy also raises where code crashes, and compiled code raises with no statement to see.
    if str(frame.f_globals.get("__name__")).partition(".")[0] == "numpy":
        return None
    return True if is_raised and isinstance(error, ValueError | NotImplementedError) else None


def _within(timeout: float | None, call: Callable[[], Any]) -> Any:
    """With a time limit the call runs in a thread, which is given up if it overruns."""

    def quietly() -> Any:
        with np.errstate(all="ignore"):
            return call()

    if timeout is None:
        return quietly()
    outcomes: queue.Queue[tuple[Any, BaseException | None]] = queue.Queue()

    def work() -> None:
        try:
            outcomes.put((quietly(), None))
        except BaseException as error:
            outcomes.put((None, error))

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    try:
        value, error = outcomes.get(timeout=timeout)
    except (queue.Empty, KeyboardInterrupt) as stop:
        if worker.is_alive():  # This ends a loop in Python. Compiled code runs to its end.
            ident = ctypes.c_ulong(worker.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
        if isinstance(stop, KeyboardInterrupt):
            raise
        raise TooSlowError(f"The candidate gave no reply within {timeout:g} s.") from None
    if error is not None:
        raise error
    return value


def _keywords(function: Callable[..., Any], offered: list[str]) -> tuple[list[str], list[str]]:
    """The offered names that the function takes, and those that it cannot do without."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(
            f"candidate = {shown(function)} must be a function with a signature."
        ) from None
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    usable = [p.name for p in named if p.name in offered and p.kind != p.POSITIONAL_ONLY]
    required = [p.name for p in named if p.default is p.empty]
    for name in required:
        if name not in usable:
            raise InputError(
                f"The candidate needs {name!r}, but it is called by keyword with only: "
                f"{', '.join(offered)}. Wrap it in a function that takes those names."
            )
    return usable, required
