"""Reading a table of p-values, whatever program saved it."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from fdpexact.core import limits
from fdpexact.core.errors import InputError, shown
from fdpexact.model.pvalues import PValues
from fdpexact.plumbing.files import check_bytes
from fdpexact.plumbing.progress import working
from fdpexact.tables import cells, names, source
from fdpexact.tables.dialects import DIALECTS, Dialect, Record, fixed_width
from fdpexact.tables.layout import SAMPLE, Layout, readings

_Rows = Iterator[tuple[int, list[str]]]
_SHEET = Dialect("\t")  # A sheet's rows are as even as lines of tab-separated cells.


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
    columns: list[list[str]]
    column: int
    pvalues: list[PValues]
    notes: list[str]

    @property
    def length(self) -> int:
        return len(self.columns[0])

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns, strict=True))


def read_table(data: bytes, options: Options) -> Table:
    notes: list[str] = []
    with working("Reading the table"):
        data = source.decompressed(data)
        if source.is_workbook(data):
            layout, records = _from_workbook(data, options, notes)
            return _table(layout, records, options, notes, _SHEET)
        if options.sheet is not None:
            raise InputError("--sheet applies to xlsx workbooks, and this file is text.")
        lines = source.text_lines(data, options.encoding, notes)
        layout, dialect = _from_text(lines, options)
        above = dialect.records(lines[: layout.start - layout.has_header])
        if titles := sum(not hashed and any(row) for _, row, hashed in _first_records(above)):
            notes.append(f"Lines above the table were taken as a title and left out: {titles}.")
        body = dialect.records(lines, layout.start)
        return _table(layout, body, options, notes, dialect)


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
    layout: Layout, records: Iterable[Record], options: Options, notes: list[str], dialect: Dialect
) -> Table:
    body = _data_rows(layout, records, options)
    if layout.error is not None:
        layout, body = _as_one_line_list(layout, layout.error, body, options)
    header, column, width = layout.header, layout.column, len(layout.header)
    unit = "Row" if dialect is _SHEET else "Line"
    flat: list[str] = []
    numbers, short = array("q"), []
    for number, row in body:
        if len(row) != width:
            if not _can_be_evened(row, layout, dialect):
                raise InputError(
                    f"{unit} {number} has {len(row)} cells where the table has {width}: "
                    f"{shown(' | '.join(row))}. Quote a cell that holds the separator, write NA "
                    "for an empty one, and start a remark with #."
                )
            short += [number] * (len(row) < width)
            check_bytes(8 * len(short) * width, limits.FILE_BYTES, "The table, filled out,")
            row = (row + [""] * width)[:width]
        flat += row
        numbers.append(number)
    columns = [flat[at::width] for at in range(width)]

    if short:
        notes.append(
            f"Short rows were filled with empty cells: {len(short)}, from line {short[0]}."
        )
    if names.kind(header[column]) == "adjusted":
        notes.append(f"{shown(header[column])} looks adjusted already. Raw p-values are needed.")
    if layout.has_row_names and dialect.delimiter == "," and numbers:
        _refuse_split_decimals(columns, numbers[0])

    def place(row: int) -> str:
        return f"{unit} {numbers[row]}, column {shown(header[column])}"

    pvalues = cells.read_column(columns[column], place, options.neg_log10)
    return Table(header, columns, column, pvalues, notes)


def _data_rows(layout: Layout, records: Iterable[Record], options: Options) -> _Rows:
    is_wide = len(layout.header) > 1
    for number, row, hashed in records:
        if hashed and not _is_hashed_data(number, row, layout, options):
            continue
        if not is_wide or row[0].strip() or any(map(str.strip, row)):
            yield number, row


def _as_one_line_list(
    layout: Layout, error: InputError, body: _Rows, options: Options
) -> tuple[Layout, _Rows]:
    """A single line of numbers has no p-value column, because it is one."""
    rows = list(islice(body, 2))
    if len(rows) != 1 or layout.has_header or options.column is not None:
        raise error
    ((number, row),) = rows
    if not all(cells.looks_numeric(cell) or cells.is_missing(cell) for cell in row):
        raise error
    return replace(layout, header=["column 1"], column=0), ((number, [cell]) for cell in row)


def _can_be_evened(row: list[str], layout: Layout, dialect: Dialect) -> bool:
    """Programs add and trim empty cells at the end. Any other gap may have shifted the columns."""
    width = len(layout.header)
    if len(row) > width:
        return not any(map(str.strip, row[width:]))
    if not dialect.delimiter or layout.has_row_names:
        return False
    return len(row) > layout.column or dialect.delimiter == "\t"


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


def _refuse_split_decimals(columns: list[list[str]], first_line: int) -> None:
    """One cell too many in every row is R's row names, or else a decimal comma without quotes."""
    for wholes, decimals in pairwise(columns):
        if all(x.strip() == "0" for x in wholes) and all(x.strip().isdecimal() for x in decimals):
            raise InputError(
                f"Line {first_line} seems to use the comma both between cells and in decimals. "
                "Save the table with semicolons, or with decimal points."
            )
