"""Other methods, and other forms of answer, that a candidate may be a correct implementation of."""

from collections.abc import Iterator
from dataclasses import replace

from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS
from fdpexact.testing._aimed import aimed_trials
from fdpexact.testing._domain import budget
from fdpexact.testing._evidence import Evidence
from fdpexact.testing._judge import judge
from fdpexact.testing._oracle import RETURNS, Oracle
from fdpexact.testing._trial import Trial

# The values of each option that is a choice, its default first.
CHOICES = {
    "weighting": ("arithmetic", "geometric"),
    "adaptive": (True, False),
    "dependence": ("positive", "any"),
}
CONFIRMED_UP_TO = 25


def variants(oracle: Oracle) -> Iterator[Oracle]:
    """The oracle, and then itself with each other choice of one option that has an effect."""
    yield oracle
    has_effect = {"weighting": oracle.laws == "weights", "adaptive": bool(oracle.laws)}
    for name, values in CHOICES.items():
        if name in oracle.method.takes and has_effect.get(name, True):
            other = values[oracle.options.get(name, values[0]) == values[0]]
            yield replace(oracle, options={**oracle.options, name: other})


def _other_methods(oracle: Oracle) -> Iterator[Oracle]:
    if oracle.laws:
        yield replace(oracle, laws=None, options={})
    for row in sorted(METHODS.values(), key=lambda row: row is not oracle.method):
        options = {name: x for name, x in oracle.options.items() if name in row.takes}
        lacks_input = row.uses_gamma > oracle.method.uses_gamma or (
            row.uses_pairs and "pairs" not in options
        )
        for step in () if lacks_input else row.theorems:
            for rival in variants(replace(oracle, method=row, step=step, options=options)):
                is_affordable = budget(rival).aimed_n >= budget(oracle).aimed_n
                if rival != oracle and not rival.obstacle() and is_affordable:
                    yield rival


def _other_forms(oracle: Oracle) -> Iterator[Oracle]:
    for returns in RETURNS:
        rival = replace(oracle, returns=returns)
        if rival != oracle and rival.needs_pvalues == oracle.needs_pvalues and not rival.obstacle():
            yield rival


def other_method(evidence: Evidence) -> Oracle | None:
    """A method that gives every answer that the candidate gave."""
    rivals = evidence.oracle.remembered("rivals", lambda: list(_other_methods(evidence.oracle)))
    for rival in rivals:
        if _gives(rival, evidence, evidence.usable()):
            # Its own thresholds tell it from its near neighbours.
            aimed = aimed_trials(rival, evidence.domain, CONFIRMED_UP_TO)
            evidence.ask_all(aimed if rival.laws == evidence.oracle.laws else [])
            if _gives(rival, evidence, evidence.usable()):
                return rival
    return None


def other_form(evidence: Evidence) -> Oracle | None:
    """A form in which every answer would be right."""
    answered = [trial for trial in evidence.plain() if evidence.kind(trial) != "exception"]
    rivals = evidence.oracle.remembered("forms", lambda: list(_other_forms(evidence.oracle)))
    return next((rival for rival in rivals if _gives(rival, evidence, answered)), None)


def _gives(rival: Oracle, evidence: Evidence, trials: list[Trial]) -> bool:
    judged = (trial for trial in trials if not rival.is_degenerate(trial))
    try:
        mismatches = (judge(rival, trial, evidence.answers[trial].value) for trial in judged)
        return all(mismatch is None or mismatch.kind == "rounding" for mismatch in mismatches)
    except InputError:
        return False


def title(oracle: Oracle) -> str:
    """Such as "hommel, with dependence = 'any'"."""
    method = oracle.method
    has_choice = len(set(method.theorems.values())) > 1 or method.uses_gamma
    step = f", step-{oracle.step}" * (has_choice and len(method.theorems) > 1)
    chosen = [f"{name} = {x!r}" for name, x in oracle.options.items() if name in CHOICES]
    return method.name + step + f", with {' and '.join(chosen)}" * bool(chosen)
