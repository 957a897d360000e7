import sys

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
        return audit(command, "bonferroni", returns="adjusted", examples=10, max_n=5)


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
    finding = audited(LOOP.format(line)).findings[0]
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
