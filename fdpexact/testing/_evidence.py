"""Everything that a candidate has answered in one audit, and how each answer was judged."""

from collections.abc import Iterable
from typing import Any

from fdpexact.core.errors import InputError
from fdpexact.plumbing.progress import track
from fdpexact.testing._candidate import Answer, Candidate
from fdpexact.testing._command import DeathError, TooSlowError
from fdpexact.testing._domain import Domain
from fdpexact.testing._forms import read_answer
from fdpexact.testing._judge import Mismatch, judge
from fdpexact.testing._models import Model
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial

_MANY_DEATHS = 20  # Each costs a new start of the process.


class Evidence:
    """A timeout, or many deaths of a process, is a setback, which `stopped` tells of.

    After one setback only smaller inputs are asked, and after a second one none.
    """

    def __init__(self, oracle: Oracle, candidate: Candidate, domain: Domain, strict: bool) -> None:
        self.oracle, self.candidate, self.domain, self.strict = oracle, candidate, domain, strict
        self.answers: dict[Trial, Answer] = {}
        self.mismatches: dict[Trial, Mismatch] = {}
        self.stopped: str | None = None
        self.too_large = domain.max_n + 1
        self._fatal_sizes: list[int] = []
        self._values: dict[Trial, Any] = {}
        self._fits: dict[tuple[Model, Trial], bool] = {}

    def afresh(self) -> "Evidence":
        return Evidence(self.oracle, self.candidate, self.domain, self.strict)

    def ask(self, trial: Trial) -> Mismatch | None:
        """None if the answer is right, or if there is no way to have one judged."""
        if trial in self.answers or trial.n >= self.too_large or not self.oracle.is_defined(trial):
            return self.mismatches.get(trial)
        if trial.feature:
            self.ask(trial.complete)
        try:
            answer = self.answers[trial] = self.candidate(self.oracle, trial)
        except TooSlowError as error:
            advice = "Raise timeout, or lower max_n."
            self._set_back(trial.n // 2 + 1, f"{error} That was at n = {trial.n}. {advice}")
            return None
        if isinstance(answer.value, DeathError):
            self._fatal_sizes.append(trial.n)
            if len(self._fatal_sizes) % _MANY_DEATHS == 0:
                reason = f"The process died on {_MANY_DEATHS} inputs, so no larger were tried."
                self._set_back(min(self._fatal_sizes) + 1, reason)
        if mismatch := judge(self.oracle, trial, answer.value):
            self.mismatches[trial] = mismatch
        return mismatch

    def _set_back(self, n: int, reason: str) -> None:
        self.too_large = 0 if self.stopped else n
        self.stopped = self.stopped or reason

    def ask_all(self, trials: Iterable[Trial], description: str = "Checking a cause") -> None:
        for trial in track(trials, description):
            self.ask(trial)

    def narrow(self, domain: Domain) -> None:
        """Forget what lies outside a smaller domain."""
        self.domain = domain
        self.answers = {trial: x for trial, x in self.answers.items() if trial in domain}
        self.mismatches = {trial: x for trial, x in self.mismatches.items() if trial in domain}

    def kind(self, trial: Trial) -> str | None:
        mismatch = self.mismatches.get(trial)
        return None if mismatch is None else mismatch.kind

    def is_wrong(self, trial: Trial) -> bool:
        return self.kind(trial) not in (None, "rounding")

    def is_liberal(self, trial: Trial) -> bool:
        return self.is_wrong(trial) and self.mismatches[trial].direction == "liberal"

    def is_usable(self, trial: Trial) -> bool:
        return trial in self.answers and self.kind(trial) in (None, "value", "rounding")

    def values(self, trial: Trial) -> Any:
        """A usable answer, as one float for each hypothesis."""
        if trial not in self._values:
            self._values[trial] = read_answer(self.oracle, trial, self.answers[trial].value)
        return self._values[trial]

    def fits(self, model: Model, trial: Trial) -> bool:
        """Whether the model explains the usable answer to a plain trial."""
        if (model, trial) not in self._fits:
            try:
                self._fits[model, trial] = model.explains(self.oracle, trial, self.values(trial))
            except InputError:  # The mistaken procedure does not exist at this input.
                return False
        return self._fits[model, trial]

    def plain(self) -> list[Trial]:
        return [trial for trial in self.answers if not trial.feature]

    def usable(self) -> list[Trial]:
        """The plain trials that have an answer. The wrong come first, as they refute soonest."""
        return sorted(filter(self.is_usable, self.plain()), key=lambda t: not self.is_wrong(t))
