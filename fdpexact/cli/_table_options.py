"""The options of the commands that read a table."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from fdpexact.cli._options import text_option


class HashRows(StrEnum):
    data = "data"
    comments = "comments"


class Alternatives(StrEnum):
    two_sided = "two-sided"
    greater = "greater"
    less = "less"


File = Annotated[
    str,
    Argument(
        metavar="FILE", help="CSV, TSV, a printed table, a list, xlsx or Parquet; - for stdin."
    ),
]
Column = Annotated[
    str | None, text_option("--column", "NAME", "The p-value column, by name or number from 1.")
]
NegLog10 = Annotated[bool, Option("--neg-log10", help="The column holds -log10(p).")]
Where = Annotated[
    list[str] | None,
    text_option("--where", "COLUMN=VALUE", "Test only these rows. It can be given several times."),
]
Header = Annotated[
    bool | None,
    Option("--header/--no-header", help="Whether the first row is a header.", show_default=False),
]
Sheet = Annotated[str | None, text_option("--sheet", "NAME", "The sheet of a workbook.")]
Printed = Annotated[
    int | None, text_option("--table", "N", "Which table of a printed report, from 1.")
]
AtBounds = Annotated[bool, Option("--at-bounds", help="Take a bound such as <0.001 as 0.001.")]
Encoding = Annotated[str | None, text_option("--encoding", "NAME", "A code page such as cp1251.")]
Hashed = Annotated[
    HashRows | None,
    Option("--hash-rows", help="What lines that start with # and fit the table are."),
]
Fisher = Annotated[
    str | None,
    text_option("--fisher", "A,B,C,D", "Fisher's test of the counts (A, B) against (C, D)."),
]
Binomial = Annotated[
    str | None,
    text_option("--binomial", "SUCCESSES,TRIALS", "The binomial test of these two columns."),
]
Alternative = Annotated[
    Alternatives | None,
    Option("--alternative", help="Of a test of counts. [default: two-sided]", show_default=False),
]
Probability = Annotated[
    str | None,
    text_option("--probability", "X", "Of success, under the binomial null. [default: 1/2]"),
]
