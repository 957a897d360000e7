import bz2
import gzip
import io
import lzma
import zipfile
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdpexact import InputError, LimitError
from fdpexact.core import limits
from fdpexact.tables.options import Options
from fdpexact.tables.reader import read_table

EXPECTED = [Fraction("0.01"), None, Fraction("2.5e-7"), Fraction(1)]
ADJUSTED_NAMES = ["adj.P.Val", "p_val_adj", "q", "q-value", "P_BY", "BH", "p-corr", "P.Holm"]
PLAIN = "gene,pvalue\nGène,0.01\nB,NA\nC,2.5e-7\nD,1\n"
FRAME = pd.DataFrame({"gene": ["A a", "B", "C", "D"], "pvalue": [0.01, None, 2.5e-7, 1]})


def read(data, **options):
    return read_table(data.encode() if isinstance(data, str) else data, Options(**options))


def values(table):
    found = map(table.pvalues[0].exact, range(len(table.pvalues[0])))
    return [next(found) if present else None for present in table.pvalues[0].present]


def rows_of(table):
    blocks = ([column.to_pylist() for column in block] for block in table.blocks())
    return [row for block in blocks for row in zip(*block, strict=True)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


SHEET = [["gene", "P"], ["A", 0.01], ["B", None], ["C", "2.5e-7"], ["D", 1]]
FORMS = {
    "deseq2": '"","baseMean","log2FoldChange","pvalue","padj"\n"A",5,-1,0.01,0.1\n"B",0,NA,NA,NA\n'
    '"C",3,2,2.5e-07,1e-6\n"D",1,0,1,1\n',
    "limma": "logFC\tt\tP.Value\tadj.P.Val\tB\nA\t1\t1\t0.01\t0.1\t3\nB\t1\t1\tNA\tNA\t3\n"
    "C\t1\t1\t2.5e-7\t0.1\t3\nD\t1\t1\t1\t1\t3\n",
    "edger": '"logFC" "logCPM" "PValue" "FDR"\n"A a" 1 1 0.01 0.1\n"B" 1 1 NA NA\n'
    '"C \\"x\\"" 1 1 2.5e-07 0.1\n"D" 1 1 1 1\n',
    "plink": " CHR   SNP    BP  A1        P    OR \n   1   rs1   100   A     0.01   1.2 \n"
    "   1   rs2   200   G       NA    NA \n   1   rs3   300   T  2.5e-07   0.3 \n"
    "   2  rs44   400   C        1     1 \n",
    "plink2": "##version 2\n#CHROM\tID\tP\tERRCODE\n"
    "1\ta\t0.01\t.\n1\tb\tNA\tX\n1\tc\t2.5e-07\t.\n1\td\t1\t.\n",
    "row names that look like p-values": "p stat\n1 0.01 0.5\n0 NA 0.5\n0.5 2.5e-7 0.5\n1 1 0.5\n",
    "r vector": '"x"\n"1" 0.01\n"2" NA\n"3" 2.5e-07\n"4" 1\n',
    "r write.csv2": '"";"x"\n"1";0,01\n"2";NA\n"3";2,5e-07\n"4";1\n',
    "r coefficients": ",Estimate,Pr(>|t|)\na,1,0.01\nb,1,NaN\nc,1,2.5E-07\nd,1,1.000\n",
    "bare": "0.01\nNA\n\n2.5e-7\n1",
    "bare with decimal commas": "0,01\n.\n2,5e-7\n1,0\n",
    "bare with a title": "Results of 2024\n\n0.01\nnan\n2.5e-7\n1\n",
    "bare under any name": "results\n0.01\nNA\n2.5e-7\n1\n",
    "numpy header": "# pvalue\n1.0e-02\nnan\n2.5e-07\n1.0e+00\n",
    "one line": "0.01, NA, 2.5e-7, 1\n",
    "one line of words": "0.01 NA 2.5e-7 1",
    "no header": "A,0.01\nB,NA\nC,2.5e-7\nD,1\n",
    "semicolons": "sep=;\nGen;P-Wert\nA, a;0,01\nB;\nC;2,5E-07\nD;1\n;\n",
    "quoted decimal commas": 'gene,p\nA,"0,01"\nB,""\nC,"2,5e-7"\nD,"1"\n',
    "spaces and case": " GENE , P VALUE \n A , 0.01 \n B , na \n C , 2.5E-7 \n D , +1 \n",
    "titles": 'Table 1: p values, by gene\nP-values\nRun,3\n\n# it\'s "open,"x\n'
    + PLAIN
    + "# end, really\n",
    "a title that names p": "p,value\n" + PLAIN,
    "trailing separators": "gene,p\nA,0.01,\nB,,\nC,2.5e-7,\nD,1,\n",
    "trimmed tabs": "gene\tp\nA\t0.01\nB\nC\t2.5e-7\nD\t1\n",
    "line breaks in cells": 'gene,p\n"A\n# x\n\nb",0.01\nB,NA\n5" wide,2.5e-7\nD,1\n',
    "single quotes": "'gene','p'\n'A, a','0.01'\n'B','NA'\n'C','2.5e-7'\n'D','1'\n",
    "aligned with gaps": "Gene name  P value  n\nA a        0.01     3\nB                   3\n"
    "C          2.5e-7   3\nD d d      1        3\n",
    "markdown": "```\n| gene | p |\n|---|--:|\n"
    "| A | 0.01 |\n| B | |\n| C | 2.5e-7 |\n| D | 1 |\n```\n",
    "typeset": "gene,p\u2011value\nA,\u00a00.01\n#N/A,#N/A\nC,2.5D\u221207\nD,1.\n",
    "pandas csv": FRAME.to_csv(),
    "pandas column": FRAME.pvalue.to_csv(index=False),
    "pandas unnamed": FRAME.pvalue.rename(None).to_csv(),
    "pandas print": FRAME.to_string(),
    "pandas print without index": FRAME.to_string(index=False),
    "gzip": gzip.compress(PLAIN[:20].encode()) + gzip.compress(PLAIN[20:].encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "xlsx": workbook(notes=[["About"], ["Some words"]], data=[["Title"], [], *SHEET]),
    "xlsx off the corner": workbook(data=[[], *([None, *row] for row in SHEET)]),
    "crlf": PLAIN.replace("\n", "\r\n") + "\x1a",
    "cr": PLAIN.replace("\n", "\r"),
    "cr cr lf": PLAIN.replace("\n", "\r\r\n"),
    **{
        name: PLAIN.encode(name)
        for name in (
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "mac-roman",
        )
    },
}


@pytest.mark.parametrize("name", FORMS)
def test_every_saved_form_gives_the_same_pvalues(name):
    assert values(read(FORMS[name])) == EXPECTED


def test_labels_and_row_names_are_kept():
    table = read(FORMS["edger"])
    assert (table.header[0], table.header[table.column]) == ("", "PValue")
    assert [row[0] for row in rows_of(table)] == ["A a", "B", 'C "x"', "D"]
    assert rows_of(read(FORMS["cp1252"]))[0][0] == "Gène"
    assert rows_of(read("gene,p\nГен,1".encode("cp1251"), encoding="cp1251"))[0][0] == "Ген"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,1\n0,01\n", ["0.1", "0.01"]),
        ("p\n0,1\n0,01\n", ["0.1", "0.01"]),
        ("0,5", ["0.5"]),
        ("p\n1e-450\n0\n-0.0\n", ["1e-450", "0", "0"]),
        ("gene,p\n", []),
        ("gene,p\nA,0.5\ngene,p\nB,0.2\n", ["0.5", "0.2"]),
        ("p\n0.5\np\n0.2\n", ["0.5", "0.2"]),
        ("# created by script\n# correlation tests\n0.5\n", ["0.5"]),
        ("Sorted by size\n0.5\n", ["0.5"]),
        (",gene,p\n0,g0p,\n1,g,\n", []),
        ("\tp\tgene\n0\t\tg\n", []),
        ("gene\t\tp\nA\t\t0.1\nlonglonggene\t0.2\n", ["0.1", "0.2"]),
        ('gene,p\n"A,0.1\nB",0.2\n', ["0.2"]),
        ("p,2019,2020\n0.5,1,2\n", ["0.5"]),
        ("gene,padj,p_unadjusted,group\nA,1,0.5,2\n", ["0.5"]),
        ("# p\n" * 5000 + "gene,p\nA,0.5\n", ["0.5"]),
        ("gene,p\n" + "A,NA\n" * 500 + "B,0.5\n", ["0.5"]),
    ],
)
def test_small_cases(text, expected):
    assert [x for x in values(read(text)) if x is not None] == list(map(Fraction, expected))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("gene,p\nA,<0.001\nB,0.5\n", "Line 2, column 'p': '<0.001' is a bound"),
        ("<0.001\n0.5\n", "Line 1.*is a bound"),
        ("< 2e-16\n0.5\n", "Line 1.*is a bound"),
        ("0.0x1\n0.5\n", "Line 1.*not a number"),
        ("0.01 *\n0.5\n", "Line 1"),
        ("0.5\nabc\n0.2\n", "Line 2.*'abc' is not a number"),
        ("gene,p\nA,abc\nB,0.5\n", "Line 2.*'abc' is not a number"),
        ("# x\n\ngene,p\nA,0.5\nB,-1e-999\n", "Line 5.*'-1e-999' is out of range"),
        ("gene,p\nA,1.00000000000000000001\n", "Line 2.*out of range"),
        ("gene,p\nA,7\n", "--neg-log10"),
        ("0.1\n0.2\n0.01 *\n", "Line 3"),
        ("A,0.1\nB,0.2\nC,0.3,x\n", "Line 3"),
        *((f"id,{name}\nA,0.5\n", "looks adjusted") for name in ADJUSTED_NAMES),
        ("gene,p\nA,0.5\nid,p\nB,0.5\n", "Line 3.*'p' is not a number"),
        ("gene,p\nA,5%\n", "not a number"),
        ("gene,p\nA,1_0\n", "not a number"),
        ("gene,p\nA,inf\n", "not a number"),
        ("gene,p\nA,1e-999999999\n", "Line 2.*exponent"),
        ("gene,padj\nA,0.5\n", "'padj' looks adjusted"),
        ("FDR\n0.5\n", "'FDR' looks adjusted"),
        ("# padj\n0.5\n", "'padj' looks adjusted"),
        ("p_wald,p_lrt\n0.1,0.2\n", "'p_wald' .* or 'p_lrt' .*--column"),
        ("p,p\n0.1,0.2\n", r"column 1\) or 'p' \(column 2"),
        ("gene,score\nA,0.5\n", "--column.*2: 'score'"),
        ("gene,p_hat\nA,0.5\n", "--column"),
        ("0.1 0.2\n0.3 0.4\n", "no header"),
        ("id,LOG10P\nA,0.5\n", "--neg-log10"),
        ("gene,p\nA,0,01\nB,0,1\n", "both between cells and in decimals"),
        ("gene,p\nA,0.5\nB,b,0.5\nC,0.5\n", "Line 3 has 3 cells"),
        ("gene,x,p\nA,1,0.5\nB,1\n", "Line 3 has 2 cells"),
        ('gene,p\nA,0.5\n"B,0.5\nC,0.5\n', "Line 3.*never closed"),
        ("gene,p\nA,0.5\n#B,0.1\n", "Line 3 starts with #.*--hash-rows"),
        ("", "no p-values"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"x" * 99, "NUL"),
        (b"\xd0\xcf\x11\xe0", "old Excel"),
        (gzip.compress(PLAIN.encode())[:-5], "cut short"),
        (b"PK\x03\x04", "no readable xlsx"),
        (workbook(a=SHEET, b=SHEET), "'a' or 'b'.*--sheet"),
        (workbook(a=[["p"], [0.5], ["=1/20"]]), "Row 3.*'=1/20'"),
        ("p\n" + "0" * 1_000_001, "Line 2 is longer"),
        ("p\n0.5\n" + "-" * 900_000 + "x", "Line 3"),
        ("p\n0.5\n1" + " " * 900_000 + "x", "Line 3"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_options_settle_what_is_ambiguous():
    assert values(read("a,b\n0.1,0.2\n", column="B")) == [Fraction(1, 5)]
    assert values(read("0.1 0.2\n0.3 0.4\n", column="1")) == [Fraction(1, 10), Fraction(3, 10)]
    assert len(rows_of(read("gene,p\nA,0.5\n#B,0.1\n", hash_rows="data"))) == 2
    assert len(rows_of(read("gene,p\nA,0.5\n#B,0.1\n", hash_rows="comments"))) == 1
    assert values(read(workbook(a=[["p"], [1]], b=SHEET), sheet="b")) == EXPECTED
    assert "adjusted" in read("padj\n0.5\n", column="padj").notes[0]
    with pytest.raises(InputError, match="'c' is not in the table"):
        read("a,b\n0.1,0.2\n", column="c")


def test_logarithms_are_enclosed():
    above, below = read("id P LOG10P\na 0 450.5\nb 1 0\nc 0 Inf\nd 1 2\n", neg_log10=True).pvalues
    assert below.exact(0) ** 2 < Fraction(1, 10**901) < above.exact(0) ** 2
    assert above.exact(0) / below.exact(0) < 1 + Fraction(1, 10**40)
    for side in (above, below):
        assert [side.exact(i) for i in (1, 2, 3)] == [1, 0, Fraction(1, 100)]


def test_a_compression_bomb_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    monkeypatch.setattr(limits, "SHEET_BYTES", 10_000)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "0" * 20_000)
    for data in (gzip.compress(b"0.5\n" * 5000), file.getvalue()):
        with pytest.raises(LimitError, match="decompressed"):
            read(data)


pieces = st.sampled_from(
    [
        *",;\t |\"'#\n\n\r.-",
        "p",
        "padj",
        "gene",
        "0.5",
        "0",
        "1",
        "e-9",
        "NA",
        "---",
        "\ufeff",
        "\0",
        "é",
    ]
)
mutated = st.builds(
    lambda data, at, new, cut: data[: at % len(data)] + new + data[at % len(data) + cut :],
    st.sampled_from([x.encode() if isinstance(x, str) else x for x in FORMS.values()]),
    st.integers(0, 5000),
    st.one_of(st.binary(max_size=3), pieces.map(str.encode)),
    st.integers(0, 9),
)


@settings(max_examples=10 * settings.default.max_examples)
@given(st.one_of(st.binary(), st.lists(pieces).map("".join), mutated), st.booleans())
def test_any_bytes_give_a_result_or_a_clear_error(data, neg_log10):
    try:
        table = read(data, neg_log10=neg_log10)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert all(len(row) == len(table.header) for row in rows_of(table))
        assert len(values(table)) == len(rows_of(table))
        assert all(0 <= value <= 1 for value in values(table) if value is not None)


@settings(max_examples=3 * settings.default.max_examples)
@given(
    st.lists(
        st.tuples(
            st.text("abp019 ,;\t\"'\n=é.", max_size=6).map("g{}".format),
            st.one_of(st.none(), st.floats(0, 1)),
        ),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (",", ",")]),
    st.booleans(),
    st.booleans(),
)
def test_what_pandas_writes_is_read_back(rows, marks, index, p_first):
    frame = pd.DataFrame(rows, columns=["gene", "P.Value"]).astype({"P.Value": float})
    text = frame.iloc[:, :: -1 if p_first else 1].to_csv(
        sep=marks[0], decimal=marks[1], index=index
    )
    try:
        table = read(text)
    except InputError as error:
        assert "has no p-value" in str(error) and all(p is None for _, p in rows)
        return
    assert values(table) == [None if p is None else Fraction(repr(p)) for _, p in rows]
    assert [row[table.header.index("gene")] for row in rows_of(table)] == [gene for gene, _ in rows]
