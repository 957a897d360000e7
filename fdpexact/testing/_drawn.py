"""Random inputs, most of them next to a place where the decision changes."""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fdpexact.core.errors import InputError
from fdpexact.testing._domain import Domain, budget
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial

GAMMAS = (0.1, 0.0, 0.5, 0.2, 0.35, 0.29, 0.58, 0.7, 0.99)
ALPHAS = (0.05, 0.1, 0.01, 0.5, 0.25, 0.001, 1e-6)
FACTORS = (0.5, 0.9999, 1, 1.0001, 2, 0, 1e-200)
_MARGIN = 1e-5


def sides(value: float) -> tuple[float, float]:
    """Short decimals just below and just above a threshold, far beyond any rounding."""
    below, above = (min(float(f"{value * (1 + side):.7g}"), 1) for side in (-_MARGIN, _MARGIN))
    return below, above


def drawn_trials(
    oracle: Oracle, domain: Domain, draws: random.Random, count: int
) -> Iterator[Trial]:
    affordable = budget(oracle)
    for number in range(count):
        if number % affordable.reuse == 0:
            setting = _drawn_setting(domain, draws, affordable.random_n)
        with suppress(InputError):  # The method is not defined at this setting.
            yield drawn_at(oracle, domain, setting, draws)


def _drawn_setting(domain: Domain, draws: random.Random, largest: int) -> Trial:
    def decimal(usual: tuple[float, ...], low: int, high: int) -> Fraction:
        is_usual = draws.random() < 0.5 or low > high
        return Fraction(str(draws.choice(usual) if is_usual else draws.randint(low, high) / 100))

    largest = min(largest, domain.max_n)
    n = domain.size(draws.randint(1, draws.choice([min(6, largest), largest])), largest)
    lowest, highest = math.ceil(domain.min_gamma * 100), math.floor(domain.max_gamma * 100)
    gamma, alpha = decimal(GAMMAS, lowest, min(highest, 99)), decimal(ALPHAS, 1, 95)
    if draws.random() < 0.2:
        gamma += Fraction(draws.choice([1, 5, 9]), 1000)
    return domain.settled(Trial(n, gamma, alpha, draws.choice([1, draws.randint(1, n)])))


def drawn_at(oracle: Oracle, domain: Domain, setting: Trial, draws: random.Random) -> Trial:
    if not oracle.needs_pvalues:
        return setting
    if oracle.laws == "supports":
        return discrete_trial(oracle, domain, setting, draws)
    n, alpha = setting.n, float(setting.alpha)
    if oracle.has_thresholds:
        near = oracle.thresholds(setting).tolist()
    else:
        is_steep = draws.random() < 0.5
        near = [alpha / (n - i) if is_steep else alpha * (i + 1) / n for i in range(n)]
    if oracle.laws == "weights":
        setting = replace(setting, weights=drawn_weights(n, draws, scaled=draws.random() < 0.5))
    # An estimate of the nulls counts the p-values beyond a cut: 1/2, or one that an option gives.
    cuts = [0.5, *filter(lambda x: 0 < x < 1, map(_as_float, oracle.options.values()))]
    signals, is_tidy = draws.randint(0, n), draws.random() < 0.5

    def value(at: int) -> float:
        if at < signals and is_tidy:
            return float(f"{near[at] * draws.uniform(0.05, 1.15):.3g}")
        if draws.random() < (0.8 if at < signals else 0.3):
            return float(near[at] * draws.choice(FACTORS))
        anywhere = draws.randint(0, 1000) / 1000
        return float(draws.choice([1, anywhere, anywhere, draws.choice(near), draws.choice(cuts)]))

    p = [min(value(at), 1.0) for at in range(n)]
    draws.shuffle(p)
    trial = replace(setting, pvalues=tuple(p))
    if oracle.has_thresholds or oracle.quantity == "adjusted" or draws.random() < 0.4:
        return trial
    at = draws.randrange(n)
    return trial.with_pvalue(at, draws.choice(sides(edge(oracle, trial, at))))


def _as_float(option: object) -> float:
    try:
        return float(Fraction(str(option)))
    except (ValueError, ZeroDivisionError):
        return 0.0


def edge(oracle: Oracle, trial: Trial, at: int) -> float:
    """About the largest p-value that is rejected at this place, the others staying as they are."""

    def is_rejected(value: float) -> bool:
        moved = trial.with_pvalue(at, value)
        try:
            return oracle.is_degenerate(moved) or bool(oracle.rough_decision(moved).rejected[at])
        except InputError:
            return False

    key = "edge", trial.with_pvalue(at, 0.0), at
    return oracle.remembered(key, lambda: _bisected(is_rejected, float(trial.alpha) / trial.n))


def _bisected(is_rejected: Callable[[float], bool], bonferroni: float) -> float:
    low, high = bonferroni / 1000, 1.0
    while high > low * (1 + _MARGIN / 2):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_rejected(middle) else (low, middle)
    short = float(f"{low:.4g}")  # An edge at a short decimal is hit exactly.
    return short if math.isclose(short, low, rel_tol=_MARGIN / 2) else low


def drawn_weights(n: int, draws: random.Random, *, scaled: bool) -> tuple[float, ...]:
    """Positive weights that floats hold exactly. If `scaled`, their mean is 1."""
    if not scaled:
        return tuple(draws.choice([0.25, 0.5, 1.0, 2.0, 3.0, 10.0]) for _ in range(n))
    shifts = [draws.choice([0, 0.25, 0.5, 0.875]) for _ in range(n // 2)]
    weights = [1.0 + side * shift for shift in shifts for side in (-1, 1)] + [1.0] * (n % 2)
    draws.shuffle(weights)
    return tuple(weights)


def discrete_trial(oracle: Oracle, domain: Domain, setting: Trial, draws: random.Random) -> Trial:
    """Supports that share points, so that one test's p-value ties with what another can attain."""
    n, alpha = setting.n, float(setting.alpha)
    grid = {min(float(f"{alpha * draws.uniform(0.3 / n, 2) ** 2:.2g}"), 1) for _ in range(n + 3)}
    grid |= {float(f"{alpha / n * draws.uniform(0.1, 3):.2g}") for _ in range(3)} | {0.3, 0.5}
    if draws.random() < 0.25:
        grid.add(4e-13)
    points = sorted(x for x in grid if x < 1)
    supports = tuple(
        (*sorted(draws.sample(points, draws.randint(0, min(4, len(points))))), 1.0)
        for _ in range(n)
    )
    share = draws.random()
    p = tuple(x[0] if draws.random() < share else draws.choice(x) for x in supports)
    trial = replace(setting, pvalues=p, supports=supports)
    if domain.alpha or oracle.quantity == "adjusted":
        return trial
    # A discrete p-value cannot be moved next to the edge, but alpha can.
    adjusted = np.asarray(oracle.rough_decision(trial).adjusted, dtype=float).tolist()
    level = draws.choice([x for x in adjusted if 1e-6 < x < 0.95] or [alpha])
    return replace(trial, alpha=Fraction(f"{level * draws.choice([0.999, 1.001]):.4g}"))
