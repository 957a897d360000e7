import csv
import gzip
import io
import json
import os
import subprocess
import sys
from fractions import Fraction

import openpyxl
import pytest

from fdpexact.core import limits
from fdpexact.tables import writer

HOSTILE = ["=1+1", "@SUM(A1)", "-2+3", " +cmd|x", "\x1b[31m[bold]red[/bold]", "a\rb", "-1.5", "-"]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("id,p,rank\na,0.025,x\nb,NA,y\nc,1e-450,z\nd,0.9,w\n")
    return path


@pytest.fixture
def hostile(tmp_path):
    path = tmp_path / "hostile.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([["=name", "p"], *([label, 0.001] for label in HOSTILE)])
    return path


def test_every_row_and_column_is_kept(cli, table):
    result = cli("reject --method holm --format csv", table)
    assert result.out.splitlines() == [
        "id,p,rank,rank_2,critical_value,adjusted,rejected",
        "a,0.025,x,2,0.025,0.05,true",
        "b,NA,y,,,,false",
        f"c,1e-450,z,1,{1 / 60},3e-450,true",
        "d,0.9,w,3,0.05,0.9,false",
    ]
    assert "column 2, 'p'" in result.err and "1 of 4 p-values are missing" in result.err


@pytest.mark.parametrize("engine", ["exact", "fast", "reference"])
@pytest.mark.parametrize("method", ["holm", "guo-romano", "arbitrary-pairwise --pairs normal:0.3"])
def test_every_form_with_every_engine(cli, table, tmp_path, engine, method):
    line = f"reject {table} --engine {engine} --alpha 0.1 --method {method}"
    document = json.loads(cli(f"{line} --format json").out)
    assert (document["n"], document["count"]) == (3, 2)
    assert document["rejected"] == [True, False, True, False]
    assert "count     2" in cli(line, "--plot", tmp_path / "p.svg").out
    assert "2 of 3 rejected" in (tmp_path / "p.svg").read_text()
    assert cli(f"{line} --format csv").out.count("true") == 2


def test_json_is_exact_until_it_is_too_long(cli, table, monkeypatch):
    line = f"reject {table} --method holm --format json"
    document = json.loads(cli(line).out)
    assert document["adjusted"][:2] == ["1/20", None] and "rounded" not in document
    assert Fraction(document["adjusted"][2]) == Fraction(3, 10**450)
    monkeypatch.setattr(limits, "OUTPUT_DIGITS", 100)
    document = json.loads(cli(line).out)
    assert (
        document["adjusted"][:3] == ["0.05", None, "3e-450"] and "adjusted" in document["rounded"]
    )


def test_the_file_forms_hold_the_same_rows(cli, table, tmp_path):
    for name in ("o.csv", "o.tsv.gz", "o.json", "o.xlsx"):
        cli("reject --method holm", table, "--output", tmp_path / name)
    rows = list(csv.reader(io.StringIO((tmp_path / "o.csv").read_text())))
    unzipped = gzip.decompress((tmp_path / "o.tsv.gz").read_bytes()).decode()
    assert [line.split("\t") for line in unzipped.splitlines()] == rows
    assert json.loads((tmp_path / "o.json").read_text())["rows"] == [row[:3] for row in rows[1:]]
    cells = list(openpyxl.load_workbook(tmp_path / "o.xlsx").active.values)
    assert [["" if x is None else str(x) for x in row] for row in cells] == rows
    assert cells[1][1] == 0.025


def test_the_input_is_never_overwritten(cli, table, tmp_path):
    before = table.read_bytes()
    (tmp_path / "soft.csv").symlink_to(table)
    os.link(table, tmp_path / "hard.csv")
    for name in ("in.csv", "soft.csv", "hard.csv"):
        assert "is the input" in cli("reject", table, "--output", tmp_path / name, status=2).err
    with table.open() as file:
        command = [sys.executable, "-m", "fdpexact", "reject", "-", "--output", table]
        assert subprocess.run(command, stdin=file, capture_output=True, check=False).returncode == 2
    assert table.read_bytes() == before


def test_a_failed_write_leaves_the_old_file(cli, table, tmp_path, monkeypatch):
    def interrupted(file, *_):
        file.write(b"half")
        raise KeyboardInterrupt

    (tmp_path / "o.xlsx").write_text("old")
    monkeypatch.setattr(writer, "write_workbook", interrupted)
    cli("reject", table, "--output", tmp_path / "o.xlsx", status=130)
    assert (tmp_path / "o.xlsx").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "o.xlsx"]


def test_text_stays_text(cli, hostile, tmp_path):
    for form in ("table", "csv", "json"):
        out = cli("reject", hostile, "--format", form).out
        assert "\x1b" not in out and "\r" not in out and "[bold]red" in out
    cli("reject", hostile, "--output", tmp_path / "o.csv")
    with (tmp_path / "o.csv").open(newline="") as file:
        labels = [row[0] for row in csv.reader(file)]
    assert labels == ["'" + label for label in ["=name", *HOSTILE[:4]]] + HOSTILE[4:]
    cli("reject", hostile, "--output", tmp_path / "o.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "o.xlsx").active
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")


def test_standard_input_and_logarithms():
    command = [sys.executable, "-m", "fdpexact", "reject", "--neg-log10", "--format", "json"]
    options = ["--method", "bonferroni", "--alpha", "0.04"]
    data = gzip.compress(b"2\n1.9999999999999999999999\n450\n451\n")
    done = subprocess.run([*command, *options], input=data, capture_output=True, check=True)
    document = json.loads(done.stdout)
    assert (document["rejected"], document["ranks"]) == ([True, False, True, True], [3, 4, 2, 1])


@pytest.mark.parametrize("form", ["table", "csv", "json"])
@pytest.mark.parametrize("text", ["id,p\n", "id,p\na,NA\n"])
def test_no_pvalues(cli, tmp_path, form, text):
    (tmp_path / "in.csv").write_text(text)
    result = cli(f"reject --format {form}", tmp_path / "in.csv", "--plot", tmp_path / "p.png")
    assert "warning" in result.err and "true" not in result.out


@pytest.mark.parametrize(("step", "count"), [("down", 95), ("up", 110)])
def test_real_data(cli, hedenfalk, step, count):
    line = f"reject --method lehmann-romano --step {step} --gamma 0.1 --alpha 0.5 --format json"
    document = json.loads(cli(line, hedenfalk).out)
    assert (document["n"], document["count"]) == (3170, count)
