"""Writing rows so that a user's text stays text, in a terminal and in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from fdpexact.core.errors import LimitError, printable
from fdpexact.tables.cells import number_text

_FORMULA_STARTS = frozenset("=+-@\t\r\n ＝＋－＠")
_SHEET_ROWS, _SHEET_CELL = 1_048_576, 32_767


def inert(cell: str) -> str:
    """A label that a spreadsheet would run gets the apostrophe that marks it as text."""
    bare = cell.lstrip()
    is_formula = (
        len(bare) > 1 and bare[0] in _FORMULA_STARTS and bare.lower() not in ("-inf", "+inf")
    )
    return "'" + cell if is_formula and number_text(cell) is None else cell


def delimited(columns: Sequence[Sequence[str]], header: Sequence[str], delimiter: str = ",") -> str:
    guarded = [[inert(x) if x[:1] in _FORMULA_STARTS else x for x in column] for column in columns]
    text = io.StringIO()
    # With both line ends named, the writer quotes a cell that holds either.
    writer = csv.writer(_UnixLines(text), delimiter=delimiter, lineterminator="\r\n")
    rows: Iterable[Sequence[str]] = zip(*guarded, strict=True)
    writer.writerow(map(inert, header))
    special = re.compile(f'[{delimiter}"\r\n]')
    if len(columns) > 1 and not any(special.search("".join(column)) for column in guarded):
        text.write("".join([delimiter.join(row) + "\n" for row in rows]))
    else:
        writer.writerows(rows)
    return text.getvalue()


class _UnixLines:
    def __init__(self, text: io.StringIO) -> None:
        self._text = text

    def write(self, line: str) -> None:
        self._text.write(line[:-2] + "\n")


def write_workbook(file: BinaryIO, columns: Sequence[Sequence[str]], header: Sequence[str]) -> None:
    """A cell becomes a number only if a double keeps its text. Everything else is typed as text."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    longest = max((len(cell) for column in columns for cell in column), default=0)
    if len(columns[0]) >= _SHEET_ROWS or longest > _SHEET_CELL:
        raise LimitError(
            f"A sheet holds {_SHEET_ROWS:,} rows and {_SHEET_CELL:,} characters a cell. Write CSV."
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("decisions")

    def typed(text: str) -> object:
        is_number = number_text(text) == text and text in (
            repr(float(text)),
            repr(float(text))[:-2],
        )
        cell = WriteOnlyCell(sheet, printable(text) or None)
        cell.data_type = "n" if is_number or not text else "s"
        return cell

    for row in (header, *zip(*columns, strict=True)):
        sheet.append(list(map(typed, row)))
    book.save(file)
