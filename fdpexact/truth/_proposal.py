"""A linear program, and what HiGHS proposes for it. Nothing that it says is taken on trust."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from fdpexact.core.numbers import Floats, Integers
from fdpexact.plumbing.progress import track

# HiGHS runs in slices, so that Ctrl-C is heard. They count pivots, so runs are repeatable.
_PIVOTS_IN_A_SLICE = 300
_SLICES = 1_000
_TOLERANCE = 1e-9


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


def propose(program: Program) -> Proposal | None:
    """Solve in floats, with each variable in units of its largest value and each row of size 1.

    The scales are powers of 2 that are kept as exponents, so that no probability underflows.
    """
    lengths = list(map(len, program.columns))
    rows = np.fromiter(chain.from_iterable(program.columns), np.int64)
    columns = np.repeat(np.arange(len(lengths)), lengths)
    signs, sizes = _split(chain.from_iterable(map(dict.values, program.columns)))
    total_signs, totals = _split(program.totals)
    gain_signs, gains = _split(program.gains)

    is_capacity = total_signs > 0
    is_capacity[rows[signs < 0]] = False
    room = np.where(is_capacity[rows], totals[rows] - sizes, np.inf)
    units = -_largest(-room, columns, len(lengths))
    is_bounded = np.isfinite(units)
    known = np.where(is_bounded[columns], sizes + units[columns], -np.inf)
    row_units = np.nan_to_num(
        np.maximum(_largest(known, rows, len(totals)), totals), neginf=0
    ).round()
    by_rows = -_largest(sizes - row_units[rows], columns, len(lengths))
    units = np.nan_to_num(np.where(is_bounded, units, by_rows), posinf=0).round()
    gain_unit = round(max(gains + units)) if gain_signs.any() else 0

    highs = _run(
        (np.cumsum([0, *lengths]), rows, signs * np.exp2(sizes + units[columns] - row_units[rows])),
        gain_signs * np.exp2(gains + units - gain_unit),
        total_signs * np.exp2(totals - row_units),
        program.equalities,
    )
    return _read(highs, (gain_unit - row_units).astype(int).tolist())


def _split(numbers: Iterable[Fraction | int]) -> tuple[Floats, Floats]:
    """Signs, and logarithms to base 2."""
    items = list(numbers)
    known = {
        x: (1 if x > 0 else -1, math.log2(abs(x.numerator)) - math.log2(x.denominator))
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


def _run(matrix: tuple[Any, Any, Any], gains: Floats, totals: Floats, equalities: int) -> Any:
    import highspy

    highs, lp = highspy.Highs(), highspy.HighsLp()
    for option, value in {
        "output_flag": False,
        "presolve": "off",
        "solver": "simplex",
        "simplex_iteration_limit": _PIVOTS_IN_A_SLICE,
        "primal_feasibility_tolerance": _TOLERANCE,
        "dual_feasibility_tolerance": _TOLERANCE,
        "small_matrix_value": 1e-12,
    }.items():
        highs.setOptionValue(option, value)
    lp.num_col_, lp.num_row_ = len(gains), len(totals)
    lp.col_cost_ = -gains
    lp.col_lower_, lp.col_upper_ = np.zeros(len(gains)), np.full(len(gains), np.inf)
    lp.row_lower_ = np.where(np.arange(len(totals)) < equalities, totals, -np.inf)
    lp.row_upper_ = totals
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (x.tolist() for x in matrix)
    highs.passModel(lp)
    for _ in track(range(_SLICES), "Solving in floats"):
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
            break
    return highs


def _read(highs: Any, exponents: list[int]) -> Proposal | None:
    import highspy

    found, basic = highs.getBasis(), highspy.HighsBasisStatus.kBasic
    if not found.valid:
        return None
    basis = Basis(
        tuple(j for j, status in enumerate(found.col_status) if status == basic),
        tuple(i for i, status in enumerate(found.row_status) if status != basic),
    )
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return Proposal(basis, None)
    prices = zip(highs.getSolution().row_dual, exponents, strict=True)
    return Proposal(
        basis, [Fraction(-y) * Fraction(2) ** e if y else Fraction(0) for y, e in prices]
    )
