"""A table that has been read, and the one place where blocks of rows become one."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow.compute as pc

from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.model.pvalues import PValues
from fdpexact.tables import arrays, cells, names
from fdpexact.tables.arrays import Array
from fdpexact.tables.column import CellError, Column
from fdpexact.tables.layout import Layout
from fdpexact.tables.options import Options
from fdpexact.tables.rows import Block

LEADERS = 10
_SUMS_UP = re.compile(r"((grand )?totals?|sum|summe|gesamt|mean|average|median):?", re.IGNORECASE)
Pass = Callable[[Sequence[int]], Iterable[Block]]


@dataclass
class Table:
    """`pvalues` has one entry, or for logarithms and bounds two: the upper ends, and the lower.

    `read` goes through the rows once more, for the columns that it is given.
    """

    layout: Layout
    read: Pass
    pvalues: list[PValues]
    selected: Flags  # The rows that --where keeps.
    extras: dict[int, Array]
    lines: Integers  # Of each row, if there are extras.
    bounds: int
    notes: list[str]
    leaders: dict[int, dict[int, str]]  # What a summary shows of the rows most likely to be in it.
    # Arrow's schema and batches, where the file has types of its own.
    typed: tuple[Any, Callable[[], Iterator[Any]]] | None = None

    @property
    def header(self) -> list[str]:
        return self.layout.header

    @property
    def column(self) -> int:
        return self.layout.column

    @property
    def length(self) -> int:
        return len(self.selected)

    def blocks(self) -> Iterator[list[Array]]:
        return (list(block.columns.values()) for block in self.read(range(len(self.header))))

    def labels(self, rows: list[int]) -> list[dict[int, str]]:
        """The first cell and the p-value's, by their columns, in each of these rows."""
        known, start = dict(self.leaders), 0
        if not known.keys() >= set(rows):
            for block in self.read(sorted({0, self.column})):
                for row in rows:
                    if start <= row < start + len(block.lines):
                        known[row] = _label(block, row - start, self.column)
                start += len(block.lines)
        return [known[row] for row in rows]

    def place(self, row: int, column: int) -> str:
        return _place(self.layout, int(self.lines[row]), column)


def _label(block: Block, row: int, column: int) -> dict[int, str]:
    return {at: block.columns[at][row].as_py() for at in (0, column)}


def _place(layout: Layout, line: int, column: int) -> str:
    return f"{layout.unit} {line}, column {shown(layout.header[column])}"


def conditions(header: list[str], options: Options) -> dict[int, list[str]]:
    """The values that --where allows in each column that it names."""
    allowed: dict[int, list[str]] = {}
    for column, value in options.where:
        allowed.setdefault(names.find(header, column), []).append(value.strip())
    return allowed


@dataclass
class Collector:
    layout: Layout
    options: Options
    _length: int = 0
    count: int = 0
    _last: tuple[int, str] = 0, ""  # The line and label of the last row.
    _present: list[Flags] = field(default_factory=list)
    _selected: list[Flags] = field(default_factory=list)
    _lines: list[Integers] = field(default_factory=list)
    _leaders: list[tuple[float, int, dict[int, str]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        layout, options = self.layout, self.options
        is_output = layout.is_printed or names.is_a_programs(layout.header[layout.column])
        self._column = Column(options.neg_log10, is_output or options.at_bounds, is_output)
        self._where = conditions(layout.header, options)
        self._unseen = {(at, value) for at, values in self._where.items() for value in values}
        self._extras: dict[int, list[Array]] = {
            names.find(layout.header, name): [] for name in options.extras
        }
        self.wanted = sorted({0, layout.column, *self._where, *self._extras})

    def add(self, block: Block) -> None:
        selected = np.ones(len(block.lines), bool)
        for at, values in self._where.items():
            trimmed = pc.utf8_trim_whitespace(block.columns[at])
            found = {x: arrays.flags(pc.equal(trimmed, arrays.text(x))) for x in values}
            self._unseen -= {(at, value) for value in values if found[value].any()}
            selected &= np.any(list(found.values()), axis=0)
        floats = np.full(len(selected), np.nan)
        floats[selected] = self._read(block, selected)
        self._present.append(~np.isnan(floats))
        self._selected.append(selected)
        for at, held in self._extras.items():
            held.append(block.columns[at])
        if self._extras:
            self._lines.append(np.asarray(block.lines))
        if not np.isnan(floats[-1]):
            self._last = block.lines[-1], block.columns[0][-1].as_py().strip()
        if not self.options.has_counts:
            self._note_leaders(block, floats)
        self._length += len(selected)

    def _read(self, block: Block, selected: Flags) -> Floats:
        given, at = arrays.keep(block.columns[self.layout.column], selected), self.layout.column
        if self.options.has_counts:
            spellings, which = arrays.distinct(given)
            floats = np.where([cells.is_missing(x) for x in spellings], np.nan, 0)[which]
        else:
            try:
                floats = self._column.add(given)
            except CellError as bad:
                self._count_in(self._column.add(given[: bad.row]))  # A limit may have come first.
                place = _place(self.layout, block.lines[np.flatnonzero(selected)[bad.row]], at)
                raise type(bad.error)(f"{place}: {bad.error}") from None
        self._count_in(floats)
        return floats

    def _count_in(self, floats: Floats) -> None:
        self.count += int(np.count_nonzero(~np.isnan(floats)))
        if self.count > self.options.most and self.options.refuse is not None:
            self.options.refuse(int(self.options.most) + 1)

    def _note_leaders(self, block: Block, floats: Floats) -> None:
        bar = self._leaders[-1][0] if len(self._leaders) == LEADERS else np.inf
        rows = np.flatnonzero(floats < bar)
        for row in rows[np.argsort(floats[rows], kind="stable")[:LEADERS]].tolist():
            label = _label(block, row, self.layout.column)
            self._leaders.append((floats[row], self._length + row, label))
        self._leaders = sorted(self._leaders)[:LEADERS]

    def table(self, read: Pass, notes: list[str]) -> Table:
        present, selected = (
            np.concatenate([np.zeros(0, bool), *x]) for x in (self._present, self._selected)
        )
        notes += self.check_conditions()
        if len(present) and present[-1] and _SUMS_UP.fullmatch(self._last[1]):
            notes.append(
                f"{self.layout.unit} {self._last[0]}, {shown(self._last[1])}, was counted as a "
                "hypothesis. Remove it if it sums up the others."
            )
        column = self._column
        if column.bounds:
            notes.append(
                f"Bounds such as <0.001 were taken at their upper ends: {column.bounds:,}."
            )
        if column.rounded_zeros:
            notes.append(
                f"P-values that were rounded to 0.000 or the like were taken as 0, which every "
                f"method rejects: {column.rounded_zeros:,}. Save them with more digits."
            )
        return Table(
            self.layout,
            read,
            [] if self.options.has_counts else column.pvalues(present),
            selected,
            {at: arrays.concatenated(held) for at, held in self._extras.items()},
            np.concatenate([np.zeros(0, np.int64), *self._lines]),
            column.bounds,
            notes,
            {row: label for _, row, label in self._leaders},
        )

    def check_conditions(self) -> list[str]:
        """A remark for each value of --where that no row has."""
        header, remarks = self.layout.header, []
        for at, value in sorted(self._unseen):
            seen = list(dict.fromkeys(row[at].strip() for row in self.layout.sample.values()))
            remarks.append(
                f"No row has {shown(value)} in column {shown(header[at])}, which starts with "
                f"{', '.join(map(shown, seen[:8]))}."
            )
        if self._length and not any(flags.any() for flags in self._selected):
            raise InputError(" ".join(["--where leaves no row.", *remarks]))
        return remarks if self._length else []
