"""Known mistakes, each as a model of what faulty code would return.

The audit names the model that best fits a candidate's answers. A test vector is flagged with
each model that it tells apart from the right answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from fdpexact import fast, pairs, reference
from fdpexact.core.numbers import Floats
from fdpexact.templates import read_template
from fdpexact.testing._oracle import Oracle, Trial


@dataclass(frozen=True)
class Mistake:
    name: str
    description: str
    answer: Callable[[Oracle, Trial], Any]  # None where the mistake cannot be made.


def first_float_slip(gamma: Fraction, n: int, *, of_odds: bool = False) -> int | None:
    """The first i <= n at which floats misplace floor(gamma i), or floor(gamma i / (1 - gamma))."""
    rough, rough_rest, rest = float(gamma), 1 - float(gamma) * of_odds, 1 - gamma * of_odds
    slips = (i for i in range(1, n + 1) if math.floor(rough * i / rough_rest) != gamma * i // rest)
    return next(slips, None)


def _unsorted(trial: Trial, in_rank_order: Any) -> Any:
    values = np.empty_like(in_rank_order)
    values[np.argsort(trial.pvalues, kind="stable")] = in_rank_order
    return values


def _stepwise(trial: Trial, passes: Any, step: str) -> Any:
    if step == "down":
        return _unsorted(trial, np.logical_and.accumulate(passes))
    return _unsorted(trial, np.logical_or.accumulate(passes[::-1])[::-1])


def _levels(oracle: Oracle, trial: Trial, thresholds: Floats) -> Floats:
    """The alpha at which each sorted p-value meets its own threshold."""
    p, i = np.sort(trial.pvalues), np.arange(1, trial.n + 1)
    with np.errstate(all="ignore"):
        if oracle.method.name == "guo-romano":
            from scipy.special import betainc

            return np.asarray(betainc([trial.gamma * j // 1 + 1 for j in i.tolist()], i[::-1], p))
        if oracle.method.name == "gavrilov-benjamini-sarkar":
            return np.asarray(p / (1 - p) * i[::-1] / i)
        return np.asarray(p * float(trial.alpha) / thresholds)


def _running(levels: Floats, step: str) -> Floats:
    if step == "down":
        return np.maximum.accumulate(levels)
    return np.minimum.accumulate(levels[::-1])[::-1]


def _answer_with(oracle: Oracle, trial: Trial, thresholds: Floats, step: str) -> Any:
    if oracle.returns == "rejected":
        return _stepwise(trial, np.sort(trial.pvalues) <= thresholds, step)
    if oracle.returns == "adjusted":
        return _unsorted(trial, np.minimum(_running(_levels(oracle, trial, thresholds), step), 1))
    return thresholds


def _float_floor(oracle: Oracle, trial: Trial) -> Any:
    uses_lr = str(oracle.options.get("template", "lr")) == "lr"
    if not (oracle.method.uses_gamma and uses_lr and first_float_slip(trial.gamma, trial.n)):
        return None
    i = np.maximum(np.arange(1, trial.n + 1), trial.k)
    g = np.floor(float(trial.gamma) * i).astype(int) + 1
    shape, name = g / (trial.n + g - i), oracle.method.name
    if name == "guo-romano":
        from scipy.special import betaincinv

        thresholds = betaincinv(g, trial.n - i + 1, float(trial.alpha))
    elif oracle.method.uses_template:
        arguments = {**oracle.arguments(trial), "template": shape}
        if oracle.returns == "constant":
            return fast.constant(name, oracle.step, beta=trial.alpha, **arguments)
        thresholds = fast.procedure(
            name, oracle.step, alpha=trial.alpha, **arguments
        ).critical_values
    elif oracle.returns == "constant":
        return None
    else:
        thresholds = shape * oracle.thresholds(trial)[-1]
    return _answer_with(oracle, trial, thresholds, oracle.step)


def _strict(oracle: Oracle, trial: Trial) -> Any:
    if oracle.returns != "rejected":
        return None
    return _stepwise(trial, np.sort(trial.pvalues) < oracle.thresholds(trial), oracle.step)


def _no_stop(oracle: Oracle, trial: Trial) -> Any:
    if oracle.returns != "rejected":
        return None
    return _unsorted(trial, np.sort(trial.pvalues) <= oracle.thresholds(trial))


def _first_ignored(oracle: Oracle, trial: Trial) -> Any:
    if (oracle.returns, oracle.step) != ("rejected", "down"):
        return None
    passes = np.sort(trial.pvalues) <= oracle.thresholds(trial)
    passes[0] = passes[:2].any()
    return _stepwise(trial, passes, "down")


def _other_direction(oracle: Oracle, trial: Trial) -> Any:
    other = "up" if oracle.step == "down" else "down"
    if oracle.needs_pvalues:
        return _answer_with(oracle, trial, oracle.thresholds(trial), other)
    if not oracle.method.has_constant:
        return None
    name, arguments = oracle.method.name, oracle.arguments(trial)
    if oracle.returns == "constant":
        return fast.constant(name, other, beta=trial.alpha, **arguments)
    return fast.procedure(name, other, alpha=trial.alpha, **arguments).critical_values


def _no_running_extreme(oracle: Oracle, trial: Trial) -> Any:
    if oracle.returns != "adjusted":
        return None
    return _unsorted(trial, np.minimum(_levels(oracle, trial, oracle.thresholds(trial)), 1))


def _uncapped(oracle: Oracle, trial: Trial) -> Any:
    if oracle.returns != "adjusted":
        return None
    return _unsorted(trial, _running(_levels(oracle, trial, oracle.thresholds(trial)), oracle.step))


def _sorted_order(oracle: Oracle, trial: Trial) -> Any:
    if not oracle.needs_pvalues:
        return None
    return oracle.expected(trial)[np.argsort(trial.pvalues, kind="stable")]


def _crash_when(is_rejected: bool) -> Callable[[Oracle, Trial], Any]:
    def answer(oracle: Oracle, trial: Trial) -> Any:
        if not oracle.needs_pvalues:
            return None
        flags = oracle.decision(trial).rejected
        return RuntimeError("no such index") if (flags == is_rejected).all() else None

    return answer


def _other_g(oracle: Oracle, trial: Trial) -> Any:
    if (oracle.method.name, oracle.step) != ("arbitrary-pairwise", "up"):
        return None
    problem = trial.n, trial.gamma, trial.k, oracle.options.get("template", "lr")
    if not isinstance(problem[-1], str):
        return None
    if oracle.returns == "constant":
        return _bound_with_other_g(*problem, oracle.options["pairs"], float(trial.alpha))[0]
    thresholds = _values_with_other_g(*problem, oracle.options["pairs"], float(trial.alpha))
    return _answer_with(oracle, trial, thresholds, "up")


@cache
def _values_with_other_g(
    n: int, gamma: Fraction, k: int, name: str, law: Any, alpha: float
) -> Floats:
    from scipy.optimize import brentq

    def excess(beta: float) -> float:
        return _bound_with_other_g(n, gamma, k, name, law, beta)[0] - alpha

    beta = (
        1.0 if excess(1) <= 0 else brentq(excess, alpha / (10 * n * n), 1, xtol=1e-300, rtol=1e-12)
    )
    return _bound_with_other_g(n, gamma, k, name, law, beta)[1][np.maximum(np.arange(1, n + 1), k)]


def _bound_with_other_g(
    n: int, gamma: Fraction, k: int, name: str, law: Any, beta: float
) -> tuple[float, Floats]:
    template = read_template(name, n)
    a = np.array([0, *(template.value(i, n, gamma, beta) for i in range(1, n + 1))])
    F, terms = pairs.read_law(law).float_grid(a, a), []
    m_star = np.array([reference.m_star(i, n=n, gamma=gamma) for i in range(n + 1)])
    for n0 in range(k, n + 1):
        r = np.arange(k, n0 + 1)
        j = np.minimum(m_star[r], r + n - n0)
        G = np.diff(np.diff(F, axis=0), axis=1)[np.ix_(j - 1, j - 1)]  # The mistake is this j - 1.
        rises = np.diff(a[j], prepend=0) / r
        pairs_of_row = (np.triu(G, 1) @ (1 / r))[1:] + (F[j[1:], j[1:]] - F[j[1:], j[:-1]]) / r[1:]
        later = np.cumsum(((rises[1:] + (n0 - 1) * pairs_of_row) / r[1:])[::-1])[::-1]
        terms.append(n0 * np.min(np.cumsum(rises) + np.append(later, 0)))
    return float(max(terms)), a


MISTAKES = (
    Mistake(
        "float-floor",
        "floor(gamma * i) is taken in floats, where 0.35 * 180 is just below 63. Use integers.",
        _float_floor,
    ),
    Mistake("strict-inequality", "< is used for <=. A p-value on its threshold rejects.", _strict),
    Mistake(
        "wrong-direction",
        "It steps up where step-down is meant, or down where step-up is meant.",
        _other_direction,
    ),
    Mistake(
        "no-stop",
        "Each p-value is judged against its own threshold alone. A step-down must stop at its "
        "first failure, and a step-up must reject everything before its last success.",
        _no_stop,
    ),
    Mistake(
        "first-failure-ignored",
        "The step-down goes on after its first value fails, where it must stop and reject none.",
        _first_ignored,
    ),
    Mistake(
        "no-running-extreme",
        "Adjusted p-values lack the running maximum (step-down) or minimum (step-up).",
        _no_running_extreme,
    ),
    Mistake("not-capped", "Adjusted p-values are not capped at 1.", _uncapped),
    Mistake("sorted-order", "Results are in sorted order, not in input order.", _sorted_order),
    Mistake("crash-none-rejected", "It crashes when nothing is rejected.", _crash_when(False)),
    Mistake("crash-all-rejected", "It crashes when everything is rejected.", _crash_when(True)),
    Mistake(
        "other-reading-of-g",
        "G in (28) has its lower corners at m_tilde(r) - 1. They belong at m_tilde(r - 1).",
        _other_g,
    ),
)
