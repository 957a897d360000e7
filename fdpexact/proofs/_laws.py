"""Joint laws of the null p-values whose probabilities are rational."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, permutations
from math import comb, factorial, prod

Span = tuple[Fraction, Fraction]  # The interval (low, high], or the point where the two are equal.
_ZERO, _ONE = Fraction(0), Fraction(1)
_MOST_BOXED = 4


@dataclass(frozen=True)
class Law:
    """A mixture of boxes that treats all nulls alike.

    In a box each null is uniform on its span. The nulls are then independent, or equal if `tied`.
    `is_positive` says whether Assumption 2(b) holds. With constant false nulls, that is 2(a) too.
    """

    name: str
    boxes: tuple[tuple[Fraction, tuple[Span, ...]], ...]
    is_positive: bool
    tied: bool = False

    def cdf(self, *levels: Fraction) -> Fraction:
        """The probability that the first nulls are at most these levels."""
        combine = min if self.tied else prod
        chances = (weight * combine(map(_below, spans, levels)) for weight, spans in self.boxes)
        return sum(chances, _ZERO)

    @property
    def is_uniform(self) -> bool:
        """Assumption 1. Without atoms, a margin is linear between the ends of the spans."""
        spans = [span for _, box in self.boxes for span in box[:1]]
        ends = {end for span in spans for end in span}
        return all(low < high for low, high in spans) and all(self.cdf(u) == u for u in ends)


def _below(span: Span, level: Fraction) -> Fraction:
    low, high = span
    return _ONE if level >= high else _ZERO if level <= low else (level - low) / (high - low)


def independent(n0: int) -> Law:
    return Law("independent and uniform", ((_ONE, ((_ZERO, _ONE),) * n0),), True)


def laws(n0: int, level: Fraction) -> list[Law]:
    """Some that meet each of the paper's assumptions, and some that break it."""
    found = [
        independent(n0),
        Law("equal and uniform", independent(n0).boxes, True, tied=n0 > 0),
        Law("independent, uniform on (0, 1/2]", ((_ONE, ((_ZERO, _ONE / 2),) * n0),), True),
        Law("all at 0", ((_ONE, ((_ZERO, _ZERO),) * n0),), True),
    ]
    if 2 <= n0 <= _MOST_BOXED:
        name = f"uniform, one in each of {n0} equal parts of (0, 1]"
        orders = permutations(_parts(n0, _ONE))
        found.append(Law(name, tuple((_ONE / factorial(n0), order) for order in orders), False))
        if 0 < level * sum(Fraction(1, i) for i in range(1, n0 + 1)) < 1:
            found.append(_hommel(n0, level))
    return found


def _parts(count: int, level: Fraction) -> Sequence[Span]:
    return [(level * i / count, level * (i + 1) / count) for i in range(count)]


def _hommel(n0: int, level: Fraction) -> Law:
    """The law on which Simes' test is furthest above its level (Hommel 1983)."""
    above = (level, _ONE)
    boxes = [
        (level / i / comb(n0, i), tuple(part if j in chosen else above for j in range(n0)))
        for i, part in enumerate(_parts(n0, level), start=1)
        for chosen in combinations(range(n0), i)
    ]
    boxes.append((_ONE - sum(weight for weight, _ in boxes), (above,) * n0))
    name = (
        f"uniform: with probability ({level})/i, i of them lie in the ith of {n0} equal parts of "
        f"(0, {level}], and all others lie above it"
    )
    return Law(name, tuple(boxes), False)
