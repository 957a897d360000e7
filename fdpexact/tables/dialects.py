"""The ways that lines of text split into cells."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from fdpexact.core import limits
from fdpexact.core.errors import InputError

# A row of cells, with the number of the line that it starts on and whether that starts with #.
Record = tuple[int, list[str], bool]

_QUOTED_OR_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?=\s|$)|(\S+)')


class QuotationError(InputError):
    """A quotation is still open where the lines end, or is too long."""


@dataclass(frozen=True)
class Dialect:
    """Cells are split at `delimiter` as in CSV, or else by the function `split`."""

    delimiter: str = ""
    split: Callable[[str], list[str]] | None = None
    quote: str = '"'

    def records(self, lines: list[str], start: int = 0, before: int = 0) -> Iterator[Record]:
        """All but blank lines and rules. A quotation mark in a comment opens nothing.

        `start` of these lines are skipped, and `before` lines of the file came before them.
        """
        numbered = enumerate(islice(lines, start, None), before + start + 1)
        held: list[str] = []

        def feed() -> Iterator[str]:
            # The reader takes the held line, and further ones only while a quotation is open.
            while True:
                if held:
                    yield held.pop()
                elif (following := next(numbered, None)) is not None:
                    yield following[1]
                else:
                    raise csv.Error("a quotation mark is never closed")

        reader = self._reader(feed())
        for number, line in numbered:
            bare = line.strip()
            if not bare or (bare[0] in "-=|+:`" and is_rule(bare)):
                continue
            if self.split is not None:
                yield number, self.split(line.rstrip("\r\n")), bare[0] == "#"
            elif self.quote not in line:
                yield number, line.rstrip("\r\n").split(self.delimiter), bare[0] == "#"
            elif bare[0] == "#":
                yield number, next(self._reader(iter([bare]))), True
            else:
                held.append(line)
                try:
                    cells = next(reader)
                except csv.Error as error:
                    raise QuotationError(
                        f"Line {number} cannot be split into cells: {error}."
                    ) from None
                yield number, cells, False

    def _reader(self, lines: Iterator[str]) -> Iterator[list[str]]:
        csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_LENGTH))
        delimiter = self.delimiter or ","
        return csv.reader(lines, delimiter=delimiter, quotechar=self.quote, skipinitialspace=True)


def is_rule(bare: str) -> bool:
    """A line that a printed table is ruled with, or the fence of a Markdown code block."""
    is_drawn = not bare.strip("|:+=- \t") and ("---" in bare or "===" in bare)
    return is_drawn or re.fullmatch(r"```\w*", bare) is not None


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    found = _QUOTED_OR_WORD.findall(line)
    return [word or quoted.replace('\\"', '"').replace('""', '"') for quoted, word in found]


def _wide_gaps(line: str) -> list[str]:
    return re.split(r"\s{2,}|\t", line.strip())


WORDS = Dialect(split=_words)
# In order of preference, where several read a table equally well.
DIALECTS = (
    Dialect("\t"),
    Dialect(";"),
    Dialect(","),
    Dialect("|"),
    WORDS,
    Dialect(split=_wide_gaps),
    *(Dialect(delimiter, quote="'") for delimiter in "\t;,"),
)
