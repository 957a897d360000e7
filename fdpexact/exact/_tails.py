"""Three bounds on the chance that a or more of m nulls are small, given the chances F_i of each.

Each rises with every F_i. It comes in doubles with a proved error, and as a `Real`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_poly, fmpq, fmpz, fmpz_poly

from fdpexact.core.numbers import Floats, to_fmpq
from fdpexact.exact._binomial import beta_level, beta_sides
from fdpexact.exact._doubles import log_of_rest, rest_of_exp
from fdpexact.exact._null_laws import Groups, sum_slack
from fdpexact.exact._reals import LONGEST_BITS, REPORTED_BITS, Real, rational_power


@dataclass(frozen=True)
class Tail:
    """`bound(a, F, side)` is a number proved below the level (side -1) or above it (side 1).

    `real(a, m, groups)` is the level, where the m chances that are not in `groups` are 0.
    `pools` says that it depends on the chances only through the product of the 1 - F_i.
    """

    bound: Callable[[int, Floats, int], Real]
    real: Callable[[int, int, Groups], Real]
    pools: bool = False

    def level(self, a: int, m: int, groups: Groups) -> Real:
        is_sum = self.real is _sum  # Otherwise each chance is a factor, once for each hypothesis.
        bits = sum(chance.bits * (1 if is_sum else size) for chance, size in groups)
        level = self.real(a, m, groups)
        return replace(level, is_long=level.known is None and bits > REPORTED_BITS)


def _moved(value: float, roundings: int, side: int) -> fmpq:
    moved = value * (1 + side * sum_slack(roundings)) + side * 1e-300
    return to_fmpq(Fraction(max(moved, 0)))


def _rationals(groups: Groups, copies: int = 1) -> list[tuple[fmpq, int]] | None:
    """The chances, if they are rational and so many copies of their product are not too long."""
    found, bits = [], 0
    for chance, size in groups:
        exact = chance.rational()
        if exact is None or (bits := bits + exact.q.bit_length() * size * copies) > LONGEST_BITS:
            return None
        found.append((exact, size))
    return found


def _in_pairs(items: list[Any], combine: Callable[[Any, Any], Any]) -> Any:
    """Keeps the operands alike in size."""
    while len(items) > 1:
        items = [*map(combine, items[::2], items[1::2]), *items[len(items) // 2 * 2 :]]
    return items[0]


def _sum_bound(a: int, F: Floats, side: int) -> Real:
    return Real.of(_moved(float(F.sum()) / a, len(F), side))


def _sum(a: int, m: int, groups: Groups) -> Real:
    def rational() -> fmpq | None:
        terms = [(chance.rational(), size) for chance, size in groups]
        exact = [chance * size / a for chance, size in terms if chance is not None]
        return _in_pairs([fmpq(0), *exact], fmpq.__add__) if len(exact) == len(terms) else None

    return Real(
        lambda: sum((chance.ball() * size for chance, size in groups), arb(0)) / a, rational
    )


def _binomial_bound(a: int, F: Floats, side: int) -> Real:
    pooled = rest_of_exp(log_of_rest(F).mean(keepdims=True))[0]
    return beta_level(a, len(F) - a + 1, Real.of(min(_moved(pooled, len(F), side), fmpq(1))))


def _binomial(a: int, m: int, groups: Groups) -> Real:
    """The binomial tail at 1 minus the geometric mean of the 1 - F_i."""
    if any(chance.known == 1 for chance, _ in groups):
        return Real.of(fmpq(1))

    def sides() -> tuple[arb, arb]:
        log = sum((chance.log_of_rest() * size for chance, size in groups), arb(0)) / m
        return beta_sides(a, m - a + 1, -log.expm1(), log.exp())

    def rational() -> fmpq | None:
        common = 1 if a == 1 else math.gcd(m, *(size for _, size in groups))
        exact = _rationals([(chance, size // common) for chance, size in groups])
        if exact is None:
            return None
        product: fmpq = _in_pairs([fmpq(1), *((1 - f) ** size for f, size in exact)], fmpq.__mul__)
        if a == 1:
            return 1 - product
        mean = rational_power(product, fmpq(common, m))
        return None if mean is None else beta_level(a, m - a + 1, Real.of(1 - mean)).rational()

    return Real(lambda: sides()[0], rational, lambda: sides()[1])


def _successes_bound(a: int, F: Floats, side: int) -> Real:
    """Laws are merged in pairs, with every count from a on in one cell. Nothing is subtracted.

    A merge of laws with c cells adds 2c roundings to theirs, which makes under 128 m in all.
    """
    laws = np.zeros((1 << (len(F) - 1).bit_length(), 2))
    laws[: len(F), 1] = F
    laws[:, 0] = 1 - laws[:, 1]
    while len(laws) > 1:
        cells = laws.shape[1]
        merged = np.zeros((len(laws) // 2, 2 * cells - 1))
        for j in range(cells):
            merged[:, j : j + cells] += laws[::2, j, None] * laws[1::2]
        laws = (
            np.column_stack([merged[:, :a], merged[:, a:].sum(axis=1)])
            if 2 * cells - 1 > a
            else merged
        )
    return Real.of(_moved(float(laws[0, a]), 64 * len(F), side))


def _count_law(polynomial: Any, a: int, trials: list[tuple[Any, Any, int]]) -> list[Any]:
    """From rows (miss, hit, how many): the weight of fewer than a hits, and of a or more."""

    def merge(first: Any, second: Any) -> Any:
        product = first * second
        if product.degree() <= a:
            return product
        cells = product.coeffs()
        return polynomial([*cells[:a], sum(cells[a:])])

    def power(law: Any, size: int) -> Any:
        if size == 1:
            return law
        half = power(law, size // 2)
        return merge(merge(half, half), law) if size % 2 else merge(half, half)

    laws = [power(polynomial([miss, hit]), size) for miss, hit, size in trials]
    cells = _in_pairs([polynomial([1]), *laws], merge).coeffs()
    return [sum(cells[:a]), sum(cells[a:])]


def _successes(a: int, m: int, groups: Groups) -> Real:
    def side(which: int) -> arb:
        return arb(
            _count_law(arb_poly, a, [(f.ball_of_rest(), f.ball(), size) for f, size in groups])[
                which
            ]
        )

    def rational() -> fmpq | None:
        exact = _rationals(groups, copies=a)
        if exact is None:
            return None
        fewer, enough = _count_law(fmpz_poly, a, [(f.q - f.p, f.p, size) for f, size in exact])
        return fmpq(fmpz(enough), fewer + enough)

    return Real(lambda: side(1), rational, lambda: side(0))


TAILS = {
    "lehmann-romano": Tail(_sum_bound, _sum),
    "guo-romano": Tail(_binomial_bound, _binomial, pools=True),
    "poisson-binomial": Tail(_successes_bound, _successes),
}
