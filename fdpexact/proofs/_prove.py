"""From a theorem to its verdict: the steps, the shipped code, and a case that it is about."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from fdpexact.core.errors import InputError, shown
from fdpexact.proofs import _search, _shipped
from fdpexact.proofs._evaluation import Case, Undefined
from fdpexact.proofs._kernel.rules import GIVENS
from fdpexact.proofs._kernel.terms import Definition, Term
from fdpexact.proofs._library import find
from fdpexact.proofs._printing import as_latex, as_text
from fdpexact.proofs._proof import Theorem, theorem
from fdpexact.proofs._report import Formula, Report, Step


def prove(
    claim: str | Theorem | Term,
    assuming: Any = (),
    by: Any = (),
    *,
    over: Any = None,
    induction: Any = None,
    without: Any = (),
) -> Report:
    """Prove a statement for all sizes, or refute it by a concrete case.

    It is proved if the kernel derives it, its definitions agree with `fdpexact.reference` on small
    cases, and some case meets its hypotheses. If a step fails, small cases are searched for a
    counterexample, which is confirmed in rationals.

    Parameters
    ----------
    claim : str, Theorem or Term
        One of `IDS` or `LEMMAS`, a function decorated with `theorem`, or a formula in the symbols
        of `fdpexact.proofs.paper`.
    assuming, by, over, induction
        For a formula: its hypotheses, and a proof of one step, as in `Proof.step`.
    without : hypothesis or list of them
        Drop these first, to see what breaks. Give each as a term, as it is printed, or as ``"H2"``.

    Returns
    -------
    Report
        A failed proof raises nothing. The report is true only if the verdict is "proved".

    Examples
    --------
    >>> prove("theorem-3.6").rests_on[-2:]
    ('expectation', 'Assumption 1')
    >>> from fdpexact.proofs.paper import M, n0, standing
    >>> prove(M <= n0, standing, by=[M]).verdict
    'proved'
    >>> print(prove(M < n0, standing).summary)
    false at n = 1; n0 = 1; k = 1; gamma = ...; fails = M < n₀; left = 1; right = 1
    """
    if isinstance(claim, Term):
        stated = theorem("A statement of your own.", claim, assuming, id="claim")
        chosen = stated(lambda proof: proof.conclude(by, over=over, induction=induction))
    elif not isinstance(claim, str | Theorem):
        raise InputError(f"{shown(claim)} is not an id, a theorem or a formula.")
    elif any(x is not None for x in (over, induction)) or not all(map(_is_empty, (assuming, by))):
        raise InputError(
            "assuming, by, over and induction go with a formula. A theorem has its own."
        )
    else:
        chosen = find(claim) if isinstance(claim, str) else claim
    return _verdict(_weakened(chosen, without))


def _is_empty(value: Any) -> bool:
    return isinstance(value, list | tuple) and not value


def _weakened(claim: Theorem, without: Any) -> Theorem:
    if _is_empty(without):
        return claim
    names = {f"H{number}": x for number, x in enumerate(claim.hypotheses, 1)}
    known: dict[Any, Term] = {**names, **{key: x for x in names.values() for key in (x, repr(x))}}
    dropped = set()
    for name in without if isinstance(without, list | tuple) else [without]:
        if not isinstance(name, str | Term) or name not in known:
            listed = "; ".join(f"{key} is {x}" for key, x in names.items()) or "it has none"
            raise InputError(f"{shown(name)} is not a hypothesis of {claim.id}: {listed}.")
        dropped.add(known[name])
    labels = ", ".join(key for key, x in names.items() if x in dropped)
    kept = tuple(x for x in claim.hypotheses if x not in dropped)
    title = f"{claim.title} Dropped: {'; '.join(repr(x) for x in names.values() if x in dropped)}."
    return replace(claim, id=f"{claim.id} without {labels}", title=title, hypotheses=kept)


def _verdict(claim: Theorem) -> Report:
    report = _derived(claim)
    if report.proved:
        held = _shipped.compare(claim)
        report = replace(report, shipped=held.names, cases=held.cases)
        if held.difference is not None:
            return replace(report, verdict="unproved", rests_on=(), failure=held.difference)
    return report


def _derived(claim: Theorem) -> Report:
    proof, statement, hypotheses = claim.proof, claim.statement, claim.hypotheses
    steps = (
        Step(line.name, _formula(line.claim), line.method, line.cites, line.fact is not None)
        for line in proof.lines
    )
    report = Report(
        "unproved",
        claim.id,
        claim.title,
        _formula(statement),
        tuple(map(_formula, hypotheses)),
        tuple(map(_meaning, _search.definitions(statement, *hypotheses))),
        tuple(steps),
        failure=proof.failure,
    )
    if proof.result is None:
        case = _search.counterexample(statement, hypotheses)
    else:
        case = _search.example(statement, hypotheses)
        if case is None:
            return replace(report, failure="its hypotheses: no case was found that meets them")
    if case is None:
        return report
    values = _search.described(case, statement, hypotheses)
    if proof.result is not None and not _is_false(statement, case):
        rests_on = tuple(name for name in GIVENS if name in proof.result.fact.rests_on)
        return replace(report, verdict="proved", rests_on=rests_on, example=values)
    return replace(
        report, verdict="refuted", counterexample=values | _search.failing_part(case, statement)
    )


def _is_false(statement: Term, case: Case) -> bool:
    """A second opinion on what the kernel derived, where the case gives the statement a value."""
    try:
        return not case(statement)
    except Undefined:
        return False


def _formula(term: Term) -> Formula:
    formula = Formula(as_text(term))
    formula.latex = as_latex(term)
    return formula


@lru_cache(maxsize=256)
def _meaning(definition: Definition) -> Formula:
    name = definition(*definition.parameters[: definition.arity])
    formula = Formula(f"{as_text(name)} := {as_text(definition.body)}")
    formula.latex = f"{as_latex(name)} := {as_latex(definition.body)}"
    return formula
