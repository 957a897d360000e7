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


@dataclass(frozen=True)
class Dialect:
    """Cells are split at `delimiter` as in CSV, or else by the function `split`."""

    delimiter: str = ""
    split: Callable[[str], list[str]] | None = None
    quote: str = '"'

    def records(self, lines: list[str], start: int = 0) -> Iterator[Record]:
        """All but blank lines and rules. A quotation mark in a comment opens nothing."""
        numbered = enumerate(islice(lines, start, None), start + 1)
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
            if not bare or (bare[0] in "-=|+:`" and _is_rule(bare)):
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
                    raise InputError(
                        f"Line {number} cannot be split into cells: {error}."
                    ) from None
                yield number, cells, False

    def _reader(self, lines: Iterator[str]) -> Iterator[list[str]]:
        csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_LENGTH))
        delimiter = self.delimiter or ","
        return csv.reader(lines, delimiter=delimiter, quotechar=self.quote, skipinitialspace=True)


def _is_rule(bare: str) -> bool:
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


# In order of preference, where several read a table equally well.
DIALECTS = (
    Dialect("\t"),
    Dialect(";"),
    Dialect(","),
    Dialect("|"),
    Dialect(split=_words),
    Dialect(split=_wide_gaps),
    *(Dialect(delimiter, quote="'") for delimiter in "\t;,"),
)


def fixed_width(lines: list[str]) -> Dialect:
    """Columns that end where every one of these lines has a space. Cells can then be empty."""
    table = [
        line.rstrip()
        for line in lines
        if not (line.lstrip().startswith("#") or _is_rule(line.strip()))
    ]
    used = bytearray(max(map(len, table), default=0))
    for line in table:
        for word in re.finditer(r"\S+", line):
            used[word.start() : word.end()] = b"x" * len(word[0])
    starts = [0, *[run.start() for run in re.finditer(b"x+", used)][1:]]
    spans = list(map(slice, starts, [*starts[1:], None]))

    def split(line: str) -> list[str]:
        if any(line[at - 1 : at].strip() for at in starts[1:]):
            return [line]  # It runs across the columns, as a title does.
        return [line[span].strip() for span in spans]

    return Dialect(split=split)
