"""A case as one line of text, for notes and for the command line. This module is internal."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from fdpexact.core.numbers import decimal_text

_LONGEST_DENOMINATOR = 10**12
_MOST_LISTED = 12


def number_text(value: Any) -> str:
    """A fraction that is too long to read is shown to ten digits."""
    if isinstance(value, tuple | list):
        shown = [*map(number_text, value[:_MOST_LISTED]), *["..."] * (len(value) > _MOST_LISTED)]
        return f"({', '.join(shown)})"
    if isinstance(value, Fraction) and value.denominator > _LONGEST_DENOMINATOR:
        return decimal_text(value, 10)
    return str(value)


def case_text(figures: Mapping[str, Any]) -> str:
    """Each figure but a certificate."""
    named = (f"{key} = {number_text(x)}" for key, x in figures.items() if key != "certificate")
    return ", ".join(named)
