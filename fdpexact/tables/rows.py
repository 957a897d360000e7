"""From a layout's records to even rows, in blocks of columns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fdpexact.core import limits
from fdpexact.core.errors import InputError, shown
from fdpexact.plumbing.files import check_bytes
from fdpexact.tables import arrays, cells
from fdpexact.tables.arrays import Array
from fdpexact.tables.dialects import Record
from fdpexact.tables.layout import Layout, repeats
from fdpexact.tables.options import Options

_BLOCK_CELLS = 300_000
_SHEET_ERRORS = {"#N/A", "#NULL!", "#DIV/0!", "#NUM!", "#VALUE!", "#REF!", "#NAME?"}


class Block(NamedTuple):
    """Some rows: the line of each, and the columns that were asked for, by their places."""

    lines: Sequence[int]
    columns: dict[int, Array]


class UnevenError(InputError):
    """A row has too many cells or too few."""


@dataclass
class Rows:
    """One pass over a table's body, which may come in several parts."""

    layout: Layout
    options: Options
    short: int = 0
    first_short: int = 0
    repeated: int = 0
    first_swallowing: int = 0

    def blocks(self, records: Iterable[Record], wanted: Sequence[int]) -> Iterator[Block]:
        """The rows before a bad line come out first, so the first fault is the one reported."""
        lines: list[int] = []
        flat: list[str] = []
        width = len(self.layout.header)

        def block() -> Block:
            if width > 1 and not self.first_swallowing and "\n" in "".join(flat):
                found = (lines[at // width] for at, x in enumerate(flat) if self._holds_rows(x))
                self.first_swallowing = next(found, 0)
            return Block(lines, {at: arrays.texts(flat[at::width]) for at in wanted})

        try:
            for number, row in self._even(records):
                lines.append(number)
                flat += row
                if len(flat) >= _BLOCK_CELLS:
                    yield block()
                    lines, flat = [], []
        except InputError:
            if lines:
                yield block()
            raise
        if lines:
            yield block()

    def notes(self) -> Iterator[str]:
        if self.short:
            yield (
                f"Short rows were filled with empty cells: {self.short}, "
                f"from line {self.first_short}."
            )
        if self.repeated:
            yield f"Lines that repeat the header were left out: {self.repeated}."
        if self.first_swallowing:
            yield (
                f"A quotation that opens in line {self.first_swallowing} runs over lines that "
                "could be rows, and they were read as one cell. If the mark is a stray one, rows "
                "are lost: remove it."
            )

    def _holds_rows(self, cell: str) -> bool:
        separators = cell.count("\n") * (len(self.layout.header) - 1)
        return 0 < separators <= cell.count(self.layout.dialect.delimiter or "\0")

    def _even(self, records: Iterable[Record]) -> Iterator[tuple[int, list[str]]]:
        layout = self.layout
        width, header = len(layout.header), layout.header[layout.has_row_names :]
        for number, row, hashed in records:
            if layout.has_header and header[-1].strip() in row[-1] and repeats(row, header):
                self.repeated += 1
            elif hashed and not self._is_hashed_data(number, row):
                continue
            elif width == 1 or row[0].strip() or any(map(str.strip, row)):
                yield number, row if len(row) == width else self._evened(number, row)

    def _evened(self, number: int, row: list[str]) -> list[str]:
        """Programs add and trim empty cells at the end. Any other gap may have shifted columns."""
        layout, width = self.layout, len(self.layout.header)
        delimiter = layout.dialect.delimiter
        if len(row) > width:
            is_safe = not any(map(str.strip, row[width:]))
        else:
            is_cut_late = len(row) > layout.column or delimiter == "\t" or _is_footnote(row)
            is_safe = bool(delimiter) and not layout.has_row_names and is_cut_late
        if not is_safe:
            raise UnevenError(
                f"{layout.unit} {number} has {len(row)} cells where the table has {width}: "
                f"{shown(' | '.join(row))}. Quote a cell that holds the separator, write NA "
                "for an empty one, and start a remark with #."
            )
        if len(row) < width:
            self.short, self.first_short = self.short + 1, self.first_short or number
            check_bytes(8 * self.short * width, limits.FILE_BYTES, "The table, filled out,")
        return (row + [""] * width)[:width]

    def _is_hashed_data(self, number: int, row: list[str]) -> bool:
        """A line that starts with # is a comment, unless it could as well be a row."""
        if len(row) != len(self.layout.header):
            return False
        if row[0].strip() in _SHEET_ERRORS:
            return True
        cell, choice = row[self.layout.column], self.options.hash_rows
        is_value = cells.number_text(cell) is not None or (
            bool(cell.strip()) and cells.is_missing(cell)
        )
        if choice is None and is_value and row[0].strip() != "#":
            raise InputError(
                f"Line {number} starts with # and has a p-value, so it may be a row or a comment: "
                f"{shown(' | '.join(row))}. Say which with --hash-rows data or "
                "--hash-rows comments."
            )
        return choice == "data" and (is_value or not cell.strip() or cells.looks_numeric(cell))


def _is_footnote(row: list[str]) -> bool:
    """SPSS exports "a. Dependent Variable: y" below its table."""
    return len(row) == 1 and row[0][1:].startswith((". ", " Dependent", " Predictors"))
