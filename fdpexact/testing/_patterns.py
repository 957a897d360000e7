"""What the wrong answers have in common, where no known mistake explains them.

Each statement is about the cases that were tried, and says how many those were.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fdpexact.core.numbers import exact_text
from fdpexact.testing._aimed import first_float_slip
from fdpexact.testing._evidence import Evidence
from fdpexact.testing._models import Factor, Model
from fdpexact.testing._trial import Trial

_FACTORS: dict[str, Callable[[Trial], float]] = {
    "1 + 1/2 + ... + 1/n": lambda t: float(np.sum(1 / np.arange(1, t.n + 1))),
    "n": lambda t: t.n,
    "(n + 1)/n": lambda t: (t.n + 1) / t.n,
    "n/(n - 1)": lambda t: t.n / (t.n - 1) if t.n > 1 else np.inf,
    "1 + alpha": lambda t: 1 + float(t.alpha),
    "1/(1 - alpha)": lambda t: 1 / (1 - float(t.alpha)) if t.alpha < 1 else np.inf,
    "2": lambda t: 2,
    "10": lambda t: 10,
    "100": lambda t: 100,
}
_BY_CHANCE = 1e-3  # A condition is worth stating if random failures would meet it this rarely.
_NEAR = 1e-3


@dataclass(frozen=True)
class Pattern:
    """The failures all meet a condition. `is_whole` if everything that meets it fails."""

    condition: str
    failing: int
    meeting: int
    others: int
    advice: str

    @property
    def is_whole(self) -> bool:
        return self.failing == self.meeting

    def __str__(self) -> str:
        return (
            f"only {self.condition}: in {self.failing} of {self.meeting} such cases, and in none "
            f"of the other {self.others}.{self.advice * self.is_whole}"
        )


def factors(evidence: Evidence, wrong: Trial) -> Iterator[Factor]:
    """The factors worth trying: the usual ones, and the one that this wrong answer shows."""
    oracle = evidence.oracle
    if oracle.quantity == "rejected" and not oracle.has_thresholds:
        return
    yield from (Factor(text, x, power) for text, x in _FACTORS.items() for power in (1, -1))
    if oracle.quantity != "rejected":
        actual, expected = np.atleast_1d(evidence.values(wrong), oracle.expected(wrong))
        at = int(np.argmin(np.where(expected > 1e-250, expected, np.inf)))
        if expected[at] > 0 and 0 < (ratio := float(actual[at]) / float(expected[at])) < np.inf:
            size = ratio if ratio > 1 else 1 / ratio
            yield Factor(f"{size:.12g}", lambda _: size, 1 if ratio > 1 else -1)


def factor_words(evidence: Evidence, factor: Factor) -> str:
    subject = {
        "adjusted": "Below the cap, the adjusted p-values are",
        "constant": "The constant is",
    }.get(evidence.oracle.quantity, "The critical values are")
    return (
        f"{subject} always a factor {factor.text} too {'large' if factor.power > 0 else 'small'}."
    )


def pattern(tried: list[Trial], failing: list[Trial]) -> Pattern | None:
    """The narrowest condition that every failing trial meets, unless chance could explain it."""
    found = [
        Pattern(text, len(failing), meeting, len(tried) - meeting, advice)
        for text, meets, advice in _conditions(failing)
        if all(map(meets, failing))
        for meeting in [sum(map(meets, tried))]
    ]
    telling = [
        x
        for x in found
        if x.others and (x.is_whole or (x.meeting / len(tried)) ** x.failing < _BY_CHANCE)
    ]
    return min(telling, key=lambda x: x.meeting, default=None)


def _conditions(failing: list[Trial]) -> Iterator[tuple[str, Callable[[Trial], bool], str]]:
    first = failing[0]
    least, most = min(t.n for t in failing), max(t.n for t in failing)
    declare = " If that lies outside its domain, say so with {}."
    is_smallest = most == 1
    yield f"at n = {least}", lambda t: t.n == least, declare.format("min_n") * is_smallest
    yield f"at n up to {most}", lambda t: t.n <= most, declare.format("min_n")
    yield f"at n of {least} or more", lambda t: t.n >= least, declare.format("max_n") * (least > 3)
    gamma, lowest = exact_text(first.gamma), min(t.gamma for t in failing)
    advice = declare.format("min_gamma") * (first.gamma == 0)
    yield f"at gamma = {gamma}", lambda t: t.gamma == first.gamma, advice
    yield f"at gamma of {exact_text(lowest)} or more", lambda t: t.gamma >= lowest, ""
    for odds, product in ((False, "gamma * i"), (True, "gamma * i / (1 - gamma)")):

        def slips(t: Trial, odds: bool = odds) -> bool:
            return first_float_slip(t.gamma, t.n, of_odds=odds) is not None

        yield f"where floats misplace the floor of {product} for some i", slips, ""
    yield "at k above 1", lambda t: t.k > 1, ""
    usual = " If it always uses 0.05, hold alpha at that value."
    yield "where alpha is not 0.05", lambda t: float(t.alpha) != 0.05, usual
    if first.pvalues:
        yield "where a p-value is 0", lambda t: 0 in t.pvalues, ""
        yield "where a p-value is 1", lambda t: 1 in t.pvalues, ""
        yield "where p-values tie", lambda t: len(set(t.pvalues)) < t.n, ""
        yield "where the input is not sorted", lambda t: bool((np.diff(t.p) < 0).any()), ""
    if first.weights:
        yield "where the weights differ", lambda t: len(set(t.weights)) > 1, ""
        yield "where the weights do not average 1", has_unscaled_weights, ""


def has_unscaled_weights(trial: Trial) -> bool:
    return bool(trial.weights) and sum(trial.weights) != len(trial.weights)


def only_value(evidence: Evidence) -> str | None:
    """A description of the answers, if they do not depend on the input at all."""
    trials = evidence.usable()
    first = float(np.ravel(evidence.values(trials[0]))[0])
    if len(trials) < 2 or not all((evidence.values(trial) == first).all() for trial in trials):
        return None
    if evidence.oracle.quantity == "rejected":
        return f"It always rejects {'everything' if first else 'nothing'}."
    return f"Every value that it returns is {first:g}."


def closeness(evidence: Evidence, wrong: list[Trial]) -> str | None:
    """How small the errors are, if they are all small."""
    oracle = evidence.oracle
    such = "as an approximation, an allowance for rounding or a root finder's tolerance can leave"
    if oracle.quantity == "rejected":
        for slack in (_NEAR**3, _NEAR**2, _NEAR):
            if all(evidence.fits(Model(slack=slack), trial) for trial in wrong):
                return f"It errs only within a relative {slack:g} of a threshold, {such}."
        return None
    actual = np.concatenate([np.atleast_1d(evidence.values(trial)) for trial in wrong])
    expected = np.concatenate([np.atleast_1d(oracle.expected(trial)) for trial in wrong])
    errors = np.abs(actual - expected)
    relative = float(np.max(errors / np.maximum(expected, 1e-300)))
    if relative < _NEAR:
        return f"Its relative error is at most {relative * 1.05:.2g}, {such}."
    if errors.max() < _NEAR:
        return f"Its absolute error is at most {errors.max() * 1.05:.2g}, {such}."
    return None
