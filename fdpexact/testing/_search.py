"""The course of an audit: aimed cases, random ones, a hunt for over-rejection, and findings."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from fdpexact.core.errors import InputError
from fdpexact.core.numbers import exact_text
from fdpexact.plumbing.progress import track
from fdpexact.testing._aimed import aimed_at, aimed_settings, aimed_trials, with_features
from fdpexact.testing._causes import Fault
from fdpexact.testing._command import TooSlowError
from fdpexact.testing._diagnosis import diagnose
from fdpexact.testing._drawn import drawn_at, drawn_trials
from fdpexact.testing._evidence import Evidence
from fdpexact.testing._forms import written
from fdpexact.testing._report import Finding, Report, brief
from fdpexact.testing._rivals import CHOICES
from fdpexact.testing._shrink import simplified, with_fewer_hypotheses
from fdpexact.testing._trial import Trial
from fdpexact.testing.lines import reproduction

_SMALL_N = 12
_HUNTED_SETTINGS = 8
_OF_K = r"\bk\b"


def search(evidence: Evidence, seed: int, examples: int, fail_on: str) -> Report:
    draws, oracle = random.Random(seed), evidence.oracle
    notes = settle_k(evidence)
    evidence.ask_all(aimed_trials(oracle, evidence.domain), "Aimed cases")
    check_it_answers(evidence)
    drawn = drawn_trials(oracle, evidence.domain, draws, examples)
    evidence.ask_all(track(drawn, "Drawing", examples), "Random cases")
    small = [t for t in evidence.answers if t.n <= max(_SMALL_N, evidence.domain.min_n + 3)]
    variants = (x for trial in small[::2] for x in with_features(evidence.domain, trial))
    evidence.ask_all(variants, "Features")
    if any(map(evidence.is_wrong, evidence.plain())):
        _hunt(evidence, draws, examples)
    return conclude(evidence, notes, seed, fail_on)


def settle_k(evidence: Evidence) -> list[Finding]:
    """Hold k at its least value, with a note, if the candidate ignores or refuses any other."""
    oracle, domain, least = evidence.oracle, evidence.domain, evidence.domain.min_k
    settings = [] if domain.k else [s for s in aimed_settings(oracle, domain) if s.k > least]
    telling = []
    for trial in (t for setting in settings for t in aimed_at(oracle, domain, setting)):
        twin = replace(trial, k=least)
        evidence.ask_all([trial, twin], "Varying k")
        if {trial, twin} <= evidence.answers.keys() and evidence.is_usable(twin):
            if evidence.is_usable(trial) and not _agree(evidence, trial, twin):
                return []
            telling.append(trial)
    wrong = list(filter(evidence.is_wrong, telling))
    is_refused = all(evidence.answers[trial].refuses(_OF_K) for trial in telling)
    if not wrong or not (is_refused or all(map(evidence.is_usable, telling))):
        return []
    words = f"It {'refuses' if is_refused else 'ignores'} k, so it is judged at k = {least}."
    note = _finding(evidence, Fault(wrong[0], bool, lambda _: words, kind="domain"), wrong[0])
    evidence.narrow(replace(domain, k=least))
    return [note]


def _agree(evidence: Evidence, trial: Trial, other: Trial) -> bool:
    return np.array_equal(evidence.values(trial), evidence.values(other))


def check_it_answers(evidence: Evidence) -> None:
    """Raise InputError if the audit has nothing to judge."""
    oracle, domain = evidence.oracle, evidence.domain
    if evidence.stopped and not evidence.answers:
        raise TooSlowError(evidence.stopped)
    if not evidence.answers:
        oracle.expected(aimed_trials(oracle, domain, 1)[0])  # This says why none is defined.
    if all(evidence.kind(trial) == "exception" for trial in evidence.answers):
        detail = evidence.mismatches[max(evidence.answers, key=lambda t: min(t.n, 3))].detail
        raise InputError(
            f"The candidate fails on every one of {len(evidence.answers)} inputs, so there is "
            f"nothing to judge. It {detail.rstrip('.')}."
        )


def _hunt(evidence: Evidence, draws: random.Random, examples: int) -> None:
    """Code that is wrong somewhere gets a closer search for an input on which it over-rejects."""
    oracle, domain = evidence.oracle, evidence.domain
    if any(map(evidence.is_liberal, evidence.plain())):
        return
    failing = sorted(filter(evidence.is_wrong, evidence.plain()), key=lambda trial: trial.n)
    settings = list(dict.fromkeys(trial.setting for trial in failing))
    settings = settings[:: max(1, len(settings) // _HUNTED_SETTINGS)]

    cost = 1 if oracle.has_thresholds else 2  # Each edge then takes a search of its own.

    def closer() -> Iterator[Trial]:
        for setting in dict.fromkeys([*aimed_settings(oracle, domain), *settings]):
            if setting.n <= _SMALL_N // cost:
                yield from aimed_at(oracle, domain, setting, every_rank=True)
        small = [setting for setting in settings if setting.n <= 4 * _SMALL_N]
        for setting in islice(chain.from_iterable([small] * examples), examples):
            yield drawn_at(oracle, domain, setting, draws)
        yield from drawn_trials(oracle, domain, draws, 2 * examples // cost)

    for trial in track(closer(), "Hunting for over-rejection"):
        if evidence.ask(trial) and evidence.is_liberal(trial):
            return


def conclude(evidence: Evidence, notes: list[Finding], seed: int, fail_on: str) -> Report:
    oracle, asked = evidence.oracle, -1
    # Shrinking brings new answers, and a cause must explain those too.
    while asked < len(evidence.answers):
        asked = len(evidence.answers)
        faults, remarks = (
            [(x, _shrunk(evidence, x)) for x in found] for found in diagnose(evidence)
        )
    findings = sorted((_finding(evidence, *fault) for fault in faults), key=_gravity)
    if evidence.stopped and not findings:
        raise TooSlowError(evidence.stopped)
    incomplete, plain, usable = evidence.stopped, len(evidence.plain()), len(evidence.usable())
    if findings and 2 * usable < plain:
        incomplete = incomplete or f"Only {usable} of {plain} cases have an answer to judge."
    return Report(
        oracle.method.name,
        oracle.step,
        oracle.returns,
        oracle.method.theorems[oracle.step],
        seed,
        len(evidence.answers),
        findings,
        [*(_finding(evidence, *remark) for remark in remarks), *notes],
        fail_on,
        _ranges(evidence),
        incomplete,
        {name: value for name, value in oracle.options.items() if name in CHOICES},
    )


def _shrunk(evidence: Evidence, fault: Fault) -> Trial:
    trial, domain = fault.trial, evidence.domain
    if not (trial.feature or fault.kind or evidence.kind(trial) == "rounding"):
        trial = with_fewer_hypotheses(evidence.oracle, domain, trial, fault.shows)
    return simplified(domain, trial, fault.shows)


def _gravity(finding: Finding) -> tuple[bool, ...]:
    return (
        finding.kind == "rounding",
        finding.direction != "liberal",
        finding.mistake in ("strict-inequality", "lost-digits"),
        finding.kind == "overwritten",
        finding.kind == "value",
    )


def _finding(evidence: Evidence, fault: Fault, trial: Trial) -> Finding:
    oracle, answer = evidence.oracle, evidence.answers[trial]
    inputs = evidence.candidate.inputs(oracle, trial)
    expected, actual = written(oracle, trial, oracle.expected(trial)), brief(repr(answer.value))
    if evidence.is_usable(trial) or evidence.kind(trial) == "nan":
        is_flags = oracle.quantity == "rejected" and evidence.is_usable(trial)
        values = evidence.values(trial)
        actual = written(oracle, trial, values == 1 if is_flags else values)
        if oracle.returns == "threshold" and answer.value is not None:
            actual = np.asarray(answer.value, dtype=float).item()
    if fault.kind == "overwritten":
        kind, direction, detail = fault.kind, None, f"changed the {answer.overwritten} passed to it"
    else:
        mismatch = evidence.mismatches[trial]
        kind, detail = fault.kind or mismatch.kind, mismatch.detail
        direction = None if fault.kind else mismatch.direction
    test = reproduction(oracle, evidence.candidate, trial, kind, answer.overwritten)
    cause = fault.cause(trial)
    return Finding(
        inputs,
        expected,
        actual,
        kind,
        direction,
        detail,
        cause,
        fault.mistake,
        test,
        fault.implements,
    )


def _ranges(evidence: Evidence) -> str:
    oracle, trials = evidence.oracle, list(filter(evidence.is_usable, evidence.answers))
    names = ["n", *["gamma"] * oracle.method.uses_gamma, "alpha", *["k"] * oracle.method.uses_k]
    parts = []
    for name in names if trials else ():
        low, high = (exact_text(end(getattr(t, name) for t in trials)) for end in (min, max))
        label = "beta" if (name, oracle.returns) == ("alpha", "constant") else name
        parts.append(f"{label} = {low}" if low == high else f"{label} from {low} to {high}")
    extras = {"missing": "missing values", "n": "a total n"}
    parts += [extras[x] for x in extras if any(t.feature == x for t in evidence.answers)]
    return ", ".join(filter(None, [*parts, oracle.laws]))
