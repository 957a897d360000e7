"""Files as other programs print and export them. The r-*.txt but the tibble are R's own output."""

import io
import json
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from fdpexact import InputError
from fdpexact.tables.options import Options
from fdpexact.tables.reader import read_table

DATA = Path(__file__).parents[1] / "data" / "tables"
BH = "reject --method benjamini-hochberg --format json"


def read(data, **options):
    return read_table(data.encode() if isinstance(data, str) else data, Options(**options))


def found(table):
    return [Fraction(text) for text in table.pvalues[0].source]


@pytest.mark.parametrize(
    ("name", "flags", "n", "count"),
    [
        ("pandas-series.csv", "--header", 2, 0),
        ("pandas-series.csv", "--no-header", 3, 2),
        ("pandas-frame.xlsx", "--header", 2, 0),
        ("pandas-frame.xlsx", "--no-header", 3, 2),
        ("log-beside-side-test.tsv", "--neg-log10", 3, 2),
        ("sig-beside-side-test.csv", "--column 3", 2, 2),
        ("no-header.csv", "--column 2", 3, 2),
        ("no-header.csv", "", 3, 2),
        ("r-summary.txt", "", 5, 2),
        ("r-bound.txt", "", 3, 2),
        ("stata.txt", "", 3, 2),
        ("spss.csv", "", 2, 1),
        ("repeated-header.txt", "", 3, 2),
        ("covariates.txt", "--where TEST=ADD", 2, 0),
        ("filtered.tsv", "-n 1000000", 1_000_000, 1),
    ],
)
def test_counts(cli, name, flags, n, count):
    document = json.loads(cli(f"{BH} {flags}", DATA / name).out)
    assert (document["n"], document["count"]) == (n, count)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("uncalculated.xlsx", ["Row 2", "formula", "Recalculate"]),
        ("pandas-series.csv", ["may be a header", "--header", "--no-header"]),
        ("pandas-frame.xlsx", ["may be a header", "--header", "--no-header"]),
        ("log-beside-side-test.tsv", ["'neg_log_10_p_value'", "'het_p_value'", "--column"]),
        ("sig-beside-side-test.csv", ["'Levene p-value'", "'Sig. (2-tailed)'", "--column"]),
        ("just-above-one.csv", ["Line 3", "Rounding"]),
        ("r-cut.txt", ["rows were left out"]),
        ("r-tukey.txt", ["'p adj' looks adjusted"]),
        ("sas-reg.txt", ["--table", "1: line 9", "2: line 23"]),
    ],
)
def test_refusals(cli, name, words):
    error = cli(BH, DATA / name, status=2).err
    assert all(word in error for word in words) and "--neg-log10" not in error


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("r-anova.txt", {}, {"a": "0.0334302", "b": "0.0006441", "g": "0.8412253"}),
        ("r-aov.txt", {}, {"a": "0.0649", "g": "0.9331"}),
        ("r-bound.txt", {}, {"(Intercept)": "0.0552", "a": "2e-16", "b": "0.0173"}),
        ("r-cox.txt", {}, {"age": "0.06459", "sex": "0.00218"}),
        ("r-drop1.txt", {}, {"a": "0.1976022", "b": "0.0005435"}),
        ("r-frame.txt", {}, {"1": "0.01", "3": "2.5e-7"}),
        ("r-glm.txt", {}, {"(Intercept)": "0.8166", "a": "0.2108", "b": "0.0221"}),
        ("r-lme.txt", {}, {"(Intercept)": "0", "age": "0", "SexFemale": "0.0054"}),
        ("r-matrix.txt", {}, {"[1,]": "0.1", "[2,]": "0.2"}),
        ("r-tibble.txt", {}, {"1": "0.01", "2": "0.5", "3": "2.5e-6"}),
        ("r-tukey.txt", {"column": "p adj"}, {"z-x y": "0.6965262"}),
        (
            "r-lm-singular.txt",
            {},
            {"(Intercept)": "0.456985", "a": "0.222534", "b": "0.000636", "gz": "0.841225"},
        ),
        *(
            (name, {}, {"(Intercept)": "0.3849927786", "a": "0.1976021513", "b": "0.0005434582"})
            for name in ("r-coef.txt", "r-wrapped.txt")
        ),
        (
            "stata-regress.txt",
            {},
            {"weight": "0", "low dose": ".138", "3": ".031", "_cons": ".049"},
        ),
        ("stata-list.txt", {}, {"1.": ".001", "3.": ".25"}),
        ("sas-reg.txt", {"table": 1}, {"Model": ".0001"}),
        ("sas-reg.txt", {"table": 2}, {"Intercept": ".0006", "height": ".0001", "age": ".6944"}),
        ("sas-print.txt", {}, {"1": ".001", "3": ".4"}),
        ("sas-export.csv", {}, {"age": ".0001", "dose": ".619"}),
        ("spss-anova.csv", {}, {"1": ".001", "2": ".402"}),
    ],
)
def test_each_pvalue_stays_with_its_label(name, options, expected):
    table = read((DATA / name).read_bytes(), **options)
    labels = np.array(next(table.blocks())[0].to_pylist())[table.pvalues[0].present]
    assert list(labels) == list(expected)
    assert found(table) == list(map(Fraction, expected.values()))


def test_other_printed_forms():
    spss = read((DATA / "spss-text.txt").read_bytes())
    assert found(spss) == [Fraction(x, 1000) for x in (20, 1, 619)]
    vector = (DATA / "r-vector.txt").read_text()
    assert found(read(vector)) == [Fraction(x) for x in vector.split() if x[0] != "["]
    summary = (DATA / "r-summary.txt").read_text()
    knitted = "".join(f"## {line}\n" for line in summary.splitlines())
    assert found(read(knitted)) == found(read(summary))
    coloured = summary.replace("Estimate", "\x1b[1mEstimate\x1b[0m")
    assert found(read(coloured)) == found(read(summary))
    twice = read(summary * 2)
    assert found(twice) == 2 * found(read(summary)) and "joined" in twice.notes[0]
    with pytest.raises(InputError, match="rows were left out"):
        read((DATA / "r-tibble.txt").read_text() + "# ℹ 90 more rows\n")
    with pytest.raises(InputError, match=r"rows were left out|not a number"):
        read(repr(pd.DataFrame({"gene": ["a"] * 100, "p": [0.5] * 100})))
    with pytest.raises(InputError, match="Line 13 interrupts"):
        read(summary.replace("\nb   ", "\nWarning: slow\nb   "))


def test_position_is_not_trusted_where_rows_are_pushed_aside():
    text = "Scan\n CHR   SNP   MAF     P\nchr1 rs1234567 0.300 0.010\nchr2 rs1234568 0.400 0.020\n"
    assert found(read(text)) == [Fraction(1, 100), Fraction(2, 100)]


def test_a_bound_must_not_decide(cli, tmp_path):
    (path := tmp_path / "spss.csv").write_text("Variable;Sig.\nage;<,001\ndose;,619\n")
    assert json.loads(cli(BH, path).out)["count"] == 1
    assert "--at-bounds" in cli(f"{BH} --alpha 0.001", path, status=2).err
    assert json.loads(cli(f"{BH} --alpha 0.001 --at-bounds", path).out)["count"] == 0
    assert "settle nothing" in cli("reject --method support-line", path, status=2).err
    path.write_text("id,p\na,<0.01\nb,>0.9\n")
    assert "--at-bounds" in cli(BH, path, status=2).err
    assert json.loads(cli(f"{BH} --at-bounds", path).out)["adjusted"] == ["1/50", "1"]


def test_rounded_zeros_and_mixed_tests_are_remarked_on(cli):
    assert "rounded to 0.000" in cli(BH, DATA / "stata-regress.txt").err
    assert "--where TEST=ADD" in cli(BH, DATA / "covariates.txt").err


def recalculated(results, *, is_awaiting=False):
    """The workbook of formulas, with these as their stored results."""
    with (
        zipfile.ZipFile(DATA / "uncalculated.xlsx") as given,
        zipfile.ZipFile(file := io.BytesIO(), "w") as changed,
    ):
        for name in given.namelist():
            data = given.read(name).decode()
            if not is_awaiting:
                data = data.replace(' fullCalcOnLoad="1"', "")
            for row, result in enumerate(results, 2):
                kind = ' t="str"' * (result == "")
                cell = f"<f>2*(1-NORMSDIST(ABS(B{row})))</f><v>"
                data = data.replace(f'"C{row}">{cell}0<', f'"C{row}"{kind}>{cell}{result}<')
            changed.writestr(name, data)
    return file.getvalue()


def test_the_stored_results_of_formulas():
    assert found(read(recalculated([0.92, 0, 0.76]))) == [Fraction("0.92"), 0, Fraction("0.76")]
    assert list(read(recalculated([0.92, "", 0.76])).pvalues[0].present) == [True, False, True]
    assert "recalculated" in read(recalculated([0.9, 0.6, 0.7], is_awaiting=True)).notes[0]
    for data in (recalculated([0, 0, 0]), recalculated([0.9, 0, 0.7], is_awaiting=True)):
        with pytest.raises(InputError, match="formula"):
            read(data)


@pytest.mark.parametrize("name", ["FDR", "padj", "bonferroni", "p_BY"])
@pytest.mark.parametrize("form", ["%.2g", "%.4f", None])
def test_an_adjusted_column_shows_a_filtered_table(cli, tmp_path, name, form):
    p = np.random.default_rng(1).random(400) ** 6
    method = "by" if name == "p_BY" else "bh"
    adjusted = (
        np.minimum(1, 400 * p) if name[0] == "b" else false_discovery_control(p, method=method)
    )
    frame, path = pd.DataFrame({"pvalue": p, name: adjusted}), tmp_path / "in.csv"
    frame.to_csv(path, index=False, float_format=form)
    assert "-n" not in cli(BH, path).err
    frame[frame.pvalue < 0.001].to_csv(path, index=False)
    assert "give the total with -n" in cli(BH, path).err
    assert "give the total" not in cli(f"{BH} -n 400", path).err


def test_top_hits_are_remarked_on(cli):
    assert "'FDR' implies about 400,000 tests or more" in cli(BH, DATA / "filtered.tsv").err


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            " gene pvalue maf   cell\n    a  0.001 0.3 T cell\n    b  0.002 0.4 B cell\n",
            ".001 .002",
        ),
        (
            " a pvalue  se   n\n x   0.01 0.5   u\n     0.20 0.6 a b\n w   0.03 0.7   q\n",
            ".01 .2 .03",
        ),
        ("  ID  P.Value B   \n1 a b 0.01    -1.8\n2 c   0.20     1.4\n", ".01 .2"),
        ("    g1     g2     P3 \n0.0001     NA 0.0300 \n    g4 \n0.2100 \n", ".0001 .03 .21"),
        ("   a    b \n0.01 0.20 \n", ".01 .2"),
        ("gene\nA a    0.01\nB       NaN\nC      0.90\nName: pvalue, dtype: float64\n", ".01 .9"),
        ("g,diff,ttest_pvalue,cohens_d\na,0.2,0.001,0.8\n", ".001"),
        ("g,pvalue,sig,P3\na,0.001,1,120\nb,0.5,0,98\n", ".001 .5"),
        ("gene\tp\nA 0.01\nB 0.2\n", ".01 .2"),
        ("gene,Na,p\na,140,0.01\nb,135,0.5\n", ".01 .5"),
        ("gene,0,1,NA,P\na,0.2,0.3,0.4,0.01\n", ".01"),
        ("g,logrank_pvalue\na,0.001\n", ".001"),
    ],
)
def test_shapes_that_mislead(text, expected):
    assert found(read(text)) == list(map(Fraction, expected.split()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gene,logFC,sig\na,2,1\nb,0.1,0\n", "--column"),
        ("gene,significance\na,1.0\nb,0.0\n", "--column"),
        ("snp,score,het_pvalue\na,9.1,0.62\n", "'score' .* or 'het_pvalue'"),
        ("P<0.001\n0.2\n0.5\n", "Line 1"),
        ("a\tP<0.001\nb\t0.2\nc\t0.5\n", "Line 1"),
        ("   Min. 1st Qu.  Median    NA's \n  0.001   0.020   0.200       1 \n", "--column"),
        ("0.1 0.2 0.3\ngene p\na 0.5\n", "Line 1 holds numbers"),
        (",Raw,Adjusted\ngene,t,p\na,1,0.5\n", "'Adjusted p'"),
        ("gene,p,other\nA,NA,0.01\nB,,0.2\n", "has no p-value, though"),
        ("Model\tF\tSig.\n1\t2\t.01\nModel\tSig.\t\tB\n", "Line 3"),
        ("0.5\n#DIV/0!\n", "Line 2"),
        ("p\n-1e-17\n", "Rounding"),
        ("<table>\n<tr><td>0.5</td></tr>\n</table>\n", "HTML"),
    ],
)
def test_what_cannot_be_told_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gene\tpvalue\tmaf\na\t0.001\t0.3\t1\n", "taken as a row name"),
        ('id\tnote\tp\n1\t"\t0.002\n2\ty\t0.03\n3\t"\t0.5\n', "opens in line 2"),
        ("gene,p\na,0.1\nb,0.2\nTotal,0.3\n", "'Total', was counted"),
        ("NS\n0.02\n0.5\n", "'NS' was taken as a header"),
        ("alpha,0.05\ngene,p\na,0.5\n", "could be a row"),
        ("1,5e-07\n2,3e-08\n", "--column 2"),
    ],
)
def test_no_guess_is_silent(text, words):
    assert words in " ".join(read(text).notes)
