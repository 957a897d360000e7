"""Known mistakes: where each can be made, and how it is told. `_models` has what each would do."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from fdpexact.core.numbers import exact_text
from fdpexact.testing._aimed import first_float_slip
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial


@dataclass(frozen=True)
class Mistake:
    """`description` explains a vector's flag. `worded` tells it for one failing input."""

    name: str
    description: str
    applies: Callable[[Oracle], bool]
    worded: Callable[[Oracle, Trial], str] | None = None

    def words(self, oracle: Oracle, trial: Trial) -> str:
        return self.worded(oracle, trial) if self.worded else self.description


def _decides(oracle: Oracle) -> bool:
    return oracle.quantity == "rejected" and oracle.has_thresholds


def _steps(oracle: Oracle) -> bool:
    return oracle.needs_pvalues and oracle.has_thresholds


def _keeps_places(oracle: Oracle) -> bool:
    return oracle.returns in ("rejected", "adjusted", "indices", "indices_from_1")


def _has_a_floor(oracle: Oracle) -> bool:
    method, is_lr = oracle.method, str(oracle.options.get("template", "lr")) == "lr"
    is_in_template = method.uses_template and method.has_constant
    is_in_values = method.family == "fixed" and oracle.has_thresholds
    return method.uses_gamma and is_lr and (is_in_template or is_in_values)


def _has_two_directions(oracle: Oracle) -> bool:
    return _steps(oracle) if oracle.needs_pvalues else oracle.method.has_constant


def _goes_by_rank(oracle: Oracle) -> bool:
    method = oracle.method
    return not (method.uses_gamma or method.uses_k or method.has_constant) and oracle.is_linear


def _reads_g(oracle: Oracle) -> bool:
    is_named = isinstance(oracle.options.get("template", "lr"), str)
    return oracle.method.theorems[oracle.step] == "3.8" and is_named


def _floor_words(oracle: Oracle, trial: Trial) -> str:
    i = first_float_slip(trial.gamma, trial.n) or trial.n
    whole = round(trial.gamma * i)
    side = "just below" if float(trial.gamma) * i < whole else "rounded up to"
    return (
        f"floor(gamma * i) is taken in floats, where {exact_text(Fraction(trial.gamma))} * {i} is "
        f"{side} {whole}. Use integers."
    )


def _direction_words(oracle: Oracle, trial: Trial) -> str:
    other = "up" if oracle.step == "down" else "down"
    does = f"It steps {other}" if oracle.needs_pvalues else f"It has the constant of step-{other}"
    return f"{does} where step-{oracle.step} is meant."


def _no_stop_words(oracle: Oracle, trial: Trial) -> str:
    rule = {
        "down": "A step-down must stop at its first failure.",
        "up": "A step-up must reject everything before its last success.",
    }
    return f"Each p-value is judged against its own threshold alone. {rule[oracle.step]}"


def _running_words(oracle: Oracle, trial: Trial) -> str:
    extreme = {"down": "maximum, from the smallest p up", "up": "minimum, from the largest p down"}
    return f"Adjusted p-values lack the running {extreme[oracle.step]}."


def _sorted_words(oracle: Oracle, trial: Trial) -> str:
    advice = f" If that is meant, audit with returns = 'sorted_{oracle.returns}'."
    is_listed = oracle.returns == oracle.quantity
    return "Results are in sorted order, not in input order." + advice * is_listed


MISTAKES = {
    mistake.name: mistake
    for mistake in (
        Mistake(
            "float-floor",
            "floor(gamma * i) is taken in floats, where 0.35 * 180 is just below 63. Use integers.",
            _has_a_floor,
            _floor_words,
        ),
        Mistake(
            "strict-inequality",
            "< is used for <=. A p-value on its threshold rejects.",
            lambda oracle: oracle.quantity == "rejected",
        ),
        Mistake(
            "wrong-direction",
            "It steps up where step-down is meant, or down where step-up is meant.",
            _has_two_directions,
            _direction_words,
        ),
        Mistake(
            "no-stop",
            "Each p-value is judged against its own threshold alone. A step-down must stop at its "
            "first failure, and a step-up must reject everything before its last success.",
            _decides,
            _no_stop_words,
        ),
        Mistake(
            "first-failure-ignored",
            "The step-down goes on after its first value fails, where it must stop and reject "
            "none.",
            lambda oracle: _decides(oracle) and oracle.step == "down",
        ),
        Mistake(
            "no-running-extreme",
            "Adjusted p-values lack the running maximum (step-down) or minimum (step-up).",
            lambda oracle: _steps(oracle) and oracle.quantity == "adjusted",
            _running_words,
        ),
        Mistake(
            "not-capped",
            "Adjusted p-values are not capped at 1.",
            lambda oracle: oracle.quantity == "adjusted",
        ),
        Mistake(
            "sorted-order",
            "Results are in sorted order, not in input order.",
            _keeps_places,
            _sorted_words,
        ),
        Mistake(
            "sorted-twice",
            "The sort's permutation is applied again, where its inverse should restore the order.",
            _keeps_places,
        ),
        Mistake("rank-too-high", "Rank i gets the threshold of rank i + 1.", _goes_by_rank),
        Mistake("rank-too-low", "Rank i gets the threshold of rank i - 1.", _goes_by_rank),
        Mistake(
            "other-reading-of-g",
            "G in (28) has its lower corners at m_tilde(r) - 1. They belong at m_tilde(r - 1).",
            _reads_g,
        ),
        Mistake(
            "lost-digits",
            "Small values lose their digits: no error is above 1e-15 (n + 1) in absolute terms. "
            "Look for cancellation in 1 - p or log(1 - p), which log1p and expm1 avoid, or for "
            "values that are rounded to fixed decimals or flushed to 0.",
            lambda oracle: oracle.quantity != "rejected",
        ),
    )
}
# A crash is told by its inputs alone: whether every hypothesis is to be rejected, or none.
CRASHES = {
    "crash-none-rejected": (False, "It crashes when nothing is rejected."),
    "crash-all-rejected": (True, "It crashes when everything is rejected."),
}
# Every name that a finding can have as its mistake.
NAMES = (*MISTAKES, *CRASHES, "other-method", "other-form", "n-ignored", "missing-erases")
