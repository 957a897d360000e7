"""The output of ``fdpexact reject``: a short summary, or every row with its decision."""

import gzip
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from fdpexact.cli import _render
from fdpexact.cli._terminal import say, tell
from fdpexact.core.enclosure import bounds
from fdpexact.core.errors import InputError
from fdpexact.model.results import Decision
from fdpexact.plumbing.figures import figure_format
from fdpexact.plumbing.files import check_writable, write_atomically
from fdpexact.plumbing.progress import track, working
from fdpexact.tables import writer
from fdpexact.tables.reader import Table

_ADDED = "rank", "critical_value", "adjusted", "rejected"
_SHOWN_ROWS, _SHOWN_LABEL, _BLOCK = 10, 30, 50_000


def check_destinations(source: str, output: str | None, plot: str | None) -> None:
    for option, path in (("--output", output), ("--plot", plot)):
        if path in (None, "-"):
            continue
        assert path is not None
        check_writable(path)
        try:
            read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
            is_input = os.path.isfile(path) and os.path.samestat(read, os.stat(path))
        except (OSError, ValueError, AttributeError):
            is_input = False
        if is_input:
            raise InputError(f"{option} {path!r} is the input file. Give another name.")
    if plot is not None:
        figure_format(plot)
        if output is not None and os.path.realpath(output) == os.path.realpath(plot):
            raise InputError("--output and --plot name the same file. Give each its own.")


@dataclass(frozen=True)
class Report:
    table: Table
    decision: Decision
    keywords: Mapping[str, Any]
    digits: int | None
    fractions: bool

    def deliver(self, form: str, output: str | None) -> None:
        if output not in (None, "-"):
            assert output is not None
            with working("Writing the table"):
                self._write(form, output)
            self._summarise()
        elif form == "json":
            say(self._json(), end="")
        elif form == "csv" or output == "-":
            tell(_render.source_line(self._fields()))
            for block in self._blocks():
                say(writer.delimited(block), end="")
        else:
            self._summarise()

    def _write(self, form: str, path: str) -> None:
        name = path.lower()
        suffix = Path(name.removesuffix(".gz")).suffix
        with write_atomically(path) as file, ExitStack() as stack:
            if name.endswith(".xlsx"):
                writer.write_workbook(file, self._blocks())
                return
            write = file.write
            if name.endswith(".gz"):
                write = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0)).write
            if form == "json" or (form == "table" and suffix == ".json"):
                write(self._json().encode())
                return
            for block in self._blocks():
                write(writer.delimited(block, "\t" if suffix == ".tsv" else ",").encode())

    def _fields(self) -> dict[str, Any]:
        table, procedure = self.table, self.decision.procedure
        return _render.describe(self.decision, self.keywords) | {
            "beta": procedure and procedure.beta,
            "column": table.header[table.column],
            "missing": table.length - len(table.pvalues[0]),
            "count": self.decision.count,
        }

    def _critical_values(self) -> Any:
        return self.decision.procedure.critical_values if self.decision.procedure else []

    def _summarise(self) -> None:
        decision, table = self.decision, self.table
        first = np.flatnonzero((decision.ranks > 0) & (decision.ranks <= _SHOWN_ROWS))
        rows = sorted(first.tolist(), key=decision.ranks.__getitem__)

        def brief(values: Any, places: Any) -> list[str]:
            return [
                _render.plain(None if values is None else bounds(values[at])[1], 6) for at in places
            ]

        shown = {"rank": [str(decision.ranks[row]) for row in rows]}
        for at in dict.fromkeys([0, table.column]):
            name = _unused(table.header[at][:_SHOWN_LABEL], [*shown, *_ADDED])
            shown[name] = [table.columns[at][row][:_SHOWN_LABEL] for row in rows]
        shown["critical_value"] = brief(self._critical_values(), range(len(rows)))
        shown["adjusted"] = brief(decision.adjusted, rows)
        shown["rejected"] = [_render.plain(decision.rejected[row]) for row in rows]
        _render.emit("table", self._fields(), shown if rows else None)
        if table.length > len(rows) > 0:
            say(f"These are the {len(rows)} smallest. --output or --format csv gives every row.")

    def _blocks(self) -> Iterator[list[list[str]]]:
        """The header and then the rows, a block of columns at a time to keep memory low."""
        decision, table = self.decision, self.table
        adjusted = np.full(table.length, np.nan) if decision.adjusted is None else decision.adjusted
        critical, adjusted = (
            _render.Texts(values, self.digits, fractions=self.fractions)
            for values in (self._critical_values(), adjusted)
        )
        yield [[name] for name in (*table.header, *(_unused(x, table.header) for x in _ADDED))]
        for start in track(range(0, table.length, _BLOCK), "Writing rows"):
            rows = np.arange(start, min(start + _BLOCK, table.length))
            ranks = decision.ranks[rows]
            values = iter(critical.at(ranks[ranks > 0] - 1))
            yield [
                *(column[start : start + _BLOCK] for column in table.columns),
                [str(rank) if rank else "" for rank in ranks.tolist()],
                [next(values) if rank else "" for rank in ranks.tolist()],
                adjusted.at(rows),
                ["true" if flag else "false" for flag in decision.rejected[rows].tolist()],
            ]

    def _json(self) -> str:
        decision, fields = self.decision, self._fields()
        fields["constant"] = decision.procedure and decision.procedure.constant
        fields |= {"rejected": decision.rejected, "ranks": decision.ranks}
        _render.exact_if_affordable(fields, "adjusted", decision.adjusted)
        _render.exact_if_affordable(fields, "critical_values", self._critical_values())
        return _render.to_json(
            fields | {"header": self.table.header, "rows": self.table.rows}, self.digits
        )


def _unused(name: str, taken: list[str]) -> str:
    return (
        name
        if name not in taken
        else next(x for i in count(2) if (x := f"{name}_{i}") not in taken)
    )
