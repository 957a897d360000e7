"""Inputs aimed at the places where implementations go wrong."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Floats
from fdpexact.testing._domain import Domain, budget
from fdpexact.testing._drawn import discrete_trial, drawn_weights, edge, sides
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial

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
_LARGE_N = 300  # Past a byte, and past a factorial in floats.
_TINY = (4e-13, 3e-17, 7e-11, 2e-9)
_DISCRETE_TRIALS = 12


def first_float_slip(gamma: Fraction, n: int, *, of_odds: bool = False) -> int | None:
    """The first i <= n at which floats misplace floor(gamma i), or floor(gamma i / (1 - gamma))."""
    rough, rough_rest = float(gamma), 1 - float(gamma) * of_odds
    top, bottom = gamma.numerator, gamma.denominator - gamma.numerator * of_odds
    ranks = range(1, n + 1)
    return next((i for i in ranks if math.floor(rough * i / rough_rest) != top * i // bottom), None)


def aimed_settings(oracle: Oracle, domain: Domain) -> list[Trial]:
    largest = budget(oracle).aimed_n
    settings = [
        Trial(domain.size(n, largest), Fraction(gamma), Fraction(alpha), k)
        for n, gamma, alpha, k in _SMALL
    ]
    if oracle.method.uses_gamma:  # Rounded to fewer places, one has a higher floor, one a lower.
        finer = ((3, "0.4996"), (4, "0.3334"))
        settings += [
            Trial(domain.size(n, largest), Fraction(x), Fraction(1, 20), 1) for n, x in finer
        ]
    reach = min(largest, domain.max_n)
    for gamma in _slipping_gammas(domain, reach) if oracle.method.uses_gamma else ():
        # At i = n the LR value is alpha whatever the floor is, so go a little beyond the slip.
        sizes = []
        if slip := first_float_slip(gamma, reach):
            sizes += [slip + 2, slip + 20]
        if slip := first_float_slip(gamma, reach, of_odds=True):
            sizes.append(int(slip / (1 - gamma)) + 10)
        settings += [Trial(n, gamma, Fraction(1, 20), 1) for n in sizes if n <= largest]
    if domain.max_n <= largest or (largest >= _LARGE_N and not oracle.method.has_constant):
        top = domain.max_n if domain.max_n <= largest else _LARGE_N
        settings.append(Trial(top, Fraction(1, 4), Fraction(1, 10), 1))
    if oracle.quantity == "rejected":  # An absolute allowance for rounding looms large here.
        settings.append(Trial(domain.size(3, largest), Fraction(1, 10), Fraction(1, 10**6), 1))
    if oracle.returns == "critical_values" and not oracle.method.is_rational:
        settings.append(Trial(3, Fraction(1, 10), Fraction(4, 10**13), 1))
    return list(dict.fromkeys(map(domain.settled, settings)))


def _slipping_gammas(domain: Domain, reach: int) -> list[Fraction]:
    """Values of gamma in the domain whose floors slip in floats at a size within reach."""

    def is_allowed(gamma: Fraction) -> bool:
        return domain.min_gamma <= gamma <= domain.max_gamma

    usual = list(filter(is_allowed, map(Fraction, _SLIPPING_GAMMAS)))
    if any(first_float_slip(gamma, reach - 1) for gamma in usual):
        return usual
    others = filter(is_allowed, [domain.min_gamma, *(Fraction(x, 100) for x in range(100))])
    slipping = [gamma for gamma in others if first_float_slip(gamma, reach - 1)]
    return usual + (slipping[:1] or [domain.min_gamma])


def aimed_trials(oracle: Oracle, domain: Domain, largest: int | None = None) -> list[Trial]:
    """Those up to the size `largest`, or those of the smallest size if that is more."""
    settings = aimed_settings(oracle, domain)
    most = max(largest or domain.max_n, min(setting.n for setting in settings))
    return [t for s in settings if s.n <= most for t in aimed_at(oracle, domain, s)]


def aimed_at(
    oracle: Oracle,
    domain: Domain,
    setting: Trial,
    *,
    every_rank: bool = False,
    thresholds: Floats | None = None,
) -> list[Trial]:
    """The trials for one setting. They lie around the method's thresholds, or those given."""
    if not oracle.needs_pvalues:
        return [setting]
    draws = random.Random(setting.n)
    if oracle.laws == "supports":
        return [discrete_trial(oracle, domain, setting, draws) for _ in range(_DISCRETE_TRIALS)]
    n = setting.n
    if oracle.laws == "weights":
        setting = replace(setting, weights=drawn_weights(n, draws, scaled=n % 2 == 0))
    slip = first_float_slip(setting.gamma, n)
    ranks = sorted({slip} if slip else {(7 * n + 9) // 10, *([1, n] if n < 50 else [])})
    ranks = list(range(1, n + 1)) if every_rank else ranks
    try:
        on = _thresholds(oracle, setting, ranks) if thresholds is None else thresholds
    except InputError:
        return [replace(setting, pvalues=(1.0,) * n)]  # Whoever judges it meets the error.
    hair = 10 * oracle.tolerance if oracle.quantity == "rejected" else 0
    lists = list(_patterns(np.clip(on, 0, 1).tolist(), ranks, hair))
    if oracle.quantity == "adjusted":
        lists.append([*_TINY, *[0.3] * n][:n])
    return [replace(setting, pvalues=p) for p in dict.fromkeys(map(tuple, lists))]


def _thresholds(oracle: Oracle, setting: Trial, ranks: list[int]) -> Floats:
    """The critical values, or else the largest p-value rejected after zeros and before ones."""
    if oracle.has_thresholds:
        return oracle.thresholds(setting)
    n = setting.n
    found = [
        edge(oracle, replace(setting, pvalues=(0.0,) * r + (1.0,) * (n - r)), r - 1) for r in ranks
    ]
    return np.interp(np.arange(1, n + 1), ranks, found)


def _patterns(on: list[float], ranks: list[int], hair: float) -> Iterator[list[float]]:
    """`hair` is the least distance from a threshold that rounding does not excuse."""
    n = len(on)
    under, over = map(list, zip(*map(sides, on), strict=True))
    yield [1.0] * n
    yield [0.0] * n
    yield under
    yield over
    yield over[:1] + under[1:]
    yield under[:1] + over[1:2] + under[2:]
    for rank in ranks:
        zeros, rest = [0.0] * (rank - 1), [1.0] * (n - rank)
        yield [under[rank - 1]] * rank + rest
        for value in (on, under, over):
            yield [*zeros, value[rank - 1], *rest]
        yield [on[rank - 1]] * rank + rest
        # Code with lower thresholds than these can still over-reject, if it fails to stop.
        yield zeros + [over[rank - 1]] * (n - rank + 1)
    for side in (-hair, hair) if hair else ():
        rank = ranks[len(ranks) // 2]
        yield [0.0] * (rank - 1) + [min(max(on[rank - 1] * (1 + side), 0), 1)] + [1.0] * (n - rank)
    mixed = under[: (n + 1) // 2] + [round(0.6 + 0.3 * i / n, 6) for i in range(n // 2)]
    yield mixed[::-1]
    yield mixed[1:] + mixed[:1]  # A rotation tells a permutation from its inverse.


def with_features(domain: Domain, trial: Trial) -> Iterator[Trial]:
    """Trials with missing values, or a total above their length, that complete to about this."""
    p, variants = trial.pvalues, []
    if "missing" in domain.features:
        at = len(set(p)) % (len(p) + 1)
        variants += [(*p[:at], None, *p[at:]), (None, *p, None)]
    if "n" in domain.features:
        variants += [p[:-1], tuple(x for x in p if x != 1)]
    changed = (replace(trial, pvalues=pvalues) for pvalues in dict.fromkeys(variants))
    return (variant for variant in changed if variant.feature and variant in domain)
