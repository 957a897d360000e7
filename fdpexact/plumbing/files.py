"""Reading and writing whole files, with errors that name the file and the cause."""

import json
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO, TypeAlias

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError

PathLike: TypeAlias = str | os.PathLike[str]


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise LimitError(
            f"{what} is larger than the limit of {limit:,} bytes. Keep only the columns that "
            "you need, or pass an array to fdpexact.reject."
        )


def read_limited(file: BufferedIOBase | BinaryIO, what: str) -> bytes:
    pieces, size = [], 0
    while piece := file.read(1 << 24):
        pieces.append(piece)
        size += len(piece)
        check_bytes(size, limits.FILE_BYTES, what)
    return b"".join(pieces)


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            check_bytes(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, repr(str(path)))
            return read_limited(file, repr(str(path)))
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None


def read_text(path: PathLike) -> str:
    """The text of a JSON file, in any encoding that JSON allows."""
    data = read_bytes(path)
    return data.decode(json.detect_encoding(data))


@contextmanager
def write_atomically(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only once it is whole."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:  # A pipe or a device cannot be replaced.
                yield device
            return
        target = Path(path).resolve()
        draft = target.with_name(f".fdpexact-{secrets.token_hex(6)}.part")
        try:
            with open(draft, "xb") as file:
                yield file
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {str(path)!r}: {error.strerror}.") from None


def check_writable(path: PathLike) -> None:
    """The check to make before long work, that its result has somewhere to go."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"Cannot write {str(path)!r}: give the name of a file, not of a folder.")
    if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
        raise InputError(f"Cannot write {str(path)!r}: its folder does not exist.")
