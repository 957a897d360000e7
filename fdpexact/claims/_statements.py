"""The paper's statements about probabilities and constants, each as a test of one case."""

import math
import warnings
from fractions import Fraction
from typing import Any

from fdpexact import exact, fast, reference
from fdpexact.claims import _rates
from fdpexact.claims._cases import Case
from fdpexact.claims._search import Finding, bound_test, exceeding
from fdpexact.core.errors import UnsafeProcedureWarning
from fdpexact.model.methods import METHODS
from fdpexact.truth import false_rejection_law

STEPS = ("down", "up")


def _first_failure(findings: list[Finding]) -> Finding:
    tested = [finding for finding in findings if finding is not None]
    return next((finding for finding in tested if finding is not True), bool(tested) or None)


def controls(method: str, steps: tuple[str, ...], case: Case, **options: Any) -> Finding:
    """The procedure for alpha = case.beta keeps its true error rate at most alpha, for all n0."""
    rate = _rates.RATES["any" if method.startswith("arbitrary") else "positive"]
    findings = []
    for step in steps:
        with warnings.catch_warnings(action="ignore", category=UnsafeProcedureWarning):
            procedure = reference.procedure(
                method, step, alpha=case.beta, pairs=case.pairs, **case._arguments(), **options
            )
        values = tuple(procedure.critical_values)
        for n0 in range(case.k, case.n + 1):
            at = Case(case.n, n0, case.gamma, case.k, case.template, case.beta, case.pairs)
            finding = exceeding(rate(at, values, step), case.beta, values, step)
            findings.append({**finding, "n0": n0} if isinstance(finding, dict) else finding)
    return _first_failure(findings)


def _constant(method: str, step: str, case: Case, n0: int | None, engine: Any = reference) -> Any:
    pairs = case.pairs if METHODS[method].uses_pairs else None
    return engine.constant(method, step, beta=case.beta, pairs=pairs, n0=n0, **case._arguments())


def marginal_bound(step: str, case: Case) -> Finding:
    """(17) and (19)."""
    return bound_test(lambda c: _constant("arbitrary", step, c, c.n0), step, "any", case)


def pairwise_bound(step: str, case: Case) -> Finding:
    """(25) and (28) hold for every K just when they hold for the best."""
    return bound_test(lambda c: _constant("arbitrary-pairwise", step, c, c.n0), step, "any", case)


def equation_11(case: Case) -> Finding:
    """For independent nulls the condition drops out. For equal ones both sides are beta."""
    if case.n1 or case.gamma:
        return None
    levels = [i * case.beta / case.n for i in range(1, case.n + 1)]

    def at_least(values: list[Fraction], count: int) -> Any:
        return sum(false_rejection_law(values, "up", n0=len(values))[count:]) if count else 1

    return bool(at_least(levels, case.k) <= case.beta * at_least(levels[1:], case.k - 1))


def equation_13(case: Case) -> Finding:
    bound = case.beta * _constant("positive-pairwise", "up", case, case.n0)
    return _first_failure([bound_test(lambda _: bound, step, "positive", case) for step in STEPS])


def proposition_6_1(case: Case) -> bool:
    return all(_constant("positive", step, case, None) == case.beta for step in STEPS)


def remark_3_3(case: Case) -> bool:
    def values(method: str, step: str) -> Any:
        return reference.procedure(
            method, step, alpha=case.beta, **case._arguments()
        ).critical_values

    return all(values("positive", step) == values("lehmann-romano", step) for step in STEPS)


def remark_3_4(case: Case) -> bool:
    for step, index, last in (("down", case.m_bar, case.M), ("up", case.m_tilde, case.n0)):
        a = [case.alpha(index(i)) for i in range(last + 1)]
        printed = case.n0 * sum((a[i] - a[i - 1]) / i for i in range(1, last + 1))
        if printed != _constant("arbitrary", step, case, case.n0):
            return False
    return True


def remark_3_5(case: Case, *, strictly: bool) -> Finding:
    for step in STEPS:
        old, new = (_constant(m, step, case, None) for m in ("arbitrary", "arbitrary-pairwise"))
        if old < new or (strictly and old == new):
            return {"step": step, "romano_shaikh_bound": old, "pairwise_bound": new}
    return True


def level_exists(case: Case) -> Finding:
    """The bound is never above the marginal one, and that is largest at beta = 1."""
    for step in STEPS:
        largest = reference.constant("arbitrary", step, beta=1, **case._arguments())
        if largest < case.beta:
            return {"step": step, "alpha": case.beta, "bound_at_beta_1": largest}
    return True


def engines_agree(case: Case) -> Finding:
    for name, method in METHODS.items():
        if not method.has_constant or case.k < method.smallest_k:
            continue
        if case.template != "lr" and not method.uses_template:
            continue
        for step in STEPS:
            for n0 in [None, *range(case.k, case.n + 1)]:
                literal, proved, quick = (
                    _constant(name, step, case, n0, engine) for engine in (reference, exact, fast)
                )
                if proved != literal or not math.isclose(quick, literal, rel_tol=1e-12):
                    values = {"reference": literal, "exact": proved, "fast": quick}
                    return {"method": name, "step": step, "n0": n0, **values}
    return True
