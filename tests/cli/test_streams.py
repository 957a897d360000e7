"""Standard output holds the result alone, and status 1 is kept for a failed check."""

import json
import sys

import pytest
from processes import linux_only, shell

pytestmark = linux_only

HOLM = "fdpexact critical --method holm -n 2 --format csv"
OWN = "fdpexact critical -n 2 --format json --template own.py:f"
NOISY = """
import atexit, ctypes, os, sys
print("loading")
atexit.register(print, "leaving")
def f(i, n, gamma, beta):
    print("python α")
    print("original", file=sys.__stdout__)
    sys.stdout.buffer.write(b"bytes")
    ctypes.CDLL(None).puts(b"C library")
    os.system("echo child")
    return i * beta / n
"""


@pytest.mark.parametrize("redirection", ["", "2>&-", "2>/dev/full", "<&- 2>&-"])
def test_what_a_function_prints_is_no_part_of_the_result(tmp_path, redirection):
    (tmp_path / "own.py").write_text(NOISY)
    result = shell(f"{OWN} {redirection}", tmp_path)
    assert result.returncode == 0
    assert json.loads(result.stdout)["critical_values"] == ["1/40", "1/20"]
    for word in ("loading", "python α", "original", "bytes", "C library", "child", "leaving"):
        assert redirection or word in result.stderr


def test_results_are_utf_8_and_hold_no_remark(tmp_path):
    (tmp_path / "p.csv").write_text("gene,p\nTNF-α,0.01\n")
    result = shell("fdpexact reject p.csv --format csv 2>&-", tmp_path, PYTHONIOENCODING="cp1252")
    assert [line.split(",")[0] for line in result.stdout.splitlines()] == ["gene", "TNF-α"]


def test_a_script_that_wraps_standard_output_does_not_hide_the_error(tmp_path):
    (tmp_path / "own.py").write_text(
        "import io, sys\nsys.stdout = io.TextIOWrapper(sys.stdout.buffer)"
    )
    assert "has no function 'f'" in shell(OWN, tmp_path).stderr


def test_a_script_that_calls_main_gets_its_streams_back(tmp_path):
    (tmp_path / "script.py").write_text(
        "import contextlib, fdpexact.cli\n"
        "for turn in range(2):\n"
        "    print(turn)\n"
        "    with contextlib.suppress(SystemExit):\n"
        "        fdpexact.cli.main()\n"
        "print('end')\n"
    )
    result = shell(f"{sys.executable} script.py --version", tmp_path)
    assert [x.split()[0] for x in result.stdout.splitlines()] == [
        "0",
        "fdpexact",
        "1",
        "fdpexact",
        "end",
    ]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"{HOLM} >&-", 2, "Cannot write standard output"),
        (f"{HOLM} >/dev/full", 2, "Cannot write standard output: No space left"),
        ("fdpexact --help >/dev/full", 2, "No space left"),
        ("fdpexact --version >&- 2>&-", 2, ""),
        ("fdpexact --no-such-flag 2>/dev/full", 2, ""),
        ("exec 5> >(:); wait $!; fdpexact --help >&5", 141, ""),
        ("fdpexact critical -n 50000 --method holm | head -c 1 >/dev/null", 141, ""),
    ],
)
def test_a_stream_that_fails(tmp_path, line, status, message):
    result = shell(line, tmp_path)
    assert (result.returncode, result.stdout) == (status, "")
    assert message in result.stderr if message else result.stderr == ""
    assert "Traceback" not in result.stderr and "Exception" not in result.stderr


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("os._exit(1)", "ended the process with status 1"),
        ("os._exit(0)", "ended the process with status 0"),
        ("os.kill(os.getpid(), 9)", "was killed"),
        ("os.abort()", "crashed"),
    ],
)
def test_a_crash_is_neither_a_pass_nor_a_failed_check(tmp_path, ending, message):
    (tmp_path / "own.py").write_text(f"import os\n{ending}")
    result = shell(f"ulimit -c 0; {OWN}", tmp_path)
    assert (result.returncode, result.stdout) == (3, "") and message in result.stderr


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (ZeroDivisionError("[/odd]"), 3),
        (EOFError("[/odd]"), 3),
        (SystemExit(1), 3),
        (SystemExit(0), 3),
        (BrokenPipeError(32, "[/odd]"), 2),
        (MemoryError(), 2),
    ],
)
def test_no_exception_gives_status_1(cli, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr("fdpexact.cli._render.describe", fail)
    result = cli("critical -n 2", status=status)
    assert result.err.startswith("error: ") and result.err.count("\n") == 1
    assert str(error) in result.err
    monkeypatch.setenv("FDPEXACT_TRACEBACK", "1")
    assert "in fail" in cli("critical -n 2", status=status).err


def test_too_many_digits_are_refused(cli, monkeypatch):
    monkeypatch.setattr("fdpexact.core.limits.OUTPUT_DIGITS", 5000)
    assert cli("critical --method holm -n 5 --digits 1000").out
    assert "past the limit" in cli("critical --method holm -n 6 --digits 1000", status=2).err
