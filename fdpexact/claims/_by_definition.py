"""Error rates of small problems, from every configuration of the p-values.

Nothing here comes from `fdpexact.truth`, so that the ledger can hold that against it. A p-value
stands as its cell: the first rank whose critical value it does not exceed, or n + 1.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, pairwise, product
from typing import Any

import numpy as np

from fdpexact.claims._cases import rejections
from fdpexact.claims._question import Question
from fdpexact.pairs import read_law

LARGEST_N = 7

Cells = tuple[int, ...]


def _placements(n: int, count: int) -> list[Cells]:
    return list(combinations_with_replacement(range(1, n + 2), count))


@cache
def _results(n: int, n0: int, step: str) -> Any:
    """V (n + 1) + R, with a row for each placement of the nulls and a column for the others'."""

    def result(nulls: Cells, others: Cells) -> int:
        R = rejections(sorted(nulls + others), range(1, n + 1), step)
        return sum(cell <= R for cell in nulls) * (n + 1) + R

    columns = _placements(n, n - n0)
    return np.array([[result(nulls, x) for x in columns] for nulls in _placements(n, n0)])


def _ends(question: Question) -> list[Fraction]:
    return [Fraction(0), *(min(value, Fraction(1)) for value in question.values), Fraction(1)]


def _losses(question: Question, n0: int) -> tuple[Any, list[Cells], int]:
    """The losses as integers, the places of the false nulls that can occur, and the scale."""
    n, ends = question.n, _ends(question)
    scale = math.lcm(*range(1, n + 1))
    pairs = product(range(n + 1), repeat=2)
    loss = np.array([int(scale * question.loss(V, R)) if V <= R else 0 for V, R in pairs])
    is_open = [cell == 1 or ends[cell - 1] < ends[cell] for cell in range(n + 2)]
    others = _placements(n, n - n0)
    possible = [j for j, cells in enumerate(others) if all(is_open[cell] for cell in cells)]
    return loss[_results(n, n0, question.step)[:, possible]], [others[j] for j in possible], scale


def under_independence(question: Question, n0: int) -> dict[tuple[Fraction, ...], Fraction]:
    """The rate of independent nulls, for each set of constant false nulls that differs."""
    ends = _ends(question)
    whole = math.lcm(*(end.denominator for end in ends))
    widths = [0, *(int((high - low) * whole) for low, high in pairwise(ends))]
    weights = [
        math.factorial(n0)
        // math.prod(map(math.factorial, Counter(nulls).values()))
        * math.prod(widths[cell] for cell in nulls)
        for nulls in _placements(question.n, n0)
    ]
    losses, others, scale = _losses(question, n0)
    totals = np.array(weights, dtype=object) @ losses.astype(object)
    points = [Fraction(0), Fraction(0), *ends[2:]]
    return {
        tuple(points[cell] for cell in cells): Fraction(total, scale * whole**n0)
        for cells, total in zip(others, totals, strict=True)
    }


def worst_in_floats(question: Question, n0: int, dependence: str) -> float | None:
    """The worst case over exchangeable nulls, as a plain linear program. None if no law fits."""
    from scipy.optimize import linprog

    n, ends = question.n, _ends(question)
    losses, _, scale = _losses(question, n0)
    nulls = np.array(_placements(n, n0))
    below = [(nulls <= cell).sum(axis=1) for cell in range(n + 2)]
    cells = range(1, n + 2)
    equal = [(below[cell] / n0, float(ends[cell])) for cell in cells]
    if question.pairs is not None and n0 > 1:
        F = read_law(question.pairs).cdf_float
        equal += [
            (below[a] * (below[b] - 1) / (n0 * (n0 - 1)), F(float(ends[a]), float(ends[b])))
            for a, b in combinations_with_replacement(cells, 2)
        ]
    rising = _assumption_2b(n, n0, ends) if dependence == "positive" else np.zeros((1, len(nulls)))
    solution = linprog(
        -losses.max(axis=1) / scale,
        A_ub=rising,
        b_ub=np.zeros(len(rising)),
        A_eq=np.array([row for row, _ in equal]),
        b_eq=np.array([total for _, total in equal]),
    )
    return None if solution.fun is None else -float(solution.fun)


def _assumption_2b(n: int, n0: int, ends: list[Fraction]) -> Any:
    """Pr(the others are in U | P1 <= u) never falls from a cut to the next, for upper sets U."""
    joint = _joint_chances(n, n0)
    given = [joint[cell] / float(ends[cell]) for cell in range(1, n + 2) if ends[cell]]
    return np.concatenate([np.zeros_like(given[0][:1]), *(a - b for a, b in pairwise(given))])


@cache
def _joint_chances(n: int, n0: int) -> Any:
    """Pr(P1 is in a cell up to c, and the others are in U), by c, U and placement."""
    others = _placements(n, n0 - 1)
    upper_sets: list[frozenset[Cells]] = [frozenset()]
    for low in reversed(others):
        above = {high for high in others if high != low and all(map(int.__ge__, high, low))}
        upper_sets += [chosen | {low} for chosen in upper_sets if above <= chosen]
    member = {rest: np.array([rest in chosen for chosen in upper_sets]) for rest in others}
    placements = _placements(n, n0)
    chances = np.zeros((n + 2, len(upper_sets), len(placements)))
    for (column, nulls), first in product(enumerate(placements), range(n0)):
        chances[nulls[first] :, :, column] += member[nulls[:first] + nulls[first + 1 :]] / n0
    return chances
