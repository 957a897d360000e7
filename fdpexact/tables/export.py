"""Whole columns as CSV and JSON, with the bytes that `writer` and `json` give cell by cell."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdpexact.core.errors import printable
from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.tables import arrays, writer
from fdpexact.tables.arrays import Array

_MAY_START_A_FORMULA = arrays.byte_set(bytes(x.encode()[0] for x in writer.FORMULA_STARTS))
_CONTROL = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\x{2028}-\x{202e}\x{2066}-\x{2069}]"


def _through(change: Callable[[str], str], column: Array, chosen: Flags) -> Array:
    """Python changes the chosen cells, once for each different text."""
    spellings, which = arrays.distinct(arrays.keep(column, chosen))
    changed = list(map(change, spellings))
    if changed == spellings:
        return column
    return arrays.replaced(column, chosen, arrays.take(arrays.texts(changed), which))


def _has_byte(column: Array, members: bytes) -> bool:
    data = arrays.content(column).tobytes()
    return any(member in data for member in members)


def csv_cells(column: Array, delimiter: str) -> Array:
    is_risky = arrays.starts_with(column, _MAY_START_A_FORMULA)
    if is_risky.any() and not _are_numbers(arrays.keep(column, is_risky)):
        column = _through(writer.inert, column, is_risky)
    special = f'{delimiter}"\r\n'
    if not _has_byte(column, special.encode()):
        return column
    needs_quotes = arrays.matching(column, f"[{re.escape(special)}]")
    doubled = pc.replace_substring(arrays.keep(column, needs_quotes), '"', '""')
    return arrays.replaced(column, needs_quotes, arrays.joined('"', doubled, '"'))


def _are_numbers(column: Array) -> bool:
    try:
        return bool(np.isfinite(arrays.floats(column)).all())
    except pa.ArrowInvalid:
        return False


def csv_lines(cells: Sequence[Array], delimiter: str, *, escapes: bool = False) -> bytes:
    """Of cells that are fit for CSV. With `escapes`, control codes are written out."""
    lines = arrays.joined(*cells[:-1], arrays.joined(cells[-1], "\n"), between=delimiter)
    data = arrays.content(lines).tobytes()
    return printable(data.decode()).encode() if escapes and arrays.holds(lines, _CONTROL) else data


def json_rows(columns: Sequence[Array]) -> Array:
    def escaped(column: Array) -> Array:
        data = arrays.content(column)
        if not len(data) or (
            data.min() >= 32 and data.max() < 127 and not _has_byte(column, b'"\\')
        ):
            return column
        is_special = arrays.matching(column, r'[^ -~]|["\\]')
        return _through(lambda cell: json.dumps(cell)[1:-1], column, is_special)

    return arrays.joined('["', arrays.joined(*map(escaped, columns), between='", "'), '"]')


def json_list(blocks: Iterable[Array] | None) -> Iterator[bytes]:
    """Of items that are JSON already."""
    if blocks is None:
        yield b"null"
        return
    yield b"["
    for at, items in enumerate(blocks):
        yield arrays.content(arrays.joined(", ", items))[0 if at else 2 :].tobytes()
    yield b"]"


def texts_of(values: Integers | Flags) -> Array:
    return pc.cast(arrays.from_numpy(values), arrays.TEXT)


def ranks(values: Integers) -> Array:
    """A rank of 0 is an empty text."""
    return pc.ascii_ltrim(texts_of(values), "0")


def doubles(values: Floats) -> Array:
    """Python's `repr` of each double that is not negative, and an empty text for NaN."""
    is_new = np.concatenate([[True], values[1:] != values[:-1]])[: len(values)]
    if 2 * np.count_nonzero(is_new) < len(values):
        return arrays.take(doubles(values[is_new]), np.cumsum(is_new) - 1)
    # Arrow finds the same shortest digits, and lays some of them out otherwise.
    texts = pc.cast(arrays.from_numpy(values), arrays.TEXT)
    for power, (low, high) in {5: (1e-5, 1e-4), 6: (1e-6, 1e-5)}.items():
        chosen = (values >= low) & (values < high)
        figures = pc.ascii_ltrim(arrays.keep(texts, chosen), "0.")
        pointed = pc.ascii_rtrim(pc.binary_replace_slice(figures, 1, 1, "."), ".")
        texts = arrays.replaced(texts, chosen, arrays.joined(pointed, f"e-0{power}"))
    chosen = (values >= 1e-9) & (values < 1e-6)
    texts = arrays.replaced(
        texts, chosen, pc.binary_replace_slice(arrays.keep(texts, chosen), -1, -1, "0")
    )
    is_other = ~(values < 1e9) | (values == np.floor(values))
    return _through(lambda text: "" if text == "nan" else repr(float(text)), texts, is_other)
