"""Validation of the counts that discrete tests are computed from."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.core import arguments
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.core.numbers import read_number
from fdpexact.model.containers import read_column

LARGEST_COUNT = 10**12
MOST_OUTCOMES = 100_000
# An exact p-value is as long as this times the number of trials.
_LONGEST_CHANCE = 10**20


def read_alternative(value: object) -> str:
    return arguments.read_choice(value, "alternative", ("two-sided", "greater", "less"))


def read_tables(counts: Any) -> list[tuple[int, int, int, int] | None]:
    """Rows of a, b, c, d; or None where all four are missing."""
    if hasattr(counts, "to_numpy"):
        counts = counts.to_numpy()
    rows = counts.tolist() if isinstance(counts, np.ndarray) else counts
    return [_read_table(row, at) for at, row in enumerate(arguments.read_sequence(rows, "counts"))]


def _read_table(row: Any, at: int) -> tuple[int, int, int, int] | None:
    if row is None:
        return None
    cells = _items(row, f"counts[{at}]") if _is_sequence(row) else [row]
    if len(cells) != 4 or any(map(_is_sequence, cells)):
        raise InputError(
            f"counts[{at}] = {shown(row)} must be the four counts a, b, c, d of a table with rows "
            "(a, b) and (c, d). For a single table, give [(a, b, c, d)]."
        )
    if all(cell is None for cell in cells):
        return None
    a, b, c, d = (_read_count(cell, f"counts[{at}][{j}]") for j, cell in enumerate(cells))
    return a, b, c, d


def read_trials(successes: Any, trials: Any, p: Any) -> list[tuple[int, int, Fraction] | None]:
    """Rows of successes, trials and chance; or None where the successes are missing."""
    hits = _items(successes, "successes")
    sizes, chances = _spread(trials, "trials", len(hits)), _spread(p, "p", len(hits))
    rows: list[tuple[int, int, Fraction] | None] = []
    for at, (hit, size, chance) in enumerate(zip(hits, sizes, chances, strict=True)):
        if hit is None:
            rows.append(None)
            continue
        row = _read_count(hit, f"successes[{at}]"), _read_count(size, f"trials[{at}]")
        if row[0] > row[1]:
            raise InputError(f"successes[{at}] = {row[0]} is above its {row[1]} trials.")
        rows.append((*row, _read_chance(chance)))
    return rows


def check_outcomes(sizes: Sequence[int | None]) -> None:
    for at, size in enumerate(sizes):
        if (size or 0) > MOST_OUTCOMES:
            raise LimitError(
                f"The test at position {at} has {size:,} as its trials or smallest margin, above "
                f"the limit of {MOST_OUTCOMES:,}. At that size, use a normal approximation."
            )


def _is_sequence(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    )


def _items(values: Any, name: str) -> list[Any]:
    """With None for each missing one."""
    items = read_column(values, name)
    return [None if np.isnan(x) else x for x in items] if isinstance(items, np.ndarray) else items


def _spread(values: Any, name: str, length: int) -> list[Any]:
    items = _items(values, name) if _is_sequence(values) else [values] * length
    if len(items) != length:
        raise InputError(
            f"{name} has {len(items):,} items. Give one, or one for each of {length:,} tests."
        )
    return items


def _read_count(value: Any, name: str) -> int:
    if value is None:
        raise InputError(f"{name} is missing. Give every count of a test, or none of them.")
    number = value if type(value) is int else read_number(value, name)
    if number.denominator != 1 or not 0 <= number <= LARGEST_COUNT:
        raise InputError(
            f"{name} = {shown(value)} must be a whole number, from 0 to {LARGEST_COUNT:,}."
        )
    return int(number)


def _read_chance(value: Any) -> Fraction:
    chance = arguments.read_in_range(value, "p", "(0, 1)")
    if chance.denominator > _LONGEST_CHANCE:
        raise LimitError(f"p = {shown(value)} has more than 20 decimal places. Round it.")
    return chance
