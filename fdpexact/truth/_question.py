"""What the exact worst case and its bound share: their arguments, and which n0 are possible."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from fdpexact.core import arguments
from fdpexact.core.errors import InfeasibleLawError
from fdpexact.core.numbers import Number
from fdpexact.pairs import PairsLike, read_law
from fdpexact.pairs.rational import Mixture
from fdpexact.plumbing.progress import track
from fdpexact.truth import _limits
from fdpexact.truth._certificate import (
    Proof,
    Question,
    enumerated_proof,
    impossibility,
    marginal_proof,
)
from fdpexact.truth._enumerated import Enumeration, Solved, exactly
from fdpexact.truth._marginal import Cover, any_dependence
from fdpexact.truth._setting import DEPENDENCES, Setting, read_setting

_MOST_NULLS_IN_QUARTERS = 12


def read_question(
    values: Any,
    step: str,
    gamma: Number | None,
    k: int,
    n0: int | None,
    pairs: PairsLike | None,
    dependence: str,
    rate: str,
) -> Question:
    setting = read_setting(values, step, gamma, k, rate)
    _limits.check_worst_case_size(setting.n, setting.rate)
    is_positive = arguments.read_choice(dependence, "dependence", DEPENDENCES) == "positive"
    first = 1 if n0 is None else arguments.read_integer(n0, "n0", 1, setting.n)
    law = None if pairs is None else read_law(pairs)
    return Question(setting, law, is_positive, first, setting.n if n0 is None else first)


def first_proofs(question: Question) -> dict[int, Proof]:
    """For each n0 its worst case under any dependence, or a proof that it is impossible."""
    proofs: dict[int, Proof] = {}
    optimum, ruled_out = None, _ruled_out(question)
    for n0 in track(question.null_counts, "Null counts"):
        if ruled_out is not None and n0 == ruled_out.first:
            return proofs | {n0: ruled_out}
        optimum = any_dependence(question.setting, n0, optimum)
        proofs[n0] = marginal_proof(question.setting, Cover(n0, n0, optimum.prices))
    return proofs


def largest(question: Question, proofs: dict[int, Proof]) -> Proof:
    """The proof with the largest bound, and of those the least n0."""
    possible = [proof for proof in proofs.values() if proof.kind != "impossible"]
    if not possible:
        assumption = "positively dependent " * question.is_positive
        raise InfeasibleLawError(
            f"No joint law of n0 = {min(proofs)} {assumption}null p-values gives every pair the "
            f"law {question.law and question.law.name!r}. Use a smaller n0, or another law."
        )
    return max(possible, key=lambda proof: (proof.value, -proof.first))


def solve_enumerated(question: Question, n0: int) -> tuple[Proof, Solved]:
    """The exact worst case for n0 nulls, with no pair law or a rational one."""
    cuts, pair = question.setting.cuts, exactly(question.law)
    solved = Enumeration(question.setting, n0, pair, question.is_positive).solve()
    proof = enumerated_proof(n0, solved.dual, cuts, pair)
    return (proof if solved.atoms else impossibility(proof, cuts, n0, n0)), solved


def _ruled_out(question: Question) -> Proof | None:
    """Small critical values see one corner of a law, so try it on an even grid as well."""
    law = question.law
    if law is None or not law.is_rational or isinstance(law, Mixture):
        return None
    for nulls, cells in _trials(question):
        cuts = tuple(Fraction(i, cells) for i in range(1, cells + 1))
        law.check([*cuts], [*cuts], in_floats=False)
        # No rate is counted, as k is above the number of nulls.
        grid = Setting((*cuts, *[Fraction(1)] * nulls), "up", Fraction(0), nulls + 1)
        proof, solved = solve_enumerated(Question(grid, law, nulls == 2, nulls, nulls), nulls)
        if not solved.atoms:
            return proof._replace(first=max(nulls, question.null_counts[0]), last=question.last)
    return None


def _trials(question: Question) -> Iterator[tuple[int, int]]:
    """Two nulls can have any pair law, but not always with positive dependence."""
    for nulls in range(
        2 if question.is_positive else 3, min(question.last, _limits.ENUMERATED) + 1
    ):
        yield nulls, 4 if nulls <= _MOST_NULLS_IN_QUARTERS else 2
