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
