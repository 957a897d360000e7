"""A file or a pipe as bytes that can be read again, and those as lines of text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.plumbing.files import check_bytes
from fdpexact.plumbing.outputs import file_name

_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or one with a password",
    rb"%PDF": "a PDF",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"(RD[XA]\d\n)?X\n\0\0\0": "an R data file",
    rb"<stata_dta>": "a Stata data file",
    rb"\$FL[23]@": "an SPSS data file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "a SAS data file",
    rb"(?i)\s*<(!doctype|html|table|div|\?xml)\b": "HTML or XML",
    rb"ARROW1\0\0": "a Feather file",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PIECE, _SPOOLED_IN_MEMORY = 1 << 22, 1 << 26


class Source:
    """What comes from a pipe is kept in `spool` as it arrives, so nothing waits for its end."""

    def __init__(self, file: IO[bytes], name: str, spool: IO[bytes] | None = None) -> None:
        self.name, self._pipe, self.file = name, file if spool else None, spool or file
        self._start, self._version = self.file.tell(), self._stamp()
        self.size = None if spool else self.file.seek(0, os.SEEK_END) - self._start
        self.position = 0
        with self._reading():
            first = self.read_at(0, 16)
        self._unpack = next((x for m, x in _COMPRESSIONS.items() if re.match(m, first)), None)

    @property
    def is_plain_file(self) -> bool:
        return self._unpack is None and self.size is not None and not self._start

    def read_at(self, offset: int, count: int) -> bytes:
        if self._pipe is not None:
            lacking = offset + count - self.file.seek(0, os.SEEK_END)
            if lacking > 0:
                self.file.write(self._pipe.read(lacking))
        self.file.seek(self._start + offset)
        data = self.file.read(count)
        self.position = offset + len(data)
        return data

    def pieces(self, first: int = _PIECE, later: int = _PIECE) -> Iterator[bytes]:
        """The content from its start, decompressed."""
        with self._reading():
            file = _Cursor(self) if self._unpack is None else self._unpack(_Cursor(self))
            while piece := file.read(first):
                yield piece
                first = min(2 * first, later)
        self.check_unchanged()

    def whole(self) -> bytes:
        what = self.name if self._unpack is None else "The decompressed file"
        check_bytes(self.size or 0, limits.FILE_BYTES, self.name)
        pieces, size = [], 0
        for piece in self.pieces():
            pieces.append(piece)
            size += len(piece)
            check_bytes(size, limits.FILE_BYTES, what)
        return b"".join(pieces)

    def check_unchanged(self) -> None:
        if self._stamp() != self._version:
            raise InputError(f"{self.name} changed while it was read. Run again once it is whole.")

    def _stamp(self) -> tuple[int, int] | None:
        if self._pipe is not None or isinstance(self.file, io.BytesIO):
            return None
        found = os.fstat(self.file.fileno())
        return found.st_size, found.st_mtime_ns

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            if isinstance(error, OSError) and error.errno:
                raise InputError(f"Cannot read {self.name}: {error.strerror}.") from None
            raise InputError(f"The compressed file is damaged or cut short: {error}.") from None


class _Cursor:
    def __init__(self, source: Source) -> None:
        self._source, self._offset = source, 0

    def read(self, count: int) -> bytes:
        data = self._source.read_at(self._offset, count)
        self._offset += len(data)
        return data


@contextmanager
def opened(path: str) -> Iterator[Source]:
    with ExitStack() as stack:
        if path != "-":
            try:
                file: IO[bytes] = stack.enter_context(open(file_name(path, "FILE"), "rb"))
            except OSError as error:
                raise InputError(f"Cannot read {path!r}: {error.strerror}.") from None
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Give a file of p-values.")
        else:
            file = sys.stdin.buffer
        spool = None
        if not isinstance(file, io.BytesIO) and not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            spool = stack.enter_context(tempfile.SpooledTemporaryFile(_SPOOLED_IN_MEMORY))
        yield Source(file, "Standard input" if path == "-" else repr(path), spool)


def check_readable(start: bytes) -> None:
    for magic, kind in _UNREADABLE.items():
        if re.match(magic, start):
            raise InputError(f"The file is {kind}. Save it as CSV, xlsx or Parquet.")


def check_line_count(count: int) -> None:
    if count > limits.LINES:
        raise LimitError(f"The file has more lines than the limit of {limits.LINES:,}. Split it.")


def split_lines(text: str) -> list[str]:
    return io.StringIO(text, newline="").readlines()


def text_lines(data: bytes, encoding: str | None, notes: list[str]) -> list[str]:
    """The lines, each with its ending."""
    text = _decoded(data, encoding, notes).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        number = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"Line {number} has a NUL byte, so the file is binary or damaged. Save it as CSV."
        )
    check_line_count(max(text.count("\n"), text.count("\r")))
    lines = split_lines(text)
    if max(map(len, lines), default=0) > limits.LINE_LENGTH:
        number = next(i for i, line in enumerate(lines, 1) if len(line) > limits.LINE_LENGTH)
        raise LimitError(
            f"Line {number} is longer than the limit of {limits.LINE_LENGTH:,} characters. "
            "Put each hypothesis on a line of its own."
        )
    return lines


def _decoded(data: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = (data[start:4000:2].count(0) for start in (0, 1))
    if encoding is None and max(even, odd) > len(data[:4000]) / 4 > min(even, odd) * 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"encoding = {shown(encoding)} is not a known text encoding.") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"The file is not valid {encoding}: {error}.") from None
    notes.append("The file is not UTF-8 and was read as Windows-1252. --encoding names another.")
    # Five bytes have no letter in that code page. They are kept as Latin-1 has them.
    letters = {
        byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)
    }
    return data.removeprefix(codecs.BOM_UTF8).decode("latin-1").translate(letters)
