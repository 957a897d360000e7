"""Parquet in and out. A stored number is its shortest decimal, as a workbook's is."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Flags
from fdpexact.plumbing.progress import track
from fdpexact.tables import arrays, cells, names, remarks, source
from fdpexact.tables import layout as layouts
from fdpexact.tables.arrays import Array
from fdpexact.tables.dialects import Dialect
from fdpexact.tables.options import Options
from fdpexact.tables.rows import Block
from fdpexact.tables.source import Source
from fdpexact.tables.table import Collector, Table

_BATCH_CELLS, _SAMPLE_ROWS, _GROUP_BYTES = 1 << 20, 200, 1 << 26
_SHORT_INTEGERS = object()  # Doubles could hold these as well, if decimals follow.
_INTEGER = r"^(0|-?[1-9][0-9]{0,17})$"
_DECIMAL = r"^-?((0|[1-9][0-9]*)(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]+)?$"


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        cause = " ".join(str(error).split()).rstrip(".")
        raise InputError(f"The Parquet file is damaged or cut short: {cause}.") from None


def read(given: Source, options: Options) -> Table:
    with _reading():
        data = given.file if given.is_plain_file else pa.BufferReader(given.whole())
        file = pq.ParquetFile(data, pre_buffer=False)
        header = file.schema_arrow.names
    source.check_line_count(file.metadata.num_rows)

    def batches(wanted: Sequence[int] | None = None, most: int = 1 << 17) -> Iterator[Any]:
        chosen = None if wanted is None else [header[at] for at in wanted]
        size = max(1, min(most, _BATCH_CELLS // len(chosen or header)))
        with _reading():
            yield from file.iter_batches(size, columns=chosen, use_threads=False)
        given.check_unchanged()

    def blocks(wanted: Sequence[int], most: int = 1 << 17) -> Iterator[Block]:
        # Columns are asked for by name, and a dot in one means a field of another.
        by_name = len(set(header)) == len(header) and not any(
            pa.types.is_nested(kind) for kind in file.schema_arrow.types
        )
        start = 1
        for batch in batches(wanted if by_name else None, most):
            columns = {at: _as_text(batch.column(header[at] if by_name else at)) for at in wanted}
            yield Block(range(start, start + batch.num_rows), columns)
            start += batch.num_rows

    if not header:
        raise InputError("The Parquet file has no columns.")
    everything = range(len(header))
    first = next(blocks(everything, _SAMPLE_ROWS), Block([], {}))
    rows = zip(*(column.to_pylist() for column in first.columns.values()), strict=True)
    layout = layouts.Layout(header, 0, Dialect("\t"), unit="Row")
    layout = layouts.scored(layout, dict(enumerate(map(list, rows), 1)), options)
    layouts.check(layout, options)
    collector = Collector(layout, options)
    for block in track(blocks(collector.wanted), "Reading the table"):
        collector.add(block)
    if not collector.count:
        collector.check_conditions()
        columns = (column for block in blocks(everything) for column in block.columns.values())
        remarks.refuse_if_values_elsewhere(layout, (" ".join(x.to_pylist()) for x in columns))
    table = collector.table(blocks, list(remarks.on_layout(layout, options)))
    table.typed = file.schema_arrow, batches
    return table


def _as_text(column: Array) -> Array:
    try:
        texts = pc.cast(column, arrays.TEXT)
        texts.validate(full=True)
    except pa.ArrowException:  # Lists, records and bytes.
        with _reading():
            return arrays.texts(["" if x is None else str(x) for x in column.to_pylist()])
    return pc.coalesce(texts, arrays.text("")) if texts.null_count else texts


def typed_columns(table: Table) -> tuple[Any, Iterator[list[Array]]]:
    """A schema for the table, and its blocks in those types."""
    if table.typed is not None:
        schema, batches = table.typed
        return schema, (batch.columns for batch in batches())
    types, header = _types_of(table), list[str]()
    for name in table.header:  # Few programs can read a file in which two columns share a name.
        header.append(names.unused(name, {*table.header, *header}) if name in header else name)
    blocks = (list(map(_typed, block, types)) for block in table.blocks())
    return pa.schema(zip(header, types, strict=True)), blocks


def _types_of(table: Table) -> list[Any]:
    """A column of text is stored as numbers if all of it is, and they keep every digit."""
    types: list[Any] = [None] * len(table.header)
    for block in track(table.blocks(), "Finding the types of the columns"):
        for at, column in enumerate(block):
            if types[at] != pa.string():
                present = arrays.keep(column, _is_present(column))
                types[at] = _type_of(present, types[at])
                if types[at] == pa.float64() and at != table.column and _are_labels(present):
                    types[at] = pa.string()
    return [pa.int64() if kind is _SHORT_INTEGERS else kind or pa.string() for kind in types]


def _is_present(column: Array) -> Flags:
    doubtful = arrays.sizes(column) < 8
    spellings, which = arrays.distinct(arrays.keep(column, doubtful))
    present = ~doubtful
    present[doubtful] = np.array([not cells.is_missing(x) for x in spellings], bool)[which]
    return present


def _type_of(column: Array, so_far: Any) -> Any:
    if not len(column):
        return so_far
    if so_far != pa.float64() and arrays.matching(column, _INTEGER).all():
        is_large = so_far == pa.int64() or arrays.sizes(column).max() > 15
        return pa.int64() if is_large else _SHORT_INTEGERS
    if so_far == pa.int64() or not arrays.matching(column, _DECIMAL).all():
        return pa.string()
    values = np.abs(arrays.floats(column))
    is_long = (arrays.sizes(column) > 15) | ~((values > 1e-300) & (values < 1e300))
    long = arrays.keep(column, is_long)
    shortest = pc.cast(pc.cast(long, pa.float64()), arrays.TEXT)
    is_kept = arrays.flags(pc.equal(_figures(long), _figures(shortest))).all()
    return pa.float64() if is_kept else pa.string()


def _are_labels(column: Array) -> bool:
    """Sections 1.1 and 1.10 would become one number, and the well 1E5 another."""
    spellings = pc.unique(column)
    is_merged = len(np.unique(arrays.floats(spellings).view(np.int64))) < len(spellings)
    return is_merged or bool(arrays.matching(spellings, r"^[0-9]+[eE][0-9]+$").any())


def _figures(column: Array) -> Array:
    return pc.ascii_trim(pc.replace_substring_regex(column, r"[eE].*|[-.]", ""), "0")


def _typed(column: Array, kind: Any) -> Array:
    if kind != pa.string():
        present = arrays.from_numpy(_is_present(column))
        column = pc.if_else(present, column, pa.nulls(len(column), arrays.TEXT))
    return pc.cast(column, kind)


def write(file: BinaryIO, schema: Any, blocks: Iterable[Sequence[Array]]) -> None:
    group: list[Any] = []
    with pq.ParquetWriter(pa.PythonFile(_Counted(file), mode="w"), schema) as out:
        for block in blocks:
            group.append(pa.RecordBatch.from_arrays(list(block), schema=schema))
            if sum(batch.nbytes for batch in group) > _GROUP_BYTES:
                out.write_table(pa.Table.from_batches(group))
                group = []
        out.write_table(pa.Table.from_batches(group, schema))


class _Counted:
    """Parquet's writer asks for its place, which a pipe cannot tell."""

    closed = False

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._count = file, 0

    def write(self, data: bytes) -> None:
        self._file.write(data)
        self._count += len(data)

    def tell(self) -> int:
        return self._count
