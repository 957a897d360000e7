"""Everything that reaches the terminal passes through here, so that no control code acts."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress

from fdpexact.core.errors import printable
from fdpexact.plumbing import progress, streams


def say(text: str = "", end: str = "\n") -> None:
    """A result, on standard output."""
    stream = streams.result_stream()
    with progress.paused(), streams.writing("standard output"):
        stream.write(printable(text) + end)
        stream.flush()


def tell(text: str) -> None:
    """A warning, an error or a remark, on standard error."""
    with progress.paused(), suppress(AttributeError, OSError, ValueError):  # Closed or full.
        sys.stderr.write(printable(text) + "\n")


def say_fields(fields: Mapping[str, str]) -> None:
    width = max(map(len, fields))
    say("\n".join(f"{name:{width}}  {_one_line(value)}" for name, value in fields.items()))


def say_table(header: Sequence[str], columns: Sequence[Sequence[str]]) -> None:
    full = [
        list(map(_one_line, [name, *column])) for name, column in zip(header, columns, strict=True)
    ]
    widths = [max(map(len, column)) for column in full]
    rows = zip(*full, strict=True)
    say("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))


def _one_line(text: str) -> str:
    return text if text.isprintable() else printable(text).replace("\n", "\\n").replace("\t", " ")
