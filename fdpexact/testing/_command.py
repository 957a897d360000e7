"""A candidate in any language: one long-lived process that speaks JSON lines."""

import json
import math
import os
import queue
import re
import shlex
import subprocess
import threading
import weakref
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any, Self

from fdpexact.core.arguments import read_in_range
from fdpexact.core.errors import InputError, shown
from fdpexact.plumbing.children import Child

PROTOCOL = 1
_LONGEST_REPLY = 1 << 24
_LAST_WORDS = 300
# A quoted part of a command line, or an escape outside quotes.
_QUOTED_OR_ESCAPED = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\(.)""", re.S)


class CommandError(InputError):
    """The process cannot be audited: it does not start, answer in time or keep to the protocol."""


class TooSlowError(CommandError):
    """A candidate gave no answer within the time limit."""


class CandidateError(RuntimeError):
    """The process reports an error for this input."""


class DeathError(CandidateError):
    """The process dies of this input."""


class Command:
    """A program to audit. It is started once, without a shell, and asked one line at a time.

    Each request is a JSON object with ``protocol`` (1), ``id``, ``method``, ``step``,
    ``returns``, ``n``, ``gamma``, ``alpha``, ``k``, and ``pvalues`` where they are needed. Each
    reply is ``{"result": ...}`` or ``{"error": "text"}``, on one line. Threads may share one.

    Parameters
    ----------
    command : str or list of str
        A string is split as a POSIX shell would split it, but the backslashes of a path stay.
    timeout : float
        The seconds allowed for each reply.
    folder : str or path
        Where the program runs, if not in the current folder.

    Examples
    --------
    >>> import sys
    >>> script = "import json; input(); print(json.dumps({'result': [0.05]}))"
    >>> with Command([sys.executable, "-c", script]) as command:
    ...     command(n=1)
    [0.05]
    """

    def __init__(
        self,
        command: str | Sequence[str],
        timeout: float = 20,
        *,
        folder: str | os.PathLike[str] | None = None,
    ) -> None:
        try:
            self._words = _split(command) if isinstance(command, str) else list(map(str, command))
        except (TypeError, ValueError) as error:
            raise CommandError(f"command = {shown(command)} cannot be split: {error}.") from None
        if not self._words:
            raise CommandError("command is empty. Give a program and its arguments.")
        self._timeout = read_timeout(timeout)
        self._folder = None if folder is None else os.fspath(folder)
        self._process: _Process | None = None
        self._requests = self._replies = 0
        self._turn = threading.RLock()

    def __call__(self, **request: Any) -> Any:
        return self.ask(request)

    def ask(self, request: dict[str, Any], timeout: float | None = None) -> Any:
        """The result of one request, within `timeout` seconds if that is given."""
        with self._turn:
            try:
                return self._ask(request, timeout or self._timeout)
            except KeyboardInterrupt:
                self.close()  # Its reply would be taken for that of the next request.
                raise

    def _ask(self, request: dict[str, Any], timeout: float) -> Any:
        self._requests += 1
        request = {"protocol": PROTOCOL, "id": self._requests, **request}
        if "pvalues" in request:  # JSON has no NaN.
            listed = request["pvalues"]
            request["pvalues"] = [None if _is_nan(x) else x for x in listed]
        line = json.dumps(request, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x))
        was_running = self._process is not None
        reply, death = self._exchange(line, timeout)
        if death and was_running and not self._exchange(line, timeout)[1]:
            raise self._broken(f"{death} between requests. It must answer until its input ends")
        if death and not self._replies:
            raise self._broken(f"{death} before its first reply")
        if death:
            raise DeathError(f"the process {death}")
        self._replies += 1
        return self._result(reply)

    def _exchange(self, line: str, timeout: float) -> tuple[bytes, str]:
        """The reply, or how the process died."""
        process = self._process = self._process or _Process(self._words, self._folder)
        try:
            reply = process.ask(line, timeout)
        except queue.Empty:
            how = f"gave no reply within {timeout:g} s"
            if not self._replies:
                how += f" to {shown(line)}. It must end each reply with a newline and flush it"
            raise self._broken(how, TooSlowError) from None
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

    def _broken(self, how: str, kind: type[CommandError] = CommandError) -> CommandError:
        self.close()
        return kind(f"The command {shlex.join(self._words)!r} {how}.")

    def close(self) -> None:
        """End the process."""
        with self._turn:
            if self._process is not None:
                self._process.stop()
            self._process = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        folder = "" if self._folder is None else f", folder={self._folder!r}"
        return f"Command({shlex.join(self._words)!r}{folder})"


def read_timeout(value: object) -> float:
    return float(read_in_range(value, "timeout", "(0, 86400]"))


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _split(command: str) -> list[str]:
    """Before a letter a backslash escapes nothing, so there it belongs to a Windows path."""

    def kept(found: re.Match[str]) -> str:
        is_literal = found[1] and (os.name == "nt" or found[1].isalnum() or found[1] in "._-")
        return found[0].replace("\\", "\\\\") if is_literal else found[0]

    return shlex.split(_QUOTED_OR_ESCAPED.sub(kept, command))


class _Process:
    """Threads do the writing and the reading, so that neither can block past the time limit."""

    def __init__(self, words: list[str], folder: str | None) -> None:
        pipe = subprocess.PIPE
        try:
            child = Child(words, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder)
        except (OSError, ValueError) as error:
            raise CommandError(f"Cannot start {shown(words[0])}: {error}.") from None
        self._process = process = child.process
        self._requests: queue.Queue[bytes] = queue.Queue()
        self._replies: queue.Queue[bytes] = queue.Queue()
        self._last_words: deque[int] = deque(maxlen=_LAST_WORDS)
        pipes = process.stdin, process.stdout, self._requests, self._replies
        threading.Thread(target=_relay, args=pipes, daemon=True).start()
        log = process.stderr, self._last_words
        self._listener = threading.Thread(target=_keep_the_end, args=log, daemon=True)
        self._listener.start()
        self.stop = weakref.finalize(self, _stop, child, self._requests)

    def ask(self, line: str, timeout: float) -> bytes:
        self._requests.put(line.encode() + b"\n")
        return self._replies.get(timeout=timeout)

    def cause_of_death(self) -> str:
        try:
            ending = f"exited with status {self._process.wait(timeout=2)}"
        except subprocess.TimeoutExpired:
            ending = "closed its output"
        self.stop()
        self._listener.join(timeout=2)
        last_words = " ".join(bytes(self._last_words).decode(errors="replace").split())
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


def _keep_the_end(log: IO[bytes], end: deque[int]) -> None:
    with suppress(OSError), log:
        while piece := os.read(log.fileno(), 1 << 16):
            end.extend(piece[-_LAST_WORDS:])


def _stop(child: Child, requests: queue.Queue[bytes]) -> None:
    requests.put(b"")  # This closes its input, which is how it is asked to end.
    child.stop()
