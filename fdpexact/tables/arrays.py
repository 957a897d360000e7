"""Between Arrow's arrays and Python's or NumPy's, by way of their buffers.

Arrow's own `array`, `scalar` and `to_numpy` import pandas where it is installed, which takes as
long as reading a million rows. Text is always a `large_string` with no nulls.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fdpexact.core.numbers import Flags, Floats, Integers

Array: TypeAlias = Any
TEXT = pa.large_string()


def texts(items: Sequence[str]) -> Array:
    joined = "".join(items)
    if joined.isascii():
        data, sizes = joined.encode(), map(len, items)
    else:
        encoded = [item.encode(errors="backslashreplace") for item in items]
        data, sizes = b"".join(encoded), map(len, encoded)
    ends = np.zeros(len(items) + 1, np.int64)
    np.cumsum(np.fromiter(sizes, np.int64, len(items)), out=ends[1:])
    return pa.Array.from_buffers(TEXT, len(items), [None, pa.py_buffer(ends), pa.py_buffer(data)])


@cache
def text(item: str) -> Any:
    return texts([item])[0]


def from_numpy(values: NDArray[Any], present: Flags | None = None) -> Array:
    def bits(flags: Flags) -> Any:
        return pa.py_buffer(np.packbits(flags, bitorder="little"))

    data = bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    validity = None if present is None else bits(present)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [validity, data])


def to_numpy(array: Array, dtype: Any) -> NDArray[Any]:
    """A view, of an array with no nulls."""
    if not len(array):
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def flags(array: Array) -> Flags:
    return to_numpy(pc.cast(array, pa.uint8()), bool)


def floats(array: Array) -> Floats:
    """The nearest doubles of texts. One that is no number raises `pyarrow.ArrowInvalid`."""
    return to_numpy(pc.cast(array, pa.float64()), np.float64)


def _offsets(array: Array) -> Integers:
    if not len(array):
        return np.zeros(1, np.int64)
    return np.frombuffer(array.buffers()[1], np.int64)[array.offset :][: len(array) + 1]


def sizes(array: Array) -> Integers:
    return np.diff(_offsets(array))


def content(array: Array) -> NDArray[np.uint8]:
    """The bytes of all the texts, end to end."""
    offsets = _offsets(array)
    return np.frombuffer(array.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]]


def byte_set(members: bytes) -> Flags:
    """A table to look bytes up in."""
    return np.isin(np.arange(256), list(members))


def starts_with(array: Array, members: Flags) -> Flags:
    data, offsets = content(array), _offsets(array)
    if not len(data):
        return np.zeros(len(array), bool)
    found: Flags = members[data.take(offsets[:-1] - offsets[0], mode="clip")]
    return found & (offsets[1:] > offsets[:-1])


def matching(array: Array, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(array, pattern))


def one_text(data: bytes | NDArray[np.uint8]) -> Array:
    ends = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(TEXT, 1, [None, ends, pa.py_buffer(data)])


def holds(array: Array, pattern: str) -> bool:
    """Whether a pattern of single characters is in any text: one search, not one for each."""
    return bool(matching(one_text(content(array)), pattern)[0])


def take(array: Array, places: Integers) -> Array:
    return array.take(from_numpy(places))


def keep(array: Array, chosen: Flags) -> Array:
    return array if chosen.all() else array.filter(from_numpy(chosen))


def replaced(array: Array, chosen: Flags, others: Array) -> Array:
    """`others` has one text for each chosen place."""
    return pc.replace_with_mask(array, from_numpy(chosen), others) if len(others) else array


def distinct(array: Array) -> tuple[list[str], Integers]:
    """The different texts in order of appearance, and which of them each item is."""
    coded = pc.dictionary_encode(array)
    return coded.dictionary.to_pylist(), to_numpy(coded.indices, np.int32).astype(np.int64)


def joined(*parts: Array | str, between: str = "") -> Array:
    """Item by item. A plain string stands for itself in each."""
    arguments = [text(part) if isinstance(part, str) else part for part in (*parts, between)]
    return pc.binary_join_element_wise(*arguments)


def concatenated(arrays: Sequence[Array]) -> Array:
    return pa.concat_arrays(arrays) if arrays else texts([])
