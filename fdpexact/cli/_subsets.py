"""The sets of rows that ``fdpexact true-discoveries`` is asked about."""

import re
from dataclasses import dataclass

import numpy as np

from fdpexact.cli._tests import Tests
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import Flags, Integers
from fdpexact.tables import extras, names

_RANGE = re.compile(r"\s*([0-9]{1,12})\s*(?:-\s*([0-9]{1,12})\s*)?")


@dataclass(frozen=True)
class Choice:
    """A row is chosen if it meets each part. `top` is taken last, and within each group."""

    conditions: tuple[tuple[str, str], ...]
    rows: str | None
    top: int | None
    by: str | None

    def __post_init__(self) -> None:
        if self.top is not None and self.top < 1:
            raise InputError(f"--top {self.top} must be at least 1.")
        self._ranges()

    @property
    def columns(self) -> tuple[str, ...]:
        return (*(name for name, _ in self.conditions), *([] if self.by is None else [self.by]))

    def subsets(self, tests: Tests) -> dict[str, Integers]:
        """The places in each group, or under the name "", of the rows that have a p-value."""
        present = tests.pvalues.present
        places = np.flatnonzero(present)
        if self.top is not None:
            places = places[tests.pvalues.order()]
        places = places[(self._meeting(tests) & self._in_ranges(len(present)))[places]]
        if self.by is None:
            return {"": places[: self.top]}
        groups: dict[str, list[int]] = {}
        labels = extras.groups(tests.table, self.by)
        for place in places.tolist():
            groups.setdefault(str(labels[place]), []).append(place)
        return {
            x: np.array(groups[x][: self.top])
            for x in dict.fromkeys(map(str, labels))
            if x in groups
        }

    def _meeting(self, tests: Tests) -> Flags:
        table, by_column = tests.table, dict[int, Flags]()
        for column, value in self.conditions:
            found = np.array(extras.groups(table, column), object) == value.strip()
            if not found.any():
                raise InputError(f"No row has {shown(value)} in column {shown(column)}.")
            at = names.find(table.header, column)
            by_column[at] = by_column.get(at, found) | found
        return np.asarray(np.all([table.selected, *by_column.values()], axis=0))

    def _ranges(self) -> list[tuple[int, int]]:
        ranges = []
        for part in [] if self.rows is None else self.rows.split(","):
            found = _RANGE.fullmatch(part)
            if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
                raise InputError(f"--rows {shown(self.rows)} must be like 1-100,250, from 1.")
            ranges.append((int(found[1]), int(found[2] or found[1])))
        return ranges

    def _in_ranges(self, length: int) -> Flags:
        chosen = np.full(length, self.rows is None)
        for first, last in self._ranges():
            if last > length:
                raise InputError(f"--rows asks for row {last:,}, and the table has {length:,}.")
            chosen[first - 1 : last] = True
        return chosen
