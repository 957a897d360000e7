"""The cells of a p-value column, read exactly from their text."""

import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import arb, fmpz

from fdpexact.core import limits
from fdpexact.core.enclosure import ball
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.core.numbers import parse_text
from fdpexact.core.precision import ball_bits
from fdpexact.model.pvalues import PValues
from fdpexact.plumbing.progress import track

_MISSING = {"", ".", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none"}
_MANTISSA = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_ORDINARY = re.compile(_MANTISSA + r"(?:[eE][-+]?[0-9]{1,4})?")
_NUMBER = re.compile(r"[-+]?" + _MANTISSA + r"(?:e[-+]?[0-9]+)?")
_SPELLINGS = str.maketrans({",": ".", "\u2212": "-", "d": "e", "\u200b": None, "\ufeff": None})
_LOOKS_NUMERIC = re.compile(r"[<>≤≥=~\s]*[-+\u2212]?(?:[.,]?[0-9]\S*(?:\s[^a-zA-Z]*)?|[iI]nf)")
_LONGEST_LOGARITHM = 200


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def looks_numeric(cell: str) -> bool:
    """Also true of "<0.001" and of a typing slip, which must not pass for a name."""
    return _LOOKS_NUMERIC.fullmatch(cell.strip()) is not None


def number_text(cell: str) -> str | None:
    """The cell in the usual spelling, if it is a decimal number."""
    text = cell.strip().lower().translate(_SPELLINGS)
    return text if _NUMBER.fullmatch(text) else None


def is_plausible(cell: str, neg_log10: bool) -> bool:
    text = number_text(cell)
    return text is not None and float(text) >= 0 and (neg_log10 or float(text) <= 1)


def read_column(cells: list[str], place: Callable[[int], str], neg_log10: bool) -> list[PValues]:
    """The p-values. For logarithms, two sets: decimals just above, and just below, each 10^-x.

    `place(row)` says where a cell is, for a message.
    """
    texts, present = list(cells), np.ones(len(cells), dtype=bool)

    def exact(row: int) -> Fraction:
        value = parse_text(texts[row], f"{place(row)}: the cell", limits.PVALUE_EXPONENT)
        if value < 0 or (value > 1 and not neg_log10):
            allowed = "-log10(p) cannot be negative" if neg_log10 else "a p-value is in [0, 1]"
            advice = " If the column holds -log10(p), pass --neg-log10." * (value > 1)
            raise InputError(
                f"{place(row)}: {shown(cells[row])} is out of range: {allowed}.{advice}"
            )
        return value

    for row in [row for row, found in enumerate(map(_ORDINARY.fullmatch, cells)) if not found]:
        if is_missing(cells[row]):
            present[row], texts[row] = False, "nan"
        elif neg_log10 and cells[row].strip().casefold() in ("inf", "+inf", "infinity"):
            texts[row] = "inf"
        elif (text := number_text(cells[row])) is not None:
            texts[row] = text
            if not _ORDINARY.fullmatch(text):
                exact(row)
        else:
            is_bound = cells[row].lstrip()[:1] in "<>≤≥"
            cause = "is a bound, not a value" if is_bound else "is not a number"
            raise InputError(
                f"{place(row)}: {shown(cells[row])} {cause}. Give the p-value itself, or NA."
            )
    rows = np.flatnonzero(present).tolist()
    if neg_log10:
        return _from_logarithms(rows, texts, exact, place, present)
    floats = np.fromiter(map(float, texts), dtype=float, count=len(texts))
    # A number just above 1 rounds to the double 1, so look at each such spelling exactly.
    suspects = np.flatnonzero(floats >= 1).tolist()
    for row in sorted({texts[row]: row for row in reversed(suspects)}.values()):
        exact(row)
    return [PValues(floats[present], present, texts if present.all() else [texts[r] for r in rows])]


def _from_logarithms(
    rows: list[int],
    texts: list[str],
    exact: Callable[[int], Fraction],
    place: Callable[[int], str],
    present: np.typing.NDArray[np.bool_],
) -> list[PValues]:
    # Enough digits that different logarithms give different p-values.
    digits = 40 + min(max((len(texts[row]) for row in rows), default=0), _LONGEST_LOGARITHM)
    bounds: dict[str, tuple[str, str]] = {"inf": ("0", "0")}
    with ball_bits(4 * digits + 40):
        log_ten, scale = arb.const_log10(), arb(fmpz(10) ** digits)
        for row in track(rows, "Reading logarithms"):
            if texts[row] in bounds:
                continue
            whole, part = divmod(exact(row), 1)
            if whole + digits > limits.PVALUE_EXPONENT:
                raise LimitError(
                    f"{place(row)}: {shown(texts[row])} is past the limit of about "
                    f"{limits.PVALUE_EXPONENT:,} for -log10(p). Write Inf for a p-value that small."
                )
            figures = scale * (-ball(part) * log_ten).exp()
            high, low = figures.upper().fmpq().ceil(), figures.lower().fmpq().floor()
            high = min(high, fmpz(10) ** digits)
            bounds[texts[row]] = f"{high}e-{whole + digits}", f"{low}e-{whole + digits}"
    sides = ([bounds[texts[row]][side] for row in rows] for side in (0, 1))
    return [PValues(np.array(list(map(float, side))), present, side) for side in sides]
