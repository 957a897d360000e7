"""What the rest of a table says against the way that it was read."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import pairwise

import numpy as np

from fdpexact.core.errors import InputError, shown
from fdpexact.tables import cells, names
from fdpexact.tables.layout import Layout
from fdpexact.tables.options import Options
from fdpexact.tables.table import Table, conditions

_FRACTION = re.compile(r"(?<![\w.])(0?\.0*[1-9]\d*|0,0*[1-9]\d*|\d([.,]\d*)?[eE]-\d+)(?![\w.])")
_STEPS_UP = re.compile(r"fdr|bh|benj|^\W*q", re.IGNORECASE)
_NOT_A_MULTIPLE = re.compile(r"lfdr|local|perm|emp|tukey|dunn", re.IGNORECASE)


def on_layout(layout: Layout, options: Options) -> Iterator[str]:
    header, column, rows = layout.header, layout.column, list(layout.sample.values())
    if layout.above:
        yield f"Lines above the table were taken as a title and left out: {len(layout.above)}."
    for number, row, _ in layout.above:
        if len(row) == len(header) and cells.is_fractional(row[column]):
            yield (
                f"{layout.unit} {number} was left out with the title, though it could be a row: "
                f"{shown(' | '.join(row))}."
            )
            break
    if names.kind(header[column]) == "adjusted":
        yield f"{shown(header[column])} looks adjusted already. Raw p-values are needed."
    is_unasked = options.column is None and options.header is None
    if is_unasked and layout.has_header and not layout.is_named:
        yield f"{shown(header[column])} was taken as a header, though it does not name p-values."
    unshifted = [row[column - 1] for row in rows if not cells.is_missing(row[column - 1])]
    if (
        layout.has_row_names
        and any(map(cells.is_fractional, unshifted))
        and all(cells.is_plausible(cell, options.neg_log10) for cell in unshifted)
    ):
        yield (
            "The rows have one cell more than the header, and the first was taken as a row name. "
            f"If it is the last that has no name, the p-values are --column {column}."
        )
    if len(header) == 1 and not layout.has_header and rows and all("," in x[0] for x in rows):
        yield "Commas were read as decimal marks. If they part two columns, pass --column 2."
    for at in names.matches(header, "TEST"):
        tests = {row[at].strip() for row in rows}
        if "ADD" in tests and len(tests) > 1 and not options.where:
            yield (
                f"Column {shown(header[at])} holds other tests beside 'ADD', and all were counted. "
                f"--where {header[at].strip()}=ADD keeps that one alone."
            )


def refuse_if_values_elsewhere(layout: Layout, texts: Iterable[str]) -> None:
    """For a table that gave no p-value: it was misread if the file has what could be one."""
    for text in texts:
        if found := _FRACTION.search(text):
            raise InputError(
                f"Column {shown(layout.header[layout.column])} has no p-value, though the file "
                f"has numbers such as {found[0]}. Choose a column with --column, or save the table "
                f"alone. {names.listing(layout.header)}"
            )


def on_size(table: Table, options: Options) -> Iterator[str]:
    """A table's own adjusted column shows if it keeps only the top hits of a larger family."""
    header, count = table.header, len(table.pvalues[0])
    if names.kind(header[table.column]) == "adjusted" or not count:
        return
    for at, name in enumerate(header):
        if names.kind(name) == "adjusted" and not _NOT_A_MULTIPLE.search(name):
            implied = _implied_size(table, at, options)
            if implied > 1.05 * count + 0.5:
                yield (
                    f"Column {shown(name)} implies about {implied:,.0f} tests or more, and the "
                    f"table has {count:,}. If it keeps only the top hits, give the total with -n."
                )
                return


def _implied_size(table: Table, adjusted: int, options: Options) -> float:
    """An adjusted value is at most n p, and Benjamini and Hochberg's is at most n p / rank."""
    where = conditions(table.header, options).items()
    found = [
        (_ends(row[table.column]), _ends(row[adjusted]))
        for row in table.layout.sample.values()
        if all(row[at].strip() in values for at, values in where)
    ]
    pairs = sorted((p, q) for p, q in found if p and q and q[1] <= 1)
    if not pairs:
        return 0
    (p_low, p, p_high), (q_low, _, q_high) = np.transpose(pairs, (1, 2, 0))
    if options.neg_log10:
        p, p_high = 10**-p, 10 ** -np.maximum(p_low, 0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = np.where(p > 1e-290, q_low / p_high, 0)
    if ratios.max() <= 1:
        return 0
    ordered = np.sort(table.pvalues[0].floats)
    count, ranks = len(ordered), np.searchsorted(ordered, p * (1 - 1e-9)) + 1
    # Benjamini and Yekutieli's values are larger, with no more tests.
    harmonic = np.sum(1 / np.arange(1, count + 1))
    by = np.minimum.accumulate((ordered * count * harmonic / np.arange(1, count + 1))[::-1])[::-1]
    by = np.minimum(by[np.minimum(ranks, count) - 1], 1)
    if np.all((q_low <= 1.1 * by) & (by <= 1.1 * q_high)):
        return 0
    # Values that were adjusted within groups are not in the order of the p-values.
    is_in_order = all(q_low[i] <= q_high[j] for i, j in pairwise(np.argsort(p, kind="stable")))
    is_stepped = is_in_order and _STEPS_UP.search(table.header[adjusted])
    return float((ratios * ranks if is_stepped else ratios).max())


def _ends(cell: str) -> tuple[float, float, float] | None:
    """A printed number, between the least and the most that would be printed so."""
    text = cells.number_text(cell)
    if text is None or len(text) > 40 or not 0 < float(text) < 1e6:
        return None
    value, half = float(text), 10.0 ** int(Decimal(text).as_tuple().exponent) / 2
    return value - half, value, value + half
