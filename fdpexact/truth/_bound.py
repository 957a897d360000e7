"""A proved upper bound of the worst case: for each n0, the smallest that any route proves."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fdpexact.core.errors import LimitError
from fdpexact.core.numbers import Number, read_number
from fdpexact.pairs import PairsLike
from fdpexact.plumbing.progress import working
from fdpexact.truth import _limits
from fdpexact.truth._certificate import (
    Proof,
    Question,
    bound_certificate,
    enumerated_proof,
    marginal_proof,
    stated_pair_values,
)
from fdpexact.truth._enumerated import Enumeration, PairBounds
from fdpexact.truth._lattice import DEFAULT_BITS, Hints, PairTable, lattice_bounds
from fdpexact.truth._lattice_checker import check_lattice_dual
from fdpexact.truth._marginal import Cover, worst_over
from fdpexact.truth._question import first_proofs, largest, read_question, solve_enumerated
from fdpexact.truth._worst_case import Certified


@dataclass(frozen=True)
class WorstCaseBound(Certified):
    """A number that the error rate is proved not to exceed. No law need attain it.

    Attributes
    ----------
    value : Fraction
    n0 : int
        Where the bound is largest. The true worst case may lie at another n0.
    certificate : dict
        The problem, and duals for every n0 that was asked for, ready for JSON and
        `check_certificate`. `save(path)` writes it.

    Examples
    --------
    >>> result = worst_case_bound(["0.1", "0.2"], "up", gamma=0, pairs="independent")
    >>> result.value, result.certificate["claim"]
    (Fraction(1, 5), 'bound')
    """

    value: Fraction
    n0: int
    certificate: dict[str, Any]


def worst_case_bound(
    critical_values: Any,
    step: str,
    *,
    gamma: Number | None = None,
    k: int = 1,
    n0: int | None = None,
    pairs: PairsLike | None = None,
    dependence: str = "any",
    rate: str = "exceedance",
    at_most: Number | None = None,
) -> WorstCaseBound:
    """A proved upper bound of `worst_case`, which it equals wherever that is in reach.

    Parameters
    ----------
    critical_values, step, gamma, k, n0, rate
        As in `worst_case`.
    pairs : str, law or function
        Any pair law that `fdpexact.procedure` takes, up to n = 200; for the FDR, up to n = 8.
    dependence : {"any", "positive"}
        Positive dependence is used up to n = 6, and further where the values are few. Beyond
        that it needs a pair law, and adds nothing to it.
    at_most : number
        Stop improving the bound once it is this small, which can save most of the work.

    Examples
    --------
    >>> values = [f"{i}/400" for i in range(1, 21)]
    >>> round(float(worst_case_bound(values, "up", gamma=0, n0=20).value), 4)
    0.1799
    >>> worst_case_bound(values, "up", gamma=0, n0=20, pairs="normal:0.3").value < 0.1
    True
    """
    question = read_question(critical_values, step, gamma, k, n0, pairs, dependence, rate)
    enough = None if at_most is None else read_number(at_most, "at_most")
    if question.law is not None or question.is_positive:
        _check_is_in_reach(question)
    if question.law is not None:
        cuts = list(question.setting.cuts)
        question.law.require("exact")
        question.law.check(cuts, cuts, in_floats=False)
    with working("Bounding the worst case"):
        return bound_of(question, enough)


def bound_of(
    question: Question,
    at_most: Fraction | None = None,
    bits: int = DEFAULT_BITS,
    hints: Hints | None = None,
) -> WorstCaseBound:
    """`worst_case_bound` of a valid question. An irrational F is enclosed to `bits` bits.

    Calls for similar values are quicker if they share `hints`.
    """
    if question.law is not None or question.is_positive:
        search = _Search(
            question, at_most or Fraction(0), bits, Hints() if hints is None else hints
        )
        search.improve()
        return search.result()
    n0, optimum, covers = worst_over(question.setting, question.null_counts[0], question.last)
    proofs = [marginal_proof(question.setting, cover) for cover in covers]
    return WorstCaseBound(optimum.value, n0, bound_certificate(question, optimum.value, proofs))


def _can_enumerate(question: Question, n0: int, positive_constraints: int) -> bool:
    size = question.setting.n, n0, len(question.setting.cuts)
    positive = positive_constraints if question.is_positive else None
    return _limits.can_enumerate(*size, with_pairs=question.law is not None, positive=positive)


def _has_lattice(question: Question) -> bool:
    setting = question.setting
    return question.law is not None and setting.rate != "fdr" and setting.n <= _limits.LATTICE


def _check_is_in_reach(question: Question) -> None:
    most = _limits.POSITIVE_CONSTRAINTS_OF_A_BOUND
    if not (_has_lattice(question) or _can_enumerate(question, question.last, most)):
        raise LimitError(
            f"This problem with n = {question.setting.n} is past the limits of a bound. Any values "
            f"work up to n = {_limits.LATTICE} with a pair law (8 for the FDR), and n = 6 under "
            "positive dependence. The worst case under any dependence is a bound too: leave out "
            "pairs and dependence."
        )


class _Search:
    """The best proof so far for each n0. Only the largest is ever worth improving."""

    def __init__(self, question: Question, enough: Fraction, bits: int, hints: Hints) -> None:
        self._question, self._enough, self._bits = question, max(enough, Fraction(0)), bits
        self._hints, self._proofs = hints, first_proofs(question)
        if question.first < question.null_counts[0]:  # The bound is 0 if no more can exist.
            too_few = Cover(question.first, question.null_counts[0] - 1)
            self._proofs[question.first] = marginal_proof(question.setting, too_few)
        self._pair: PairBounds | None = None
        if question.law is not None:
            self._pair = PairTable(question.law, question.setting.values, bits).bounds

    def improve(self) -> None:
        on_lattice: set[int] = set()
        enumerated: set[int] = set()
        while (top := largest(self._question, self._proofs)).value > self._enough:
            n0 = top.first
            # An exact solution leaves the lattice nothing to do, but it costs more.
            may_help = _has_lattice(self._question) and (self._enough or not self._is_solvable(n0))
            if may_help and n0 not in on_lattice:
                on_lattice.add(self._use_lattice([n0] if on_lattice else self._too_large()))
            elif n0 not in enumerated:
                enumerated.add(n0)
                self._enumerate(n0)
            else:
                return

    def result(self) -> WorstCaseBound:
        question, proofs, pair = self._question, self._proofs, self._pair
        setting, (first, proof) = question.setting, next(iter(proofs.items()))
        if pair is not None:
            diagonal = {(cut, cut): pair(cut, cut) for cut in setting.cuts[:-1]}
            proofs[first] = proof._replace(pair_values={**diagonal, **proof.pair_values})
        # The lattice rounds its values up, and a certificate states just what its duals give.
        table, exact = stated_pair_values(proofs.values()), set()
        while (top := largest(question, proofs)).kind == "lattice" and top.first not in exact:
            event = setting.values, setting.step, setting.gamma, setting.k, top.first
            value = check_lattice_dual(*event, top.dual, lambda u, v: table[u, v])
            proofs[top.first] = top._replace(value=max(value, Fraction(0)))
            exact.add(top.first)
        certificate = bound_certificate(question, top.value, [*proofs.values()])
        return WorstCaseBound(top.value, top.first, certificate)

    def _too_large(self) -> list[int]:
        return [n0 for n0, proof in self._proofs.items() if proof.value > self._enough]

    def _use_lattice(self, null_counts: list[int]) -> int:
        """Returns the n0 that it has made tight."""
        setting, law = self._question.setting, self._question.law
        assert law is not None
        bounds = lattice_bounds(setting, law, null_counts, self._enough, self._bits, self._hints)
        for n0, (value, dual, points) in bounds.items():
            self._offer(Proof(n0, n0, value, "lattice", dual, points))
        return max(bounds, key=lambda n0: bounds[n0].value)

    def _is_solvable(self, n0: int) -> bool:
        law = self._question.law
        is_rational = law is None or law.is_rational
        return is_rational and _can_enumerate(self._question, n0, _limits.POSITIVE_CONSTRAINTS)

    def _enumerate(self, n0: int) -> None:
        question, setting = self._question, self._question.setting
        if self._is_solvable(n0):
            self._offer(solve_enumerated(question, n0)[0])
            return
        is_positive = question.is_positive and _can_enumerate(
            question, n0, _limits.POSITIVE_CONSTRAINTS_OF_A_BOUND
        )
        without = Question(setting, question.law, False, n0, n0)
        fits = is_positive or (self._pair and _can_enumerate(without, n0, 0))
        if fits and (dual := Enumeration(setting, n0, self._pair, is_positive).bound()):
            self._offer(enumerated_proof(n0, dual, setting.cuts, self._pair))

    def _offer(self, proof: Proof) -> None:
        known = self._proofs.get(proof.first)
        if known and (proof.value < known.value or (proof.kind == "impossible" != known.kind)):
            self._proofs[proof.first] = proof
