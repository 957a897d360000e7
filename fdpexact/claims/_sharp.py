"""What is claimed of the two sharp methods, each as a test of one case."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from fdpexact import exact, truth
from fdpexact.claims import _rates
from fdpexact.claims._cases import Case
from fdpexact.claims._claimed import read_bound
from fdpexact.claims._question import Question, Rate
from fdpexact.claims._search import Finding
from fdpexact.claims._statements import STEPS, Findings, procedure, question

_RAISE = Fraction(1, 10**40)
_ENUMERATED_N = 6


def is_sharp(paper: str, case: Case) -> Findings:
    """The sharp form of the paper's method controls the rate, and is never below that method."""
    for step in STEPS:
        built = procedure(f"{paper}-sharp", step, case, exact)
        asked = question(case, step, built.critical_values, n0=None)
        yield _own_certificate(built, asked, case.beta)
        if case.pairs is None or case.n <= _ENUMERATED_N:
            yield _rates.ANY.compare(asked, case.beta)
        start = procedure(paper, step, case, exact).critical_values
        pairs = zip(start, asked.values, strict=True)
        yield all(min(old, 1) <= new for old, new in pairs) or {
            "step": step,
            "critical_values": asked.values,
            "papers_values": tuple(start),
        }
        if case.pairs is None:
            yield from _cannot_be_raised(asked, case.beta)


def _own_certificate(built: Any, asked: Question, alpha: Fraction) -> Finding:
    """It must be about these values and every n0. Its value is only an upper bound."""
    checked = truth.examine_certificate(built.certificate)
    problem = checked.problem
    stated = problem.values, problem.step, problem.gamma, problem.k, checked.first, checked.last
    values = tuple(min(value, Fraction(1)) for value in asked.values)
    if stated != (values, asked.step, asked.gamma, asked.k, 1, asked.n) or checked.value > alpha:
        raise truth.CertificateError("The procedure's certificate does not prove its guarantee.")
    found = _rates.comparison(asked, Rate(Fraction(0), checked.value), read_bound(alpha), alpha)
    return replace(found, ratio=None) if asked.n <= _ENUMERATED_N else found


def _cannot_be_raised(asked: Question, alpha: Fraction) -> Findings:
    for rank in range(asked.k, asked.n + 1):
        if (value := asked.values[rank - 1]) < alpha:
            later = (max(x, value + _RAISE) for x in asked.values[rank - 1 :])
            raised = replace(asked, values=(*asked.values[: rank - 1], *later))
            worst = _rates.certified(truth.worst_case, raised).value
            yield worst > alpha or {"step": asked.step, "can_be_raised_at": rank}
