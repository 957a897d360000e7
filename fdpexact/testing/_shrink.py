"""Making a failing input smaller and plainer, for as long as it fails in the same way."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fdpexact.testing._aimed import settled, with_pvalues
from fdpexact.testing._oracle import Oracle, Trial

_ONE_BY_ONE_UP_TO = 12
_OTHER_GAMMAS = (Fraction(1, 4), Fraction(1, 2))


def shrink(
    oracle: Oracle, trial: Trial, fixed: Mapping[str, Any], fails: Callable[[Trial], bool]
) -> Trial:
    if "n" not in fixed:
        trial = _fewer_hypotheses(oracle, trial, fixed, fails)
    while True:
        simpler = (t for t in _simpler(trial, fixed) if t == settled(oracle, t, fixed))
        found = next(filter(fails, simpler), None)
        if found is None:
            return trial
        trial = found


def _fewer_hypotheses(
    oracle: Oracle, trial: Trial, fixed: Mapping[str, Any], fails: Callable[[Trial], bool]
) -> Trial:
    """Thresholds move with n, so aim afresh at each smaller n: one by one, and then by halving."""
    passing = trial.k - 1
    while passing + 1 < trial.n:
        n = passing + 1 if passing < _ONE_BY_ONE_UP_TO else (passing + trial.n) // 2
        gammas = [trial.gamma, *(_OTHER_GAMMAS if n <= _ONE_BY_ONE_UP_TO else ())]
        settings = (settled(oracle, replace(trial, n=n, gamma=gamma), fixed) for gamma in gammas)
        found = next((t for s in settings for t in with_pvalues(oracle, s) if fails(t)), None)
        trial, passing = (trial, n) if found is None else (found, passing)
    return trial


def _simpler(trial: Trial, fixed: Mapping[str, Any]) -> Iterator[Trial]:
    """Each is strictly simpler than `trial`, so the search ends."""
    p = trial.pvalues
    if trial.k > 1:
        yield replace(trial, k=trial.k - 1)
    if trial.alpha != Fraction(1, 20):
        yield replace(trial, alpha=Fraction(1, 20))
    if trial.gamma != Fraction(1, 10):
        yield replace(trial, gamma=Fraction(1, 10))
    if trial.n > 3 * _ONE_BY_ONE_UP_TO:
        return
    for at, value in enumerate(p):
        if trial.n > trial.k and "n" not in fixed:
            yield replace(trial, n=trial.n - 1, pvalues=p[:at] + p[at + 1 :])
        for rounded in _roundings(value):
            yield replace(trial, pvalues=(*p[:at], rounded, *p[at + 1 :]))


def _roundings(value: float) -> Iterator[float]:
    """Shorter decimals on both sides of a value."""
    for digits in range(4):
        unit = 10.0 ** (int(f"{value:e}".partition("e")[2]) - digits)
        for shift in (0, -unit, unit):
            rounded = float(f"{value + shift:.{digits}e}")
            if 0 <= rounded <= 1 and len(repr(rounded)) < len(repr(value)):
                yield rounded
