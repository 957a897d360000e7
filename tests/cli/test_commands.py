import contextlib
import csv
import io
import json
import os
import select
import signal
import subprocess
import sys
from fractions import Fraction

import pytest
from support import ROOT

LR = "--method lehmann-romano -n 200 --gamma 0.35 --alpha 0.05"


def test_critical(cli):
    document = json.loads(cli(f"critical {LR} --format json").out)
    assert (document["theorem"], document["critical_values"][179]) == ("3.1", "4/105")
    assert "positively dependent" in document["assumes"]
    assert "180   4/105" in cli(f"critical {LR} --fractions").out
    assert "180   0.038095238095238095238095238\n" in cli(f"critical {LR} --digits 26").out
    for engine in ("exact", "fast", "reference"):
        result = cli(f"critical {LR} --format csv --engine {engine}")
        assert float(list(csv.reader(io.StringIO(result.out)))[180][1]) == 4 / 105
        assert "Theorem 3.1 assumes" in result.err


def test_defaults_and_theorem_numbers(cli):
    def chosen(options):
        document = json.loads(cli(f"critical -n 3 --format json {options}").out)
        return document["method"], document["step"]

    assert chosen("") == ("arbitrary", "down")
    assert chosen("--theorem 3.6") == ("arbitrary", "up")
    assert chosen("--theorem 3.1 --step up") == ("lehmann-romano", "up")
    assert chosen("--method hochberg") == ("hochberg", "up")


def test_constant(cli):
    options = "constant --theorem 3.8 -n 12 --gamma 0.2 --beta 0.05 --format json --pairs"
    assert json.loads(cli(options, "independent").out)["constant"] == "128511559/1693440000"
    enclosure = json.loads(cli(options, "normal:0.5", "--digits", 22).out)["constant"]
    assert enclosure["value"] == "0.09324630860912232778104"
    assert Fraction(enclosure["lower"]) < Fraction(enclosure["upper"])
    terms = json.loads(
        cli("constant --theorem 3.6 -n 3 --template 1,1,1 --terms --format json").out
    )
    assert terms["terms"] == {"1": "1", "2": "2", "3": "3"}


def test_a_constant_longer_than_pythons_limit_on_digits(cli):
    assert (
        len(json.loads(cli("constant --theorem 3.6 -n 20000 --format json").out)["constant"]) > 9000
    )


def test_a_users_own_law_and_template(cli, tmp_path):
    own = tmp_path / "own.py"
    own.write_text("F = lambda u, v: u * v\nbh = lambda i, n, gamma, beta: i * beta / n\n")
    options = "constant --theorem 3.8 -n 6 --beta 0.05 --format json"
    named = json.loads(cli(options, "--pairs", "independent", "--template", "bh").out)
    loaded = json.loads(cli(options, "--pairs", f"{own}:F", "--template", f"{own}:bh").out)
    assert loaded["constant"] == named["constant"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("critical -n 5 --gamma 1", "gamma"),
        ("critical -n 5 --gamma 1e-999999999", "exponent"),
        ("critical -n 1000000000000", "limit"),
        ("critical -n 5 --alpha 2", "alpha"),
        ("critical -n 5 -k 6", "k = 6"),
        ("critical", "-n is missing"),
        ("critical -n 2 --template 2,1", "decreasing"),
        ("critical -n 2 --template 0,0", "all zero"),
        ("critical -n 2 --template nowhere:f", "Cannot load"),
        ("critical -n 5 --theorem 3.7", "pairs is missing"),
        ("critical -n 5 --pairs independent", "ignored"),
        ("critical -n 5 --theorem 3.4 --pairs independent", "k >= 2"),
        ("critical -n 5 --theorem 3.6 --step down", "contradicts"),
        ("critical -n 5 --theorem 4", "theorem = '4'"),
        ("critical -n 5 --digits 0", "digits"),
        ("critical -n 5 --engine fast --fractions", "floats"),
        ("critical -n 100000 --theorem 3.6 --fractions", "Leave out"),
        ("constant -n 5 --method holm", "no constant"),
        ("constant -n 5 --n0 6", "n0 = 6"),
        ("reject no-such-file.csv", "Cannot read"),
        ("reject .", "Cannot read"),
        ("verify theorem-9", "theorem-3.1"),
        ("verify --jobs 0", "jobs"),
        ("verify --scheduler nonsense://x", "Dask scheduler"),
        ("reject not-read-yet.csv -n 1000000000000", "limit"),
        ("audit --returns rejected", "what to audit"),
        ("audit math:nothing --returns rejected", "no function"),
        ("vectors --method holm --step up", "step-down only"),
        ("vectors -o nowhere/v.json", "folder does not exist"),
    ],
)
def test_bad_input(cli, line, message):
    result = cli(line, status=2)
    assert result.out == "" and result.err.startswith("error: ") and message in result.err


def test_audit(cli, tmp_path):
    adapter = f"{ROOT}/examples/scipy_adapter.py:bh"
    options = "audit --returns adjusted --examples 5 --format json --method"
    assert json.loads(cli(options, "benjamini-hochberg", adapter).out)["passed"]
    (tmp_path / "noisy.py").write_text("def f(pvalues):\n    print('hello')\n    return pvalues\n")
    report = json.loads(cli(options, "holm", f"{tmp_path}/noisy.py:f", status=1).out)
    assert report["findings"][0]["direction"] == "liberal"


def test_vectors(cli):
    document = json.loads(cli("vectors --method holm").out)
    assert document["version"] == 1 and {case["method"] for case in document["cases"]} == {"holm"}
    assert "$schema" in json.loads(cli("vectors --schema").out)


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "fdpexact", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "worst-case" in result.stdout and "numpy" not in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("law", ["normal:0.5", "normal:0.99999"])
def test_a_progress_bar_appears_and_ctrl_c_stops_cleanly(law):
    ours, theirs = os.openpty()
    line = f"-m fdpexact critical --theorem 3.8 -n 2000 --pairs {law} --digits 300"
    process = subprocess.Popen(
        [sys.executable, *line.split()],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may ignore it.
        stdout=subprocess.PIPE,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
    )
    os.close(theirs)
    try:
        seen = b""
        while b"Computing" not in seen and select.select([ours], [], [], 120)[0]:
            seen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # Reading fails once the other end has closed.
            while select.select([ours], [], [], 120)[0] and (more := os.read(ours, 4096)):
                seen += more
        assert process.communicate(timeout=120)[0] == b""
    finally:
        process.kill()
        os.close(ours)
    assert process.returncode == 130
    assert b"Computing the critical values" in seen and b"Traceback" not in seen
