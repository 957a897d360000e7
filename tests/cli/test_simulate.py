import csv
import gzip
import io
import json

import openpyxl
import pytest

SMALL = "simulate --method holm -n 10 --rho 0,0.5 --repetitions 20"


def test_a_figure(cli, tmp_path):
    paths = tmp_path / "figure.csv", tmp_path / "figure.png"
    cli("simulate --figure 5 --repetitions 20", "--output", paths[0], "--plot", paths[1])
    labels = {row["procedure"] for row in csv.DictReader(io.StringIO(paths[0].read_text()))}
    assert {"Pair SU, repaired", "Pair SU, as published"} < labels
    assert paths[1].read_bytes().startswith(b"\x89PNG")


def test_each_output_is_in_the_format_of_its_name(cli, tmp_path):
    printed = json.loads(cli(SMALL + " --format json").out)
    assert [row["rho"] for row in printed["estimates"]] == [0, 0.5]
    for name in ("a.json", "a.tsv.gz", "a.xlsx"):
        cli(SMALL, "-o", tmp_path / name)
    assert json.loads((tmp_path / "a.json").read_text()) == printed
    header = list(printed["estimates"][0])
    with gzip.open(tmp_path / "a.tsv.gz", "rt") as file:
        assert next(csv.reader(file, delimiter="\t")) == header
    first, *rows = openpyxl.load_workbook(tmp_path / "a.xlsx").active.values
    assert list(first) == header and [row[header.index("rho")] for row in rows] == [0, 0.5]


def test_format_serves_a_file_whose_name_gives_none(cli, tmp_path):
    printed = cli(SMALL + " --format json -o", tmp_path / "a.txt").out
    assert (tmp_path / "a.txt").read_text() == printed
    assert cli(SMALL + " --format json -o", tmp_path / "a.csv").out == printed
    assert (tmp_path / "a.csv").read_text().startswith("procedure,theorem,")


@pytest.mark.parametrize("method", ["holm", "storey", "hommel", "arbitrary-sharp"])
def test_pi0_and_dependence_describe_the_scenario(cli, method):
    line = f"simulate --method {method} -n 5 --reps 20 --rho 0.3 --pi0 0.6 --dependence ar1"
    (row,) = json.loads(cli(line + " --format json").out)["estimates"]
    assert (row["pi0"], row["dependence"]) == (0.6, "ar1")


def test_a_dash_is_standard_output(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for form in ("", " --format json"):
        assert cli(SMALL + " -o -" + form).out == cli(SMALL + (form or " --format csv")).out
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--figure 2 --dependence ar1", "one law for all pairs"),
        ("--figure 1 -n 5", "own grid"),
        ("--figure 1 -n 0", "own grid"),
        ("--figure 1 -k 0", "own grid"),
        ("--figure 1 --as-published", "--as-published"),
        ("--rho 2", "rho"),
        ("--rho ''", "rho"),
        ("--plot a.txt", "must end in"),
        ("-o x.png --plot x.png", "cannot be written"),
        ("-o x.parquet", "cannot be written"),
        ("-o link --plot x.png", "same file"),
        ("-o nowhere/x.csv --repetitions 100000000", "folder does not exist"),
    ],
)
def test_bad_input(cli, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link").symlink_to("x.png")
    result = cli(f"simulate {options}", status=2)
    assert result.out == "" and message in result.err
    assert [path.name for path in tmp_path.iterdir()] == ["link"]
