"""The sheets of an xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from typing import Any

from fdpexact.core import limits
from fdpexact.core.errors import InputError, shown
from fdpexact.plumbing.files import check_bytes
from fdpexact.plumbing.progress import track

_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)""")
_IS_MANUAL = re.compile(rb"""calcMode=["']manual""")


def sheets(data: bytes, only: str | None, notes: list[str]) -> dict[str, list[list[str]]]:
    """The rows of each sheet that has any. A number is its shortest decimal."""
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
            parts = (x for x in archive.namelist() if re.search(r"workbook\d*\.xml$", x))
            settings = b"".join(map(archive.read, parts))
            found = {
                name: _rows(books[0][name], books[1][name], settings, notes)
                for name in names
                if only in (None, name)
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a bad file.
        raise InputError(
            f"The file is a zip archive, but no readable xlsx workbook: {error}."
        ) from None
    return {name: rows for name, rows in found.items() if any(map(any, rows))}


def _rows(values: Any, formulas: Any, settings: bytes, notes: list[str]) -> list[list[str]]:
    """A formula that was never calculated stays as its text, to pass neither for empty nor for 0.

    Libraries that cannot calculate store 0 as the result, and ask the spreadsheet to calculate
    when it opens the file. One that only converts the file drops the request, and keeps the zeros.
    """
    rows: list[list[str]] = []
    zeros: list[tuple[int, int, str]] = []
    calculated, width = set(), 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs record them wrongly.
    for results, typed in track(zip(values.rows, formulas.rows, strict=True), "Reading the sheet"):
        row = ["" if cell.value is None else str(cell.value) for cell in results]
        for at in [at for at, cell in enumerate(typed) if cell.data_type == "f"]:
            formula = str(getattr(typed[at].value, "text", typed[at].value))
            if results[at].value is None and results[at].data_type not in ("s", "str"):
                row[at] = formula
            elif row[at] in ("0", "0.0"):
                zeros.append((len(rows), at, formula))
            else:
                calculated.add(at)
        rows.append(row)
        # A few cells far apart stand for a great many empty ones.
        width = max(width, len(row))
        check_bytes(8 * len(rows) * (width + 8), limits.SHEET_BYTES, "The sheet, written out,")
    is_awaiting = _AWAITS_CALCULATION.search(settings)
    for place, at, formula in zeros:
        if is_awaiting or at not in calculated:
            rows[place][at] = formula
    if calculated and (is_awaiting or _IS_MANUAL.search(settings)):
        notes.append(
            f"The formulas of sheet {shown(values.title)} may not have been recalculated. Their "
            "stored results were read."
        )
    return rows
