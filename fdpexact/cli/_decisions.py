"""The output of ``fdpexact reject``: a short summary, or every row with its decision."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from fdpexact.cli import _render
from fdpexact.cli._multiples import Multiples
from fdpexact.cli._numbers import Numbers
from fdpexact.cli._terminal import say, tell
from fdpexact.cli._tests import Tests
from fdpexact.core.enclosure import Enclosure
from fdpexact.core.numbers import Integers
from fdpexact.model.results import Decision
from fdpexact.plumbing.outputs import Output
from fdpexact.plumbing.progress import working
from fdpexact.tables import arrays, export, names, writer
from fdpexact.tables.arrays import Array
from fdpexact.tables.table import LEADERS
from fdpexact.tables.threads import ahead

ADDED = "rank", "critical_value", "adjusted", "rejected"
_FURTHER_KEYWORDS = "weighting", "adaptive", "lambda_", "dependence"
_SHORT_UNIT_BITS = 10_000
_SHOWN_LABEL, _LISTED_AT_ONCE = 30, 1 << 17
# Past these, JSON lists the critical values of the p-values given, and not all n.
_MOST_LISTED, _MOST_ENCLOSED = 20_000_000, 20_000


@dataclass(frozen=True)
class Report:
    tests: Tests
    decision: Decision
    keywords: Mapping[str, Any]
    digits: int | None
    fractions: bool

    def deliver(self, output: Output | None) -> None:
        # The summary comes first, so that its exact work is let go before the rows need room.
        is_summarised = output is None or not output.is_stdout
        leaders = self._leaders() if is_summarised else {}
        if output is not None:
            if output.is_stdout and output.format != "json":
                tell(_render.source_line(self._fields()))
            with working("Writing the table"):
                self._write(output)
        if is_summarised:
            shown = len(leaders["rank"])
            _render.emit("table", self._fields(), leaders if shown else None)
            if self.tests.table.length > shown > 0:
                say(f"These are the {shown} smallest. --output or --format csv gives every row.")

    def _fields(self) -> dict[str, Any]:
        decision = self.decision
        fields = _render.describe(decision, self.keywords)
        fields["beta"] = decision.procedure and decision.procedure.beta
        fields |= {x: self.keywords[x] for x in _FURTHER_KEYWORDS if x in self.keywords}
        if decision.pi0 is not None:
            fields["pi0"] = decision.pi0
        return fields | self.tests.fields() | {"count": decision.count}

    def _critical(self, size: int) -> Numbers | None:
        procedure = self.decision.procedure
        values = procedure.first_values(size) if procedure else np.zeros(0)
        if values is None:
            return None
        return Numbers(values, self.digits, self.fractions, np.arange(size, dtype=np.int32))

    def _adjusted(self) -> Numbers | None:
        decision = self.decision
        if decision.adjusted is None:
            return None
        ranks = None if "weights" in self.tests.keywords else decision.ranks
        sides = decision.alpha, decision.rejected
        return Numbers(
            decision.adjusted, self.digits, self.fractions, ranks, *sides, cache(self._multiples)
        )

    def _multiples(self) -> Multiples | None:
        is_of_text = self.tests.computed is None and not self.tests.keywords
        ratios = self.decision.adjusted_ratios() if is_of_text else None
        if ratios is None or ratios[0].denominator.bit_length() > _SHORT_UNIT_BITS:
            return None
        return Multiples(self.tests.pvalues, *ratios)

    @cached_property
    def _computed(self) -> Numbers | None:
        """The p-values, where they were made from counts."""
        values = self.tests.computed
        if values is None:
            return None
        return Numbers(values, self.digits, self.fractions, self.decision.ranks)

    def _leaders(self) -> dict[str, list[str]]:
        decision, table = self.decision, self.tests.table
        first = np.flatnonzero((decision.ranks > 0) & (decision.ranks <= LEADERS))
        rows = sorted(first.tolist(), key=decision.ranks.__getitem__)

        def brief(numbers: Numbers | None, places: Sequence[int]) -> list[str]:
            return ["" if numbers is None else numbers.brief(at) for at in places]

        shown, labels = {"rank": [str(decision.ranks[row]) for row in rows]}, table.labels(rows)
        for at in [0] if self._computed else dict.fromkeys([0, table.column]):
            name = names.unused(table.header[at][:_SHOWN_LABEL], [*shown, *self._added])
            shown[name] = [_clipped(label[at]) for label in labels]
        if self._computed:
            shown["pvalue"] = brief(self._computed, rows)
        shown["critical_value"] = brief(self._critical(len(rows)), range(len(rows)))
        shown["adjusted"] = brief(self._adjusted(), rows)
        shown["rejected"] = [_render.plain(decision.rejected[row]) for row in rows]
        return shown

    @property
    def _added(self) -> tuple[str, ...]:
        return ("pvalue", *ADDED) if self._computed else ADDED

    def _write(self, output: Output) -> None:
        if output.format == "json":
            return self._write_json(output)
        table = self.tests.table
        header = [*table.header, *(names.unused(name, table.header) for name in self._added)]
        nothing = Numbers(np.zeros(0))
        numbers = [self._critical(self.tests.count) or nothing, self._adjusted() or nothing]
        numbers += [self._computed] if self._computed else []
        for each in numbers:
            each.prepare()
        with output.open() as file:
            if output.format == "parquet":
                return self._write_parquet(file, numbers)
            if output.format == "xlsx":
                return writer.write_workbook(file, self._sheet(header, numbers))
            delimiter = "\t" if output.format == "tsv" else ","

            def lines(given: Iterable[Array], added: Iterable[Array] = ()) -> bytes:
                cells = [*(export.csv_cells(column, delimiter) for column in given), *added]
                return export.csv_lines(cells, delimiter, escapes=output.is_stdout)

            file.write(lines(arrays.texts([name]) for name in header))
            for _, data in ahead(
                lambda block: lines(block[1], self._decisions(block[0], numbers)),
                self._placed(table.blocks()),
            ):
                file.write(data)
        return None

    def _sheet(self, header: list[str], numbers: list[Numbers]) -> Iterator[list[list[str]]]:
        table = self.tests.table
        yield [[name] for name in header]
        for rows, columns in self._placed(table.blocks()):
            block = [x.to_pylist() for x in (*columns, *self._decisions(rows, numbers))]
            block[table.column] = list(map(writer.shortest, block[table.column]))
            yield block

    def _placed(self, blocks: Iterable[Sequence[Array]]) -> Iterator[tuple[Integers, Any]]:
        """Each block of columns, after the places of its rows."""
        with working("Writing rows", self.tests.table.length) as task:
            for columns in blocks:
                yield np.arange(task.done, task.done + len(columns[0])), columns
                task.done += len(columns[0])

    def _decisions(
        self, rows: Integers, numbers: list[Numbers], typed: bool = False
    ) -> list[Array]:
        """The columns that are added to these rows: as text, or as Arrow's numbers."""
        ranks, rejected = self.decision.ranks[rows], self.decision.rejected[rows]
        critical, adjusted, *computed = (
            each.doubles(places) if typed and not each.is_exact else each.at(places)
            for each, places in zip(numbers, (ranks - 1, rows, rows), strict=False)
        )
        if typed:
            ranked, flags = arrays.from_numpy(ranks, ranks > 0), arrays.from_numpy(rejected)
        else:
            ranked, flags = export.ranks(ranks), export.texts_of(rejected)
        return [*computed, ranked, critical, adjusted, flags]

    def _write_parquet(self, file: BinaryIO, numbers: list[Numbers]) -> None:
        from fdpexact.tables import parquet

        if not numbers[1].is_exact and np.any(numbers[1].floats == 0):
            tell("warning: Some adjusted values are 0 as doubles. --digits writes them as text.")
        schema, blocks = parquet.typed_columns(self.tests.table)
        added = self._decisions(np.zeros(0, np.int64), numbers, typed=True)
        for name, column in zip(self._added, added, strict=True):
            schema = schema.append(pa.field(names.unused(name, schema.names), column.type))
        whole = ([*x, *self._decisions(rows, numbers, True)] for rows, x in self._placed(blocks))
        parquet.write(file, schema, whole)

    def _write_json(self, output: Output) -> None:
        decision, table, fields = self.decision, self.tests.table, self._fields()
        fields["constant"] = decision.procedure and decision.procedure.constant
        lists: dict[str, Iterable[Array] | None] = {
            "rejected": _listed(lambda at: export.texts_of(decision.rejected[at]), table.length),
            "ranks": _listed(lambda at: export.texts_of(decision.ranks[at]), table.length),
        }
        first = self._critical(1) if decision.n else None
        is_enclosed = first is not None and isinstance(first.values[0], Enclosure)
        is_listed = decision.n <= (_MOST_ENCLOSED if is_enclosed else _MOST_LISTED)
        critical = self._critical(decision.n if is_listed else self.tests.count)
        exact = {"pvalues": self._computed} if self._computed else {}
        for name, each in (
            exact | {"adjusted": self._adjusted(), "critical_values": critical}
        ).items():
            if each and each.is_too_long:
                tell(
                    f"warning: The exact {name} would be too long, so they are rounded to doubles."
                )
                fields["rounded"] = [*fields.get("rounded", []), name]
            lists[name] = _listed(each.json_items(), len(each.values)) if each else None
        lists["header"] = [arrays.texts(list(map(json.dumps, table.header)))]
        blocks = (columns for _, columns in self._placed(table.blocks()))
        lists["rows"] = (rows for _, rows in ahead(export.json_rows, blocks))
        with output.open() as file:
            file.write(_render.to_json(fields, self.digits).removesuffix("\n}\n").encode())
            for name, blocks_of_items in lists.items():
                file.write(f',\n "{name}": '.encode())
                file.writelines(export.json_list(blocks_of_items))
            file.write(b"\n}\n")


def _listed(items: Callable[[Integers], Array], length: int) -> Iterator[Array]:
    starts = range(0, length, _LISTED_AT_ONCE)
    blocks = (np.arange(start, min(start + _LISTED_AT_ONCE, length)) for start in starts)
    return (texts for _, texts in ahead(items, blocks))


def _clipped(cell: str) -> str:
    """Cut in the middle, so that a number keeps its exponent."""
    return cell if len(cell) <= _SHOWN_LABEL else f"{cell[: _SHOWN_LABEL - 11]}...{cell[-8:]}"
