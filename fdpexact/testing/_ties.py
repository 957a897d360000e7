"""Where correct float code may decide either way, and where no rounding can excuse it."""

from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Flags
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial

_LARGEST_NUMERATOR = 48  # 1/49 * 49 is not 1 in floats.


def doubtful_ranks(oracle: Oracle, trial: Trial) -> Flags:
    """Where a sorted p-value is so near its threshold that correct float code may go either way."""
    p, thresholds = np.sort(trial.p), oracle.thresholds(trial)
    doubtful: Flags = (np.abs(p - thresholds) <= oracle.tolerance * thresholds) & (p > 0)
    for at in np.flatnonzero(doubtful & (p == thresholds)).tolist():
        doubtful[at] = not _is_free_of_rounding(oracle, trial, max(at + 1, trial.k))
    return doubtful


def decision_range(oracle: Oracle, trial: Trial) -> tuple[Flags, Flags]:
    """The least and the most that correct float code may reject, as rounding moves alpha."""
    if is_all_binary(oracle, trial):
        return oracle.decision(trial).rejected, oracle.decision(trial).rejected
    least, most = (oracle.decision(oracle.nudged(trial, side)).rejected for side in (-1, 1))
    return least, most


def is_doubtful(oracle: Oracle, trial: Trial) -> bool:
    """Whether rounding could move the answer to a complete trial by more than the tolerance."""
    if oracle.has_thresholds or not oracle.needs_pvalues:
        return oracle.quantity == "rejected" and bool(doubtful_ranks(oracle, trial).any())
    if oracle.quantity == "adjusted" and not oracle.has_stages:
        return False
    is_tipped = not np.array_equal(*decision_range(oracle, trial))
    if is_tipped or oracle.quantity == "rejected":
        return is_tipped
    below, above = (oracle.expected(oracle.nudged(trial, side)) for side in (-1, 1))
    is_stable = np.allclose(below, above, rtol=10 * oracle.tolerance, atol=0)
    return not (is_stable or is_all_binary(oracle, trial))


def is_all_binary(oracle: Oracle, trial: Trial) -> bool:
    """Whether every number in sight is a power of two or 0, so that nothing is ever rounded."""
    numbers = [trial.alpha, *map(Fraction, trial.p[trial.p > 0].tolist())]
    return (
        trial.n <= 2
        and oracle.method.is_rational
        and trial.is_uniform
        and all(map(_is_power_of_two, numbers))
    )


def _is_free_of_rounding(oracle: Oracle, trial: Trial, i: int) -> bool:
    """Whether floats give the ith threshold exactly, in whatever order it is computed."""
    method = oracle.method
    if not (method.is_rational and method.has_adjusted):
        return False
    values = oracle.procedure(trial).critical_values
    if not _is_power_of_two(values[i - 1] / trial.alpha):
        return False
    # With at most two hypotheses and alpha a power of two, nothing is divided by anything else.
    if trial.n <= 2 and _is_power_of_two(trial.alpha):
        return str(oracle.options.get("template", "lr")) in ("lr", "bh")
    if method.has_constant or not oracle.is_linear:
        return False
    # Code forms alpha * a / b, where a / b need not be in lowest terms.
    shares = oracle.thresholds(trial) / float(trial.alpha)
    if trial.k == 1 and np.allclose(1 / shares, np.round(1 / shares), rtol=1e-12, atol=0):
        return True
    if trial.k == 1 and np.allclose(shares * trial.n, np.arange(1, trial.n + 1), rtol=1e-12):
        return _is_power_of_two(i)
    return i <= (_LARGEST_NUMERATOR if _is_power_of_two(trial.alpha) else 2)


def _is_power_of_two(value: Fraction | int) -> bool:
    return (value.numerator * value.denominator).bit_count() == 1
