"""The audit's entry point."""

from collections.abc import Callable, Iterable
from typing import Any

from fdpexact.core import arguments
from fdpexact.core.numbers import Number
from fdpexact.model import choices
from fdpexact.plumbing.progress import working
from fdpexact.testing import _setup
from fdpexact.testing._evidence import Evidence
from fdpexact.testing._report import FAIL_ON, Report
from fdpexact.testing._search import search


def audit(
    candidate: Callable[..., Any],
    method: str,
    step: str | None = None,
    *,
    returns: str,
    seed: int = 0,
    strict: bool = False,
    rtol: float | None = None,
    examples: int = 150,
    fail_on: str = "any",
    min_n: int | None = None,
    max_n: int | None = None,
    min_gamma: Number | None = None,
    max_gamma: Number | None = None,
    features: Iterable[str] = (),
    timeout: float | None = None,
    **fixed: Any,
) -> Report:
    """Hold an implementation against the exact answers, and find its worst fault.

    Parameters
    ----------
    candidate : function or Command
        Called by keyword with those of ``pvalues, n, gamma, alpha, k`` that its signature names,
        as an ndarray, ints and floats. One that takes no `alpha` is held to 0.05, and one that
        takes no `k` to the least k, unless these are fixed. It also gets those of ``weights,
        supports, method, step, returns`` for which it has no default.
    method, step : str
        As in `fdpexact.procedure`.
    returns : str
        "critical_values", "constant", "adjusted", "sorted_adjusted", or a decision: "rejected",
        "sorted_rejected", "count", "indices", "indices_from_1" or "threshold". For a constant,
        `alpha` (or `beta`) is the level of the template, and is 1 if not taken.
    seed, examples : int
        The seed and the length of the random search that follows the aimed cases.
    strict : bool
        Also fail where a decision differs only for a p-value within rounding of its threshold.
    rtol : float
        What counts as rounding, unless given: 1e-11 for rational formulas, 1e-9 for constants and
        special functions, and 1e-6 for critical values that are found by a search.
    fail_on : {"any", "liberal"}
        With "liberal" the other findings are listed, and the report passes despite them.
    min_n, max_n, min_gamma, max_gamma : number
        The candidate's domain, ends included.
    features : list of str
        More kinds of input: "missing" values, a total "n" above the number of p-values,
        "weights", "supports", and "k" for a Command whose method was published without it.
    timeout : float
        The seconds allowed for each call. A function then runs in a thread of its own.
    **fixed
        Values for `n`, `gamma`, `alpha` or `k` that are then not varied, and the method's options,
        such as `template`, `pairs` or `weighting`.

    Returns
    -------
    Report

    Raises
    ------
    InputError
        Also if the candidate fails on every input, or times out with nothing found.

    Examples
    --------
    >>> import math
    >>> def lehmann_romano(n, gamma, alpha):
    ...     g = [math.floor(gamma * i) + 1 for i in range(1, n + 1)]
    ...     return [x * alpha / (n + x - i) for i, x in enumerate(g, start=1)]
    >>> report = audit(lehmann_romano, "lehmann-romano", "down", returns="critical_values")
    >>> report.passed, report.findings[0].mistake, report.findings[0].input
    (False, 'float-floor', {'n': 181, 'gamma': 0.35, 'alpha': 0.05})
    """
    fixed |= {"min_n": min_n, "max_n": max_n, "min_gamma": min_gamma, "max_gamma": max_gamma}
    evidence = prepared(candidate, method, step, returns, strict, rtol, features, timeout, fixed)
    return searched(evidence, seed, examples, fail_on)


def prepared(
    function: Callable[..., Any],
    method: str,
    step: str | None,
    returns: str,
    strict: bool,
    rtol: float | None,
    features: Iterable[str],
    timeout: float | None,
    fixed: dict[str, Any],
) -> Evidence:
    row, asked = choices.read_method(method), _setup.read_features(features)
    direction = choices.read_step(step, row)
    question = {"method": row.name, "step": direction, "returns": returns}
    candidate = _setup.read_call(function, question, fixed, timeout)
    oracle = _setup.read_oracle(candidate, row, direction, returns, fixed, asked, rtol)
    return _setup.read_evidence(oracle, candidate, fixed, asked, strict)


def searched(evidence: Evidence, seed: int, examples: int, fail_on: str) -> Report:
    seed = arguments.read_integer(seed, "seed", 0)
    examples = arguments.read_integer(examples, "examples", 0)
    with working("Auditing"):
        return search(evidence, seed, examples, arguments.read_choice(fail_on, "fail_on", FAIL_ON))
