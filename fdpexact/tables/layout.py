"""The best reading of a table's first records: its dialect, header and p-value column."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from fdpexact.core.errors import InputError, shown
from fdpexact.tables import cells, headers, names, printed
from fdpexact.tables.dialects import DIALECTS, Dialect, Record
from fdpexact.tables.options import Options

_SAMPLE_ROWS, _LEAST_ROWS, _SAMPLE_CELLS = 200, 30, 50_000
HEAD_LINES = 500
_WIDEST_PRINTED = 200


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
    dialect: Dialect
    is_named: bool = True  # Whether the header has a name that we look for.
    has_header: bool = True
    has_row_names: bool = False
    is_printed: bool = False
    column: int = -1
    error: InputError | None = None
    fit: Fit = Fit()  # noqa: RUF009
    sample: dict[int, list[str]] = field(default_factory=dict)  # The first whole rows, by line.
    above: list[Record] = field(default_factory=list)
    unit: str = "Line"


def head(lines: Iterable[str]) -> tuple[list[str], bool]:
    """The lines that a layout is chosen from, and whether there were enough to go on."""
    taken, count = [], 0
    for line in lines:
        taken.append(line)
        count += line.lstrip(" \t\r\n,;")[:1] not in ("", "#")
        if count == HEAD_LINES:
            break
    return taken, count == HEAD_LINES


def of_text(lines: list[str], options: Options) -> Layout | None:
    lines, _ = head(lines)
    is_single_quoted = any(line.startswith("'") for line in lines[:_SAMPLE_ROWS])
    dialects = [d for d in DIALECTS if d.quote == '"' or is_single_quoted]
    found = []
    for layout in filter(None, (of_records(d.records(lines), d, options) for d in dialects)):
        if _needs_no_other(layout):
            return layout
        found.append(layout)
    return max(found, key=lambda layout: layout.fit, default=None)


def _needs_no_other(layout: Layout) -> bool:
    """Commas and spaces occur within cells. Another separator that fits every line is the one."""
    return (
        layout.dialect.delimiter in ("\t", ";", "|")
        and len(layout.header) - layout.has_row_names > 1
        and (layout.is_named or not layout.has_header)
        and layout.fit.is_flawless
        and layout.fit.has_numbers
        and not layout.above
    )


def of_records(records: Iterable[Record], dialect: Dialect, options: Options) -> Layout | None:
    layouts = _readings(_first_records(records), dialect, options)
    return max(layouts, key=lambda layout: layout.fit, default=None)


def _first_records(records: Iterable[Record]) -> list[Record]:
    sample: list[Record] = []
    rows = size = 0
    with suppress(InputError):  # If this dialect is chosen all the same, its body reports it.
        for record in records:
            if any(map(str.strip, record[1])):
                sample.append(record)
                rows, size = rows + (not record[2]), size + len(record[1])
            if rows == _SAMPLE_ROWS or (rows >= _LEAST_ROWS and size > _SAMPLE_CELLS):
                break
    return sample


def _readings(records: list[Record], dialect: Dialect, options: Options) -> Iterator[Layout]:
    """Each plausible layout. None takes for a title what an earlier header has as data."""
    first_value = math.inf
    for header in headers.candidates(records, options):
        if header.start >= first_value:
            continue
        above = [x for x in records if x[0] <= header.start - header.is_given and not x[2]]
        found = Layout(
            header.cells, header.start, dialect, header.is_named, header.is_given, above=above
        )
        body = {
            number: row
            for number, row, hashed in records
            if number > found.start and not hashed and not repeats(row, header.cells)
        }
        layouts = [found]
        if found.has_header and len(next(iter(body.values()), [])) == len(found.header) + 1:
            layouts.append(replace(found, header=["", *found.header], has_row_names=True))
        for layout in layouts:
            reading = scored(layout, body, options)
            if reading.is_named and reading.error is None:
                for number, row in reading.sample.items():
                    if cells.is_plausible(row[reading.column], options.is_unbounded):
                        first_value = min(first_value, number)
            yield reading


def repeats(row: list[str], header: list[str]) -> bool:
    """Whether it is the header again, as where files were joined. Numbers alone are data."""
    return (
        len(row) == len(header)
        and row[-1].strip(' \ufeff"') == header[-1].strip(' \ufeff"')
        and all(x.strip(' \ufeff"') == y.strip(' "') for x, y in zip(row, header, strict=True))
        and not all(cells.looks_numeric(x) or cells.is_missing(x) for x in header)
    )


def scored(layout: Layout, body: dict[int, list[str]], options: Options) -> Layout:
    """The layout with its column, or the reason why it has none, and its fit."""
    width, error = len(layout.header), None
    sample = {
        number: row
        for number, row in body.items()
        if len(row) >= width and not any(map(str.strip, row[width:]))
    }
    whole = list(sample.values())

    def share(at: int) -> tuple[float, float]:
        """The shares of rows with a usable cell in this column, and with a number."""
        found = [row[at] for row in whole]
        numbers = sum(cells.is_plausible(cell, options.is_unbounded) for cell in found)
        usable = numbers + sum(map(cells.is_missing, found))
        return (usable / len(body), numbers / len(body)) if body else (1, 0)

    try:
        chosen = names.choose(layout.header, whole, options)
        if chosen is None:
            chosen = _only_candidate(layout, whole)
    except InputError as refusal:
        chosen, error = -1, refusal
    usable, numbers = share(chosen) if error is None else max(map(share, range(min(width, 100))))
    is_split = bool(layout.dialect.delimiter) and width - layout.has_row_names > 1
    fit = Fit(
        has_named_values=layout.is_named
        and bool(body)
        and usable > 0
        and 2 * len(whole) >= len(body),
        is_flawless=bool(body) and usable == 1,
        is_named=layout.is_named,
        is_delimited=is_split and (layout.is_named or usable > 0.5) and layout.has_header,
        usable_share=usable,
        has_numbers=numbers > 0,
        width_if_empty=0 if body else width,
        is_settled=error is None,
    )
    return replace(layout, column=chosen, error=error, fit=fit, sample=sample)


def _only_candidate(layout: Layout, rows: list[list[str]]) -> int:
    """With no telling name: the only column, or the only numbers in a table without a header."""
    header = layout.header
    if len(header) == 1 or (len(header) == 2 and layout.has_header and not header[0].strip()):
        return len(header) - 1
    numeric = [at for at in range(len(header)) if any(cells.looks_numeric(row[at]) for row in rows)]
    if len(numeric) == 1 and not layout.has_header:
        return numeric[0]
    cause = (
        "No column is clearly named as p-values"
        if layout.has_header
        else "There is no header, unless --header says that the first row is one"
    )
    raise InputError(
        f"{cause}. Choose a column with --column, by name or number. {names.listing(header)}"
    )


def may_be_printed(layout: Layout | None, lines: list[str], options: Options) -> bool:
    """Whether to look for a table by position, before this reading by separators is taken."""
    if layout is None or options.table is not None:
        return True
    fit = layout.fit
    if layout.dialect.delimiter in ("\t", ";", ",") and len(layout.header) > 1:
        return not (fit.is_flawless or fit.has_named_values)
    if not fit.is_flawless:
        return True
    # An empty cell or a cell of two words can make the count of words come out right by chance.
    if layout.dialect.delimiter or not (layout.has_header or layout.above):
        return False
    lines = head(lines)[0]
    if not any("  " in line for line in lines) or len(layout.header) > _WIDEST_PRINTED:
        return False
    aligned = printed.first_table(lines, options)
    if aligned is None:
        return False
    rows = {number: row for number, row, _ in layout.dialect.records(lines, layout.start)}
    return aligned.rows.keys() >= layout.sample.keys() and (
        aligned.header != layout.header
        or any(rows.get(x) != row for x, row in aligned.rows.items())
    )


def check(layout: Layout, options: Options) -> None:
    """Refuse the best reading if it is not the only one."""
    number, first = next(iter(layout.sample.items()), (0, []))
    # An empty corner shows a header, if what is under it can be an index.
    has_index = not any(cells.is_fractional(row[0]) for row in layout.sample.values())
    if layout.has_header and not layout.is_named and not has_index and not layout.has_row_names:
        number, first = layout.start, layout.header
    elif layout.has_header:
        first = []
    if options.header is None and headers.is_numbering(first):
        raise InputError(
            f"{layout.unit} {number}, {shown(' | '.join(first))}, may be a header of numbered "
            "columns, as pandas writes, or it may be data. Say which with --header or --no-header."
        )
    if layout.has_row_names and layout.dialect.delimiter == ",":
        _refuse_split_decimals(list(layout.sample.values()), number)
    if layout.error is not None:
        raise layout.error
    name_of_column = layout.header[layout.column]
    _check_titles(layout, options)
    for number, row in layout.sample.items():
        is_of_names = not any(map(cells.looks_numeric, row)) and sum(map(bool, row)) > 2
        if is_of_names and not row[layout.column].strip() and len(name_of_column) > 1:
            for name in (cell for cell in row if cell.strip() == name_of_column.strip()):
                raise InputError(
                    f"{layout.unit} {number} starts a second table, with {shown(name)} in another "
                    "column. Save each table by itself."
                )


def _check_titles(layout: Layout, options: Options) -> None:
    for number, row, _ in layout.above:
        words = " ".join(row).split()
        if all(map(cells.looks_numeric, words)) and sum(map(cells.is_fractional, words)) > 1:
            raise InputError(
                f"{layout.unit} {number} holds numbers, and is above what seems to be the table: "
                f"{shown(' | '.join(row))}. Start it with # if it is a remark."
            )
        is_upper_header = number == layout.start - 1 and len(row) == len(layout.header)
        if is_upper_header and options.column is None and any(row[1:]):
            name = f"{row[layout.column]} {layout.header[layout.column]}"
            if names.kind(name) == "adjusted" or (
                names.kind(name) == "log" and not options.neg_log10
            ):
                raise InputError(
                    f"With the line above it, column {layout.column + 1} is named {shown(name)}, "
                    "which is not a name of raw p-values. Choose a column with --column."
                )


def _refuse_split_decimals(rows: list[list[str]], first_line: int) -> None:
    """One cell too many in every row is R's row names, or else a decimal comma without quotes."""
    for wholes, decimals in pairwise(zip(*rows, strict=False)):
        if all(x.strip() == "0" for x in wholes) and all(x.strip().isdecimal() for x in decimals):
            raise InputError(
                f"Line {first_line} seems to use the comma both between cells and in decimals. "
                "Save the table with semicolons, or with decimal points."
            )
