"""Starting a program that cannot be left behind, with no signal handler in this process."""

import os
import signal
import subprocess
import weakref
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

# The guard's input is a pipe that only we hold, so it ends when we do, by whatever cause.
_GUARD = ("/bin/sh", "-c", "trap '' HUP INT TERM; read line; kill -s KILL 0")


class Child:
    """A program in a process group of its own, which ends when this object or this process does.

    The keywords are those of `subprocess.Popen`, as are the errors. `process` is the `Popen`, and
    its pipes are the caller's to close. On Windows the program's tree is ended by `stop`, by
    collection and at exit, but not if this process is killed.
    """

    def __init__(self, words: Sequence[str], **keywords: Any) -> None:
        guard = None
        if os.name == "posix":
            quiet = subprocess.DEVNULL
            guard = subprocess.Popen(
                _GUARD, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, cwd="/", process_group=0
            )
            keywords["process_group"] = guard.pid
        try:
            self.process: subprocess.Popen[bytes] = subprocess.Popen(words, **keywords)
        except BaseException:
            _end_group(guard)
            raise
        self._end = weakref.finalize(self, _end, self.process, guard, os.getpid())

    def stop(self, grace: float = 0.5) -> None:
        """Give the program `grace` seconds to end by itself. Then kill it and all it started."""
        try:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(grace)
        finally:
            self._end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(0)


def _end(
    process: subprocess.Popen[bytes], guard: subprocess.Popen[bytes] | None, owner: int
) -> None:
    if os.getpid() != owner:  # A fork has a copy of the object, but the program is not its own.
        return
    if guard is None and process.poll() is None:
        tree = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
        subprocess.run(tree, capture_output=True, check=False)
    _end_group(guard)
    process.kill()
    process.wait()


def _end_group(guard: subprocess.Popen[bytes] | None) -> None:
    if guard is not None:
        # Until the guard has been waited for, its number cannot pass to another group.
        with suppress(OSError):
            os.killpg(guard.pid, signal.SIGKILL)
        guard.communicate()
