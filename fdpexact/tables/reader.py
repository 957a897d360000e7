"""Reading a table of p-values, whatever program saved it."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from fdpexact.core.errors import InputError, shown
from fdpexact.plumbing.progress import working
from fdpexact.tables import cells, printed, remarks, source, stream, vectors, workbook
from fdpexact.tables import layout as layouts
from fdpexact.tables.dialects import WORDS, Dialect, Record
from fdpexact.tables.layout import Layout
from fdpexact.tables.options import Options
from fdpexact.tables.rows import Block, Rows, UnevenError
from fdpexact.tables.source import Source
from fdpexact.tables.table import Collector, Table

_SHEET = Dialect("\t")  # A sheet's rows are as even as lines of tab-separated cells.
_NOTEBOOK_PREFIX = re.compile(r"(##|#>)( |$)")


def read_table(data: Source | bytes, options: Options) -> Table:
    """A large and regular text is streamed. Any other is read whole, by `read_carefully`."""
    given = Source(io.BytesIO(data), "The file") if isinstance(data, bytes) else data
    with working("Reading the table"):
        start = next(given.pieces(64), b"")
        source.check_readable(start)
        if start.startswith(b"PK\x03\x04"):
            _refuse_unused("an xlsx workbook", encoding=options.encoding, table=options.table)
            return _from_workbook(given.whole(), options)
        if re.match(rb"PAR1[\x15\0]", start):
            from fdpexact.tables import parquet

            unused = {name: getattr(options, name) for name in ("encoding", "table", "sheet")}
            _refuse_unused("Parquet", **unused, no_header=options.header is False or None)
            return parquet.read(given, options)
        if options.sheet is not None:
            raise InputError("--sheet applies to xlsx workbooks, and this file is text.")
        return stream.read(given, options) or read_carefully(given.whole(), options)


def _refuse_unused(kind: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} has no use here: the file is {kind}.")


def read_carefully(data: bytes, options: Options) -> Table:
    notes: list[str] = []
    lines = source.text_lines(data, options.encoding, notes)
    if all(_NOTEBOOK_PREFIX.match(line) for line in lines if line.strip()):
        lines = [line[3:] for line in lines]  # As knitr and reprex show R's output.
    if vector := vectors.read(lines, options):
        return _from_list(*vector, options, notes)
    layout = layouts.of_text(lines, options)
    if layouts.may_be_printed(layout, lines, options):
        if table := _from_printed(lines, options, notes):
            return table
        _refuse_unused("no printed report", table=options.table)
    if layout is None:
        raise InputError(
            "The file has no p-values: it holds no number, and no header that names them."
        )
    try:
        return _table(
            layout, lambda: layout.dialect.records(lines, layout.start), lines, options, notes
        )
    except UnevenError:
        if layout.dialect.delimiter or not (table := _from_printed(lines, options, notes)):
            raise
        return table


def _from_printed(lines: list[str], options: Options, notes: list[str]) -> Table | None:
    found = None if options.header is False else printed.table(lines, options, notes)
    if found is None:
        return None
    layout = Layout(found.header, found.start, WORDS, is_printed=True)
    layout = layouts.scored(layout, dict(islice(found.rows.items(), 200)), options)
    records = [(number, row, False) for number, row in found.rows.items()]
    return _table(layout, lambda: records, lines, options, notes)


def _from_list(
    header: list[str], items: vectors.Items, options: Options, notes: list[str], unit: str = "Line"
) -> Table:
    layout = Layout(header, 0, WORDS, has_header=len(header) > 1, unit=unit)
    layout = layouts.scored(layout, {}, options)
    return _table(layout, lambda: [(*item, False) for item in items], [], options, notes)


def _from_workbook(data: bytes, options: Options) -> Table:
    found: dict[str, tuple[Layout, list[Record]]] = {}
    notes: list[str] = []
    for name, rows in workbook.sheets(data, options.sheet, notes).items():
        filled = [[at for at, cell in enumerate(row) if cell] for row in rows]
        first, last = min(x[0] for x in filled if x), max(x[-1] for x in filled if x)
        padded = ((row + [""] * (last + 1 - len(row)))[first : last + 1] for row in rows)
        records = [(i, row, row[0].startswith("#")) for i, row in enumerate(padded, start=1)]
        if (layout := layouts.of_records(records, _SHEET, options)) is not None:
            found[name] = replace(layout, unit="Row"), records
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
    best, records = found[chosen[0]]
    texts = (cell for _, sheet in found.values() for _, row, _ in sheet for cell in row)
    return _table(best, lambda: records[best.start :], texts, options, notes)


def _table(
    layout: Layout,
    body: Callable[[], Iterable[Record]],
    texts: Iterable[str],
    options: Options,
    notes: list[str],
) -> Table:
    if layout.error is not None and (items := _one_line_list(layout, body(), options)):
        notes.append("The one line of numbers was read as a list. If it is a row, pass --column.")
        return _from_list(["column 1"], items, options, notes, layout.unit)
    layouts.check(layout, options)

    def read(wanted: Sequence[int]) -> Iterator[Block]:
        return Rows(layout, options).blocks(body(), wanted)

    rows, collector = Rows(layout, options), Collector(layout, options)
    for block in rows.blocks(body(), collector.wanted):
        collector.add(block)
    if not collector.count:
        collector.check_conditions()
        remarks.refuse_if_values_elsewhere(layout, texts)
    return collector.table(read, [*notes, *remarks.on_layout(layout, options), *rows.notes()])


def _one_line_list(layout: Layout, body: Iterable[Record], options: Options) -> vectors.Items:
    """A single line of numbers has no p-value column, because it is one."""
    rows = list(islice((x for x in body if not x[2] and any(map(str.strip, x[1]))), 2))
    if len(rows) != 1 or layout.has_header or options.column is not None:
        return []
    ((number, row, _),) = rows
    is_list = all(cells.is_plausible(x, options.neg_log10) or cells.is_missing(x) for x in row)
    has_names = any(len(" ".join(x).split()) >= len(row) for _, x, _ in layout.above)
    return [(number, [cell]) for cell in row] if is_list and not has_names else []
