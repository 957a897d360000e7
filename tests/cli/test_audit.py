"""The commands audit, identify, suite and vectors."""

import json
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from support import ROOT

QUICK = "--examples 3 --max-n 3"
CANDIDATES = """
import pickle, time

def right(pvalues, alpha):
    pickle.dumps(right)
    print("hello [/data]")
    return pvalues <= alpha / len(pvalues)

def strict(pvalues, alpha):
    return pvalues < alpha / len(pvalues)

lenient = lambda pvalues, alpha: pvalues <= alpha

def broken(pvalues):
    import no_such_package

def slow(pvalues, alpha):
    while len(pvalues) > 2:
        time.sleep(0.01)
    return strict(pvalues, alpha)
"""
HEAD = 'version = 1\nmethod = "bonferroni"\nreturns = "rejected"\nexamples = 3\nmax-n = 3\n'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(CANDIDATES)
    return tmp_path


@pytest.fixture
def audit(cli, folder):
    def run(name, flags="", status=0):
        line = f"audit --method bonferroni --returns rejected {QUICK} {flags}"
        return cli(line, f"{folder}/mine.py:{name}", status=status)

    return run


@pytest.fixture
def suite(cli, folder):
    def run(*audits, flags="", status=0, text=None):
        tables = [f'[[audit]]\nfunction = "mine.py:{name}"\n{more}\n' for name, more in audits]
        (folder / "suite.toml").write_text(HEAD + "".join(tables) if text is None else text)
        return cli(f"suite {flags}", folder / "suite.toml", status=status)

    return run


def test_a_report_keeps_its_keys_and_has_a_version(audit):
    assert json.loads(audit("right", "--format json").out)["passed"]
    report = json.loads(audit("lenient", "--format json", status=1).out)
    assert (report["format"], report["version"]) == ("fdpexact-audit", 1)
    released = "passed method step returns theorem seed cases findings notes"
    assert report.keys() >= set(released.split())
    (finding,) = report["findings"]
    released = "input expected actual kind direction detail cause mistake test"
    assert finding.keys() >= set(released.split()) and finding["direction"] == "liberal"


def test_statuses(audit):
    assert "FAILED" in audit("strict", status=1).out
    assert "not counted" in audit("strict", "--fail-on liberal").out
    assert "no_such_package" in audit("broken", status=2).err
    assert "< is used" not in audit("slow", "--timeout 1", status=1).out
    assert "INCOMPLETE" in audit("slow", "--timeout 1 --fail-on liberal", status=2).out


@pytest.mark.parametrize("file", ["theirs.py", "v1.2.py"])
def test_a_pasted_test_runs_by_itself(cli, folder, file):
    (folder / file).write_text(CANDIDATES)
    line = f"audit --method bonferroni --returns count {QUICK} --format json"
    (finding,) = json.loads(cli(line, f"{folder / file}:lenient", status=1).out)["findings"]
    run = subprocess.run([sys.executable, "-Bc", finding["test"]], capture_output=True, text=True)
    assert run.stderr.splitlines()[-1].startswith("AssertionError: count of bonferroni")


@pytest.mark.slow
def test_identify(cli, folder):
    line = f"identify --returns rejected {QUICK}"
    found = json.loads(cli(line, "--format", "json", f"{folder}/mine.py:right").out)
    assert (found["version"], found["reports"][0]["method"]) == (1, "bonferroni")
    table = cli(line, f"{folder}/mine.py:strict", status=1).out
    assert table.splitlines()[1].split()[:3] == ["bonferroni", "down", "differs"]


def test_a_known_finding_is_accepted_and_one_that_is_gone_is_reported(suite):
    advice = suite(("strict", ""), status=1).out.partition("to accept: ")[2].splitlines()[0]
    out = suite(("strict", advice), ("right", advice)).out
    assert "known conservative strict-inequality" in out and out.endswith("2 passed\n")
    assert out.count("no longer occurs") == 1
    assert suite(("strict", ""), flags="--fail-on liberal").out.endswith("1 passed\n")


def test_a_liberal_finding_is_known_only_by_that_word(suite):
    out = suite(("lenient", 'known = [{kind = "value"}]'), status=1).out
    assert 'cause = "always a factor n too large" }]' in out
    suite(("lenient", 'known = [{kind = "value", direction = "liberal"}]'))


def test_junit_and_json_keep_every_audit_when_one_cannot_run(suite, folder):
    audits = ("right", 'name = "<&\\u0001\\uffff"'), ("lenient", ""), ("broken", ""), ("absent", "")
    result = suite(*audits, flags=f"-o {shlex.quote(str(folder))}/out.xml", status=2)
    assert "1 passed, 1 failed, 2 error" in result.out and "has no function" in result.err
    (tests,) = ElementTree.parse(folder / "out.xml").getroot()
    assert [tests.get(name) for name in ("tests", "failures", "errors")] == ["4", "1", "2"]
    assert [case[0].tag for case in tests] == ["system-out", "failure", "error", "error"]
    document = json.loads(suite(*audits[1:3], flags="--format json", status=2).out)
    assert [x["verdict"] for x in document["audits"]] == ["failed", "error"]
    assert (document["version"], document["passed"]) == (1, False)


def test_junit_for_one_audit(audit):
    root = ElementTree.fromstring(audit("lenient", "--format junit", status=1).out)
    assert root.find("*/*/failure").get("type") == "liberal"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_table_in_pyproject(cli, folder, monkeypatch, encoding):
    audit = '[[tool.fdpexact.audit]]\nfunction = "mine.py:right"\nstep = ["down", "up"]\n'
    text = f'[project]\nname = "é"\n[tool.fdpexact]\n{HEAD}{audit}'
    (folder / "pyproject.toml").write_text(text, encoding, newline="\r\n")
    monkeypatch.chdir(folder)
    assert cli("suite").out.endswith("2 passed\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "version is missing"),
        ("version = 2", "version = 2 is unknown"),
        ("version = 1\n[audit]\nx = 1", "double brackets"),
        ("[tool.ruff]", "no table [tool.fdpexact]"),
        ("version = ", "not valid TOML"),
        (
            HEAD + "[[audit]]\nfuncton = 'a:b'",
            "audit 1: 'functon' is not a key here. Is 'function'",
        ),
        (HEAD + "[[audit]]", "either function or command"),
        (HEAD + '[[audit]]\ncommand = "C:\\tools"', "single quotes"),
        (HEAD + "[[audit]]\nfunction = 'a:b'\nmethod = []", "must be text"),
        (HEAD + "[[audit]]\nfunction = 'a:b'\nmethod = 'holms'", "method = 'holms'"),
        (HEAD + "[[audit]]\nfunction = 'a:b'\nstrict = 'no'", "true or false"),
        (HEAD + "[[audit]]\nfunction = 'a:b'\nknown = [{reason = 'x'}]", "at least one of"),
        (HEAD + "[[audit]]\nfunction = 'a:b'\nknown = {kind = 'valu'}", "'valu' is not one of"),
        (HEAD + "[[audit]]\nfunction = 'a:b'\nknown = {mistake = 'x'}", "strict-inequality"),
        (HEAD + "[[audit]]\nfunction = 'a:b'\nknown = {cause = 'x', method = 'h'}", "'holm'"),
        (HEAD + "[[audit]]\nfunction = 'a:b'\nknown = ['x']", "must be a table"),
    ],
)
def test_a_bad_suite_file_is_refused_before_any_audit(suite, text, message):
    result = suite(text=text, status=2)
    assert message in result.err and "suite.toml" in result.err and not result.out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("audit --returns rejected", "what to audit"),
        ("audit math:nothing --returns rejected", "no function"),
        ("vectors --method holm --step up", "step-down only"),
        ("vectors --features nan", "features = 'nan'"),
        ("vectors -o nowhere/v.json", "folder does not exist"),
        ("suite nowhere.toml", "Cannot read"),
    ],
)
def test_bad_input(cli, line, message):
    assert message in cli(line, status=2).err


def test_the_scipy_example(cli):
    line = f"audit --returns adjusted --method BH {QUICK} --features missing"
    assert cli(line, f"{ROOT}/examples/scipy_adapter.py:bh").out.startswith("passed")


def test_vectors(cli):
    document = json.loads(cli("vectors --method holm").out)
    assert document["version"] == 1 and {case["method"] for case in document["cases"]} == {"holm"}
    assert json.loads(cli("vectors --method holm --features missing,n").out)["version"] == 2
    assert "$schema" in json.loads(cli("vectors --schema").out)


POOLED = """
import multiprocessing, sys, time

def scaled(p, n):
    return min(1, p * n)

def adjusted(pvalues, started=[]):
    print("[/data]", file=sys.stderr)
    if started:
        return [scaled(p, len(pvalues)) for p in pvalues]
    started.append(time.sleep(1.5))  # Long enough for the progress bar to appear.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.starmap(scaled, [(p, len(pvalues)) for p in pvalues])
"""


@pytest.mark.slow
def test_a_candidate_that_uses_a_pool_and_prints_brackets_on_a_terminal(tmp_path):
    terminal, errors = pytest.importorskip("pty").openpty()
    (tmp_path / "pooled.py").write_text(POOLED)
    line = "-m fdpexact audit pooled.py:adjusted --method b --returns adjusted -n 1 --examples 0"
    with open(terminal, "rb"), open(errors, "wb") as log:
        command = [sys.executable, *line.split()]
        run = subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=log)
    assert (run.returncode, run.stdout[:6]) == (0, b"passed")
