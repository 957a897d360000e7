"""Reading a table of p-values, whatever program saved it."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fdpexact.core.errors import InputError, shown
from fdpexact.core.progress import working
from fdpexact.core.pvalues import PValues
from fdpexact.tables import cells, names, source
from fdpexact.tables.dialects import DIALECTS, Dialect, Record, fixed_width
from fdpexact.tables.layout import SAMPLE, Layout, readings


@dataclass(frozen=True)
class Options:
    column: str | None = None
    neg_log10: bool = False
    sheet: str | None = None
    encoding: str | None = None
    hash_rows: str | None = None  # "data" or "comments"


@dataclass
class Table:
    """`pvalues` has one entry, or for logarithms two: rounded up, and rounded down."""

    header: list[str]
    rows: list[list[str]]
    column: int
    pvalues: list[PValues]
    notes: list[str] = field(default_factory=list)


def read_table(data: bytes, options: Options) -> Table:
    notes: list[str] = []
    with working("Reading the table"), _without_collection():
        data = source.decompressed(data)
        if source.is_workbook(data):
            layout, records = _from_workbook(data, options, notes)
            return _table(layout, records, options, notes, "Row", may_be_short=True)
        if options.sheet is not None:
            raise InputError("--sheet applies to xlsx workbooks, and this file is text.")
        lines = source.text_lines(data, options.encoding, notes)
        layout, dialect = _from_text(lines, options)
        above = dialect.records(lines[: layout.start - layout.has_header])
        if titles := sum(not hashed and any(row) for _, row, hashed in _first_records(above)):
            notes.append(f"Lines above the table were taken as a title and left out: {titles}.")
        body = dialect.records(lines, layout.start)
        return _table(layout, body, options, notes, "Line", dialect.delimiter == "\t", dialect)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Millions of new lists would set off the cycle collector again and again, to no purpose."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _first_records(records: Iterable[Record]) -> list[Record]:
    sample: list[Record] = []
    plain = 0
    try:
        for record in records:
            sample.append(record)
            plain += not record[2] and any(record[1])
            if plain == SAMPLE:
                break
    except InputError:
        pass  # If this dialect is chosen all the same, reading the body reports it.
    return sample


def _best(records: Iterable[Record], options: Options, is_delimited: bool = False) -> Layout | None:
    layouts = readings(_first_records(records), options.column, options.neg_log10, is_delimited)
    return max(layouts, key=lambda layout: layout.fit, default=None)


def _from_text(lines: list[str], options: Options) -> tuple[Layout, Dialect]:
    is_single_quoted = any(line.startswith("'") for line in lines[:SAMPLE])
    dialects = [d for d in DIALECTS if d.quote == '"' or is_single_quoted]
    found = [(_best(d.records(lines), options, bool(d.delimiter)), d) for d in dialects]
    ranked = [(layout, dialect) for layout, dialect in found if layout is not None]
    if not ranked:
        raise InputError(
            "The file has no p-values: it holds no number, and no header that names them."
        )
    layout, dialect = max(ranked, key=lambda pair: pair[0].fit)
    if dialect.split is not None and layout.has_header and not _is_even(layout, dialect, lines):
        aligned = fixed_width(lines[layout.start - 1 :])
        other = _best(aligned.records(lines, layout.start - 1), options)
        if other is not None and other.is_named and other.fit >= layout.fit:
            return other, aligned
    return layout, dialect


def _is_even(layout: Layout, dialect: Dialect, lines: list[str]) -> bool:
    records = dialect.records(lines, layout.start)
    return all(hashed or len(row) == len(layout.header) for _, row, hashed in records)


def _from_workbook(data: bytes, options: Options, notes: list[str]) -> tuple[Layout, list[Record]]:
    found = {}
    for name, rows in source.workbook_sheets(data, options.sheet).items():
        filled = [[at for at, cell in enumerate(row) if cell] for row in rows]
        first, last = min(x[0] for x in filled if x), max(x[-1] for x in filled if x)
        padded = ((row + [""] * (last + 1 - len(row)))[first : last + 1] for row in rows)
        records = [(i, row, row[0].startswith("#")) for i, row in enumerate(padded, start=1)]
        if (layout := _best(records, options)) is not None:
            found[name] = layout, records[layout.start :]
    chosen = [name for name, (layout, _) in found.items() if layout.is_named] or list(found)
    if not chosen:
        raise InputError("The workbook has no p-values: no sheet holds a table of numbers.")
    if len(chosen) > 1:
        raise InputError(
            f"The p-values could be in sheet {' or '.join(map(shown, chosen))}. "
            "Choose one with --sheet."
        )
    if len(found) > 1:
        notes.append(f"Only the sheet {shown(chosen[0])} was read.")
    return found[chosen[0]]


def _table(
    layout: Layout,
    records: Iterable[Record],
    options: Options,
    notes: list[str],
    unit: str,
    may_be_short: bool,
    dialect: Dialect | None = None,
) -> Table:
    header, column, width = layout.header, layout.column, len(layout.header)
    rows, numbers, short = [], [], []
    is_spaced = dialect is not None and dialect.split is not None
    for number, row, hashed in records:
        if hashed and not _is_hashed_data(number, row, layout, options):
            continue
        if width > 1 and not row[0].strip() and not any(map(str.strip, row)):
            continue
        if layout.error is not None:
            rows.append(row)
            if len(rows) > 1:
                break
            continue
        if len(row) != width:
            is_long = any(map(str.strip, row[width:]))
            is_cut = len(row) < width and (is_spaced or layout.has_row_names)
            if is_long or is_cut or (len(row) <= column and not may_be_short):
                raise InputError(
                    f"{unit} {number} has {len(row)} cells where the table has {width}: "
                    f"{shown(' | '.join(row))}. Quote a cell that holds the separator, write NA "
                    "for an empty one, and start a remark with #."
                )
            short += [number] * (len(row) < width)
            row = (row + [""] * width)[:width]
        rows.append(row)
        numbers.append(number)

    if layout.error is not None:
        is_one_line = len(rows) == 1 and not layout.has_header and options.column is None
        if not (
            is_one_line and all(cells.looks_numeric(x) or cells.is_missing(x) for x in rows[0])
        ):
            raise layout.error
        rows, header, column = [[cell] for cell in rows[0]], ["column 1"], 0
        numbers = [layout.start + 1] * len(rows)
    if short:
        notes.append(
            f"{len(short)} short rows, the first on line {short[0]}, were filled with empty cells."
        )
    if names.kind(header[column]) == "adjusted":
        notes.append(
            f"{shown(header[column])} looks adjusted already. The procedures need raw p-values."
        )
    texts = [row[column] for row in rows]
    if layout.has_row_names and dialect is not None and dialect.delimiter == ",":
        _refuse_split_decimals(rows, numbers)

    def place(row: int) -> str:
        return f"{unit} {numbers[row]}, column {shown(header[column])}"

    return Table(header, rows, column, cells.read_column(texts, place, options.neg_log10), notes)


def _is_hashed_data(number: int, row: list[str], layout: Layout, options: Options) -> bool:
    """A line that starts with # is a comment, unless it could as well be a row."""
    if len(row) != len(layout.header) or layout.error is not None:
        return False
    if row[0].strip() == "#N/A":
        return True
    cell = row[layout.column]
    is_value = cells.number_text(cell) is not None or (
        bool(cell.strip()) and cells.is_missing(cell)
    )
    if options.hash_rows is None and is_value and row[0].strip() != "#":
        raise InputError(
            f"Line {number} starts with # and has a p-value, so it may be a row or a comment: "
            f"{shown(' | '.join(row))}. Say which with --hash-rows data or --hash-rows comments."
        )
    return options.hash_rows == "data" and (
        is_value or not cell.strip() or cells.looks_numeric(cell)
    )


def _refuse_split_decimals(rows: list[list[str]], numbers: list[int]) -> None:
    """One cell too many in every row is R's row names, or else a decimal comma without quotes."""
    for at in range(1, len(rows[0])):
        if all(row[at - 1].strip() == "0" and row[at].strip().isdecimal() for row in rows):
            raise InputError(
                f"Line {numbers[0]} seems to use the comma both between cells and in decimals. "
                "Save the table with semicolons, or with decimal points."
            )
