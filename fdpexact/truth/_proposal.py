"""A linear program, and what HiGHS proposes for it. Nothing that it says is taken on trust."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from fdpexact.core.numbers import Floats, Integers
from fdpexact.truth import _highs
from fdpexact.truth._highs import Basis

# In a refinement, a bound this far away is dropped and a larger cost is cut.
_FAR = 1e6
# The penalty for missing a row by its whole size. It caps the prices.
_PENALTY = 1e3


@dataclass(frozen=True)
class Program:
    """Maximise gains . x over x >= 0 with sum(x[j] * columns[j]) <= totals.

    A column maps rows to nonzero coefficients. The first `equalities` rows hold with equality.
    """

    columns: Sequence[dict[int, int]]
    gains: Sequence[Fraction | int]
    totals: Sequence[Fraction]
    equalities: int = 0


class Proposal(NamedTuple):
    basis: Basis
    dual: list[Fraction] | None  # Nearly optimal prices, unless HiGHS found no optimum.


class Proposer:
    """A program in floats, with each variable in units of its largest value and each row of size 1.

    The scales are powers of 2 that are kept as exponents, so that no probability underflows.
    """

    def __init__(self, program: Program) -> None:
        lengths = list(map(len, program.columns))
        rows = np.fromiter(chain.from_iterable(program.columns), np.int64)
        columns = np.repeat(np.arange(len(lengths)), lengths)
        signs, sizes = _split(chain.from_iterable(map(dict.values, program.columns)))
        total_signs, totals = _split(program.totals)

        is_capacity = total_signs > 0
        is_capacity[rows[signs < 0]] = False
        room = np.where(is_capacity[rows], totals[rows] - sizes, np.inf)
        units = -_largest(-room, columns, len(lengths))
        is_bounded = np.isfinite(units)
        known = np.where(is_bounded[columns], sizes + units[columns], -np.inf)
        row_units = np.maximum(_largest(known, rows, len(totals)), totals)
        self._row_units = np.nan_to_num(row_units, neginf=0).round()
        by_rows = -_largest(sizes - self._row_units[rows], columns, len(lengths))
        self._units = np.nan_to_num(np.where(is_bounded, units, by_rows), posinf=0).round()

        entries = signs * np.exp2(sizes + self._units[columns] - self._row_units[rows])
        self._matrix = np.cumsum([0, *lengths]).tolist(), rows.tolist(), entries.tolist()
        self._totals = total_signs * np.exp2(totals - self._row_units)
        self._is_equality = np.arange(len(totals)) < program.equalities
        signs, sizes = _split(program.gains)
        self._gain_unit = round(max(sizes + self._units)) if signs.any() else 0
        self._finest = float(self._gain_unit)  # The size of the last gain that was refined.
        self._gains = signs * np.exp2(sizes + self._units - self._gain_unit)

    def propose(self) -> Proposal | None:
        rows = np.where(self._is_equality, self._totals, -np.inf), self._totals
        model = _highs.Model(self._matrix, self._gains, _nonnegative(len(self._gains)), rows)
        basis, dual = _highs.simplex(model)
        return None if basis is None else Proposal(basis, self._unscaled(dual) if dual else None)

    def rough_prices(self) -> list[Fraction] | None:
        """For a program of equalities that is too large and degenerate for pivots.

        Each row may be missed at a penalty, which gives the solver an interior to move in.
        """
        gains = np.concatenate([self._gains, np.full(2 * len(self._totals), -_PENALTY)])
        matrix = self._with_slacks(1.0, -1.0)
        model = _highs.Model(matrix, gains, _nonnegative(len(gains)), (self._totals,) * 2)
        dual = _highs.interior_point(model)
        return self._unscaled(dual) if dual and np.isfinite(dual).all() else None

    def refine(self, values: Mapping[int, Any], surplus: Mapping[int, Any]) -> Basis | None:
        """Iterative refinement: solve again around a basis, with its exact faults magnified to 1.

        Variable ~i is the slack of row i. `values` are those of the basic variables, and `surplus`
        is what each other one gains above its cost.
        """
        count, height = len(self._units), len(self._totals)
        variables = [*range(count), *(~i for i in range(height))]
        units = np.concatenate([self._units, self._row_units])
        is_fixed = np.concatenate([np.zeros(count, bool), self._is_equality])
        signs, sizes = _split(values.get(j, 0) for j in variables)
        faults = (sizes - units)[(signs < 0) | (is_fixed & (signs > 0))]
        lower = -_magnified(signs, sizes - units - max(faults, default=0))
        signs, sizes = _split(surplus.get(j, 0) for j in variables)
        if faults.size:  # Feasibility comes first, and no gain may draw the solver far away.
            signs = -abs(signs)
        self._finest = max((sizes + units)[signs > 0], default=self._finest)
        gains = np.maximum(_magnified(signs, sizes + units - self._finest), -_FAR)

        bounds = np.where(lower < -_FAR, -np.inf, lower), np.where(is_fixed, lower, np.inf)
        model = _highs.Model(self._with_slacks(1.0), gains, bounds, (np.zeros(height),) * 2)
        basis, _ = _highs.simplex(model, start=[j in values for j in variables])
        if basis is None:
            return None
        tight = set(basis.rows) - {j - count for j in basis.columns}
        return Basis(tuple(j for j in basis.columns if j < count), tuple(sorted(tight)))

    def _with_slacks(self, *signs: float) -> _highs.Matrix:
        (starts, rows, entries), height = self._matrix, len(self._totals)
        added = [sign for sign in signs for _ in range(height)]
        later = range(len(rows) + 1, len(rows) + len(added) + 1)
        return [*starts, *later], rows + [*range(height)] * len(signs), entries + added

    def _unscaled(self, dual: list[float]) -> list[Fraction]:
        exponents = (self._gain_unit - self._row_units).astype(int).tolist()
        return [Fraction(y) * Fraction(2) ** e for y, e in zip(dual, exponents, strict=True)]


def _nonnegative(count: int) -> tuple[Floats, Floats]:
    return np.zeros(count), np.full(count, np.inf)


def _magnified(signs: Floats, sizes: Floats) -> Floats:
    values: Floats = signs * np.exp2(np.minimum(sizes, 64))
    return values


def _split(numbers: Iterable[Fraction | int]) -> tuple[Floats, Floats]:
    """Signs, and logarithms to base 2."""
    items = list(numbers)
    known = {
        x: (1 if x > 0 else -1, math.log2(abs(int(x.numerator))) - math.log2(int(x.denominator)))
        for x in set(items) - {0}
    }
    signs, sizes = np.array([*known.values(), (0, -math.inf)]).T
    place: dict[Fraction | int, int] = {x: i for i, x in enumerate([*known, 0])}
    places = np.fromiter(map(place.__getitem__, items), np.int64)
    return signs[places], sizes[places]


def _largest(values: Floats, groups: Integers, count: int) -> Floats:
    largest = np.full(count, -np.inf)
    np.maximum.at(largest, groups, values)
    return largest
