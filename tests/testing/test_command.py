import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from fdpexact import InputError
from fdpexact.testing import Command, audit

LOOP = """
import json, sys
for line in sys.stdin:
    r = json.loads(line)
    p = r["pvalues"]
    {}
    print(json.dumps({{"id": r["id"], "result": [min(1, x * r["n"]) for x in p]}}), flush=True)
"""


def audited(script, timeout=20):
    with Command([sys.executable, "-c", script], timeout) as command:
        return audit(command, "bonferroni", returns="adjusted", examples=3, max_n=4)


def test_a_correct_program_passes_however_much_it_logs():
    assert audited(LOOP.format("print('x' * 2000, file=sys.stderr)")).passed


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("assert len(p) < 3, 'too many'", "too many"),
        ("""if len(p) > 2: print('{"error": "too many"}', flush=True); continue""", "too many"),
    ],
)
def test_an_error_or_a_death_on_one_input_is_a_finding(line, text):
    (finding,) = audited(LOOP.format(line)).findings
    assert text in finding.detail and len(finding.input["pvalues"]) == 3
    with pytest.raises((RuntimeError, InputError), match=text):
        exec(finding.test, {})


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "import sys; sys.exit('no package x')",
            "status 1 .*no package x.* before its first reply",
        ),
        ("print('Loading...'); input()", "printed 'Loading...'"),
        ("input(); print('[1]')", "belongs on standard error"),
        (LOOP.format("r['id'] = 99"), "answered request 99"),
        (LOOP.format("pass") + "    break", "between requests"),
    ],
)
def test_a_broken_protocol_is_named(script, message):
    with pytest.raises(InputError, match=message):
        audited(script)


def test_the_time_limit():
    with pytest.raises(InputError, match=r"no reply within 0\.3 s"):
        audited("import time; time.sleep(600)", timeout=0.3)


@pytest.mark.parametrize("command", ["", "no-such-program-anywhere", "'unclosed"])
def test_what_cannot_be_started(command):
    with pytest.raises(InputError, match=r"command|Cannot start"):
        Command(command)(n=1)


def test_no_shell_reads_the_command():
    script = "import json, sys; input(); print(json.dumps(dict(result=sys.argv[1:])))"
    with Command(f'{sys.executable} -c "{script}" $HOME ; *') as command:
        assert command(n=1) == ["$HOME", ";", "*"]


def test_the_backslashes_of_a_windows_path_stay():
    script = "import json, sys; input(); print(json.dumps(dict(result=sys.argv[1:])))"
    paths = r"""C:\tools\new.R "D:\my tools\a.R" 'E:\x' ..\up"""
    with Command(f'{sys.executable} -c "{script}" {paths}') as command:
        assert command(n=1) == [r"C:\tools\new.R", r"D:\my tools\a.R", r"E:\x", r"..\up"]


def test_threads_get_their_own_replies():
    with Command([sys.executable, "-c", LOOP.format("pass")]) as command:
        p = [i / 1000 for i in range(200)]
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(lambda x: command(n=1, pvalues=[x])[0], p)) == p


def test_only_the_end_of_standard_error_is_kept():
    script = "import sys; sys.stderr.write('x' * 5_000_000 + ' the end'); sys.exit(3)"
    with pytest.raises(InputError, match=r"status 3 \('x{292} the end'\)"):
        Command([sys.executable, "-c", script])(n=1)


def test_an_adapter_of_protocol_1_gets_no_new_kind_of_request():
    check = (
        "assert sorted(r) == 'alpha gamma id k method n protocol pvalues returns step'.split(); "
        "assert (r['protocol'], r['k'], r['n']) == (1, 1, len(p)) and None not in p"
    )
    with Command([sys.executable, "-c", LOOP.format(check)]) as command:
        report = audit(command, "guo-romano", returns="adjusted", examples=3, max_n=2)
    assert {finding.kind for finding in [*report.findings, *report.notes]} == {"value"}


LEHMANN_ROMANO = """
import json, sys
from fractions import Fraction
for line in sys.stdin:
    r = json.loads(line)
    n, gamma = r["n"], Fraction(str(r["gamma"]))
    values = [(g := gamma * i // 1 + 1) * r["alpha"] / (n + g - i) for i in range(1, n + 1)]
    print(json.dumps({"result": values} if n > 1 else {"error": sys.argv[1]}), flush=True)
"""


@pytest.mark.parametrize(
    ("error", "passes"), [("need at least 2 p-values", True), ("subscript out of bounds", False)]
)
def test_a_command_with_no_k_that_refuses_or_crashes_at_n_1(error, passes):
    with Command([sys.executable, "-c", LEHMANN_ROMANO, error]) as command:
        report = audit(command, "lehmann-romano", "down", returns="critical_values", examples=10)
    assert report.passed == passes and "ignores k" in report.notes[-1].cause


def test_an_error_for_every_request_is_bad_input():
    with pytest.raises(InputError, match=r"fails on every one.*no package"):
        audited(LOOP.format("""print('{"error": "no package"}', flush=True); continue"""))


def test_a_slow_command_keeps_its_findings():
    script = LOOP.format("r['n'] -= 1; len(p) > 3 and __import__('time').sleep(600)")
    report = audited(script, timeout=2)
    assert report.findings[0].direction == "liberal" and "no reply within 2 s" in report.incomplete
