"""Every command that writes a file keeps the same rules."""

import bz2
import json
import lzma
import os
from pathlib import Path

import pytest
from processes import linux_only, shell

pytestmark = linux_only

WRITERS = {
    "reject p.txt --method holm": "csv",
    "simulate --method holm -n 5 --rho 0 --repetitions 10": "csv",
    "worst-case --values 0.1,0.2 --step up --gamma 0": "json",
    "vectors --schema": "json",
}
each_writer = pytest.mark.parametrize("line", WRITERS, ids=lambda line: line.split()[0])


@pytest.fixture(autouse=True)
def _beside_some_pvalues(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.txt").write_text("p\n0.01\n0.5\n")


@each_writer
def test_every_way_out_gives_the_same_content(cli, line):
    name = f"out.{WRITERS[line]}"
    for suffix in ("", ".bz2", ".xz"):
        cli(line, "-o", name + suffix)
    content = Path(name).read_bytes()
    assert json.loads(content) if WRITERS[line] == "json" else b"," in content
    assert bz2.decompress(Path(f"{name}.bz2").read_bytes()) == content
    assert lzma.decompress(Path(f"{name}.xz").read_bytes()) == content
    assert cli(line, "-o", "-").out.encode() == content and not os.path.exists("-")
    Path("log").write_text("earlier\n")
    assert shell(f"fdpexact {line} -o /dev/stdout >> log", ".").returncode == 0
    assert Path("log").read_bytes() == b"earlier\n" + content


@each_writer
@pytest.mark.parametrize("name", ["kept", "loop", "locked/out", "out.xls", "out.png"])
def test_an_output_that_will_not_do_is_refused(cli, line, name):
    Path("kept").write_text("old")
    os.chmod("kept", 0o444)
    os.mkdir("locked", 0o555)
    os.symlink("loop", "loop")
    result = cli(line, "-o", name, status=2)
    assert result.out == "" and result.err.startswith("error: ") and name in result.err
    assert Path("kept").read_text() == "old"
    assert sorted(os.listdir()) == ["kept", "locked", "loop", "p.txt"]


@pytest.mark.parametrize("line", [line for line, form in WRITERS.items() if form == "csv"])
def test_a_plot_does_not_take_the_place_of_the_table(cli, line):
    os.symlink("x.png", "x.csv")
    assert "same file" in cli(line, "-o", "x.csv", "--plot", "x.png", status=2).err
    cli(line, "-o", "x.png", "--plot", "x.png", status=2)
    assert not os.path.exists("x.png")


@pytest.mark.parametrize(
    "line", ["simulate --figure 1", "worst-case --check c.json", "error-rate --values 0.1"]
)
@pytest.mark.parametrize("flag", ["-n", "-k"])
def test_zero_is_a_value_like_any_other(cli, line, flag):
    error = cli(line, flag, 0, status=2).err
    assert f"-{flag[1]}" in error or "k = 0" in error
