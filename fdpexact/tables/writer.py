"""Writing rows so that a user's text stays text, in a terminal and in a spreadsheet."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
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


def delimited(columns: Sequence[Sequence[str]], delimiter: str = ",") -> str:
    """Lines of CSV. A header is one more row: give it as the first cell of each column."""
    special = re.compile(f'[{delimiter}"\r\n]')

    def written(column: Sequence[str]) -> list[str]:
        safe = [inert(x) if x[:1] in _FORMULA_STARTS else x for x in column]
        if special.search("".join(safe)):
            return ['"' + x.replace('"', '""') + '"' if special.search(x) else x for x in safe]
        return safe

    return "".join([delimiter.join(row) + "\n" for row in zip(*map(written, columns), strict=True)])


def write_workbook(file: BinaryIO, blocks: Iterable[Sequence[Sequence[str]]]) -> None:
    """A cell becomes a number only if a double keeps its text. Everything else is typed as text."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    rows = list(
        islice((row for block in blocks for row in zip(*block, strict=True)), _SHEET_ROWS + 1)
    )
    if len(rows) > _SHEET_ROWS or max(len(cell) for row in rows for cell in row) > _SHEET_CELL:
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

    for row in rows:
        sheet.append(list(map(typed, row)))
    book.save(file)
