"""Results as text, CSV or JSON. In JSON an exact number is a string."""

import json
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.cli._terminal import say, say_fields, say_table, tell
from fdpexact.core import limits
from fdpexact.core.enclosure import Enclosure, bounds
from fdpexact.core.errors import LimitError
from fdpexact.core.numbers import Integers, decimal_text, exact_text, fraction_text
from fdpexact.core.values import Values
from fdpexact.plumbing.progress import track
from fdpexact.tables.writer import delimited

_SHORT_RATIO_BITS = 200


def describe(result: Any, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that head every result: its theorem, its assumptions and its arguments."""
    names = "method", "step", "theorem", "assumes", "controls", "n", "gamma", "alpha", "k"
    fields = {name: getattr(result, name) for name in names}
    for name in ("template", "pairs"):
        if name in keywords:
            fields[name] = getattr(keywords[name], "__name__", keywords[name])
    return fields


def jsonable(value: Any, digits: int | None = None) -> Any:
    if isinstance(value, Fraction):
        return fraction_text(value)
    if isinstance(value, Enclosure):
        lower, upper = value._outward()
        return {"lower": lower, "upper": upper, "value": str(value)}
    if isinstance(value, Mapping):
        return {key: jsonable(item, digits) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind in "bi":
        return value.tolist()
    if isinstance(value, list | tuple | Values | np.ndarray):
        items = track(value, "Writing") if isinstance(value, Values) else value
        return [item if type(item) is str else jsonable(item, digits) for item in items]
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    return plain(value, digits) if hasattr(value, "_mpf_") else value


def to_json(fields: Mapping[str, Any], digits: int | None = None) -> str:
    """One field a line."""
    lines = (
        f" {json.dumps(key)}: {json.dumps(x, default=str)}"
        for key, x in jsonable(fields, digits).items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def plain(value: Any, digits: int | None = None, *, fractions: bool = False) -> str:
    """One value for a person to read."""
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return ", ".join(plain(item, digits, fractions=fractions) for item in value)
    if hasattr(value, "_mpf_"):
        value, fractions = bounds(value)[0], False
    if isinstance(value, Fraction):
        return (
            fraction_text(value)
            if fractions
            else decimal_text(value, digits or limits.DEFAULT_DIGITS)
        )
    return str(value)


def check_digits(count: int, digits: int | None) -> None:
    """The check to make before the work, that `count` numbers can be written to `digits`."""
    if count * (digits or 0) > limits.OUTPUT_DIGITS:
        raise LimitError(
            f"{count:,} numbers of {digits:,} digits are past the limit of "
            f"{limits.OUTPUT_DIGITS:,} digits. Ask for fewer with --digits."
        )


class Texts:
    """Many values as text. Unless more is asked for, each is shown as its nearest double."""

    def __init__(self, values: Any, digits: int | None = None, *, fractions: bool = False) -> None:
        self._values, self._digits, self._fractions = values, digits, fractions
        self._floats = None
        check_digits(len(values), digits if isinstance(values, Values) else None)
        if not (isinstance(values, Values) and (fractions or digits)):
            self._floats = np.asarray(values, dtype=float)
        elif is_too_long(values):
            raise LimitError(
                f"Writing these numbers from their exact values would handle more than "
                f"{limits.OUTPUT_DIGITS:,} digits. Leave out --fractions and --digits."
            )

    def all(self) -> list[str]:
        return self.at(np.arange(len(self._values)))

    def at(self, places: Integers) -> list[str]:
        if self._floats is None:
            values = map(self._values.__getitem__, track(places.tolist(), "Writing"))
            return [plain(value, self._digits, fractions=self._fractions) for value in values]
        floats = self._floats[places]
        texts = list(map(repr, floats.tolist()))
        missing_or_minute = np.flatnonzero(~(floats > 1e-300)).tolist()
        for at in track(missing_or_minute, "Writing"):
            texts[at] = "" if math.isnan(floats[at]) else plain(self._values[places[at]], 17)
        return texts


def to_csv(table: Mapping[str, Sequence[str]]) -> str:
    return delimited([[name, *cells] for name, cells in table.items()])


def exact_if_affordable(fields: dict[str, Any], name: str, values: Any) -> None:
    """Put `values` in a JSON document, and say if they had to be rounded."""
    fields[name] = values
    if isinstance(values, Values) and is_too_long(values):
        tell(f"warning: The exact {name} would be too long, so they are rounded to doubles.")
        fields[name] = [text or None for text in Texts(values).all()]
        fields["rounded"] = [*fields.get("rounded", []), name]


def is_too_long(values: Values[Any]) -> bool:
    """Whether their exact ratios would pass the limit on digits, judged from a sample."""
    sample = [x for x in values[:: max(1, len(values) // 20)] if isinstance(x, Fraction)]
    bits = max((x.numerator.bit_length() + x.denominator.bit_length() for x in sample), default=0)
    return 0.3 * bits * len(values) > limits.OUTPUT_DIGITS


def say_summary(
    fields: Mapping[str, Any], digits: int | None = None, fractions: bool = False
) -> None:
    def text(name: str, value: Any) -> str:
        if not isinstance(value, Fraction):
            return plain(value, digits)
        if name in ("gamma", "alpha", "beta"):
            return exact_text(value)
        decimal = plain(value, digits)
        is_short = value.denominator.bit_length() < _SHORT_RATIO_BITS
        show_ratio = (fractions or is_short) and value.denominator > 1
        return f"{decimal}  ({fraction_text(value)})" if show_ratio else decimal

    say_fields({name: text(name, value) for name, value in fields.items() if value is not None})


def emit(
    form: str,
    fields: Mapping[str, Any],
    table: Mapping[str, Sequence[str]] | None = None,
    digits: int | None = None,
    fractions: bool = False,
) -> None:
    """Show a result as a summary and a table, or as CSV: of the table, or else of the summary."""
    if form == "table":
        say_summary(fields, digits, fractions)
        if table:
            say()
            say_table(list(table), list(table.values()))
        return
    if table and "theorem" in fields:
        tell(source_line(fields))
    rows = table or {name: [plain(x, digits, fractions=fractions)] for name, x in fields.items()}
    say(to_csv(rows), end="")


def source_line(fields: Mapping[str, Any]) -> str:
    theorem = fields["theorem"]
    return f"{'Theorem ' * theorem[0].isdigit()}{theorem} assumes {fields['assumes']}."
