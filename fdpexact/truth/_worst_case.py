"""The exact largest error rate over the joint laws with uniform nulls that meet an assumption."""

import os
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Number
from fdpexact.pairs import PairsLike
from fdpexact.plumbing.outputs import plan_output
from fdpexact.plumbing.progress import working
from fdpexact.truth import _limits
from fdpexact.truth._certificate import (
    Proof,
    Question,
    attainment,
    bound_certificate,
    certificate_text,
    marginal_proof,
)
from fdpexact.truth._checker_version_1 import repeated_fields
from fdpexact.truth._enumerated import Move, Solved
from fdpexact.truth._marginal import worst_over
from fdpexact.truth._marginal_law import Atom, attaining_law
from fdpexact.truth._question import first_proofs, largest, read_question, solve_enumerated


class Certified:
    """A result that holds its own proof."""

    certificate: dict[str, Any]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON."""
        plan_output(path, ("json",)).write_text(certificate_text(self.certificate))


@dataclass(frozen=True)
class WorstCase(Certified):
    """The largest error rate, a joint law that attains it, and the proof that none does worse.

    Attributes
    ----------
    value : Fraction
    n0 : int
        Where the value is attained; the least, if at several.
    cuts : tuple of Fraction
        The upper ends of the cells. The first cell starts at 0 and the last ends at 1.
    law : tuple
        Atoms with `probability`, `counts` (nulls in each cell), `false_nulls_at_zero` (the rest
        are at 1) and `is_error` (whether the atom adds to the rate).
    certificate : dict
        The problem, the law, and duals for every n0 that was asked for, ready for JSON and
        `check_certificate`. `save(path)` writes it.

    Examples
    --------
    >>> result = worst_case(["0.1", "0.2"], "up", gamma=0, n0=2)
    >>> result.value, result.cuts
    (Fraction(3, 10), (Fraction(1, 10), Fraction(1, 5), Fraction(1, 1)))
    """

    value: Fraction
    n0: int
    cuts: tuple[Fraction, ...]
    law: tuple[Atom, ...]
    certificate: dict[str, Any]


def worst_case(
    critical_values: Any,
    step: str,
    *,
    gamma: Number | None = None,
    k: int = 1,
    n0: int | None = None,
    pairs: PairsLike | None = None,
    dependence: str = "any",
    rate: str = "exceedance",
) -> WorstCase:
    """The exact largest error rate for uniform nulls, wherever the false nulls are.

    Parameters
    ----------
    critical_values, step, gamma, k, rate
        As in `error_rate`. Up to n = 1,000, and n = 100 for the FDR.
    n0 : int
        The number of true nulls. Unless it is given, the worst of those that the pair law allows.
    pairs : str, law or function
        A rational law that every pair of nulls must have. Any values work up to n = 8. Your own F
        is imposed at the critical values only, and so is any F under positive dependence. The
        value may then be above what F itself allows.
    dependence : {"any", "positive"}
        "positive" is Assumption 2(b), which binds the nulls alone: the false nulls may depend on
        them in any way. Any values work up to n = 4.

    Raises
    ------
    InfeasibleLawError
        No joint law of n0 nulls meets the assumptions.
    LimitError
        The problem is too large. `worst_case_bound` reaches further.

    Examples
    --------
    >>> worst_case(["0.1", "0.2"], "up", gamma=0, n0=2, pairs="independent").value
    Fraction(1, 5)
    >>> [worst_case(["0.1", "0.2"], "up", gamma=0, dependence=d).value for d in ("any", "positive")]
    [Fraction(3, 10), Fraction(1, 5)]

    The FDR of Benjamini and Hochberg's procedure can reach alpha (1 + 1/2 + 1/3):

    >>> worst_case(["0.02", "0.04", "0.06"], "up", rate="fdr").value
    Fraction(11, 100)
    """
    question = read_question(critical_values, step, gamma, k, n0, pairs, dependence, rate)
    with working("Finding the worst case"):
        if question.law is None and not question.is_positive:
            return _under_any_dependence(question)
        _check_is_solvable(question)
        return _by_configurations(question)


def _under_any_dependence(question: Question) -> WorstCase:
    setting = question.setting
    n0, optimum, covers = worst_over(setting, question.null_counts[0], question.last)
    proofs = [marginal_proof(setting, cover) for cover in covers]
    atoms = attaining_law(setting, n0, optimum.chances)
    return _result(question, optimum.value, n0, proofs, atoms, [])


def _check_is_solvable(question: Question) -> None:
    law, cuts = question.law, list(question.setting.cuts)
    if law is not None and not law.is_rational:
        raise InputError(
            f"pairs = {law.name!r} is not rational, and the worst case is solved in rationals. "
            "Use worst_case_bound (--bound), or one of independent, comonotone, countermonotone, "
            "mixture:W and a function of Fractions."
        )
    positive = _limits.POSITIVE_CONSTRAINTS if question.is_positive else None
    size = question.setting.n, question.last, len(cuts)
    _limits.check_enumeration(*size, with_pairs=law is not None, positive=positive)
    if law is not None:
        law.check(cuts, cuts, in_floats=False)


def _by_configurations(question: Question) -> WorstCase:
    """An n0 is solved only while its worst case under any dependence could be the largest."""
    proofs = first_proofs(question)
    solved: dict[int, Solved] = {}
    while (n0 := largest(question, proofs).first) not in solved:
        proofs[n0], solved[n0] = solve_enumerated(question, n0)
    best = solved[n0]
    return _result(question, best.dual.value, n0, [*proofs.values()], best.atoms, best.moves)


def _result(
    question: Question,
    value: Fraction,
    n0: int,
    proofs: list[Proof],
    atoms: list[Atom],
    moves: list[Move],
) -> WorstCase:
    certificate = bound_certificate(question, value, proofs) | attainment(n0, atoms, moves)
    certificate |= repeated_fields(certificate)
    return WorstCase(value, n0, question.setting.cuts, tuple(atoms), certificate)
