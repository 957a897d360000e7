"""Making a failing input smaller and plainer, for as long as it fails in the same way."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fdpexact.testing._aimed import aimed_at
from fdpexact.testing._domain import Domain, budget
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial

_ONE_BY_ONE_UP_TO = 12
_OTHER_GAMMAS = (Fraction(1, 4), Fraction(1, 2))
_MOST_BLOCKS, _MOST_ATTEMPTS = 32, 600


def simplified(domain: Domain, trial: Trial, fails: Callable[[Trial], bool]) -> Trial:
    attempts = iter(range(_MOST_ATTEMPTS))

    def still_fails(simpler: Trial) -> bool:
        return simpler in domain and next(attempts, None) is not None and fails(simpler)

    if len(trial.pvalues) > _ONE_BY_ONE_UP_TO and not trial.feature:
        trial = _with_longer_runs(trial, still_fails)
    while found := next(filter(still_fails, _simpler(trial)), None):
        trial = found
    return trial


def with_fewer_hypotheses(
    oracle: Oracle, domain: Domain, trial: Trial, fails: Callable[[Trial], bool]
) -> Trial:
    """Thresholds move with n, so aim afresh at each smaller n: one by one, and then by halving."""
    passing, is_cheap = max(trial.k, domain.min_n) - 1, budget(oracle).reuse <= 2
    while passing + 1 < trial.n:
        n = passing + 1 if passing < _ONE_BY_ONE_UP_TO else (passing + trial.n) // 2
        gammas = [trial.gamma, *(_OTHER_GAMMAS if is_cheap and n <= _ONE_BY_ONE_UP_TO else ())]
        settings = dict.fromkeys(
            domain.settled(Trial(n, gamma, trial.alpha, trial.k)) for gamma in gammas
        )
        found = next((t for s in settings for t in aimed_at(oracle, domain, s) if fails(t)), None)
        trial, passing = (trial, n) if found is None else (found, passing)
    return trial


def _simpler(trial: Trial) -> Iterator[Trial]:
    """Each is strictly simpler than `trial`, so the search ends."""
    if trial.k > 1:
        yield replace(trial, k=trial.k - 1)
    if trial.alpha != Fraction(1, 20):
        yield replace(trial, alpha=Fraction(1, 20))
    if trial.gamma != Fraction(1, 10):
        yield replace(trial, gamma=Fraction(1, 10))
    size = len(trial.pvalues)
    if trial.feature == "n" and trial.n > size + 1:
        yield replace(trial, n=trial.n - 1)
    if size > 3 * _ONE_BY_ONE_UP_TO:
        return
    for at in range(size if size > 1 else 0):
        yield trial.keeping([place for place in range(size) if place != at])
    for at, value in enumerate(trial.pvalues):
        if trial.weights and trial.weights[at] != 1:
            yield replace(trial, weights=(*trial.weights[:at], 1.0, *trial.weights[at + 1 :]))
        if trial.supports:
            yield from _with_a_smaller_support(trial, at)
        elif value is not None:
            yield from (trial.with_pvalue(at, rounded) for rounded in _roundings(value))


def _with_longer_runs(trial: Trial, fails: Callable[[Trial], bool]) -> Trial:
    """A long list with few runs of equal values can be written in one short line."""
    size = width = len(trial.pvalues)
    ordered = trial.keeping(np.argsort(trial.p, kind="stable").tolist())
    trial = ordered if _runs(ordered) < _runs(trial) and fails(ordered) else trial
    while width >= max(1, size / _MOST_BLOCKS) and _runs(trial) > 3:
        for start in range(0, size, width):
            block, runs = range(start, min(start + width, size)), _runs(trial)
            filled = (
                trial.keeping([copied if at in block else at for at in range(size)])
                for copied in dict.fromkeys([max(start - 1, 0), start, block[-1]])
            )
            trial = next((x for x in filled if _runs(x) < runs and fails(x)), trial)
        width //= 2
    return trial


def _runs(trial: Trial) -> int:
    columns = [column for column in (trial.pvalues, trial.weights, trial.supports) if column]
    return 1 + sum(x[at] != x[at - 1] for x in columns for at in range(1, len(x)))


def _with_a_smaller_support(trial: Trial, at: int) -> Iterator[Trial]:
    support = trial.supports[at]
    for point in support:
        if point not in (trial.pvalues[at], 1):
            smaller = tuple(x for x in support if x != point)
            yield replace(
                trial, supports=(*trial.supports[:at], smaller, *trial.supports[at + 1 :])
            )


def _roundings(value: float) -> Iterator[float]:
    """Shorter decimals on both sides of a value."""
    for digits in range(4):
        unit = 10.0 ** (int(f"{value:e}".partition("e")[2]) - digits)
        for shift in (0, -unit, unit):
            rounded = float(f"{value + shift:.{digits}e}")
            if 0 <= rounded <= 1 and len(repr(rounded)) < len(repr(value)):
                yield rounded
