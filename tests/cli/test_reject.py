import bz2
import csv
import gzip
import io
import json
import lzma
import os
import subprocess
import sys
from fractions import Fraction

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fdpexact
from fdpexact.core import limits
from fdpexact.model.methods import METHODS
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


NEAR_ALPHA = [
    ("0.05", ["0.001", "0.002", "0.030000000000000002", "0.9", "0.9"]),
    ("0.05", ["0.001", "0.002", "0.0302", "0.9", "0.9"]),
    ("0.0496", ["0.00992", "0.9", "0.9", "0.9", "0.9"]),
    ("2/3", ["0.133333333333333333333333", "0.266666666666666666666667", "1", "1", "1"]),
    ("0.09999999999999999999", ["0.019999999999999999998", "0.04", "1", "1", "1"]),
]


@pytest.mark.parametrize(("alpha", "pvalues"), NEAR_ALPHA)
@pytest.mark.parametrize("method", ["BH", "sidak", "BH --engine fast", "BH --engine reference"])
def test_adjusted_values_stay_on_their_side_in_every_text(cli, tmp_path, method, alpha, pvalues):
    (path := tmp_path / "in.csv").write_text("\n".join(["p", *pvalues]))
    line, level = f"reject {path} --method {method} --alpha {alpha}", Fraction(alpha)
    pairs = [row.split()[-2:] for row in cli(line).out.splitlines()[-5:]]
    for digits in ("", "--digits 2", "--digits 30"):
        rows = cli(f"{line} --format csv {digits}").out.splitlines()[1:]
        pairs += [row.split(",")[-2:] for row in rows]
    document = json.loads(cli(f"{line} --format json --digits 2").out, parse_float=str)
    for value, flag in zip(document["adjusted"], document["rejected"], strict=True):
        if "/" not in value:
            pairs.append([value["value"] if isinstance(value, dict) else value, str(flag).lower()])
    for text, flag in pairs:
        assert (Fraction(text) <= level) == (float(text) <= float(level)) == (flag == "true"), text


@pytest.mark.parametrize("method", ["BH", "holm", "BY", "arbitrary", "hommel", "fdr_gbs"])
@pytest.mark.parametrize("total", [None, 50])
def test_written_values_are_the_librarys(cli, tmp_path, method, total):
    texts = [
        "0.01",
        "NA",
        "1e-450",
        "3E-451",
        "0",
        ".5",
        "0.01",
        "1",
        "0.0123456789012345678901",
        "1.",
    ]
    (path := tmp_path / "in.csv").write_text("\n".join(["p", *texts]))
    options = {"gamma": "0.1", "step": "down"} if method == "arbitrary" else {}
    given = [None if text == "NA" else text for text in texts]
    decision = fdpexact.reject(given, method, n=total, nan_policy="omit", **options)
    line = f"reject {path} --method {method} " + f"-n {total}" * bool(total)
    document = json.loads(cli(f"{line} --format json").out)
    assert document["adjusted"] == [None if x is None else str(x) for x in decision.adjusted]
    if method != "hommel":
        assert document["critical_values"] == list(map(str, decision.procedure.critical_values))
    for flag, error in (("", 2e-16), ("--digits 25", 5e-25), ("--fractions", 0)):
        rows = list(csv.DictReader(io.StringIO(cli(f"{line} --format csv {flag}").out)))
        for row, exact in zip(rows, decision.adjusted, strict=True):
            written = Fraction(row["adjusted"]) if row["adjusted"] else None
            assert written == exact or abs(written - exact) <= Fraction(error) * exact


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compression_follows_the_name_and_is_read_back(cli, table, tmp_path, suffix, module):
    expected = cli("reject --format csv", table).out
    cli("reject", table, "-o", path := tmp_path / f"o.csv.{suffix}")
    assert module.decompress(path.read_bytes()).decode() == expected
    assert json.loads(cli("reject --format json", path).out)["n"] == 3


@pytest.mark.parametrize("name", ["o.xls", "o.csv.zst", "o.zip", "o.feather"])
def test_other_formats_are_refused_before_the_file_is_read(cli, tmp_path, name):
    assert "cannot be written" in cli("reject absent.csv -o", tmp_path / name, status=2).err


def test_a_workbook_is_valid_or_refused(cli, tmp_path):
    (path := tmp_path / "in.csv").write_text("id,p\na\uffff\ufffeb,0.5\n", encoding="utf-8")
    cli("reject", path, "-o", out := tmp_path / "o.xlsx")
    assert openpyxl.load_workbook(out).active["A2"].value == "a\\uffff\\ufffeb"
    path.write_text("p" + ",x" * 16_380 + "\n0.5" + ",y" * 16_380)
    assert "16,384 columns" in cli("reject", path, "-o", tmp_path / "wide.xlsx", status=2).err
    assert not (tmp_path / "wide.xlsx").exists()


def test_parquet_keeps_types_and_digits(cli, tmp_path):
    (path := tmp_path / "in.csv").write_text(
        "id,n,beta,code,big,p,n\n"
        "a,1,-0.5,007,12345678901234567,0.025,x\nNA,NA,3,1,0.5,NA,y\nc,3,NA,2,1,1e-450,z\n"
    )
    cli("reject --method holm", path, "-o", out := tmp_path / "o.parquet")
    assert pq.read_table(out).to_pydict() == {
        "id": ["a", "NA", "c"],
        "n": [1, None, 3],
        "beta": [-0.5, 3.0, None],
        "code": ["007", "1", "2"],
        "big": ["12345678901234567", "0.5", "1"],
        "p": ["0.025", "NA", "1e-450"],
        "n_2": ["x", "y", "z"],
        "rank": [2, None, 1],
        "critical_value": [0.05, None, 0.025],
        "adjusted": [0.025, None, 0.0],
        "rejected": [True, False, True],
    }


@pytest.mark.parametrize("kind", [pa.float64(), pa.float32(), pa.string()])
def test_parquet_is_read_and_copied_through(cli, tmp_path, kind):
    given = pa.table(
        {
            "id": pa.array(["a", None, "c"]).dictionary_encode(),
            "tags": [[1], [], None],
            "pvalue": pa.array(["0.025", None, "0.05"]).cast(kind),
        }
    )
    pq.write_table(given, path := tmp_path / "in.parquet")
    assert cli("reject --method holm --format csv", path).out.splitlines()[1:] == [
        "a,[1],0.025,1,0.025,0.05,true",
        ",[],,,,,false",
        "c,,0.05,2,0.05,0.05,true",
    ]
    cli("reject --method holm", path, "-o", out := tmp_path / "o.parquet")
    assert pq.read_table(out).select(range(3)).equals(pq.read_table(path))
    path.write_bytes(path.read_bytes()[:-20])
    assert "damaged" in cli("reject", path, status=2).err


def test_rows_left_out_keep_their_places(cli, tmp_path):
    (path := tmp_path / "in.txt").write_text(
        "SNP TEST P\ns1 ADD 0.02\ns1 AGE oops\ns2 DOM 0.9\ns2 AGE 2e-09\ns3 ADD NA\n"
    )
    line = f"reject {path} --method holm --where test=ADD --where 2=DOM"
    result = cli(f"{line} --format csv")
    assert [row.split(",", 3)[3] for row in result.out.splitlines()[1:]] == [
        "1,0.025,0.04,true",
        ",,,false",
        "2,0.05,0.9,false",
        ",,,false",
        ",,,false",
    ]
    assert "1 of 3 p-values are missing" in result.err
    document = json.loads(cli(f"{line} --where SNP=s1 --format json").out)
    assert (document["n"], document["missing"], document["left_out"]) == (1, 0, 4)
    assert "No row has 'REC'" in cli(f"{line} --where TEST=REC").err
    for bad, words in (("TEST=add", "'ADD', 'AGE'"), ("X=1", "not in the"), ("TEST", "=VALUE")):
        assert words in cli("reject --where", bad, path, status=2).err


def test_the_total_n(cli, table):
    line = f"reject {table} --method BH --format json -n"
    document = json.loads(cli(line, 10**12).out)
    assert (document["n"], document["count"]) == (10**12, 1)
    assert document["critical_values"] == [str(Fraction(i, 20 * 10**12)) for i in (1, 2, 3)]
    assert Fraction(document["adjusted"][2]) == Fraction(1, 10**438)
    enclosed = json.loads(cli(f"reject {table} --method sidak --format json -n 10000000").out)
    assert len(enclosed["critical_values"]) == 3
    for n in (0, -1, 2):
        assert "must be at least" in cli(line, n, status=2).err
    assert "limit" in cli(line, 10**12 + 1, status=2).err


def test_a_limit_is_refused_before_a_later_fault_is_met(cli, tmp_path):
    (path := tmp_path / "in.csv").write_text("p\n" + "0.5\n" * 5001 + "oops\n")
    error = cli("reject --theorem 3.8 --pairs independent", path, status=2).err
    assert "stopped at p-value 5,001" in error and "limit of 5,000" in error


def test_a_wide_table_is_copied_whole(cli, tmp_path):
    rows = [["id", "p", *(f"s{i}" for i in range(3000))]]
    rows += [[f"g{i}", "0.5", *(str(i - j) for j in range(3000))] for i in range(40)]
    (path := tmp_path / "in.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    assert [x.split(",")[:-4] for x in cli("reject --format csv", path).out.splitlines()] == rows


@pytest.mark.parametrize("method", list(METHODS))
def test_every_method_writes_every_form(cli, table, tmp_path, method):
    line = f"reject {table} --method {method}" + " --pairs independent" * METHODS[method].uses_pairs
    line += f" -k {METHODS[method].smallest_k}" * METHODS[method].uses_k
    count = json.loads(cli(f"{line} --format json").out)["count"]
    assert f" {count}\n" in cli(line, "-o", tmp_path / "o.parquet").out
    assert sum(pq.read_table(tmp_path / "o.parquet")["rejected"].to_pylist()) == count >= 1
    assert cli(f"{line} --format csv").out.count("true") == count


def test_parquet_keeps_labels_and_names_apart(cli, tmp_path):
    (path := tmp_path / "in.csv").write_text("rank,rank,p\n1.1,1E5,0.5\n1.10,2E3,0.50\n")
    cli("reject", path, "-o", out := tmp_path / "o.parquet")
    written = list(pq.read_table(out).to_pydict().items())
    assert written[:4] == [
        ("rank", ["1.1", "1.10"]),
        ("rank_2", ["1E5", "2E3"]),
        ("p", [0.5, 0.5]),
        ("rank_3", [1, 2]),
    ]
    days = pa.array([[2**30]], pa.list_(pa.int32())).cast(pa.list_(pa.date32()))
    pq.write_table(pa.table({"days": days, "p": [0.5]}), out)
    assert "damaged" in cli("reject", out, status=2).err


def test_too_small_a_total_is_refused_before_the_rest_is_read(cli, tmp_path):
    (path := tmp_path / "in.csv").write_bytes(b"p\n" + b"0.5\n" * 200_000 + b"\0x")
    assert "stopped at p-value 1,001" in cli("reject -n 1000", path, status=2).err
