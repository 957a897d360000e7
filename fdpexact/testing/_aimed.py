"""Inputs aimed at the places where implementations go wrong."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.testing._mistakes import first_float_slip
from fdpexact.testing._oracle import Oracle, Trial

# n, gamma, alpha, k. A power of two for alpha makes ties that no rounding can excuse.
_SMALL = (
    (1, "0.1", "0.05", 1),
    (1, "0", "0.5", 1),
    (2, "0.1", "0.05", 1),
    (2, "0.5", "0.5", 1),
    (2, "0", "0.25", 2),
    (3, "0.5", "0.1", 1),
    (4, "0.25", "0.05", 2),
    (5, "0.75", "0.2", 1),
    (10, "0.2", "0.05", 1),
    (12, "0.3", "0.01", 3),
    (25, "0.35", "0.05", 1),
    (50, "0.1", "0.05", 1),
)
_SLIPPING_GAMMAS = ("0.35", "0.58", "0.2")
_LARGEST_N, _LARGEST_PAIRWISE_N = 1000, 55
_MARGIN = 1e-5


def largest_n(oracle: Oracle) -> int:
    """The literal pairwise formulas cost n^4, and a candidate may well be literal."""
    return _LARGEST_PAIRWISE_N if oracle.method.uses_pairs else _LARGEST_N


def settled(oracle: Oracle, trial: Trial, fixed: Mapping[str, Any]) -> Trial:
    """The trial with what the method and the user fix, and with k <= n."""
    trial = replace(trial, **fixed)
    k = max(trial.k, oracle.method.smallest_k) if oracle.method.uses_k else 1
    gamma = trial.gamma if oracle.method.uses_gamma else Fraction(0)
    if "n" in fixed:
        return replace(trial, gamma=gamma, k=min(k, trial.n))
    return replace(trial, gamma=gamma, k=k, n=max(trial.n, k))


def aimed_trials(oracle: Oracle, fixed: Mapping[str, Any]) -> list[Trial]:
    settings = [Trial(n, Fraction(gamma), Fraction(alpha), k) for n, gamma, alpha, k in _SMALL]
    for gamma in [fixed["gamma"]] if "gamma" in fixed else map(Fraction, _SLIPPING_GAMMAS):
        # At i = n the LR value is alpha whatever the floor is, so go a little beyond the slip.
        sizes = []
        if slip := first_float_slip(gamma, _LARGEST_N):
            sizes += [slip + 2, slip + 20]
        if slip := first_float_slip(gamma, _LARGEST_N, of_odds=True):
            sizes.append(int(slip / (1 - gamma)) + 10)
        if oracle.method.uses_gamma:
            settings += [
                Trial(n, gamma, Fraction(1, 20), 1) for n in sizes if n <= largest_n(oracle)
            ]
    distinct = dict.fromkeys(settled(oracle, setting, fixed) for setting in settings)
    return [trial for setting in distinct for trial in with_pvalues(oracle, setting)]


def with_pvalues(oracle: Oracle, setting: Trial) -> Iterator[Trial]:
    if not oracle.needs_pvalues:
        yield setting
        return
    for pvalues in dict.fromkeys(map(tuple, _patterns(oracle, setting))):
        yield replace(setting, pvalues=pvalues)


def _patterns(oracle: Oracle, setting: Trial) -> Iterator[list[float]]:
    n, on = setting.n, np.minimum(oracle.thresholds(setting), 1).tolist()
    under, over = (
        [min(float(f"{x * (1 + side):.7g}"), 1) for x in on] for side in (-_MARGIN, _MARGIN)
    )
    yield [1.0] * n
    yield [0.0] * n
    yield under
    yield over
    yield over[:1] + under[1:]
    yield under[:1] + over[1:2] + under[2:]
    slip = first_float_slip(setting.gamma, n)
    for rank in sorted({slip} if slip else {1, (7 * n + 9) // 10, n}):
        rest = [1.0] * (n - rank)
        yield [under[rank - 1]] * rank + rest
        for value in (on, under, over):
            yield [0.0] * (rank - 1) + [value[rank - 1]] + rest
        yield [on[rank - 1]] * rank + rest
    mixed = under[: (n + 1) // 2] + [round(0.6 + 0.3 * i / n, 6) for i in range(n // 2)]
    yield mixed[::-1]
    yield mixed[1:] + mixed[:1]  # A rotation tells a permutation from its inverse.
