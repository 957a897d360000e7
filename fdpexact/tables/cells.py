"""What the text of one cell means."""

import re
from decimal import Decimal
from typing import NamedTuple

from fdpexact.core import limits
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.core.numbers import parse_text

_MISSING = {"", ".", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none", "#null!"}
_MISSING |= {f".{letter}" for letter in "_abcdefghijklmnopqrstuvwxyz"}  # Stata's and SAS's.
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?([0-9]+))?")
_SPELLINGS = str.maketrans({",": ".", "\u2212": "-", "d": "e", "\u200b": None, "\ufeff": None})
_LOOKS_NUMERIC = re.compile(
    r"(?:[pP] ?[<>≤≥=])?[<>≤≥=~\s]*[-+\u2212]?(?:[.,]?[0-9]\S*(?:\s[^a-zA-Z]*)?|[iI]nf)"
)
_BOUND = re.compile(r"([<>]=?|[≤≥])(.*)", re.DOTALL)
# R's stars, and the letter of a footnote in SPSS.
_MARKED = re.compile(r"(.{0,40}[0-9])(?: ?\*{1,3}| \.|\^?[a-d](?:,[a-d])*|\([a-z]\))")
LONGEST_LOGARITHM = 200


class Reading(NamedTuple):
    """A p-value's text, "nan" if it is missing. For a bound, `text` and `low` are its ends."""

    text: str
    low: str | None = None


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def looks_numeric(cell: str) -> bool:
    """Also true of "<0.001" and of a typing slip, which must not pass for a name."""
    return _LOOKS_NUMERIC.fullmatch(cell.strip()) is not None


def number_text(cell: str) -> str | None:
    """The cell in the usual spelling, if it is a decimal number."""
    text = cell.strip().lower().translate(_SPELLINGS)
    return text if _NUMBER.fullmatch(text) else None


def is_plausible(cell: str, is_unbounded: bool = False) -> bool:
    """Whether it could be a p-value, or a bound on one."""
    text = number_text(_unmarked(cell.strip().lstrip("<>≤≥=")))
    return text is not None and float(text) >= 0 and (is_unbounded or float(text) <= 1)


def is_fractional(cell: str) -> bool:
    """Whether it could be a p-value, and is neither a count nor a flag."""
    return is_plausible(cell) and not cell.strip().isdecimal()


def _unmarked(cell: str) -> str:
    return found[1] if (found := _MARKED.fullmatch(cell)) else cell


def read_cell(cell: str, *, neg_log10: bool, takes_bounds: bool, takes_marks: bool) -> Reading:
    """An error's message goes on from "Line 2, column 'p': "."""
    bare = cell.strip()
    if is_missing(bare):
        return Reading("nan")
    if neg_log10 and bare.casefold() in ("inf", "+inf", "infinity"):
        return Reading("inf")
    bound = _BOUND.fullmatch(bare) if looks_numeric(bare) else None
    number = bound[2] if bound else bare
    text = number_text(_unmarked(number) if takes_marks else number)
    if bound and (text is None or neg_log10 or not takes_bounds):
        advice = "" if neg_log10 else ", or pass --at-bounds to take each at its upper end"
        raise InputError(
            f"{shown(cell)} is a bound, not a value. Give the p-value itself or NA{advice}."
        )
    if text is None and bare.startswith("="):
        raise InputError(
            f"{shown(cell)} is a formula with no result that can be trusted. Recalculate the "
            "workbook in a spreadsheet and save it, or paste the column as values."
        )
    if text is None:
        raise InputError(f"{shown(cell)} is not a number. Give the p-value itself, or NA.")
    text = _in_range(text, cell, neg_log10)
    if not bound:
        return Reading(text)
    return Reading(text, "0") if bare[0] in "<≤" else Reading("1", text)


def _in_range(text: str, cell: str, neg_log10: bool) -> str:
    if len(text.partition("e")[2].lstrip("-+0")) > 5 or len(text) > limits.NUMBER_LENGTH:
        parse_text(text, "the cell", limits.PVALUE_EXPONENT)
    value = Decimal(text)  # As a Fraction, 1e-95000 would have 95,000 digits.
    if neg_log10 and value > limits.PVALUE_EXPONENT - LONGEST_LOGARITHM - 50:
        raise LimitError(
            f"{shown(cell)} is past the limit of about {limits.PVALUE_EXPONENT:,} for -log10(p). "
            "Write Inf for a p-value that small."
        )
    if value >= 0 and (neg_log10 or value <= 1):
        return text.lstrip("+-")
    allowed = "-log10(p) cannot be negative" if neg_log10 else "a p-value is in [0, 1]"
    if Decimal("-0.001") <= value <= Decimal("1.001"):
        end = int(value > 0)
        advice = f" Rounding in the program that wrote it is the likely cause: write {end} there."
    else:
        advice = " If the column holds -log10(p), pass --neg-log10." * (value > 1)
    raise InputError(f"{shown(cell)} is out of range: {allowed}.{advice}")
