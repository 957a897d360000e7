"""Which method a candidate implements."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from fdpexact.core.errors import InputError
from fdpexact.core.step import Step
from fdpexact.model.methods import METHODS
from fdpexact.model.row import Method
from fdpexact.plumbing.progress import track
from fdpexact.testing import _setup
from fdpexact.testing._aimed import aimed_trials
from fdpexact.testing._audit import searched
from fdpexact.testing._candidate import Answer
from fdpexact.testing._evidence import Evidence
from fdpexact.testing._judge import judge
from fdpexact.testing._report import Report
from fdpexact.testing._rivals import CHOICES, variants
from fdpexact.testing._search import check_it_answers, settle_k
from fdpexact.testing._trial import Trial

_SCREENED_N, _POOLED, _NEAR_MISSES = 5, 3, 3


def identify(
    candidate: Callable[..., Any],
    *,
    returns: str,
    method: str = "unknown",
    seed: int = 0,
    rtol: float | None = None,
    examples: int = 150,
    features: Iterable[str] = (),
    timeout: float | None = None,
    **fixed: Any,
) -> list[Report]:
    """Find the methods that a candidate implements, or comes nearest to.

    A short screen tries every method that the candidate's arguments allow. Those that it passes,
    and the three nearest of the rest, are then audited in full.

    Parameters
    ----------
    candidate, returns, seed, rtol, examples, features, timeout, **fixed
        As in `audit`, with `min_n` and the other bounds of the domain.
    method : str
        The name to send to a Command, or to a function that requires `method`.

    Returns
    -------
    list of Report
        The best match first. It is a correct implementation only if that report has passed.

    Examples
    --------
    >>> scaled = lambda pvalues: (pvalues * len(pvalues)).clip(max=1)
    >>> best = identify(scaled, returns="adjusted", max_n=3, examples=0)[0]
    >>> best.method, best.passed
    ('bonferroni', True)
    """
    asked = _setup.read_features(features)
    question = {"method": method, "step": "unknown", "returns": returns}
    called = _setup.read_call(candidate, question, fixed, timeout)

    def hypotheses(row: Method, step: Step) -> Iterator[Evidence]:
        own = {x: value for x, value in fixed.items() if x in row.takes or x not in _setup.HELD}
        oracle = _setup.read_oracle(called, row, step, returns, own, asked, rtol)
        for variant in [oracle] if oracle.options.keys() & CHOICES else variants(oracle):
            evidence = _setup.read_evidence(variant, called, own, asked, strict=False)
            if "gamma" in called.names:  # Lehmann-Romano at gamma = 0 must not pass for Holm.
                low, high = _setup.read_gammas(own)
                evidence.domain = replace(evidence.domain, min_gamma=low, max_gamma=high)
            variant.expected(aimed_trials(variant, evidence.domain, 1)[0])
            yield evidence

    possible: list[Evidence] = []
    obstacles: list[InputError] = []
    for row in METHODS.values():
        # Where the direction makes no difference, one will do.
        has_choice = row.uses_gamma or len(set(row.theorems.values())) > 1
        for step in list(row.theorems)[: None if has_choice else 1]:
            try:
                possible += hypotheses(row, step)
            except InputError as obstacle:
                obstacles.append(obstacle)
    if not possible:
        raise InputError(f"No method can be tried. {obstacles[0]}")
    screens = [_screened(x.afresh()) for x in track(possible, "Screening")]
    # A method's own cases can be lenient to it, so all are ranked on those that any has failed.
    failed = {t: x.answers[t] for x in screens for t in _wrong(x)[:_POOLED]}
    scored = [
        (_share_wrong(screen, failed) if _wrong(screen) or not screen.usable() else -1, evidence)
        for screen, evidence in zip(screens, possible, strict=True)
    ]
    scored.sort(key=lambda pair: pair[0])
    chosen = scored[: sum(share < 0 for share, _ in scored) + _NEAR_MISSES]
    ranked = []
    for share, evidence in track(chosen, "Auditing the nearest"):
        report = searched(evidence, seed, examples, "any")
        ranked.append((_distance(report, evidence, share), report))
    return [report for _, report in sorted(ranked, key=lambda pair: pair[0])]


def _screened(evidence: Evidence) -> Evidence:
    settle_k(evidence)
    trials = aimed_trials(evidence.oracle, evidence.domain, evidence.domain.min_n + _SCREENED_N - 1)
    random.Random(0).shuffle(trials)
    for trial in trials:
        if evidence.ask(trial) and len(_wrong(evidence)) >= _POOLED:
            break
    check_it_answers(evidence)
    return evidence


def _wrong(evidence: Evidence) -> list[Trial]:
    return [trial for trial in evidence.mismatches if evidence.kind(trial) == "value"]


def _share_wrong(screen: Evidence, answers: dict[Trial, Answer]) -> float:
    oracle = screen.oracle
    trials = [trial for trial in answers if trial in screen.domain and oracle.is_defined(trial)]
    mismatches = [judge(oracle, trial, answers[trial].value) for trial in trials]
    wrong = sum(x is not None and x.kind != "rounding" for x in mismatches)
    return wrong / len(trials) if trials else 1


def _distance(report: Report, evidence: Evidence, share: float) -> tuple[float, ...]:
    """Among equal methods, prefer the one that accounts for k just where the candidate does."""
    row = evidence.oracle.method
    has_idle_k = row.uses_k and not row.k_is_extension and evidence.domain.k is not None
    return not report.passed, share, has_idle_k - (evidence.domain.k is None)
