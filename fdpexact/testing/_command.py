"""A candidate in any language: one long-lived process that speaks JSON lines."""

import json
import os
import queue
import shlex
import signal
import subprocess
import tempfile
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any, Self

from fdpexact.core.arguments import read_in_range
from fdpexact.core.errors import InputError, shown

PROTOCOL = 1
_LONGEST_REPLY = 1 << 24


class CommandError(InputError):
    """The process cannot be audited: it does not start, answer in time or keep to the protocol."""


class CandidateError(RuntimeError):
    """The process reports an error for this input, or dies of it."""


class Command:
    """A program to audit. It is started once, without a shell, and asked one line at a time.

    Each request is a JSON object with ``protocol`` (1), ``id``, ``method``, ``step``,
    ``returns``, ``n``, ``gamma``, ``alpha``, ``k``, and ``pvalues`` where they are needed. Each
    reply is ``{"result": ...}`` or ``{"error": "text"}``, on one line.

    Parameters
    ----------
    command : str or list of str
        A string is split as a POSIX shell would split it.
    timeout : float
        The seconds allowed for each reply.

    Examples
    --------
    >>> import sys
    >>> script = "import json; input(); print(json.dumps({'result': [0.05]}))"
    >>> with Command([sys.executable, "-c", script]) as command:
    ...     command(n=1)
    [0.05]
    """

    def __init__(self, command: str | Sequence[str], timeout: float = 20) -> None:
        try:
            self._words = (
                shlex.split(command) if isinstance(command, str) else list(map(str, command))
            )
        except ValueError as error:
            raise CommandError(f"command = {shown(command)} cannot be split: {error}.") from None
        if not self._words:
            raise CommandError("command is empty. Give a program and its arguments.")
        self._timeout = float(read_in_range(timeout, "timeout", "(0, 86400]"))
        self._process: _Process | None = None
        self._requests = self._replies = 0

    def __call__(self, **request: Any) -> Any:
        self._requests += 1
        request = {"protocol": PROTOCOL, "id": self._requests, **request}
        line = json.dumps(request, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x))
        was_running = self._process is not None
        reply, death = self._exchange(line)
        if death and was_running and not self._exchange(line)[1]:
            raise self._broken(f"{death} between requests. It must answer until its input ends")
        if death and not self._replies:
            raise self._broken(f"{death} before its first reply")
        if death:
            raise CandidateError(f"the process {death}")
        self._replies += 1
        return self._result(reply)

    def _exchange(self, line: str) -> tuple[bytes, str]:
        """The reply, or how the process died."""
        process = self._process = self._process or _Process(self._words)
        try:
            reply = process.ask(line, self._timeout)
        except queue.Empty:
            raise self._broken(
                f"gave no reply within {self._timeout:g} s to {shown(line)}. It must end each "
                "reply with a newline and flush its output"
            ) from None
        if reply:
            return reply, ""
        death = process.cause_of_death()
        self.close()
        return b"", death

    def _result(self, line: bytes) -> Any:
        try:
            reply = json.loads(line)
        except (ValueError, RecursionError):
            reply = None
        if not isinstance(reply, dict) or not reply.keys() & {"result", "error"}:
            raise self._broken(
                f'printed {shown(line.decode(errors="replace").strip())} where {{"result": ...}} '
                "should be. Anything else belongs on standard error"
            )
        if reply.get("id", self._requests) != self._requests:
            raise self._broken(f"answered request {shown(reply['id'])}, not {self._requests}")
        if reply.get("error") is not None:
            raise CandidateError(reply["error"])
        return reply.get("result")

    def _broken(self, how: str) -> CommandError:
        self.close()
        return CommandError(f"The command {shlex.join(self._words)!r} {how}.")

    def close(self) -> None:
        """End the process."""
        if self._process is not None:
            self._process.stop()
        self._process = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Command({shlex.join(self._words)!r})"


class _Process:
    """A thread does the writing and the reading, so that neither can block past the time limit."""

    def __init__(self, words: list[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._child = subprocess.Popen(
                words,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            self._errors.close()
            raise CommandError(f"Cannot start {shown(words[0])}: {error}.") from None
        self._requests: queue.Queue[bytes] = queue.Queue()
        self._replies: queue.Queue[bytes] = queue.Queue()
        pipes = self._child.stdin, self._child.stdout, self._requests, self._replies
        threading.Thread(target=_relay, args=pipes, daemon=True).start()
        self.stop = weakref.finalize(self, _stop, self._child, self._requests, self._errors)

    def ask(self, line: str, timeout: float) -> bytes:
        self._requests.put(line.encode() + b"\n")
        return self._replies.get(timeout=timeout)

    def cause_of_death(self) -> str:
        try:
            ending = f"exited with status {self._child.wait(timeout=2)}"
        except subprocess.TimeoutExpired:
            ending = "closed its output"
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 300))
        last_words = " ".join(self._errors.read().decode(errors="replace").split())
        return f"{ending} ({last_words!r})" if last_words else ending


def _relay(
    stdin: IO[bytes], stdout: IO[bytes], requests: queue.Queue[bytes], replies: queue.Queue[bytes]
) -> None:
    with suppress(OSError), stdout, stdin:
        for request in iter(requests.get, b""):
            with suppress(OSError):
                stdin.write(request)
                stdin.flush()
            replies.put(stdout.readline(_LONGEST_REPLY))


def _stop(child: subprocess.Popen[bytes], requests: queue.Queue[bytes], errors: IO[bytes]) -> None:
    requests.put(b"")  # This closes its input, which is how it is asked to end.
    with suppress(subprocess.TimeoutExpired):
        child.wait(timeout=0.5)
    if child.returncode is None:
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        child.kill()
        child.wait()
    errors.close()
