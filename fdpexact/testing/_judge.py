"""Whether a candidate's answer is right, wrong, or different only through rounding."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.core.errors import shown
from fdpexact.core.numbers import Flags
from fdpexact.testing._oracle import Oracle, Trial

# The numerator and denominator of the ith critical value over alpha, as code would form them.
_FACTORS = {
    "lehmann-romano": lambda t, i: ((g := math.floor(t.gamma * i) + 1), t.n + g - i),
    "bonferroni": lambda t, i: (1, t.n),
    "holm": lambda t, i: (1, t.n - i + 1),
    "hochberg": lambda t, i: (1, t.n - i + 1),
    "benjamini-hochberg": lambda t, i: (i, t.n),
    "lehmann-romano-kfwer": lambda t, i: (t.k, t.n + t.k - i),
}


@dataclass(frozen=True)
class Mismatch:
    """`kind` is "exception", "shape", "nan", "value" or "rounding"."""

    kind: str
    detail: str
    direction: str | None = None


def judge(oracle: Oracle, trial: Trial, actual: Any) -> Mismatch | None:
    expected = oracle.expected(trial)
    if isinstance(actual, BaseException):
        return Mismatch("exception", f"raised {type(actual).__name__}: {actual}")
    values = as_floats(actual)
    if values is None or values.shape != expected.shape:
        wanted = f"{len(expected)} values" if expected.shape else "one number"
        return Mismatch("shape", f"returned {shown(actual)} where {wanted} should be")
    if np.isnan(values).any():
        return Mismatch("nan", "returned NaN, or a missing value")
    if oracle.returns != "rejected":
        return _judge_numbers(oracle, values, expected)
    if not np.isin(values, (0, 1)).all():
        return Mismatch("shape", f"returned {shown(actual)} where true or false should be")
    return _judge_decision(oracle, trial, values.astype(bool), expected)


def as_floats(actual: Any) -> Any:
    try:
        if np.ma.isMaskedArray(actual):
            return np.ma.filled(actual.astype(float), np.nan)
        is_unusable = actual is None or np.asarray(actual).dtype.kind in "USc"
        return None if is_unusable else np.asarray(actual, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def _judge_numbers(oracle: Oracle, actual: Any, expected: Any) -> Mismatch | None:
    actual, expected = np.atleast_1d(actual, expected)
    wrong = np.abs(actual - expected) > oracle.tolerance * expected + 1e-300
    if oracle.returns == "critical_values":
        wrong &= ~((expected > 1) & (actual == 1))  # A value above 1 acts as 1.
    if not wrong.any():
        return None
    lenient = wrong & (
        actual > expected if oracle.returns == "critical_values" else actual < expected
    )
    at = int(np.argmax(lenient if lenient.any() else wrong))
    place = "the constant" if oracle.returns == "constant" else f"value {at + 1} of {len(actual)}"
    detail = f"{place} is {float(actual[at])!r}, not {float(expected[at])!r}"
    return Mismatch("value", detail, "liberal" if lenient.any() else "conservative")


def _judge_decision(
    oracle: Oracle, trial: Trial, actual: Flags, expected: Flags
) -> Mismatch | None:
    if np.array_equal(actual, expected):
        return None
    detail = f"rejects {actual.sum()} where {expected.sum()} should be rejected"
    if actual.sum() == expected.sum():
        detail = f"rejects the right number, {actual.sum()}, but the wrong hypotheses"
    direction = "liberal" if (actual & ~expected).any() else "conservative"
    return Mismatch(
        "rounding" if _is_rounding(oracle, trial, actual) else "value", detail, direction
    )


def doubtful_ranks(oracle: Oracle, trial: Trial) -> Flags:
    """Where a sorted p-value is so near its threshold that correct float code may go either way."""
    p, thresholds = np.sort(trial.pvalues), oracle.thresholds(trial)
    doubtful: Flags = (np.abs(p - thresholds) <= oracle.tolerance * thresholds) & (p > 0)
    for at in np.flatnonzero(doubtful & (p == thresholds)).tolist():
        doubtful[at] = not _is_free_of_rounding(oracle, trial, max(at + 1, trial.k))
    return doubtful


def _is_rounding(oracle: Oracle, trial: Trial, actual: Flags) -> bool:
    """Whether some way of settling the doubtful comparisons gives this decision."""
    p, count = np.array(trial.pvalues), int(actual.sum())
    if p[actual].max(initial=0) > p[~actual].min(initial=1):
        return False
    passes, doubtful = np.sort(p) <= oracle.thresholds(trial), doubtful_ranks(oracle, trial)
    may_pass, may_fail = passes | doubtful, ~passes | doubtful
    if oracle.step == "down":
        return bool(may_pass[:count].all() and may_fail[count : count + 1].all())
    return bool(may_pass[:count][-1:].all() and may_fail[count:].all())


def _is_free_of_rounding(oracle: Oracle, trial: Trial, i: int) -> bool:
    """Whether the ith threshold is alpha times powers of two, in whatever order they are applied.

    Only there can a missed tie be blamed on the code.
    """
    if factors := _FACTORS.get(oracle.method.name):
        return all(map(_is_power_of_two, factors(trial, i)))  # type: ignore[no-untyped-call]
    # With at most two hypotheses and alpha a power of two, nothing is divided by anything else.
    return (
        trial.n <= 2
        and oracle.method.calibration in ("closed", "rescaled")
        and str(oracle.options.get("template", "lr")) in ("lr", "bh")
        and _is_power_of_two(trial.alpha)
        and _is_power_of_two(oracle.procedure(trial).critical_values[i - 1])
    )


def _is_power_of_two(value: Fraction | int) -> bool:
    return (value.numerator * value.denominator).bit_count() == 1
