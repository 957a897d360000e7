"""Writing rows so that a user's text stays text, in a terminal and in a spreadsheet."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import BinaryIO

from fdpexact.core.errors import LimitError, printable
from fdpexact.plumbing.progress import track
from fdpexact.tables.cells import number_text

FORMULA_STARTS = frozenset("=+-@\t\r\n ＝＋－＠")
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CELL = 1_048_576, 16_384, 32_767
_NOT_XML = re.compile(r"[\ud800-\udfff\ufffe\uffff]")


def inert(cell: str) -> str:
    """A label that a spreadsheet would run gets the apostrophe that marks it as text."""
    bare = cell.lstrip()
    is_formula = (
        len(bare) > 1 and bare[0] in FORMULA_STARTS and bare.lower() not in ("-inf", "+inf")
    )
    return "'" + cell if is_formula and number_text(cell) is None else cell


def delimited(columns: Sequence[Sequence[str]], delimiter: str = ",") -> str:
    """Lines of CSV. A header is one more row: give it as the first cell of each column."""
    special = re.compile(f'[{delimiter}"\r\n]')

    def written(column: Sequence[str]) -> list[str]:
        safe = [inert(x) if x[:1] in FORMULA_STARTS else x for x in column]
        if special.search("".join(safe)):
            return ['"' + x.replace('"', '""') + '"' if special.search(x) else x for x in safe]
        return safe

    return "".join([delimiter.join(row) + "\n" for row in zip(*map(written, columns), strict=True)])


def check_sheet(rows: int, columns: int, longest: int = 0) -> None:
    if rows > _SHEET_ROWS or columns > _SHEET_COLUMNS or longest > _SHEET_CELL:
        raise LimitError(
            f"A sheet holds {_SHEET_ROWS:,} rows, {_SHEET_COLUMNS:,} columns and {_SHEET_CELL:,} "
            "characters a cell. Write CSV or Parquet."
        )


def shortest(cell: str) -> str:
    """The text of a number's double, if that is the same number: a sheet then takes it as one."""
    text = number_text(cell)
    if text is None or len(text.partition("e")[2]) > 5:
        return cell
    double = repr(float(text))
    return double.removesuffix(".0") if Decimal(double) == Decimal(text) else cell


def _escaped(cell: str) -> str:
    """What XML cannot hold is written as an escape, as control codes are."""
    if cell.isprintable():
        return cell
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], printable(cell))


def write_workbook(file: BinaryIO, blocks: Iterable[Sequence[Sequence[str]]]) -> None:
    """A cell becomes a number only if a double keeps its text. Everything else is typed as text."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    given = (row for block in blocks for row in zip(*block, strict=True))
    rows = [list(map(_escaped, row)) for row in islice(given, _SHEET_ROWS + 1)]
    check_sheet(len(rows), len(rows[0]), max(len(cell) for row in rows for cell in row))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("decisions")

    def typed(text: str) -> object:
        is_number = number_text(text) == text and text in (
            repr(float(text)),
            repr(float(text))[:-2],
        )
        cell = WriteOnlyCell(sheet, text or None)
        cell.data_type = "n" if is_number or not text else "s"
        return cell

    for row in track(rows, "Writing the workbook"):
        sheet.append(list(map(typed, row)))
    book.save(file)
