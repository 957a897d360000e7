"""What each kind of dual proves. A dual prices the nulls so that whatever happens costs at least
its loss. The expected cost, which the assumptions fix, is then a bound of the rate."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, combinations_with_replacement, pairwise
from operator import mul, sub
from typing import Any

from fdpexact.core.arguments import read_integer
from fdpexact.core.numbers import read_number
from fdpexact.plumbing.progress import track
from fdpexact.truth import _limits
from fdpexact.truth._checker_problem import ZERO, Problem, fields, items, moments, numbers, require

Counts = tuple[int, ...]


def marginal(problem: Problem, first: int, last: int, dual: Any) -> Fraction:
    """The cost is a constant, and a price for each null at most, or above, the value of a rank.

    With V false rejections among R, step-up has V nulls at most value R. Step-down has its jth null
    at most value R - V + j, and if R < n, its other nulls above value R + 1.
    """
    stated, low, high = fields(dual, "constant below above")
    n, values, constant = problem.n, problem.values, read_number(stated, "the constant")
    below, above = _by_rank(low, n), _by_rank(high, n)
    require(min(constant, *below, *above) >= 0, "a price is negative")
    has_above = any(above)
    require(problem.step == "down" or not has_above, "step-up has no prices above a value")

    one = math.lcm(*(price.denominator for price in [constant, *below, *above]))
    at_most = [*accumulate(_scaled(below[::-1], one))][::-1]
    in_turn, beyond = [0, *accumulate(at_most)], [*accumulate(_scaled(above, one)), 0]
    base, (top, bottom) = int(constant * one), problem.gamma.as_integer_ratio()
    for r in range(1, n + 1):
        if r < n and values[r if problem.step == "down" else -1] == 1:
            continue  # A value of 1 would reject more.
        errors = range(max(problem.k, top * r // bottom + 1, r - n + first), min(r, last) + 1)
        # The cost rises with V, so if the loss does not, the least V decides.
        for v in errors if problem.is_fdr or has_above else errors[:1]:
            if problem.step == "up":
                cost = v * at_most[r - 1]
            else:
                cost = in_turn[r] - in_turn[r - v] + max(first - v, 0) * beyond[r]
            is_covered = base + cost >= one * problem.loss(v, r)
            require(is_covered, f"the dual prices V = {v} of R = {r} too low")
    terms = zip(below, above, values, strict=True)
    return constant + last * sum(y * t + z * (1 - t) for y, z, t in terms if y or z)


def enumerated(problem: Problem, first: int, last: int, dual: Any) -> Fraction:
    """Every placement of the nulls costs at least its loss, wherever the false nulls are."""
    require(first == last, "an enumerated dual is for one n0")
    _limits.check_enumeration(problem.n, first, len(problem.cuts), with_pairs=False)
    value, costs = _priced(problem, problem.cuts, first, *fields(dual, "cells pairs potentials"))
    for x, cost in costs:
        losses = (problem.run(x, zeros) for zeros in range(problem.n - first + 1))
        is_covered = cost >= 1 or all(cost >= loss for loss in losses)
        require(is_covered, f"the dual prices the counts {list(x)} too low")
    return value


def impossible(problem: Problem, first: int, last: int, dual: Any) -> Fraction:
    """No placement of `nulls` nulls costs less than 0, yet the expected cost would. So no law of
    that many exists, nor of more, any `nulls` of which would be one."""
    nulls, stated, *prices = fields(dual, "nulls cuts cells pairs potentials")
    cuts = numbers(stated, "cuts")
    require(
        all(a < b for a, b in pairwise([ZERO, *cuts])) and cuts[-1] == 1, "the cuts do not rise"
    )
    value, costs = _priced(problem, cuts, read_integer(nulls, "nulls", 1, first), *prices)
    require(value < 0 and all(cost >= 0 for _, cost in costs), f"n0 = {first} is not ruled out")
    return ZERO


def conditionals(x: Counts, cuts: Sequence[Fraction]) -> Iterator[tuple[int, Counts, Fraction]]:
    """What the counts `x` add to Pr(others | P1 in a cell) - Pr(others | P1 below that cell)."""
    for cell, count in enumerate(x):
        others, chance = (*x[:cell], count - 1, *x[cell + 1 :]), Fraction(count, sum(x))
        for given in range(max(cell, 1), len(cuts) if count else 0):
            weight = cuts[given] - cuts[given - 1] if given == cell else -cuts[given - 1]
            yield given, others, chance / weight


def raised(x: Counts, cell: int) -> Counts:
    return (*x[:cell], x[cell] - 1, x[cell + 1] + 1, *x[cell + 2 :])


def _priced(
    problem: Problem, cuts: list[Fraction], n0: int, cells: Any, pairs: Any, stated: Any
) -> tuple[Fraction, Iterator[tuple[Counts, Fraction]]]:
    """A bound of the expected cost, and the cost of each placement.

    A potential is a function of the other nulls that falls as they rise. Under positive dependence
    its mean given P1 in a cell is at most its mean given P1 below, so it adds nothing to the bound.
    """
    prices, potentials = numbers(cells, "a price"), items(stated, "potentials")
    with_pairs = bool(items(pairs, "pairs"))
    require(len(prices) == len(cuts), "the dual needs one price for each constraint")
    require(problem.has_pairs or not with_pairs, "the dual uses a pair law, and none is assumed")
    require(problem.is_positive or not potentials, "the dual uses positive dependence")
    most = _limits.POSITIVE_CONSTRAINTS_OF_A_BOUND if potentials else None
    _limits.check_enumeration(n0, n0, len(cuts), with_pairs=with_pairs, positive=most)
    prices += numbers(pairs, "a price")
    expected = problem.expected(cuts, n0, with_pairs)
    require(len(prices) == len(expected), "the dual needs one price for each constraint")
    heights = _read_potentials(potentials, n0, len(cuts)) if potentials else []
    one = math.lcm(*(price.denominator for price in prices))
    whole = _scaled(prices, one)

    def cost(x: Counts) -> Fraction:
        terms = conditionals(x, cuts) if heights else ()
        start = Fraction(sum(map(mul, whole, moments(x, with_pairs))), one)
        return sum((heights[given - 1][others] * w for given, others, w in terms), start)

    value = sum((max(y * a, y * b) for y, (a, b) in zip(prices, expected, strict=True)), ZERO)
    return value, ((x, cost(x)) for x in track(_placements(n0, len(cuts)), "Configurations"))


def _read_potentials(rows: Sequence[Any], n0: int, cells: int) -> list[dict[Counts, Fraction]]:
    states, heights = _placements(n0 - 1, cells), [numbers(row, "a potential") for row in rows]
    require(list(map(len, heights)) == [len(states)] * (cells - 1), "a potential is incomplete")
    tables = [dict(zip(states, row, strict=True)) for row in heights]
    steps = [(x, raised(x, cell)) for x in states for cell in range(cells - 1) if x[cell]]
    require(all(table[x] >= table[y] for table in tables for x, y in steps), "a potential rises")
    return tables


def _placements(nulls: int, cells: int) -> list[Counts]:
    """All the counts of nulls in cells, in lexicographic order."""
    reached = combinations_with_replacement(range(nulls + 1), cells - 1)
    return [tuple(map(sub, (*totals, nulls), (0, *totals))) for totals in reached]


def _by_rank(rows: Any, n: int) -> list[Fraction]:
    prices = [ZERO] * n
    for rank, price in (items(row, "a rank and its price") for row in items(rows, "prices")):
        prices[read_integer(rank, "a rank", 1, n) - 1] += read_number(price, "a price")
    return prices


def _scaled(prices: Sequence[Fraction], one: int) -> list[int]:
    return [price.numerator * (one // price.denominator) for price in prices]
