"""Whether a candidate's answer is right, wrong, or different only through rounding."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fdpexact.core.errors import shown
from fdpexact.core.numbers import Flags
from fdpexact.testing._forms import FormError, as_floats, read_answer
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._report import brief
from fdpexact.testing._ties import decision_range, doubtful_ranks, is_doubtful
from fdpexact.testing._trial import Trial

UNDERFLOW = 1e-300


@dataclass(frozen=True)
class Mismatch:
    """`kind` is "exception", "shape", "nan", "value" or "rounding"."""

    kind: str
    detail: str
    direction: str | None = None

    @property
    def is_answer(self) -> bool:
        return self.kind in ("value", "rounding")


@np.errstate(all="ignore")  # A wrong answer can be any float.
def judge(oracle: Oracle, trial: Trial, answer: Any) -> Mismatch | None:
    expected = oracle.expected(trial)
    if isinstance(answer, BaseException):
        return Mismatch("exception", brief(f"raised {type(answer).__name__}: {answer}"))
    try:
        values = read_answer(oracle, trial, answer)
    except FormError as wanted:
        return Mismatch("shape", f"returned {shown(answer)} where {wanted} should be")
    holes = np.isnan(values) & (trial.present if trial.feature else True)
    if not holes.any():
        return _judge_values(oracle, trial, values, answer)
    # A NaN must not hide that the other values over-reject.
    rest = _judge_values(oracle, trial, np.where(holes, expected, values), answer)
    if rest is not None and (rest.kind, rest.direction) == ("value", "liberal"):
        return Mismatch("nan", f"returned NaN, and beside it: {rest.detail}", "liberal")
    return Mismatch("nan", "returned NaN, or a missing value")


def _judge_values(oracle: Oracle, trial: Trial, values: Any, answer: Any) -> Mismatch | None:
    expected = oracle.expected(trial)
    if oracle.quantity != "rejected":
        return _judge_numbers(oracle, trial, values, expected)
    flags = values == 1
    if (np.abs(values[~flags]) > 0).any():
        return Mismatch("shape", f"returned {shown(answer)} where true or false should be")
    if np.array_equal(flags, expected):
        return None
    detail = f"rejects {flags.sum()} where {expected.sum()} should be rejected"
    if flags.sum() == expected.sum():
        detail = f"rejects the right number, {flags.sum()}, but the wrong hypotheses"
    direction = "liberal" if (flags & ~expected).any() else "conservative"
    is_rounding = _is_rounding(oracle, trial, flags)
    if oracle.returns == "threshold" and answer is not None and not is_rounding:
        # The code may have rejected a tie, and reported a threshold that is rounded down.
        raised = as_floats(answer).item() * (1 + oracle.tolerance)
        is_rounding = _is_rounding(oracle, trial, trial.p <= raised)
    return Mismatch("rounding" if is_rounding else "value", detail, direction)


def _judge_numbers(oracle: Oracle, trial: Trial, actual: Any, expected: Any) -> Mismatch | None:
    actual, expected = np.atleast_1d(actual, expected)
    wrong = _differ(oracle, actual, expected)
    if wrong.any() and oracle.returns == "critical_values" and not oracle.method.is_rational:
        # A root of a number near 0 magnifies its rounding. That is the formula's, not the code's.
        low, high = (oracle.thresholds(oracle.nudged(trial, side, 1e-15)) for side in (-1, 1))
        wrong &= (actual < low) | (actual > high)
    if not wrong.any():
        return None
    if oracle.returns == "critical_values":
        lenient = wrong & (np.minimum(actual, 1) > expected)
    else:
        lenient = wrong & (actual < np.nan_to_num(expected, nan=1))
    at = int(np.argmax(lenient if lenient.any() else wrong))
    place = "the constant" if oracle.returns == "constant" else f"value {at + 1} of {len(actual)}"
    if oracle.returns == "sorted_adjusted":
        place = f"the value for p = {float(trial.p[at])!r}"
    detail = f"{place} is {float(actual[at])!r}, not {float(expected[at])!r}"
    direction = "liberal" if lenient.any() else "conservative"
    is_rounding = oracle.has_stages and _is_other_scale(oracle, trial, actual, expected)
    return Mismatch("rounding" if is_rounding else "value", detail, direction)


def _differ(oracle: Oracle, actual: Any, expected: Any) -> Any:
    wrong = ~(np.abs(actual - expected) <= oracle.tolerance * expected + UNDERFLOW)
    if oracle.returns == "critical_values":
        wrong &= ~((expected > 1) & (actual == 1))  # A value above 1 acts as 1.
    return wrong & ~(np.isnan(actual) & np.isnan(expected))


def _is_other_scale(oracle: Oracle, trial: Trial, actual: Any, expected: Any) -> bool:
    """Whether a near tie in the first stage has rescaled the adjusted values, and no more."""
    if not is_doubtful(oracle, trial.complete):
        return False
    free = (expected > UNDERFLOW) & (expected < 1) & (actual < 1)
    scale = (actual[free] / expected[free]).max(initial=0) or 1
    is_capped = (expected == 1) | (actual == 1)
    return not (_differ(oracle, actual, scale * expected) & ~is_capped).any()


def _is_rounding(oracle: Oracle, trial: Trial, actual: Flags) -> bool:
    """Whether some way of settling the doubtful comparisons gives this decision."""
    if trial.feature:
        if actual[~trial.present].any():
            return False
        listed, trial = actual[trial.present], trial.complete
        actual = np.concatenate([listed, oracle.expected(trial)[len(listed) :]])
    if not (oracle.has_thresholds and oracle.method.is_rational):
        least, most = decision_range(oracle, trial)
        is_between = bool((least <= actual).all() and (actual <= most).all())
        if is_between or not oracle.has_thresholds:
            return is_between
    p, count = trial.p, int(actual.sum())
    if p[actual].max(initial=0) > p[~actual].min(initial=1):
        return False
    passes, doubtful = np.sort(p) <= oracle.thresholds(trial), doubtful_ranks(oracle, trial)
    may_pass, may_fail = passes | doubtful, ~passes | doubtful
    if oracle.step == "down":
        return bool(may_pass[:count].all() and may_fail[count : count + 1].all())
    return bool(may_pass[:count][-1:].all() and may_fail[count:].all())
