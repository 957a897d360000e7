"""A linear program, and what HiGHS proposes for it. Nothing that it says is taken on trust."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.plumbing.progress import track

# HiGHS runs in slices, so that Ctrl-C is heard. They count pivots, so runs are repeatable.
_PIVOTS_IN_A_SLICE = 300
_SLICES = 1_000
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_iteration_limit": _PIVOTS_IN_A_SLICE,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# In a refinement, a bound this far away is dropped and a larger cost is cut.
_FAR = 1e6


@dataclass(frozen=True)
class Program:
    """Maximise gains . x over x >= 0 with sum(x[j] * columns[j]) <= totals.

    A column maps rows to nonzero coefficients. The first `equalities` rows hold with equality.
    """

    columns: Sequence[dict[int, int]]
    gains: Sequence[Fraction | int]
    totals: Sequence[Fraction]
    equalities: int = 0


class Basis(NamedTuple):
    """The basic columns, and as many rows that are tight."""

    columns: tuple[int, ...]
    rows: tuple[int, ...]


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
        self._gains = signs * np.exp2(sizes + self._units - self._gain_unit)

    def propose(self) -> Proposal | None:
        count, unit = len(self._units), self._gain_unit
        rows = np.where(self._is_equality, self._totals, -np.inf), self._totals
        basis, dual = _run(
            self._matrix, self._gains, (np.zeros(count), np.full(count, np.inf)), rows
        )
        if basis is None or dual is None:
            return basis and Proposal(basis, None)
        prices = zip(dual, (unit - self._row_units).astype(int).tolist(), strict=True)
        return Proposal(basis, [Fraction(-y) * Fraction(2) ** e for y, e in prices])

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
        self._gain_unit = max((sizes + units)[signs > 0], default=self._gain_unit)
        gains = np.maximum(_magnified(signs, sizes + units - self._gain_unit), -_FAR)

        starts, rows, entries = self._matrix
        slacks = range(len(rows) + 1, len(rows) + height + 1)
        matrix = [*starts, *slacks], [*rows, *range(height)], entries + [1.0] * height
        bounds = np.where(lower < -_FAR, -np.inf, lower), np.where(is_fixed, lower, np.inf)
        start = [j in values for j in variables]
        basis, _ = _run(matrix, gains, bounds, (np.zeros(height),) * 2, start)
        if basis is None:
            return None
        tight = set(basis.rows) - {j - count for j in basis.columns}
        return Basis(tuple(j for j in basis.columns if j < count), tuple(sorted(tight)))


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


def _run(
    matrix: tuple[list[int], list[int], list[float]],
    gains: Floats,
    columns: Sequence[Floats],
    rows: Sequence[Floats],
    start: list[bool] | None = None,
) -> tuple[Basis | None, list[float] | None]:
    """The last basis and any optimal dual, given the lower and upper ends of columns and rows."""
    import highspy

    highs, lp, status = highspy.Highs(), highspy.HighsLp(), highspy.HighsBasisStatus
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    lp.num_col_, lp.num_row_, lp.col_cost_ = len(gains), len(rows[0]), -gains
    (lp.col_lower_, lp.col_upper_), (lp.row_lower_, lp.row_upper_) = columns, rows
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix
    highs.passModel(lp)
    if start is not None:
        given = highspy.HighsBasis()
        given.col_status = [status.kBasic if is_basic else status.kLower for is_basic in start]
        given.row_status, given.valid = [status.kLower] * lp.num_row_, True
        highs.setBasis(given)
    for _ in track(range(_SLICES), "Solving in floats"):
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
            break
    found = highs.getBasis()
    basis = Basis(
        tuple(j for j, state in enumerate(found.col_status) if state == status.kBasic),
        tuple(i for i, state in enumerate(found.row_status) if state != status.kBasic),
    )
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return basis if found.valid else None, highs.getSolution().row_dual if is_optimal else None
