"""From all the answers to the faults and the notes: one for each thing that is to be changed."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fdpexact.testing import _patterns, _rivals
from fdpexact.testing._causes import Fault, explained, worst
from fdpexact.testing._evidence import Evidence
from fdpexact.testing._judge import judge
from fdpexact.testing._mistakes import CRASHES
from fdpexact.testing._models import Model
from fdpexact.testing._trial import Trial

_ROUNDING = "A p-value is within rounding of its threshold, and floats tip it over."
_FAILURES = {"exception": "raises", "nan": "gives NaN", "shape": "gives the wrong shape"}
# What a refusal must speak of, where nothing else shows that it is one.
_OF_SIZE = (
    r"p[-_. ]?val|hypothes|\btests?\b|\bn\b|at least (\d|two)|more than (\d|one)|too few|too short"
)
_OF_GAMMA = r"gamma|γ|zeta|proportion|\bfdp\b"
_OF_MISSING = r"\bna[ns]?\b|nans|missing|null|none|finite|between|range|number|numeric|p[-_. ]?val"
_MOST_REFUSED_N = 9
_PAST_THE_LAST_RANK = ("raises ZeroDivisionError", "raises IndexError", "gives NaN")


@np.errstate(all="ignore")  # A wrong answer can be any float.
def diagnose(evidence: Evidence) -> tuple[list[Fault], list[Fault]]:
    """The faults, and the notes."""
    refusals = list(_refusals(evidence))
    excused = {trial for trials, _ in refusals for trial in trials}
    tried = [trial for trial in evidence.plain() if trial not in excused]
    faults, notes = _plain_faults(evidence, tried), list[Fault]()
    rounded = [trial for trial in evidence.mismatches if evidence.kind(trial) == "rounding"]
    if rounded:
        tie = worst(evidence, [min(rounded, key=lambda trial: trial.n)], _ROUNDING, bool)
        # Code with wrong values also misses ties, and not through rounding.
        if evidence.strict and all(fault.mistake != "strict-inequality" for fault in faults):
            faults.append(tie)
        elif not any(evidence.kind(fault.trial) == "value" for fault in faults):
            notes.append(tie)
    notes += [Fault(trials[0], _never, _always(words), kind="domain") for trials, words in refusals]
    for feature in evidence.domain.features:
        for fault in _feature_faults(evidence, feature, faults):
            (notes if fault.kind == "domain" else faults).append(fault)
    return [*faults, *_overwriting(evidence)], notes


def _never(trial: Trial) -> bool:
    return False


def _always(words: str) -> Callable[[Trial], str]:
    return lambda _: words


def _refusals(evidence: Evidence) -> Iterator[tuple[list[Trial], str]]:
    """The edges of the domain on which the candidate clearly refuses every input."""
    plain = evidence.plain()
    least = min((trial.n for trial in plain if evidence.kind(trial) != "exception"), default=1)
    edges: list[tuple[Callable[[Trial], bool], str, str]] = [
        (
            lambda trial: trial.n < min(least, _MOST_REFUSED_N + 1),
            _OF_SIZE,
            f"It refuses n below {least}, so it is judged from there. min_n declares that.",
        ),
        (
            lambda trial: evidence.oracle.method.uses_gamma and trial.gamma == 0,
            _OF_GAMMA,
            "It refuses gamma = 0, so it is judged above that. min_gamma declares that.",
        ),
        (
            _patterns.has_unscaled_weights,
            "weight",
            "It refuses weights that do not average 1, so it is judged on those that do.",
        ),
    ]
    subjects = "|".join(subject for _, subject, _ in edges)
    for is_on_edge, subject, words in edges:
        trials = list(filter(is_on_edge, plain))
        # Where two edges meet, it may name either.
        if trials and all(evidence.answers[trial].refuses(subjects) for trial in trials):
            named = [trial for trial in trials if evidence.answers[trial].refuses(subject)]
            if named and (subject != _OF_SIZE or least <= _MOST_REFUSED_N + 1):
                yield [max(named, key=lambda trial: min(trial.n, least)), *trials], words


def _plain_faults(evidence: Evidence, tried: list[Trial]) -> list[Fault]:
    failing = list(filter(evidence.is_wrong, tried))
    wrong = list(filter(evidence.is_usable, failing))
    faults = explained(evidence, wrong) if wrong else []
    if wrong and not faults and _only_ties(evidence, wrong):
        for trial in wrong:
            evidence.mismatches[trial] = replace(evidence.mismatches[trial], kind="rounding")
        return _plain_faults(evidence, tried)
    if failing and not faults and (form := _rivals.other_form(evidence)):
        answered = [trial for trial in failing if evidence.kind(trial) != "exception"]
        words = f"Its answers are right for returns = {form.returns!r}. Audit it as that."
        faults = [worst(evidence, answered, words, mistake="other-form")] if answered else []
        wrong = answered
    told = set(wrong)
    untold, groups = [] if faults else wrong, dict[str, list[Trial]]()
    for trial in (trial for trial in failing if trial not in told):
        groups.setdefault(_symptom(evidence, trial), []).append(trial)
    distinct: dict[str, Fault] = {}
    is_unexplained = bool(untold)
    for symptom, trials in groups.items():
        shifted = [at for at, x in enumerate(faults) if str(x.mistake).startswith("rank-too")]
        if shifted and symptom in _PAST_THE_LAST_RANK and not any(map(evidence.is_liberal, trials)):
            fault, more = faults[shifted[0]], f" In {len(trials)} cases it {symptom}."
            faults[shifted[0]] = replace(fault, cause=_always(fault.cause(fault.trial) + more))
        elif found := _narrow_failure(evidence, tried, trials, by_pvalues=not is_unexplained):
            name, fault = found
            if name not in distinct or evidence.is_liberal(fault.trial):
                distinct[name] = fault
        else:
            untold = untold + trials
    # Symptoms that nothing tells apart may well be those of one fault.
    rest = [worst(evidence, untold, _description(evidence, tried, untold))] if untold else []
    return [*faults, *distinct.values(), *rest]


def _only_ties(evidence: Evidence, wrong: list[Trial]) -> bool:
    """Whether it errs only on exact ties and yet rejects some, as code in logarithms does."""
    oracle = evidence.oracle
    if oracle.quantity != "rejected" or not oracle.has_thresholds:
        return False
    rounding, strict = Model(slack=oracle.tolerance), Model(frozenset(["strict-inequality"]))
    is_near = all(evidence.fits(rounding, trial) for trial in wrong)
    return is_near and not all(evidence.fits(strict, trial) for trial in evidence.usable())


def _symptom(evidence: Evidence, trial: Trial) -> str:
    """How a trial with no usable answer fails, as a verb."""
    kind, value = str(evidence.kind(trial)), evidence.answers[trial].value
    return _FAILURES[kind] + f" {type(value).__name__}" * (kind == "exception")


def _narrow_failure(
    evidence: Evidence, tried: list[Trial], trials: list[Trial], *, by_pvalues: bool
) -> tuple[str, Fault] | None:
    """A failure that comes on all the inputs of one description and on no others, by that name.

    A wrong formula also tends to fail at p = 0 or 1. So beside wrong values that nothing explains,
    only a description of the parameters, and none `by_pvalues`, marks a separate fault.
    """
    failing, oracle = set(trials), evidence.oracle
    tried = [trial for trial in tried if trial in failing or evidence.is_usable(trial)]
    symptom = _symptom(evidence, trials[0])

    def belongs(trial: Trial) -> bool:
        return not trial.feature and _symptom(evidence, trial) == symptom

    pattern = _patterns.pattern(tried, trials)
    if pattern and pattern.is_whole and (by_pvalues or pattern.condition.startswith("at ")):
        return pattern.condition, worst(evidence, trials, f"It {symptom} {pattern}", belongs)
    if evidence.kind(trials[0]) != "exception" or not oracle.needs_pvalues:
        return None
    decider = oracle.remembered("decider", lambda: replace(oracle, returns="rejected"))
    for name, (flag, words) in CRASHES.items():

        def fits(trial: Trial, flag: bool = flag) -> bool:
            meets = [(flags == flag).all() for flags in Model().bounds(decider, trial)]
            return any(meets) if trial in failing else not all(meets)

        if all(map(fits, tried)):
            return name, worst(evidence, trials, words, belongs, name)
    return None


def _description(evidence: Evidence, tried: list[Trial], failing: list[Trial]) -> str:
    wrong = list(filter(evidence.is_usable, failing))
    told = set(failing)
    tried = [trial for trial in tried if trial in told or not evidence.is_wrong(trial)]
    pattern = _patterns.pattern(tried, failing)
    where = pattern or f"in {len(failing)} of {len(tried)} cases."
    sentences = [f"No known mistake explains all its answers. It fails {where}"]
    if wrong and (size := _patterns.only_value(evidence) or _patterns.closeness(evidence, wrong)):
        sentences.append(size)
    elif len({evidence.mismatches[trial].direction for trial in wrong}) > 1:
        sentences.append("It errs in both directions.")
    symptoms = [_symptom(evidence, trial) for trial in failing if not evidence.is_usable(trial)]
    if wrong or len(set(symptoms)) > 1:
        sentences += [f"In {symptoms.count(x)} it {x}." for x in dict.fromkeys(symptoms)]
    return " ".join(sentences)


def _feature_faults(evidence: Evidence, feature: str, others: list[Fault]) -> Iterator[Fault]:
    """What goes wrong with a missing value, or with a total n, and not without."""
    oracle, answers = evidence.oracle, evidence.answers
    has_liberal = any(evidence.is_liberal(fault.trial) for fault in others)

    def belongs(trial: Trial) -> bool:
        if trial.feature != feature or not evidence.is_wrong(trial):
            return False
        if feature == "missing" and answers[trial].refuses(_OF_MISSING):
            return False
        is_news = evidence.is_liberal(trial) and not has_liberal
        return is_news or not evidence.is_wrong(trial.complete)

    def is_right_at_length(trial: Trial) -> bool:
        """Whether the answer would be right if n were the length of the list."""
        listed = replace(trial, n=len(trial.pvalues), k=min(trial.k, len(trial.pvalues)))
        if not oracle.is_defined(listed):
            return False
        mismatch = judge(oracle, listed, answers[trial].value)
        return mismatch is None or mismatch.kind == "rounding"

    failing = list(filter(belongs, list(answers)))
    if not failing:
        return
    tried = [t for t in answers if t.feature == feature and not evidence.is_wrong(t.complete)]
    where = (
        "with a missing value" if feature == "missing" else "with n above the number of p-values"
    )
    words = f"It fails in {len(failing)} of {len({*tried, *failing})} cases {where}."
    mistake = None
    if all(map(is_right_at_length, [t for t in {*tried, *failing} if t.k <= len(t.pvalues)])):
        if feature == "missing" and not any(map(evidence.is_liberal, failing)):
            words = "It counts missing values in n. That is safe, and costs power."
            yield replace(worst(evidence, failing, words, belongs), kind="domain")
            return
        words, mistake = "It takes n to be the length of the list.", "n-ignored"
    elif feature == "missing" and all(
        evidence.kind(t) == "nan" and np.isnan(evidence.values(t)).all() for t in tried or failing
    ):
        words, mistake = "One missing p-value erases every result.", "missing-erases"
    if feature == "missing":
        words += " It should keep its place and leave the others as they are, or be refused."
    yield worst(evidence, failing, words, belongs, mistake)


def _overwriting(evidence: Evidence) -> Iterator[Fault]:
    def shows(trial: Trial) -> bool:
        evidence.ask(trial)
        return trial in evidence.answers and evidence.answers[trial].overwritten is not None

    words = "It writes into the caller's array. Work on a copy."
    for trial in [t for t, answer in evidence.answers.items() if answer.overwritten][:1]:
        yield Fault(trial, shows, _always(words), kind="overwritten")
