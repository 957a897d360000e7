"""A signal stops any work, and leaves no process, no file and no trace on the terminal."""

import os
import signal

import pytest
from processes import PATIENCE, PROGRAM, STOPS, Terminal, linux_only, started, wait_until

pytestmark = linux_only

OWN = [*PROGRAM, "critical", "-n", "2", "--template", "own.py:f"]
# PyDLL keeps Python's lock, as FLINT does, and a second lock of one mutex outlasts any signal.
STUCK_IN_C = """
import ctypes, subprocess
from fdpexact.plumbing import children, drafts, files, outputs, progress
drafts._nameless = lambda folder: None
adapter = children.Child(["sh", "-c", "sleep 999 & wait"])
subprocess.run("trap '' INT TERM HUP; sleep 999 &", shell=True, start_new_session=True)
with outputs.plan_output("kept.csv", ["csv"]).open(), files.scratch_folder():
    with progress.working("Deep in C"):
        mutex, lock = ctypes.create_string_buffer(256), ctypes.PyDLL(None).pthread_mutex_lock
        lock(mutex), lock(mutex)
"""
WAITING = """
import os, pathlib, time
pathlib.Path("ready").touch()
try:
    while not os.path.exists("go"):
        time.sleep(0.02)
finally:
    os.remove("ready")
f = lambda i, n, gamma, beta: beta
"""


@pytest.mark.parametrize("number", STOPS)
def test_a_call_into_c_shows_progress_and_is_stopped(tmp_path, number):
    (tmp_path / "own.py").write_text(STUCK_IN_C)
    (tmp_path / "kept.csv").write_text("old")
    with Terminal() as terminal, started(OWN, tmp_path, stderr=terminal.device) as process:
        terminal.wait_for("Deep in C")
        assert len(process.family()) >= 6 and len(os.listdir(tmp_path)) == 4
        process.send_signal(number)
        assert process.wait(PATIENCE) == 128 + number
        assert process.family() == [] and process.stdout.read() == b""
        assert terminal.lines() == [] and "\x1b[?25l" not in terminal.read()
    assert sorted(os.listdir(tmp_path)) == ["kept.csv", "own.py"]
    assert (tmp_path / "kept.csv").read_text() == "old"


@pytest.mark.parametrize("send", ["kill", "killpg"])
def test_ctrl_c_lets_a_function_clear_up_and_takes_the_bar_away(tmp_path, send):
    (tmp_path / "own.py").write_text(WAITING)
    with Terminal() as terminal, started(OWN, tmp_path, stderr=terminal.device) as process:
        wait_until((tmp_path / "ready").exists)
        terminal.wait_for("s  Working")
        getattr(os, send)(process.pid, signal.SIGINT)
        assert (process.wait(PATIENCE), terminal.lines()) == (130, [])
    assert os.listdir(tmp_path) == ["own.py"]


def test_the_command_does_not_outlive_a_killed_parent(tmp_path):
    (tmp_path / "own.py").write_text(WAITING)
    with started(OWN, tmp_path) as process:
        wait_until((tmp_path / "ready").exists)
        process.kill()
        wait_until(lambda: not process.family())


def test_a_signal_that_the_caller_ignores_is_ignored(tmp_path):
    (tmp_path / "own.py").write_text(WAITING)
    with started(OWN, tmp_path, ignoring=[signal.SIGHUP]) as process:
        wait_until((tmp_path / "ready").exists)
        os.killpg(process.pid, signal.SIGHUP)
        (tmp_path / "go").touch()
        assert process.wait(PATIENCE) == 0


def test_the_bar_makes_way_for_the_result(tmp_path):
    (tmp_path / "own.py").write_text(WAITING)
    with Terminal() as terminal:
        streams = {"stdout": terminal.device, "stderr": terminal.device}
        with started([*OWN, "--format", "csv"], tmp_path, **streams) as process:
            terminal.wait_for("s  Working")
            (tmp_path / "go").touch()
            assert process.wait(PATIENCE) == 0
        assert terminal.lines()[1:] == ["rank,critical_value", "1,0.025", "2,0.025"]


def test_what_the_shell_started_is_left_to_finish(tmp_path):
    line = 'exec "$@" --version > >(read line; sleep 0.5; echo "$line" > copy)'
    with started(["bash", "-c", line, "bash", *PROGRAM], tmp_path) as process:
        wait_until(lambda: not process.family())
    assert (tmp_path / "copy").read_text().startswith("fdpexact ")


@pytest.mark.parametrize(
    "number", [STOPS[0], *(pytest.param(x, marks=pytest.mark.slow) for x in STOPS[1:])]
)
def test_workers_end_in_silence(tmp_path, number):
    words = [
        *PROGRAM,
        *["simulate", "--figure", "1", "--repetitions", "1000000", "--jobs", "2", "-o", "a.csv"],
    ]
    with started(words, tmp_path) as process:
        wait_until(lambda: len(process.family()) >= 6)
        os.killpg(process.pid, number)
        assert process.communicate(timeout=PATIENCE) == (b"", b"")
        assert (process.returncode, process.family()) == (128 + number, [])
    assert os.listdir(tmp_path) == []
