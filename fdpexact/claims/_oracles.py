"""Tests of the tools that the other rows rely on. A ledger with a blind oracle passes anything."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fdpexact import truth
from fdpexact.claims import _by_definition, _rates
from fdpexact.claims._cases import Case
from fdpexact.claims._question import Question
from fdpexact.claims._search import Finding
from fdpexact.claims._statements import STEPS, Findings, question
from fdpexact.core.enclosure import bounds
from fdpexact.core.numbers import fraction_text

# The float solver's own tolerance. The rates that it is held against are above 1e-3.
_SOLVER_TOLERANCE = 1e-7


def edges(i: int, n: int, gamma: Fraction, beta: Fraction) -> Fraction:
    """A template that starts at 0 and ends at 1, which the paper's never do."""
    return Fraction(1) if i == n else beta * (i - 1) / n


def high(i: int, n: int, gamma: Fraction, beta: Fraction) -> Fraction:
    """A template that rises to 1 from nearby, so that step-down often runs on to the end."""
    return 1 - beta * (n - i) / n


def flat(i: int, n: int, gamma: Fraction, beta: Fraction) -> Fraction:
    return beta


def _questions(case: Case) -> Iterator[Question]:
    for step in STEPS:
        yield question(case, step)
        if case.gamma == 0:
            yield question(case, step, rate="fdr")


def _mismatch(asked: Question, **figures: Any) -> dict[str, Any]:
    return {"step": asked.step, "rate": asked.rate, "critical_values": asked.values, **figures}


def worst_cases(dependence: str, case: Case) -> Findings:
    # No three p-values can each be 1 minus the others, and no two such are positively dependent.
    exists = case.pairs != "countermonotone" or case.n0 <= (2 if dependence == "any" else 1)
    for asked in _questions(case):
        rate = _rates.BY_DEPENDENCE[dependence].rate(asked)
        plain = _by_definition.worst_in_floats(asked, case.n0, dependence) if exists else None
        if rate is None or plain is None:
            agree = rate is None and plain is None
        else:
            agree = max(rate.most - plain, plain - rate.least) <= _SOLVER_TOLERANCE
        yield agree or _mismatch(asked, worst_case=rate and rate.most, by_definition=plain)


def worst_null_counts(case: Case) -> Findings:
    """With n0 left open, the result is the largest of those for each n0."""
    for asked in _questions(case):
        each = [_rates.ANY.rate(replace(asked, n0=n0)) for n0 in range(case.k, case.n + 1)]
        largest = max(rate.most for rate in each if rate)
        whole = _rates.certified(truth.worst_case, replace(asked, n0=None)).value
        yield whole == largest or _mismatch(asked, worst_case=whole, largest_over_n0=largest)


def upper_bounds(case: Case) -> Findings:
    """Asked to stop at a value that is too small, no route of the bound may reach it."""
    for step in STEPS:
        asked = question(case, step)
        plain = _by_definition.worst_in_floats(asked, case.n0, "any")
        if plain and plain > 2 * _SOLVER_TOLERANCE:
            too_small = Fraction(plain - _SOLVER_TOLERANCE)
            bound = _rates.certified(truth.worst_case_bound, asked, at_most=too_small).value
            yield bound > too_small or _mismatch(asked, worst_case_bound=bound, by_definition=plain)


def upper_bounds_at_size(case: Case) -> Findings:
    """A bound is never below the rate of a law that it covers, or `bracket` raises."""
    for step in STEPS:
        rate = _rates.bracket(question(case, step, n0=case.n // 2), "any")
        yield rate.least > 0 or None


def error_rates(case: Case) -> Findings:
    for asked in _questions(case):
        plain = {
            n0: _by_definition.under_independence(asked, n0)[(Fraction(0),) * (case.n - n0)]
            for n0 in range(case.k, case.n + 1)
        }
        for n0, expected in [*plain.items(), (None, max(plain.values()))]:
            found = truth.error_rate(asked.values, asked.step, **replace(asked, n0=n0).keywords())
            yield found == expected or _mismatch(
                asked, n0=n0, error_rate=found, by_definition=expected
            )


def error_rates_in_balls(case: Case) -> Findings:
    """Closed forms: Simes' equality, the FDR of BH, and the least of some uniforms."""
    n, values = case.n, case.critical_values
    for asked, expected in (
        (question(case, "up"), case.beta),
        (question(case, "up", rate="fdr", n0=n - 7), case.beta * (n - 7) / n),
        (question(case, "down", n0=n - 7), 1 - (1 - values[7]) ** (n - 7)),
    ):
        found = truth.error_rate(values, asked.step, **asked.keywords())
        lower, upper = bounds(found)
        yield lower <= expected <= upper or _mismatch(asked, error_rate=found, exact=expected)


def forgeries(dependence: str, case: Case) -> Findings:
    """The checker refuses a certificate whose claim has been made false."""
    for step in STEPS:
        asked = question(case, step)
        for solve in (truth.worst_case, truth.worst_case_bound):
            result = _rates.certified(solve, asked, dependence=dependence)
            exact = _rates.certified(truth.worst_case, asked, dependence=dependence).value
            if exact:
                yield _refused(result.certificate, value=fraction_text(exact * Fraction(99, 100)))


def _refused(certificate: dict[str, Any], **changes: Any) -> Finding:
    try:
        truth.check_certificate(copy.deepcopy(certificate) | changes)
    except truth.CertificateError:
        return True
    return {"accepted_with": changes}
