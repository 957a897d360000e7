"""The exact answer to a trial. All that the audit knows of a method, it reads from its row."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from fdpexact import exact, fast
from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Flags, Floats, Integers, read_number
from fdpexact.core.step import Step
from fdpexact.model.row import Method
from fdpexact.testing._trial import Trial

T = TypeVar("T")

# Each form that an answer may take, and the quantity that it expresses.
RETURNS = {
    "critical_values": "critical_values",
    "rejected": "rejected",
    "adjusted": "adjusted",
    "constant": "constant",
    "count": "rejected",
    "indices": "rejected",
    "indices_from_1": "rejected",
    "threshold": "rejected",
    "sorted_rejected": "rejected",
    "sorted_adjusted": "adjusted",
}
# The arguments that each trial sets. A method's other arguments are options, held for an audit.
VARIED = ("n", "gamma", "alpha", "k", "weights", "supports")


@dataclass
class Oracle:
    """`laws` is "weights" or "supports" where a trial's are to be used."""

    method: Method
    step: Step
    returns: str
    options: Mapping[str, Any] = field(default_factory=dict)
    rtol: float | None = None
    laws: str | None = None
    _known: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def quantity(self) -> str:
        return RETURNS[self.returns]

    @property
    def needs_pvalues(self) -> bool:
        return self.quantity in ("rejected", "adjusted")

    @property
    def has_thresholds(self) -> bool:
        return self.method.has_critical_values and not self.laws

    @property
    def has_stages(self) -> bool:
        """Whether a first run at level alpha estimates the nulls, and so scales adjusted values."""
        return self.method.family == "adaptive" and "lambda_" not in self.method.takes

    @property
    def tolerance(self) -> float:
        """Rounding in a closed form, a library's special functions, or a root finder."""
        if self.rtol is not None:
            return self.rtol
        if self.returns == "constant" or not self.method.is_rational:
            return 1e-9
        return 1e-6 if self.method.has_critical_values and not self.method.has_adjusted else 1e-11

    def obstacle(self) -> str | None:
        """Why the method has no answer of this form, if it has none."""
        method = self.method
        if self.laws and self.laws not in method.takes:
            return f"takes no {self.laws}"
        if self.returns == "constant" and not method.has_constant:
            return "has no constant"
        if self.returns == "critical_values" and not self.has_thresholds:
            return "has no critical values" + f" with {self.laws}" * bool(self.laws)
        if self.quantity == "adjusted" and not method.has_adjusted:
            return "has no closed form for adjusted p-values"
        if self.returns == "threshold" and self.laws == "weights":
            return "has no one threshold with weights"
        return None

    def arguments(self, trial: Trial) -> dict[str, Any]:
        keywords = {"n": trial.n, **self.options}
        if self.method.uses_gamma:
            keywords["gamma"] = trial.gamma
        if self.method.uses_k:
            keywords["k"] = trial.k
        if self.laws:
            keywords[self.laws] = getattr(trial, self.laws)
        return keywords

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = compute()
        value: T = self._known[key]
        return value

    def procedure(self, trial: Trial) -> Any:
        name, setting = self.method.name, trial.setting
        return self.remembered(
            ("procedure", setting),
            lambda: exact.procedure(name, self.step, alpha=trial.alpha, **self.arguments(setting)),
        )

    def thresholds(self, trial: Trial) -> Floats:
        thresholds: Floats = self.remembered(
            ("thresholds", trial.setting), lambda: self.procedure(trial).critical_values.to_floats()
        )
        return thresholds

    def decision(self, trial: Trial) -> Any:
        """The exact decision on a complete trial."""
        if self.has_thresholds:
            return self.procedure(trial).reject(trial.p)
        return self.remembered(("decision", trial), lambda: self._reject(exact, trial))

    def rough_decision(self, trial: Trial) -> Any:
        """A decision in floats, to aim inputs with. It judges nothing."""
        return self._reject(fast, trial)

    def _reject(self, engine: Any, trial: Trial) -> Any:
        arguments = self.arguments(trial)
        return engine.reject(trial.p, self.method.name, self.step, alpha=trial.alpha, **arguments)

    def exact(self, trial: Trial) -> Any:
        """The quantity in exact numbers, for a complete trial."""
        if self.returns == "constant":
            arguments = self.arguments(trial)
            return exact.constant(self.method.name, self.step, beta=trial.alpha, **arguments)
        if self.returns == "critical_values":
            return self.procedure(trial).critical_values
        answer = getattr(self.decision(trial), self.quantity)
        if answer is None:
            raise InputError(
                f"returns = {self.returns!r} has no closed form for {self.method.name!r} with "
                "these arguments. Audit 'rejected' or 'critical_values'."
            )
        return answer

    def expected(self, trial: Trial) -> Any:
        """The quantity as flags, or in its nearest doubles, in the places of the input."""
        if self.returns == "critical_values":
            return self.thresholds(trial)
        if trial not in self._known:
            kind = bool if self.quantity == "rejected" else float
            if trial.feature:
                values = np.full(len(trial.p), False if kind is bool else np.nan)
                values[trial.present] = self.expected(trial.complete)[: trial.present.sum()]
            else:
                values = np.asarray(self.exact(trial), dtype=kind)
            self._known[trial] = values
        return self._known[trial]

    def is_defined(self, trial: Trial) -> bool:
        """Whether there is one right answer. There is none where a constant is 0, for example."""
        if self.is_degenerate(trial):
            return False
        try:
            self.expected(trial)
        except InputError:
            return False
        return True

    def is_degenerate(self, trial: Trial) -> bool:
        """Whether the share of nulls is estimated as 0, which packages treat differently."""
        if "pi0" not in self.method.takes or "pi0" in self.options:
            return False
        cut = read_number(self.options.get("lambda_", "1/2"), "lambda_")
        return bool(trial.complete.p.max() < float(cut))

    def nudged(self, trial: Trial, side: int, tolerance: float | None = None) -> Trial:
        """The trial with alpha moved by as much as rounding could move it."""
        step = Fraction(f"{self.tolerance if tolerance is None else tolerance:.3g}")
        return replace(trial, alpha=min(trial.alpha * (1 + side * step), (1 + trial.alpha) / 2))

    def order(self, trial: Trial) -> Integers:
        """The places of the p-values that are present, from the most significant."""
        keys: list[Flags | Floats] = [trial.p]
        if self.laws == "weights":
            keys.append(np.asarray(self.rough_decision(trial).adjusted, dtype=float))
            keys.append(~self.decision(trial).rejected)
        return np.lexsort(keys)[: trial.present.sum()]

    @cached_property
    def is_linear(self) -> bool:
        """Whether the critical values are proportional to alpha."""
        if not (self.has_thresholds and self.method.is_rational and self.method.has_adjusted):
            return False
        template = self.options.get("template", "lr")
        if callable(template):
            return False
        n = 3 if isinstance(template, str) else len(template)
        half, quarter = (
            self.thresholds(Trial(n, Fraction(0), Fraction(1, x), self.method.smallest_k))
            for x in (2, 4)
        )
        return bool(np.array_equal(half, 2 * quarter))
