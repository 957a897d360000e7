"""The paper's inequalities between indicators, each as a test of one configuration."""

from fractions import Fraction
from itertools import permutations
from math import floor

from fdpexact.claims._cases import Case, Outcome, rejections


def _below(o: Outcome, index: int) -> int:
    """How many nulls are at most the critical value with this index."""
    level = o.alpha(index)
    return sum(p <= level for p in o.nulls)


def _null_step_up(o: Outcome, indices: list[int]) -> int:
    """The paper's R-hat: the step-up count on the nulls alone."""
    return rejections(o.nulls, list(map(o.alpha, indices[1:])), "up")


def _tilde(o: Outcome) -> list[int]:
    return list(map(o.m_tilde, range(o.n0 + 1)))


def _telescope(o: Outcome, indices: list[int], first: int, last: int) -> Fraction:
    """Nulls up to value `first` count 1 / first, and those in the ith gap after it 1 / i."""
    counts = [_below(o, index) for index in indices]
    later = (Fraction(counts[i] - counts[i - 1], i) for i in range(first + 1, last + 1))
    return sum(later, Fraction(counts[first], first))


def lemma_3_1(o: Outcome) -> bool:
    needed = floor(o.gamma * o.S / (1 - o.gamma)) + 1
    return o.is_error <= sum(
        o.nulls[max(i, o.k) - 1] <= o.alpha(o.m_bar(i)) and needed == i for i in range(1, o.M + 1)
    )


def m_exists(case: Case) -> bool | dict[str, int]:
    values = {floor(case.gamma * j / (1 - case.gamma)) + 1 for j in range(case.n1 + 1)}
    return next(({"i": i} for i in range(1, case.M + 1) if i not in values), True)


def lemma_3_2(o: Outcome) -> bool:
    tilde = _tilde(o)
    r = _null_step_up(o, tilde)
    if r < o.k:
        return not o.is_error
    return o.is_error <= Fraction(_below(o, tilde[r]), r) <= _telescope(o, tilde, o.k, r)


def remark_3_1(o: Outcome) -> bool:
    values = list(map(o.alpha, range(1, o.n + 1)))
    return rejections(sorted(o.nulls + o.false_nulls), values, "down") <= o.R


def remark_3_2(o: Outcome) -> bool | None:
    if o.n1:
        return None
    first_of_7 = Fraction(_below(o, o.R), o.R) if o.k <= o.R else 0
    return o.is_error == (o.k <= o.V) == first_of_7 and _tilde(o) == list(range(o.n + 1))


def equation_5(o: Outcome) -> bool:
    return all(
        (o.nulls[o.k - 1] <= o.alpha(t)) <= Fraction(_below(o, t), o.k) for t in range(1, o.n + 1)
    )


def equation_8(o: Outcome) -> bool | None:
    return None if o.n1 else (o.k <= o.R) <= _telescope(o, list(range(o.n + 1)), o.k, o.n)


def equation_19_event(o: Outcome) -> bool:
    return o.is_error == (max(o.gamma * o.R, Fraction(o.k - 1)) <= o.V)


def equation_20(o: Outcome) -> bool | None:
    if o.k < 2:
        return None
    return all(
        (o.nulls[o.k - 1] <= t) * o.k * (o.k - 1)
        <= sum(max(pair) <= t for pair in permutations(o.nulls, 2))
        for t in map(o.alpha, range(1, o.n + 1))
    )


def equation_26(o: Outcome) -> bool:
    """With k in the place of r, which also runs from 1 to n0."""
    tilde = _tilde(o)
    return (_null_step_up(o, tilde) >= o.k) <= _telescope(o, tilde, o.k, o.n0)
