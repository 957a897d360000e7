"""The cause of the wrong answers. A model is named only if it explains every answer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from fdpexact.testing import _patterns, _rivals
from fdpexact.testing._aimed import aimed_at, aimed_settings
from fdpexact.testing._evidence import Evidence
from fdpexact.testing._mistakes import MISTAKES
from fdpexact.testing._models import Model, cancellation
from fdpexact.testing._trial import Trial


@dataclass(frozen=True)
class Fault:
    """A finding before it is shrunk. `shows` tells whether another trial shows the same fault."""

    trial: Trial
    shows: Callable[[Trial], bool]
    cause: Callable[[Trial], str]
    mistake: str | None = None
    implements: str | None = None
    kind: str | None = None  # Where it is not the kind of the trial's mismatch.


def worst(
    evidence: Evidence,
    trials: list[Trial],
    cause: str | Callable[[Trial], str],
    belongs: Callable[[Trial], bool] = lambda trial: not trial.feature,
    mistake: str | None = None,
) -> Fault:
    """The fault, shown by the first of its worst trials: one that over-rejects, if any does."""

    def gravity(trial: Trial) -> tuple[object, ...]:
        mismatch = evidence.mismatches[trial]
        is_liberal = mismatch.direction == "liberal"
        return not is_liberal, not mismatch.is_answer, _is_faint(evidence, trial), mismatch.kind

    def shows(trial: Trial) -> bool:
        return bool(evidence.ask(trial)) and gravity(trial) == gravity(first) and belongs(trial)

    first = min(trials, key=gravity)
    return Fault(first, shows, (lambda _: cause) if isinstance(cause, str) else cause, mistake)


def _is_faint(evidence: Evidence, trial: Trial) -> bool:
    if evidence.oracle.quantity == "rejected" or evidence.kind(trial) != "value":
        return False
    errors = np.abs(evidence.values(trial) - evidence.oracle.expected(trial))
    return not (errors > cancellation(trial)).any()


def explained(evidence: Evidence, wrong: list[Trial]) -> list[Fault]:
    """A fault for each part of the simplest explanation, or none if nothing explains them all."""
    if evidence.too_large <= min(_rivals.CONFIRMED_UP_TO // 2, evidence.domain.max_n):
        return []  # After such a setback no explanation can be put to the test.
    if _patterns.only_value(evidence) is not None:
        return []  # Enough mistakes can reduce any method to a constant.
    oracle = evidence.oracle
    mistakes = [Model(frozenset([name])) for name, x in MISTAKES.items() if x.applies(oracle)]
    model, rival = _first_fit(evidence, iter(mistakes)), _rivals.other_method(evidence)
    if model is None and rival is None:
        clear = min(wrong, key=lambda trial: _is_faint(evidence, trial))
        factors = [Model(factor=factor) for factor in _patterns.factors(evidence, clear)]
        model = _first_fit(evidence, _combined(mistakes, factors))
    faults = [] if model is None else _faults_of(evidence, model, wrong)
    if rival is None:
        return faults
    name = _rivals.title(rival)
    is_whole = len(evidence.usable()) == len(evidence.plain())
    words = f"{'It' if is_whole else 'Where it answers, it'} is a correct implementation of {name}"
    words += f", which ignores the {oracle.laws}." if rival.laws != oracle.laws else "."
    if not faults:
        return [replace(worst(evidence, wrong, words, mistake="other-method"), implements=name)]
    (fault,) = faults
    return [replace(fault, cause=lambda trial: f"{fault.cause(trial)} {words}", implements=name)]


def _combined(mistakes: list[Model], factors: list[Model]) -> Iterator[Model]:
    yield from factors
    for first, second in combinations(mistakes, 2):
        yield Model(first.mistakes | second.mistakes)
    yield from (replace(factor, mistakes=x.mistakes) for factor in factors for x in mistakes)


def _first_fit(evidence: Evidence, models: Iterator[Model]) -> Model | None:
    oracle, trials = evidence.oracle, evidence.usable()
    for model in models:
        refutation = next((t for t in trials if not evidence.fits(model, t)), None)
        if refutation is not None:
            trials.insert(0, refutation)  # It is likely to refute the next model too.
            continue
        if oracle.needs_pvalues and oracle.has_thresholds:
            evidence.ask_all(_aimed_at_model(evidence, model))
        trials = evidence.usable()
        if all(evidence.fits(model, trial) for trial in trials):
            return model
    return None


def _aimed_at_model(evidence: Evidence, model: Model) -> Iterator[Trial]:
    """Inputs around the thresholds that the model says the candidate has."""
    oracle, domain = evidence.oracle, evidence.domain
    fitted = {trial.setting for trial in evidence.usable()}
    for setting in aimed_settings(oracle, domain):
        if setting.n <= _rivals.CONFIRMED_UP_TO and setting in fitted:
            with np.errstate(all="ignore"):
                thresholds = np.nan_to_num(model.thresholds(oracle, setting))
            yield from aimed_at(
                oracle, domain, setting, every_rank=setting.n <= 5, thresholds=thresholds
            )


def _faults_of(evidence: Evidence, model: Model, wrong: list[Trial]) -> list[Fault]:
    names = [name for name in MISTAKES if name in model.mistakes]
    parts = [Model(frozenset([name])) for name in names]
    parts += [Model(factor=model.factor)] if model.factor else []
    faults = [_fault_of(evidence, model, part, wrong) for part in parts]
    found = [fault for fault in faults if fault is not None]
    # Two harmless mistakes can over-reject together, and that must not go untold.
    is_hidden = any(map(evidence.is_liberal, wrong)) > any(
        evidence.is_liberal(fault.trial) for fault in found
    )
    return [] if is_hidden or len(found) < len(parts) else found


def _fault_of(evidence: Evidence, model: Model, part: Model, wrong: list[Trial]) -> Fault | None:
    oracle = evidence.oracle
    rest = Model(model.mistakes - part.mistakes, None if part.factor else model.factor)

    def belongs(trial: Trial) -> bool:
        if trial.feature or evidence.kind(trial) != "value":
            return False
        if part == model:
            return True
        direction = evidence.mismatches[trial].direction
        is_its_doing = evidence.fits(part, trial) or part.direction(oracle, trial) == direction
        return is_its_doing and not evidence.fits(rest, trial)

    trials = list(filter(belongs, wrong))
    if not trials:
        return None
    if part.factor:
        return worst(evidence, trials, _patterns.factor_words(evidence, part.factor), belongs)
    (name,) = part.mistakes
    return worst(evidence, trials, lambda t: MISTAKES[name].words(oracle, t), belongs, name)
