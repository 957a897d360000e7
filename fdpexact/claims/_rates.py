"""The true error rates that a bound is held against. No worst case is used unchecked."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from fdpexact import truth
from fdpexact.claims import _by_definition
from fdpexact.claims._cases import name_of
from fdpexact.claims._claimed import Claimed, read_bound
from fdpexact.claims._question import Question, Rate
from fdpexact.claims._rounded_law import RoundedLaw, other_corners
from fdpexact.claims._search import Comparison
from fdpexact.core.enclosure import bounds
from fdpexact.core.errors import InfeasibleLawError, LimitError
from fdpexact.pairs import read_law
from fdpexact.pairs.law import Law
from fdpexact.pairs.rational import Mixture

_REMEMBERED = 100_000
_EVERY_COUNT_OF_ZEROS = 12  # The largest n at which a simple law tries them all.
# F is rounded at 22 digits or later, and a worst case moves with it.
_ROUNDING = Fraction(1, 10**16)

_known: dict[Hashable, Rate | None] = {}


@contextmanager
def remembering() -> Iterator[None]:
    """Rates are shared within one public call, and never with the next."""
    _known.clear()
    try:
        yield
    finally:
        _known.clear()


@dataclass(frozen=True)
class Laws:
    """A set of joint laws. `find(question, to_refute)` is None if none has the pair law.

    Only with `to_refute` need a Rate's `least` be rigorous and its evidence complete.
    """

    text: str
    find: Callable[[Question, bool], Rate | None]

    def rate(self, question: Question) -> Rate | None:
        if not isinstance(question.pairs, Hashable):
            return self.find(question, False)
        key = self.text, question.essence()
        try:
            return _known[key]
        except KeyError:
            rate = self.find(question, False)
        if len(_known) < _REMEMBERED:
            _known[key] = rate and replace(rate, evidence={})
        return rate

    def compare(self, question: Question, bound: Any) -> Comparison | None:
        claimed, rate = read_bound(bound), self.rate(question)
        if rate and claimed.standing(rate.least, rate.most) == "refutes":
            rate = self.find(question, True)
        return None if rate is None else comparison(question, rate, claimed, bound)


def comparison(question: Question, rate: Rate, claimed: Claimed, bound: Any) -> Comparison:
    standing = claimed.standing(rate.least, rate.most)
    figures: dict[str, Any] = {"step": question.step, "critical_values": question.values}
    if (n0 := question.n0 or rate.n0) is not None:
        figures["n0"] = n0
    if standing == "refutes":
        ratio = rate.least / claimed.middle if claimed.lower > 0 else None
        figures |= {"error_rate": rate.least, "bound": bound, **rate.evidence}
        return Comparison(standing, ratio, figures)
    if rate.least == rate.most:
        figures["error_rate"] = rate.least
    else:
        figures |= {"error_rate_at_least": rate.least, "error_rate_at_most": rate.most}
    ratio = rate.most / claimed.middle if claimed.lower > 0 else None
    tied = Fraction(1) if standing == "near-tie" else ratio
    return Comparison(standing, tied, figures | {"bound": bound})


def certified(solve: Callable[..., Any], question: Question, **options: Any) -> Any:
    """The result of `worst_case` or `worst_case_bound`, once its certificate proves its value."""
    result = solve(
        question.values, question.step, pairs=question.pairs, **question.keywords(), **options
    )
    if (proved := truth.check_certificate(result.certificate)) != result.value:
        raise truth.CertificateError(
            f"The certificate proves {float(proved)}, but the result says {float(result.value)}."
        )
    return result


def _worst(question: Question, dependence: str, to_refute: bool) -> Rate | None:
    law = None if question.pairs is None else read_law(question.pairs)
    try:
        with suppress(LimitError):
            if law is None or law.is_rational:
                result = certified(truth.worst_case, question, dependence=dependence)
                evidence = {"certificate": result.certificate}
                return Rate(result.value, result.value, evidence, result.n0)
            cuts = [min(value, Fraction(1)) for value in question.values]
            law.check(cuts, cuts, in_floats=False)
            # Rounding can spoil a law that is nearly singular. The proved bound needs none.
            with suppress(InfeasibleLawError, truth.CertificateError):
                return _worst_rounded(question, law, dependence, to_refute)
        return bracket(question, dependence)
    except InfeasibleLawError:
        if isinstance(law, Mixture | None):
            raise  # These exist for every n0, and meet Assumption 2(b).
        return None


def _worst_rounded(question: Question, law: Law, dependence: str, to_refute: bool) -> Rate:
    def solved(stand_in: Law) -> Any:
        return certified(truth.worst_case, replace(question, pairs=stand_in), dependence=dependence)

    result = solved(RoundedLaw(law))
    least, most = result.value * (1 - _ROUNDING), result.value * (1 + _ROUNDING)
    if to_refute:
        corners = other_corners(law, question.values)
        least = min([result.value, *(solved(corner).value for corner in corners)])
    return Rate(least, most, {"certificate": result.certificate}, result.n0)


def bracket(question: Question, dependence: str, at_most: Fraction | None = None) -> Rate:
    """Where the worst case is out of reach: a simple law below it, and a proved bound above."""
    law = None if question.pairs is None else read_law(question.pairs)
    below = Rate(Fraction(0), Fraction(0))
    if isinstance(law, Mixture | None) and at_most is None:
        below = _simple(question)
    try:
        above = certified(truth.worst_case_bound, question, dependence=dependence, at_most=at_most)
    except LimitError:
        try:
            above = certified(truth.worst_case, replace(question, pairs=None))
        except LimitError:
            return replace(below, most=Fraction(1))
    return Rate(below.least, above.value, below.evidence, above.n0)


def _simple(question: Question, to_refute: bool = True) -> Rate:
    """Nulls that are equal with some probability, and otherwise independent.

    The false nulls are constant: some at 0, and the rest at 1, where they act as if they were not
    there. Such laws meet Assumptions 2(a) and 2(b).
    """
    names = ["independent", "comonotone"] if question.pairs is None else [question.pairs]
    rates = []
    for n0 in question.null_counts:
        n1 = question.n - n0
        tries_all = question.n <= _EVERY_COUNT_OF_ZEROS and question.values[-1] < 1
        for zeros in range(0 if tries_all else n1, n1 + 1):
            seen = question.values[: zeros + n0]
            keywords = replace(question, n0=n0).keywords()
            apart = bounds(truth.error_rate(seen, question.step, **keywords))[0]
            passing = min(Fraction(1), seen[zeros] if question.step == "down" else seen[-1])
            together = question.loss(n0, len(seen)) * passing
            for name in names:
                law = read_law(name)
                assert isinstance(law, Mixture)
                rate = law.weight * together + (1 - law.weight) * apart
                evidence = {"nulls": name_of(name), "false_nulls_at_zero": zeros}
                rates.append(Rate(rate, rate, evidence, n0))
    return max(rates, key=lambda rate: rate.least)


def _any(question: Question, to_refute: bool) -> Rate | None:
    return _worst(question, "any", to_refute)


def _positive(question: Question, to_refute: bool) -> Rate | None:
    return _worst(question, "positive", to_refute)


def _independent(question: Question, to_refute: bool) -> Rate:
    """Given the false nulls, the nulls are still independent. So constant ones are the worst."""
    if question.n > _by_definition.LARGEST_N:
        return bracket(replace(question, pairs="independent"), "any")
    rate, n0, places = max(
        (rate, n0, places)
        for n0 in question.null_counts
        for places, rate in _by_definition.under_independence(question, n0).items()
    )
    return Rate(rate, rate, {"nulls": "independent", "false_nulls": places}, n0)


ANY = Laws("every joint law", _any)
POSITIVE = Laws("every joint law that meets Assumption 2(b)", _positive)
INDEPENDENT = Laws("independent p-values, the false nulls with any law", _independent)
SIMPLE = Laws(
    "only independent or equal nulls and their mixtures, the false nulls at 0 or 1", _simple
)
BY_DEPENDENCE = {"any": ANY, "positive": POSITIVE, "independent": INDEPENDENT}
