"""One input to a candidate, and the exact answer to it."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact import exact
from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Floats
from fdpexact.model.methods import Method
from fdpexact.model.results import Decision, Procedure

RETURNS = ("critical_values", "rejected", "adjusted", "constant")
# Rounding in a closed form, the accuracy of a library's quantiles, and a root finder's tolerance.
TOLERANCES = {"closed": 1e-11, "rescaled": 1e-11, "quantile": 1e-9, "solved": 1e-6}


@dataclass(frozen=True)
class Trial:
    n: int
    gamma: Fraction
    alpha: Fraction  # For a constant, the level of the template.
    k: int
    pvalues: tuple[float, ...] = ()


@dataclass
class Oracle:
    """`options` are the arguments that no trial varies, such as the template and the pair law."""

    method: Method
    step: str
    returns: str
    options: dict[str, Any] = field(default_factory=dict)
    rtol: float | None = None
    _procedures: dict[tuple[Any, ...], tuple[Procedure, Floats]] = field(default_factory=dict)
    _decisions: dict[Trial, Decision] = field(default_factory=dict)
    _expected: dict[Trial, Any] = field(default_factory=dict)

    @property
    def needs_pvalues(self) -> bool:
        return self.returns in ("rejected", "adjusted")

    @property
    def tolerance(self) -> float:
        if self.rtol is not None:
            return self.rtol
        return 1e-9 if self.returns == "constant" else TOLERANCES[self.method.calibration]

    def arguments(self, trial: Trial) -> dict[str, Any]:
        return {"n": trial.n, "gamma": trial.gamma, "k": trial.k, **self.options}

    def _built(self, trial: Trial) -> tuple[Procedure, Floats]:
        key = trial.n, trial.gamma, trial.alpha, trial.k
        if key not in self._procedures:
            arguments = self.arguments(trial)
            procedure = exact.procedure(self.method.name, self.step, alpha=trial.alpha, **arguments)
            self._procedures[key] = procedure, procedure.critical_values.to_floats()
        return self._procedures[key]

    def procedure(self, trial: Trial) -> Procedure:
        return self._built(trial)[0]

    def thresholds(self, trial: Trial) -> Floats:
        return self._built(trial)[1]

    def decision(self, trial: Trial) -> Decision:
        if trial not in self._decisions:
            self._decisions[trial] = self.procedure(trial).reject(np.array(trial.pvalues))
        return self._decisions[trial]

    def exact(self, trial: Trial) -> Any:
        if self.returns == "constant":
            arguments = self.arguments(trial)
            return exact.constant(self.method.name, self.step, beta=trial.alpha, **arguments)
        if self.returns == "critical_values":
            return self.procedure(trial).critical_values
        answer = getattr(self.decision(trial), self.returns)
        if answer is None:
            raise InputError(
                f"returns = 'adjusted' has no closed form for {self.method.name!r} with these "
                "arguments. Audit 'rejected' or 'critical_values'."
            )
        return answer

    def expected(self, trial: Trial) -> Any:
        """The exact answer in its nearest doubles, or as flags."""
        if self.returns == "critical_values":
            return self.thresholds(trial)
        if trial not in self._expected:
            kind = bool if self.returns == "rejected" else float
            self._expected[trial] = np.asarray(self.exact(trial), dtype=kind)
        return self._expected[trial]
