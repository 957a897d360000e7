"""Finding the header, the start of the data and the p-value column in a table's first records."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from fdpexact.core.errors import InputError
from fdpexact.tables import cells, names
from fdpexact.tables.dialects import Record

SAMPLE = 200


class Fit(NamedTuple):
    """How well a layout reads the first rows. The larger tuple is the better reading.

    Structure comes before content, so that a bad cell is reported and not read around.
    """

    has_named_values: bool = False
    is_flawless: bool = False
    is_named: bool = False
    is_delimited: bool = False
    usable_share: float = 0
    width_if_empty: int = 0
    is_settled: bool = False
    has_numbers: bool = False


@dataclass(frozen=True)
class Layout:
    """One reading of a table. `start` is the last line before the data."""

    header: list[str]
    start: int
    is_named: bool  # Whether the header has a name that we look for.
    has_header: bool = True
    has_row_names: bool = False
    column: int = -1
    error: InputError | None = None
    fit: Fit = Fit()  # noqa: RUF009


def readings(
    records: list[Record], column: str | None, neg_log10: bool, is_delimited: bool
) -> Iterator[Layout]:
    """Each plausible layout. None takes for a title what an earlier header has as data."""
    records = [record for record in records if any(map(str.strip, record[1]))]
    first_value = math.inf
    for found in _headers(records, column):
        if found.start >= first_value:
            continue
        body = {
            number: row for number, row, hashed in records if number > found.start and not hashed
        }
        rows, layouts = list(body.values()), [found]
        if found.has_header and rows and len(rows[0]) == len(found.header) + 1:
            layouts.append(replace(found, header=["", *found.header], has_row_names=True))
        is_split = is_delimited and len(found.header) > 1
        for layout in layouts:
            scored = _scored(layout, rows, column, neg_log10, is_split)
            first_value = min(first_value, _first_value(scored, body, neg_log10))
            yield scored


def _first_value(layout: Layout, body: dict[int, list[str]], neg_log10: bool) -> float:
    """The first line with a p-value under a named header."""
    if layout.is_named and layout.error is None:
        for number, row in body.items():
            if len(row) == len(layout.header) and cells.is_plausible(row[layout.column], neg_log10):
                return number
    return math.inf


def _is_data(row: list[str]) -> bool:
    if row[:2] == ["", "0"] and row[1:] == list(map(str, range(len(row) - 1))):
        return False  # pandas numbers the columns that have no name.
    filled = [cell for cell in row if cell.strip()]
    return any(map(cells.looks_numeric, filled)) or cells.is_missing(filled[-1])


def _headers(records: list[Record], column: str | None) -> Iterator[Layout]:
    """Records that name p-values and have data below, and the first record of data."""
    following = None
    named = []
    for number, row, hashed in reversed(records):
        header = (
            [row[0].lstrip("# "), *row[1:]] if hashed and row[0].strip() != "#" else row[hashed:]
        )
        is_named = any(map(names.kind, header)) or bool(column and names.matches(header, column))
        # A comment is taken for the header only if it fits the data exactly, as PLINK's does.
        fits = following is not None and (not hashed or len(header) == len(following))
        if is_named and (fits or (following is None and not hashed)):
            named.append(Layout(header, number, is_named=True))
        following = following if hashed else row
    yield from reversed(named[-8:])

    plain = [(number, row) for number, row, hashed in records if not hashed]
    at = next((at for at, (_, row) in enumerate(plain) if _is_data(row)), None)
    if at is None:
        return
    (number, row), (above_number, above) = plain[at], plain[at - 1] if at else (0, [])
    if above and len(row) - len(above) in (0, 1):
        yield Layout(above, above_number, is_named=False)
    if len(row) > len(above):
        header = [f"column {i}" for i in range(1, len(row) + 1)]
        yield Layout(header, number - 1, is_named=False, has_header=False)


def _scored(
    layout: Layout, rows: list[list[str]], column: str | None, neg_log10: bool, is_delimited: bool
) -> Layout:
    width, error = len(layout.header), None
    whole = [row for row in rows if len(row) >= width and not any(map(str.strip, row[width:]))]

    def share(at: int) -> tuple[float, float]:
        """The shares of rows with a usable cell in this column, and with a number."""
        found = [row[at] for row in whole]
        numbers = sum(cells.is_plausible(cell, neg_log10) for cell in found)
        usable = numbers + sum(map(cells.is_missing, found))
        return (usable / len(rows), numbers / len(rows)) if rows else (1, 0)

    try:
        chosen = names.choose(layout.header, column, neg_log10)
        if chosen is None:
            chosen = _only_candidate(layout, whole)
    except InputError as refusal:
        chosen, error = -1, refusal
    usable, numbers = share(chosen) if error is None else max(map(share, range(min(width, 100))))
    fit = Fit(
        has_named_values=layout.is_named
        and bool(rows)
        and usable > 0
        and 2 * len(whole) >= len(rows),
        is_flawless=bool(rows) and usable == 1,
        is_named=layout.is_named,
        is_delimited=is_delimited and (layout.is_named or usable > 0.5) and layout.has_header,
        usable_share=usable,
        has_numbers=numbers > 0,
        width_if_empty=0 if rows else width,
        is_settled=error is None,
    )
    return replace(layout, column=chosen, error=error, fit=fit)


def _only_candidate(layout: Layout, rows: list[list[str]]) -> int:
    """With no telling name: the only column, or the only numbers in a table without a header."""
    header = layout.header
    if len(header) == 1 or (len(header) == 2 and layout.has_header and not header[0].strip()):
        return len(header) - 1
    numeric = [at for at in range(len(header)) if any(cells.looks_numeric(row[at]) for row in rows)]
    if len(numeric) == 1 and not layout.has_header:
        return numeric[0]
    cause = "No column is clearly named as p-values" if layout.has_header else "There is no header"
    raise InputError(
        f"{cause}. Choose a column with --column, by name or number. {names.listing(header)}"
    )
