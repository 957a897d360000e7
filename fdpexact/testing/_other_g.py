"""Theorem 3.8 with the other reading of G in (28), which docs/errata.md describes."""

from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact import pairs, reference
from fdpexact.core.numbers import Floats
from fdpexact.templates import read_template
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial


def with_other_g(oracle: Oracle, trial: Trial) -> Any:
    """The constant, if the oracle returns one, and otherwise the critical values."""
    from scipy.optimize import brentq

    n, alpha = trial.n, float(trial.alpha)
    problem = n, trial.gamma, trial.k, oracle.options.get("template", "lr"), oracle.options["pairs"]
    if oracle.returns == "constant":
        return np.array(_bound(*problem, alpha)[0])

    def excess(beta: float) -> float:
        return _bound(*problem, beta)[0] - alpha

    lowest = alpha / (10 * n * n)
    beta = 1.0 if excess(1) <= 0 else brentq(excess, lowest, 1, xtol=1e-300, rtol=1e-12)
    return _bound(*problem, beta)[1][np.maximum(np.arange(1, n + 1), trial.k)]


def _bound(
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
