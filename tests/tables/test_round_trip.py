"""Random tables in every dialect: the reader returns what was written, or says what it lacks."""

import csv
import io
import random
import re
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from hypothesis import settings

from fdpexact import InputError
from fdpexact.tables.options import Options
from fdpexact.tables.reader import read_table

LABELS = [
    ["P3", "p53", "P1", "p2", "P11111", "Q22222", "p", "q", "pval", "FDR", "sig", "BH1", "TP53"],
    ["1", "2", "0", "17", "2019"],
    ["1", "2", "0", "P1", "p53", "X", "p"],
    ["gene", "rs12", "Gène", "a-b", "x_1"],
]
P_NAMES = ["p", "P", "pvalue", "P.Value", "p-value", "Sig.", "Pr(>F)", "Probt", "p_val"]
SIDE_NAMES = ["het_p_value", "Levene_p", "p_hat", "padj", "FDR", "maf", "P3", "sig", "beta", "2019"]
NUMBERS = ["0", "1", "0.5", "0.001", "0.03", "2.5e-07", "1e-450", "0.9", "0.123456", "1.0"]
DIALECTS = [
    "comma",
    "semicolon",
    "tab",
    "pipe",
    "quoted",
    "words",
    "r",
    "right",
    "left",
    "markdown",
]
DIALECTS += ["decimal comma", "xlsx"]
ASKS = re.compile(r"--column|--header")


def random_table(seed):
    """The header or None, the rows, and the place of the p-values."""
    chance = random.Random(seed)
    length, labels = chance.choice([1, 2, 2, 3, 5, 9]), chance.choice(LABELS)

    def numbers(missing):
        return [chance.choice(NUMBERS + missing) for _ in range(length)]

    p = numbers(["NA", "NA", ""])
    p[chance.randrange(length)] = chance.choice(["0.02", "0.77", "3e-05"])
    columns = [(chance.choice(P_NAMES), p)]
    columns += [(name, numbers(["NA"])) for name in chance.sample(SIDE_NAMES, chance.randrange(3))]
    chance.shuffle(columns)
    if chance.random() < 0.85:
        label = chance.choice(["id", "gene", "SNP"]), [chance.choice(labels) for _ in range(length)]
        columns.insert(chance.choice([0, 0, 0, len(columns)]), label)
    header = [name for name, _ in columns] if chance.random() < 0.5 else None
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    return header, rows, next(at for at, (_, cells) in enumerate(columns) if cells is p)


def written(header, rows, dialect):
    """The file, and the rows as it holds them."""
    if dialect in ("words", "r", "right", "left") or len(rows[0]) == 1:
        rows = [[cell or "NA" for cell in row] for row in rows]
    if dialect == "decimal comma":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    lines = [header, *rows] if header else rows
    if dialect == "xlsx":
        book = openpyxl.Workbook()
        for line in lines:
            book.active.append([cell or None for cell in line])
        book.save(file := io.BytesIO())
        return file.getvalue(), rows
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    if dialect in ("right", "left"):
        pad = str.rjust if dialect == "right" else str.ljust
        text = "".join("  ".join(map(pad, line, widths)) + "\n" for line in lines)
    elif dialect == "markdown":
        text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        text = text.replace("\n", "\n" + "|---" * len(widths) + "|\n", bool(header))
    else:
        delimiter = {"semicolon": ";", "decimal comma": ";", "tab": "\t", "pipe": "|"}
        delimiter |= {"words": " ", "r": " "}
        quoting = csv.QUOTE_ALL if dialect in ("quoted", "r") else csv.QUOTE_MINIMAL
        writer = csv.writer(
            file := io.StringIO(), delimiter=delimiter.get(dialect, ","), quoting=quoting
        )
        writer.writerows(lines)
        text = file.getvalue()
    return text.encode(), rows


def check(data, header, rows, column, options):
    table = read_table(data, options)
    blocks = ([cells.to_pylist() for cells in block] for block in table.blocks())
    read = [[x.strip() for x in row] for block in blocks for row in zip(*block, strict=True)]
    values = [row[column].replace(",", ".") for row in rows]
    expected = [Fraction(x) for x in values if x not in ("", "NA")]
    if options.column is None and any("pass --column" in note for note in table.notes):
        return
    assert [Fraction(x) for x in table.pvalues[0].source] == expected
    assert [list(filter(None, row)) for row in read] == [list(filter(None, row)) for row in rows]
    assert table.layout.has_header == bool(header)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_random_table_is_read_back_or_asked_about(dialect):
    count, unasked = settings.default.max_examples // (2 if dialect == "xlsx" else 1), 0
    for seed in range(count):
        header, rows, column = random_table(f"{dialect} {seed}")
        data, rows = written(header, rows, dialect)
        number = str(column + 1 + (dialect == "markdown"))
        full = Options(column=number, header=bool(header))
        try:
            check(data, header, rows, column, full)
            for options in (Options(column=number), Options()):
                try:
                    check(data, header, rows, column, options)
                    unasked += options.column is None
                except InputError as error:
                    assert ASKS.search(str(error))
        except (AssertionError, InputError) as error:
            raise AssertionError(f"{header}, {rows}, column {number}: {data[:300]}") from error
    assert unasked > count / 5


@pytest.mark.parametrize(
    "text",
    [
        "A,0.001\nP3,0.03\nB,0.9\n",
        "A,0.001\nB,0.03\np53,0.9\n",
        "7,0.001\n2,0.03\nP1,0.9\n",
        "p,0.001\nq,0.03\nFDR,0.9\n",
        "P3,\nA,0.001\np,NA\nB,0.03\np53,\nC,0.9\n",
    ],
)
def test_a_label_is_never_a_header(text):
    table = read_table(text.encode(), Options(column="2"))
    assert list(table.pvalues[0].source) == ["0.001", "0.03", "0.9"]
    assert table.length == text.count("\n") and not table.notes


@pytest.mark.parametrize("index", [False, True, "gene"])
def test_numbered_columns_are_never_taken_for_values(index):
    series = pd.Series(
        [0.03, 0.9], index=pd.Index(["a", "b"], name="gene" if index == "gene" else None)
    )
    data = series.to_csv(index=bool(index)).encode()
    assert list(read_table(data, Options(header=True, column="0")).pvalues[0].source) == [
        "0.03",
        "0.9",
    ]
    try:
        assert read_table(data, Options()).length == 2
    except InputError as error:
        assert "--header or --no-header" in str(error)
