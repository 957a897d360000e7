"""The exact worst case under any dependence, as a small linear program over outcomes.

An outcome is S true and V false rejections, R in all. With S false nulls at 0 it needs V nulls in
*slots*: for step-up all at or below value R, and for step-down the jth at or below value S + j.
Uniform margins can fill the slots if and only if, at each value t, the expected number of slots
that end by t is at most n0 t (Hall's condition). Nulls that fall lower only add false rejections.

One case differs. Step-down values of 1 reject everything once they are reached, which can lessen
the loss. An outcome must then also keep its other nulls above value R + 1.
"""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, count, pairwise
from typing import NamedTuple

from flint import fmpq

from fdpexact.core.numbers import to_fmpq, to_fraction
from fdpexact.plumbing.progress import track
from fdpexact.truth._highs import Basis
from fdpexact.truth._program import maximise
from fdpexact.truth._proposal import Program
from fdpexact.truth._setting import Setting


class Outcome(NamedTuple):
    true_discoveries: int
    errors: int


@dataclass(frozen=True)
class Prices:
    """A dual: a constant, and by rank the price of a null at most, or above, that value."""

    constant: Fraction = Fraction(0)
    below: Mapping[int, Fraction] = field(default_factory=dict)
    above: Mapping[int, Fraction] = field(default_factory=dict)

    def bound(self, values: Sequence[Fraction], n0: int) -> Fraction:
        terms = [(y, values[rank - 1]) for rank, y in self.below.items()]
        terms += [(z, 1 - values[rank - 1]) for rank, z in self.above.items()]
        each = sum((to_fmpq(price) * to_fmpq(chance) for price, chance in terms), fmpq(0))
        return self.constant + to_fraction(n0 * each)


@dataclass(frozen=True)
class Optimum:
    """The program's value, its dual, and the chance of each outcome."""

    value: Fraction
    prices: Prices
    chances: Mapping[Outcome, Fraction]
    tight: tuple[int, ...] = ()  # With `basic`, a basis for a later start.
    basic: tuple[Outcome, ...] = ()


class Cover(NamedTuple):
    """Prices that bound the rate for each n0 from `first` to `last`."""

    first: int
    last: int
    prices: Prices = Prices()


def any_dependence(
    setting: Setting, n0: int, start: Optimum | None = None, *, last: int | None = None
) -> Optimum:
    """The worst case for n0 nulls, or with `last` an upper bound for each count from n0 to it."""
    last = n0 if last is None else last
    outcomes = list(_cheapest(setting, n0, last))
    if not outcomes:
        return Optimum(Fraction(0), Prices(), {})
    if setting.rate == "exceedance" and setting.step == "up":
        return _fill_in_order(setting, outcomes, last)
    must_stop = n0 == last and has_to_stop(setting, n0)
    for _ in track(count(), "Rounds"):
        optimum = _solve(setting, outcomes, range(n0, last + 1), start)
        if setting.rate == "exceedance" and not must_stop:
            break
        if not (more := list(_underpriced(setting, n0, last, optimum.prices))):
            break
        outcomes, start = outcomes + more, None
    return optimum


def worst_over(setting: Setting, first: int, last: int) -> tuple[int, Optimum, list[Cover]]:
    """The least worst n0 from `first` to `last`, by branch and bound on ranges of n0."""
    # A range is solved only when its parent's prices leave it the largest bound.
    queue: list[tuple[Fraction, int, int, Prices, Optimum | None]]
    queue = [(Fraction(-1), first, last, Prices(Fraction(1)), None)]
    for _ in track(count(), "Ranges of n0"):
        _, low, high, prices, optimum = queue[0]
        if optimum is None:
            optimum = any_dependence(setting, low, last=high)
            heapq.heapreplace(queue, (-optimum.value, low, high, optimum.prices, optimum))
        elif low < high:
            middle = (low + high) // 2
            heapq.heapreplace(queue, (-optimum.value, middle + 1, high, prices, None))
            heapq.heappush(
                queue, (-prices.bound(setting.values, middle), low, middle, prices, None)
            )
        else:
            break
    assert optimum is not None
    return low, optimum, [Cover(*entry[1:4]) for entry in sorted(queue, key=lambda e: e[1])]


def has_to_stop(setting: Setting, n0: int) -> bool:
    """Whether running on into values of 1 could lessen the loss."""
    has_ones = setting.step == "down" and setting.uncertain < setting.n
    return has_ones and setting.loss(setting.n - n0, n0) < 1


def _error_ranges(setting: Setting, first: int, last: int) -> Iterator[tuple[int, range]]:
    """Each possible R, with the V that make it a loss for some n0 from `first` to `last`."""
    n, (top, bottom) = setting.n, setting.gamma.as_integer_ratio()
    can_stop = setting.uncertain if setting.step == "down" or setting.uncertain == n else 0
    for r in [*range(1, can_stop), n]:
        least = max(setting.k, top * r // bottom + 1, r - (n - first))
        if errors := range(least, min(r, last) + 1):
            yield r, errors


def _cheapest(setting: Setting, first: int, last: int) -> Iterator[Outcome]:
    """For each V the largest S: a later rank has a larger value."""
    found, has_ones = -1, setting.uncertain < setting.n
    for v, r in {errors[0]: r for r, errors in _error_ranges(setting, first, last)}.items():
        # Step-down passes a loss with the same S and a smaller V on its way, unless it leaps to n.
        if setting.step == "up" or r - v > found or (has_ones and r == setting.n):
            found = r - v
            yield Outcome(found, v)


def _fill_in_order(setting: Setting, outcomes: list[Outcome], n0: int) -> Optimum:
    """Step-up: the nulls between two values serve the smallest outcome that they fit."""
    ranks = [sum(outcome) for outcome in outcomes]
    ends = pairwise([fmpq(0), *(to_fmpq(setting.values[r - 1]) for r in ranks)])
    shares = [n0 * (high - low) / v for (low, high), (_, v) in zip(ends, outcomes, strict=True)]
    total = sum(shares, fmpq(0))
    scale = max(total, fmpq(1))
    chances = {o: to_fraction(x / scale) for o, x in zip(outcomes, shares, strict=True) if x}
    if total > 1:
        return Optimum(Fraction(1), Prices(Fraction(1)), chances)
    slots = pairwise([*(Fraction(1, v) for _, v in outcomes), Fraction(0)])
    below = {r: price - later for r, (price, later) in zip(ranks, slots, strict=True)}
    return Optimum(to_fraction(total), Prices(below=below), chances)


def _solve(
    setting: Setting, outcomes: list[Outcome], null_counts: range, start: Optimum | None
) -> Optimum:
    """Row 0 is the total chance. Then come the ranks that end a tie, and those that begin one."""
    n0, is_one = null_counts[-1], len(null_counts) == 1
    must_stop = is_one and has_to_stop(setting, n0)
    values, reach = setting.values[: setting.uncertain], max(map(sum, outcomes))
    lowest = min(s + (v if setting.step == "up" else 1) for s, v in outcomes)
    ends = [i for i in range(lowest, len(values) + 1) if values[i : i + 1] != values[i - 1 : i]]
    if setting.rate == "exceedance" and not must_stop:
        ends = ends[: sum(rank < reach for rank in ends) + 1]
    begins = [i + 1 for i in range(must_stop * len(values)) if not i or values[i] > values[i - 1]]
    totals = [Fraction(1), *(n0 * values[rank - 1] for rank in ends)]
    totals += [n0 * (1 - values[rank - 1]) for rank in begins]

    def column(s: int, v: int) -> dict[int, int]:
        rows = enumerate(ends, start=1)
        if setting.step == "up":
            return {0: 1} | {row: v for row, rank in rows if rank >= s + v}
        slots = {row: rank - s if rank < s + v else v for row, rank in rows if rank > s}
        rows = enumerate(begins if v < n0 else [], start=len(ends) + 1)
        return {0: 1} | slots | {row: n0 - v for row, rank in rows if rank <= s + v + 1}

    program = Program([column(*o) for o in outcomes], [setting.loss(*o) for o in outcomes], totals)
    basis = None
    if start and set(start.basic) <= set(outcomes) and max(start.tight, default=0) < len(totals):
        basis = Basis(tuple(map(outcomes.index, start.basic)), start.tight)
    solution = maximise(program, basis, roughly=not is_one)
    assert solution.primal is not None
    constant, *dual = solution.dual
    prices = Prices(
        constant,
        {rank: y for rank, y in zip(ends, dual, strict=False) if y},
        {rank: z for rank, z in zip(begins, dual[len(ends) :], strict=True) if z},
    )
    return Optimum(
        prices.bound(setting.values, n0),
        prices,
        {outcomes[j]: x for j, x in sorted(solution.primal.items())},
        solution.basis.rows,
        tuple(outcomes[j] for j in solution.basis.columns),
    )


def _underpriced(setting: Setting, first: int, last: int, prices: Prices) -> Iterator[Outcome]:
    """For each R, the outcome whose loss is furthest above the price of its slots."""
    every = [prices.constant, *prices.below.values(), *prices.above.values()]
    one, ranks = math.lcm(*(price.denominator for price in every)), range(1, setting.n + 1)
    below, above = ([int(by.get(i, 0) * one) for i in ranks] for by in (prices.below, prices.above))
    low_slot = [*accumulate(below[::-1])][::-1]
    low_slots, high_slot = [0, *accumulate(low_slot)], [*accumulate(above), 0]
    constant, is_fdr = int(prices.constant * one), setting.rate == "fdr"
    for r, errors in _error_ranges(setting, first, last):
        if setting.step == "up":
            costs = {v: v * low_slot[r - 1] for v in errors}
        else:
            costs = {v: low_slots[r] - low_slots[r - v] + (last - v) * high_slot[r] for v in errors}
        gap, v = max((one * (v if is_fdr else r) - r * (constant + c), v) for v, c in costs.items())
        if gap > 0:
            yield Outcome(r - v, v)
