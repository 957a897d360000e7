"""Reading a large text a block of lines at a time, with the careful reader's results.

The layout comes from the same first lines, by the same code. Arrow splits a block only where
every line is plainly a row, and any other block goes through the careful reader's `Rows`. What
cannot be settled within a block, such as another encoding, hands the whole file over to it.
"""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.csv

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError
from fdpexact.plumbing.progress import working
from fdpexact.tables import arrays, cells, remarks, source, vectors
from fdpexact.tables import layout as layouts
from fdpexact.tables.column import STARTS_A_NUMBER
from fdpexact.tables.dialects import WORDS, QuotationError
from fdpexact.tables.layout import Layout
from fdpexact.tables.options import Options
from fdpexact.tables.rows import Block, Rows, UnevenError
from fdpexact.tables.source import Source
from fdpexact.tables.table import Collector, Table
from fdpexact.tables.threads import ahead

FIRST_BYTES, BLOCK_BYTES = 1 << 17, 1 << 22
_STARTS_A_LABEL = arrays.byte_set(bytes(x for x in range(128) if chr(x).isalnum()))
_COMMENT = re.compile(rb'^[^\w"\n]*#', re.MULTILINE)


class _HandOver(Exception):
    """Only the careful reader can tell."""


def read(given: Source, options: Options) -> Table | None:
    """None where the file is small, or is for the careful reader."""
    if (options.encoding or "utf-8").lower() not in ("utf-8", "utf8"):
        return None
    try:
        chunks = _chunks(given)
        lines = _head(chunks)
        layout = layouts.of_text(lines, options)
        if layout is None or layouts.may_be_printed(layout, lines, options):
            return None
        if vectors.may_start(lines, options):
            return None
        try:
            return _Stream(given, layout, options).table(lines, chunks)
        except InputError as error:
            is_uneven = isinstance(error, UnevenError) and not layout.dialect.delimiter
            if is_uneven or isinstance(error, QuotationError):
                return None
            if not isinstance(error, LimitError):
                for _ in chunks:  # A fault in the bytes, wherever it is, is the one to report.
                    pass
            raise
    except _HandOver:
        return None


def _chunks(given: Source) -> Iterator[tuple[bytes, int]]:
    """Whole lines of UTF-8, with their number."""
    rest, count, half_line = b"", 0, limits.LINE_LENGTH // 2
    with working("Reading the table", given.size) as task:
        for piece in chain(given.pieces(FIRST_BYTES, BLOCK_BYTES), [b""]):
            end = piece.rfind(b"\n") + 1
            if piece and not end:
                rest += piece
                if len(rest) > half_line:
                    raise _HandOver
                continue
            data, rest = b"".join([rest, memoryview(piece)[:end]]), piece[end:]
            if not data:
                return
            windows = range(0, len(data) - half_line, half_line)
            if any(data.find(b"\n", at, at + half_line) < 0 for at in windows):
                raise _HandOver
            if b"\0" in data or b"\x1a" in data or not (data.isascii() or _is_utf8(data)):
                raise _HandOver
            if vectors.may_end(data):
                raise _HandOver
            lines = _line_count(data)
            count += lines
            source.check_line_count(count - (not piece))
            task.done = given.position
            yield data, lines


def _line_count(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    is_feed = codes == 10
    if b"\r" in data and np.any((codes[:-1] == 13) & ~is_feed[1:]):
        raise _HandOver  # A return alone ends a line too.
    return int(np.count_nonzero(is_feed)) + (not is_feed[-1])


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _head(chunks: Iterator[tuple[bytes, int]]) -> list[str]:
    lines: list[str] = []
    for data, _ in chunks:
        lines += source.split_lines(data.decode() if lines else data.decode().lstrip("\ufeff"))
        if layouts.head(lines)[1]:
            return lines
    raise _HandOver


@dataclass(frozen=True)
class _Stream:
    given: Source
    layout: Layout
    options: Options

    def table(self, head: list[str], chunks: Iterator[tuple[bytes, int]]) -> Table:
        layout, options = self.layout, self.options
        layouts.check(layout, options)
        rows, collector = Rows(layout, options), Collector(layout, options)
        for block in self._blocks(rows, head, chunks, collector.wanted):
            collector.add(block)
        if not collector.count:
            collector.check_conditions()
            texts = (data.decode() for data, _ in _chunks(self.given))
            remarks.refuse_if_values_elsewhere(layout, texts)
        return collector.table(self._again, [*remarks.on_layout(layout, options), *rows.notes()])

    def _again(self, wanted: Sequence[int]) -> Iterator[Block]:
        chunks = _chunks(self.given)
        try:
            self.given.check_unchanged()
            yield from self._blocks(Rows(self.layout, self.options), _head(chunks), chunks, wanted)
        except (_HandOver, InputError):
            self.given.check_unchanged()
            raise

    def _blocks(
        self,
        rows: Rows,
        head: list[str],
        chunks: Iterator[tuple[bytes, int]],
        wanted: Sequence[int],
    ) -> Iterator[Block]:
        dialect, before = self.layout.dialect, len(head)
        yield from rows.blocks(dialect.records(head, self.layout.start), wanted)
        for (data, count), columns in ahead(lambda x: self._split(*x, wanted), chunks):
            if columns is not None:
                yield Block(range(before + 1, before + count + 1), columns)
            else:
                lines = source.split_lines(data.decode())
                yield from rows.blocks(dialect.records(lines, before=before), wanted)
            before += count

    def _split(
        self, data: bytes, count: int, wanted: Sequence[int]
    ) -> dict[int, arrays.Array] | None:
        """The columns, if each of the lines is a row that Arrow splits as `Dialect` does."""
        layout = self.layout
        regular = self._regular(data)
        if regular is None or (b"#" in data and _COMMENT.search(data)):
            return None
        names = list(map(str, range(len(layout.header))))
        needed = [names[at] for at in sorted({0, layout.column, *wanted})]
        try:
            found = pyarrow.csv.read_csv(
                pa.py_buffer(regular),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=len(regular) + 1, column_names=names
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=layout.dialect.delimiter or " ", quote_char=b'"' in data and '"'
                ),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(needed, arrays.TEXT),
                    include_columns=needed,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if found.num_rows != count:
            return None
        columns = {int(x): arrays.concatenated(found[x].chunks) for x in needed}
        is_plain = self._are_rows(columns[0], columns[layout.column])
        return {at: columns[at] for at in wanted} if is_plain else None

    def _regular(self, data: bytes) -> bytes | None:
        """The lines with one delimiter between cells, if their quotations are of whole cells."""
        dialect = self.layout.dialect
        if data.startswith(codecs.BOM_UTF8) or dialect.quote != '"':
            return None
        if not dialect.delimiter and (dialect != WORDS or not data.isascii()):
            return None
        if b'"' not in data:
            return data if dialect.delimiter else _squeezed(data)
        if dialect.delimiter:
            between = re.escape(dialect.delimiter)
            cell = rf'("([^"\r\n]|"")*"|[^"\r\n {between}][^"\r\n{between}]*|)'
        else:
            between, cell = " ", r'("[^"\\\r\n]+"|[!#-~]+)'
        pattern = rf"\A(({cell}{between})*{cell}\r?\n)*\z"
        return data if arrays.matching(arrays.one_text(data), pattern)[0] else None

    def _are_rows(self, labels: arrays.Array, values: arrays.Array) -> bool:
        """A rule, a row of empty cells and a repeated header all have no number as a p-value."""
        name = self.layout.header[self.layout.column].strip(' "')
        is_odd = ~arrays.starts_with(values, STARTS_A_NUMBER)
        if (
            not name
            or name[0] in ".0123456789"
            or cells.looks_numeric(name)
            or cells.is_missing(name)
        ):
            return False
        spellings, _ = arrays.distinct(arrays.keep(values, is_odd))
        if not all(cells.is_missing(x) or cells.looks_numeric(x) for x in spellings):
            return False
        is_blank = not all(map(str.strip, spellings))
        return not is_blank or bool(arrays.starts_with(labels, _STARTS_A_LABEL)[is_odd].all())


def _squeezed(data: bytes) -> bytes | None:
    """Words with one space between them, and none at the ends of a line."""
    data = (
        data.translate(bytes.maketrans(b"\t\r", b"  ")) if b"\t" in data or b"\r" in data else data
    )
    codes = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)
    if np.any((codes < 32) & (codes != 10)):
        return None
    is_spare = codes == 32
    is_spare[:-1] &= codes[1:] <= 32
    codes = codes[~is_spare] if is_spare.any() else codes
    is_spare = codes == 32
    is_spare[1:] &= codes[:-1] == 10
    return (codes[~is_spare] if is_spare.any() else codes).tobytes()
