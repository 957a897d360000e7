"""Reading whole files, with errors that name the file and the cause, and room for scratch files."""

import bz2
import gzip
import io
import json
import lzma
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from io import BufferedIOBase
from typing import Any, BinaryIO

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError
from fdpexact.plumbing import leftovers, progress
from fdpexact.plumbing.outputs import PathLike as PathLike
from fdpexact.plumbing.outputs import file_name
from fdpexact.plumbing.streams import is_terminal

_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise LimitError(
            f"{what} is larger than the limit of {limit:,} bytes. Keep only the columns that "
            "you need, or pass an array to fdpexact.reject."
        )


def read_limited(file: BufferedIOBase | BinaryIO, what: str) -> bytes:
    pieces, size = [], 0
    # A bar would be drawn over what the user is typing.
    with progress.paused() if is_terminal(file) else nullcontext():
        while piece := file.read(1 << 24):
            pieces.append(piece)
            size += len(piece)
            check_bytes(size, limits.FILE_BYTES, what)
    return b"".join(pieces)


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(file_name(path, "path"), "rb") as file:
            check_bytes(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, repr(str(path)))
            return read_limited(file, repr(str(path)))
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None


def read_text(path: PathLike) -> str:
    """The text of a JSON file, in any encoding that JSON allows, compressed or not."""
    data = read_bytes(path)
    for start, unpack in _DECOMPRESSORS.items():
        if data.startswith(start):
            try:
                with unpack(io.BytesIO(data)) as file:
                    data = read_limited(file, repr(str(path)))
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"Cannot unpack {str(path)!r}: {error}.") from None
    return data.decode(json.detect_encoding(data))


@contextmanager
def scratch_folder() -> Iterator[str]:
    """A temporary folder, which a command does not leave behind even if it is killed."""
    with tempfile.TemporaryDirectory(prefix="fdpexact-", ignore_cleanup_errors=True) as folder:
        leftovers.register(folder)
        yield folder
