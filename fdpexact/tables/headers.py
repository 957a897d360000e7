"""Which record is the header. The shape of the table decides: a name alone may be a label."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from fdpexact.tables import cells, names
from fdpexact.tables.dialects import Record
from fdpexact.tables.options import Options

_ROWS_COMPARED, _MOST_CANDIDATES = 20, 8
_MAY_BE_A_LABEL = re.compile(r"[pPqQ]\W?\d*|\D+\d\d+")
# A label with its number, as a row gives when it is split at the wrong separator.
_UNSPLIT = re.compile(r'[;,|\t"][\s"]*(([pP] ?[<=] ?)?[.,]?\d|NA\b)|^\W*\w+\s+(\d*[.,]\d|\d+e-)')


@dataclass(frozen=True)
class Header:
    """`start` is the last line before the data."""

    cells: list[str]
    start: int
    is_named: bool = False  # Whether it has a name that we look for.
    is_given: bool = True  # False where the table has none, and its columns are numbered.


def candidates(records: list[Record], options: Options) -> Iterator[Header]:
    """Records that name p-values and are shaped as headers, then those around the first data."""
    plain = [(number, row) for number, row, hashed in records if not hashed]
    first = next((at for at, (_, row) in enumerate(plain) if _is_data(row)), None)
    if options.header is not False:
        yield from list(_named(records, options))[:_MOST_CANDIDATES]
    if first is None:
        return
    number, row = plain[first]
    if options.header and (not first or is_numbering(row)):
        yield Header(row, number)
        return
    below = [row for _, row in plain[first : first + _ROWS_COMPARED]]
    while first and len(plain[first - 1][1]) == len(row):
        if options.header is not False and not _lacks_its_values(plain[first - 1][1], below):
            break
        first -= 1
    above_number, above = plain[first - 1] if first else (0, [])
    if above and len(row) - len(above) in (0, 1) and options.header is not False:
        yield Header(above, above_number)
    if len(row) != len(above) and (len(row) > len(above) or options.header is False):
        numbered = [f"column {i}" for i in range(1, len(row) + 1)]
        if not options.header:
            yield Header(numbered, plain[first][0] - 1, is_given=False)


def is_numbering(row: list[str]) -> bool:
    """Whether it ends in 0, 1, 2, ..., as pandas numbers the columns that have no name."""
    numbers = [cell.strip() for cell in row if cells.looks_numeric(cell)]
    start = int(len(numbers) > 1 and numbers[0] == "1")
    counted = list(map(str, range(start, start + len(numbers))))
    return bool(numbers) and [cell.strip() for cell in row[-len(numbers) :]] == counted


def _is_data(row: list[str]) -> bool:
    if row[:2] == ["", "0"] and is_numbering(row):
        return False
    is_last_missing = any(map(cells.is_missing, [cell for cell in row if cell.strip()][-1:]))
    return is_last_missing or any(cells.looks_numeric(x) or _is_marked_missing(x) for x in row)


def _is_marked_missing(cell: str) -> bool:
    """Sodium, and the absence of a treatment, can be names."""
    return cell.strip() not in ("", "Na", "None", "none", "Null", "null") and cells.is_missing(cell)


def _lacks_its_values(row: list[str], below: list[list[str]]) -> bool:
    """Whether it is empty where the rows below have their numbers: its p-value is missing."""
    columns = list(zip(*(x for x in below if len(x) == len(row)), strict=True))
    places = [at for at, column in enumerate(columns) if any(map(cells.is_fractional, column))]
    places = places or [at for at, column in enumerate(columns) if _is_data(list(column))]
    return not any(row[at].strip() for at in places)


def _named(records: list[Record], options: Options) -> Iterator[Header]:
    plain = [row for _, row, hashed in records if not hashed]
    passed, widest_data = 0, 0
    for number, row, hashed in records:
        passed += not hashed
        header = (
            [row[0].lstrip("# "), *row[1:]] if hashed and row[0].strip() != "#" else row[hashed:]
        )
        below = plain[passed : passed + _ROWS_COMPARED]
        # A comment is taken for the header only if it fits the data exactly, as PLINK's does.
        fits = not hashed or (bool(below) and len(header) == len(below[0]))
        told = _told(header, options) if fits else []
        if told and _is_shaped(header, told, below, widest_data >= len(header), options):
            yield Header(header, number, is_named=True)
        elif not hashed and _is_data(row):
            widest_data = max(widest_data, len(row))


def _told(header: list[str], options: Options) -> list[int]:
    """The places of the names that we look for. A label 2 is not the name of column 2."""
    column = options.column
    is_name = column is not None and names.position(column, len(header)) is None
    asked = names.matches(header, column) if column and is_name else []
    return asked + [at for at, x in enumerate(header) if names.kind(x) and not _UNSPLIT.search(x)]


def _is_shaped(
    header: list[str], told: list[int], below: list[list[str]], follows_data: bool, options: Options
) -> bool:
    """Whether a record with a telling name differs from the rows below as a header does."""
    width = len(header)
    rows = [row for row in below if len(row) >= width]
    shifts = (0, 1) if rows and len(rows[0]) == width + 1 else (0,)  # For R's row names.

    def is_over_values(at: int) -> bool:
        columns = ([row[at + shift] for row in rows if len(row) > at + shift] for shift in shifts)
        return any(
            2 * sum(cells.looks_numeric(x) or cells.is_missing(x) for x in column) > len(column)
            for column in columns
        )

    asked = None if options.column is None else names.position(options.column, width)
    if options.header and not follows_data:
        return True
    if (
        asked is not None
        and shifts == (0,)
        and (cells.is_missing(header[asked]) or _is_value(header[asked], options))
    ):
        return False
    heads = [header[at].strip() for at in told[:100] if is_over_values(at)]
    has_gap = any(
        not header[at].strip() and any(cells.is_fractional(row[at]) for row in rows)
        for at in range(min(width, 100))
    )
    if not heads:
        return not (follows_data or has_gap or _is_data(header))
    if options.column in heads:
        return True
    is_over_fractions = any(cells.is_fractional(row[at]) for at in told[:100] for row in rows)
    if is_over_fractions or not all(map(_MAY_BE_A_LABEL.fullmatch, heads)):
        return not (follows_data and width == 1)
    is_numbered = all(name[-1].isdigit() for name in heads)
    is_alone = sum(map(bool, map(str.strip, header))) == 1
    has_value = any(_is_value(cell, options) for cell in header)
    return not (has_value or has_gap or (follows_data and (is_numbered or is_alone)))


def _is_value(cell: str, options: Options) -> bool:
    return cells.is_plausible(cell, options.neg_log10) or _is_marked_missing(cell)
