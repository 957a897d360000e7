"""From a path or standard input to lines of text, or to the rows of a workbook."""

import bz2
import codecs
import gzip
import io
import lzma
import sys
import warnings
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.plumbing.files import check_bytes, read_bytes, read_limited

_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or one with a password",
    b"%PDF": "a PDF",
    b"PAR1\x15": "a Parquet file",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"RDX": "an R data file",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load(path: str) -> bytes:
    if path != "-":
        return read_bytes(path)
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("Nothing is piped to standard input. Give a file of p-values.")
    return read_limited(sys.stdin.buffer, "Standard input")


def decompressed(data: bytes) -> bytes:
    for magic, opener in _COMPRESSIONS.items():
        if data.startswith(magic):
            try:
                with opener(io.BytesIO(data)) as file:
                    return read_limited(file, "The decompressed file")
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"The compressed file is damaged or cut short: {error}.") from None
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def text_lines(data: bytes, encoding: str | None, notes: list[str]) -> list[str]:
    """The lines, each with its ending."""
    for magic, kind in _UNREADABLE.items():
        if data.startswith(magic) and (magic != b"RDX" or b"\0" in data[:16]):
            raise InputError(f"The file is {kind}. Save it as CSV or xlsx.")
    text = _decoded(data, encoding, notes).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        number = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"Line {number} has a NUL byte, so the file is binary or damaged. Save it as CSV."
        )
    if max(text.count("\n"), text.count("\r")) > limits.LINES:
        raise LimitError(f"The file has more lines than the limit of {limits.LINES:,}. Split it.")
    lines = io.StringIO(text, newline="").readlines()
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


def workbook_sheets(data: bytes, only: str | None) -> dict[str, list[list[str]]]:
    """The rows of each sheet that has any, as text. A number is its shortest decimal."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            size = sum(member.file_size for member in archive.infolist())
            check_bytes(size, limits.SHEET_BYTES, "The decompressed workbook")
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
                for values in (True, False)
            ]
            names = [sheet.title for sheet in books[0].worksheets]
            if only is not None and only not in names:
                raise InputError(
                    f"sheet = {shown(only)} is not one of: {', '.join(map(shown, names))}."
                )
            sheets = {
                name: _rows(*(book[name] for book in books))
                for name in names
                if only in (None, name)
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a bad file.
        raise InputError(
            f"The file is a zip archive, but no readable xlsx workbook: {error}."
        ) from None
    return {name: rows for name, rows in sheets.items() if any(map(any, rows))}


def _rows(values: Any, formulas: Any) -> list[list[str]]:
    """A formula that was never calculated stays as its text, so that it cannot pass for empty."""
    rows, width = [], 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs record them wrongly.
    for results, typed in zip(values.values, formulas.values, strict=True):
        cells = (x if x is not None else y for x, y in zip(results, typed, strict=True))
        rows.append(["" if cell is None else str(cell) for cell in cells])
        # A few cells far apart stand for a great many empty ones.
        width = max(width, len(results))
        check_bytes(8 * len(rows) * (width + 8), limits.SHEET_BYTES, "The sheet, written out,")
    return rows
