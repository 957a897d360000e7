"""The further columns that a command asks for: weights, counts and the names of groups."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import Flags, parse_text
from fdpexact.plumbing.progress import track
from fdpexact.tables import arrays, cells, names
from fdpexact.tables.table import Table


def _read(table: Table, name: str, rows: Flags, read: Callable[[str], Any]) -> list[Any]:
    """One value for each row, which is None outside `rows`. Each spelling is read once."""
    at = names.find(table.header, name)
    spellings, which = arrays.distinct(arrays.keep(table.extras[at], rows))
    values, placed = np.empty(len(spellings), object), np.full(table.length, None)
    for index, spelling in enumerate(track(spellings, "Reading a column")):
        try:
            values[index] = read(spelling)
        except InputError as error:
            row = int(np.flatnonzero(rows)[np.argmax(which == index)])
            raise type(error)(f"{table.place(row, at)}: {error}") from None
    placed[rows] = values[which]
    return list(placed)


def _number(cell: str, what: str) -> Fraction:
    value = parse_text(cells.number_text(cell) or cell, f"the {what}")
    if value < 0:
        raise InputError(f"{shown(cell)} is negative, which a {what} cannot be.")
    return value


def weights(table: Table, name: str, present: Flags) -> list[Fraction | None]:
    def read(cell: str) -> Fraction:
        if cells.is_missing(cell):
            raise InputError("the weight is missing. Every row with a p-value needs one.")
        return _number(cell, "weight")

    return _read(table, name, present, read)


def counts(table: Table, name: str) -> list[int | None]:
    def read(cell: str) -> int | None:
        if cells.is_missing(cell):
            return None
        # 1,000 and 1.000 are a thousand to some programs, and one to others.
        if cell.strip()[-4:-3] in (",", ".") and cell.strip()[-3:].isdecimal():
            raise InputError(f"{shown(cell)} is ambiguous. Write a count in digits alone.")
        value = _number(cell, "count")
        if value.denominator > 1:
            raise InputError(f"{shown(cell)} is not a whole number, as a count is.")
        return int(value)

    return _read(table, name, table.selected, read)


def groups(table: Table, name: str) -> list[str | None]:
    return _read(table, name, table.selected, str.strip)
