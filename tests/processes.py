"""Running real processes in tests, and finding what they leave behind."""

import os
import select
import shlex
import signal
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

PROGRAM = [sys.executable, "-m", "fdpexact"]
PATIENCE = 60  # Far more than is needed, and far less than the work that the tests interrupt.
STOPS = [getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP")]

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs signals, /proc and /dev")


def shell(line, folder, **environment):
    """Run a line of bash, in which `fdpexact` is the program under test."""
    script = f'set -o pipefail; fdpexact() {{ {shlex.join(PROGRAM)} "$@"; }}; {line}'
    return subprocess.run(
        ["bash", "-c", script],
        cwd=folder,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=PATIENCE,
        check=False,
    )


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def started(words, folder, ignoring=(), **streams):
    """A process whose `family()` lists it and its living descendants, by a mark they inherit."""
    mark = uuid.uuid4().hex

    def family():
        found = []
        for path in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                found += [int(path.parent.name)] * (mark.encode() in path.read_bytes())
        return found

    def set_signals():  # The runner of the tests may itself ignore some.
        for number in STOPS:
            signal.signal(number, signal.SIG_IGN if number in ignoring else signal.SIG_DFL)

    with subprocess.Popen(
        words,
        cwd=folder,
        env=os.environ | {"TEST_FAMILY": mark, "TERM": "xterm", "TMPDIR": str(folder)},
        preexec_fn=set_signals,
        start_new_session=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
    ) as process:
        process.family = family
        try:
            yield process
        finally:
            for member in family():
                with suppress(OSError):
                    os.kill(member, signal.SIGKILL)


class Terminal:
    """A pseudo-terminal. Hand `device` to a process, and read what it shows."""

    def __enter__(self):
        self._screen, self.device = os.openpty()
        self.shown = b""
        return self

    def __exit__(self, *_):
        os.close(self._screen)
        os.close(self.device)

    def read(self):
        while select.select([self._screen], [], [], 0.05)[0]:
            self.shown += os.read(self._screen, 1 << 16)
        return self.shown.decode(errors="replace")

    def wait_for(self, text):
        wait_until(lambda: text in self.read())

    def lines(self):
        """What a person would see, once carriage returns and erasures have acted."""
        lines = []
        for line in self.read().split("\n"):
            seen = ""
            for part in line.split("\r"):
                text, erased, after = part.partition("\x1b[K")
                seen = text + after if erased else text + seen[len(text) :]
            lines.append(seen)
        return [line for line in lines if line]
