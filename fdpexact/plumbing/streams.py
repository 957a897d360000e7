"""The standard streams: where a result goes, and what happens when it cannot be written."""

import atexit
import io
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from fdpexact.core.errors import InputError
from fdpexact.plumbing import progress

_PRINTING = "stdout", "stderr", "__stdout__", "__stderr__"
_reserved: list[TextIO] = []
_own_descriptors: set[int] = set()


class ClosedPipeError(InputError):
    """The program that was reading an output has gone."""


@contextmanager
def writing(what: str) -> Iterator[None]:
    """Turn a failure to write into an error that names `what` and the cause."""
    try:
        yield
    except OSError as error:
        kind = ClosedPipeError if isinstance(error, BrokenPipeError) else InputError
        raise kind(f"Cannot write {what}: {error.strerror or error}.") from None


class Descriptor(io.RawIOBase):
    """Writes wherever an open descriptor stands, so that ``>>`` appends, and leaves it open."""

    def __init__(self, number: int) -> None:
        self._number = number

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        while rest:
            try:
                rest = rest[os.write(self._number, rest) :]
            except BlockingIOError:  # Another program made the pipe non-blocking.
                select.select([], [self._number], [])
        return len(whole)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._number

    def isatty(self) -> bool:
        return os.isatty(self._number)


class _Results(Descriptor):
    def write(self, data: Any) -> int:
        # Typer would end with status 1 on the OSError of a closed pipe.
        with writing("standard output"):
            return super().write(data)


class _Remarks(Descriptor):
    name = "<stderr>"

    def write(self, data: Any) -> int:
        with progress.paused(), suppress(OSError):  # A lost remark must not cost the result.
            super().write(data)
        return memoryview(data).nbytes

    def close(self) -> None:
        """A script that wraps ``sys.stdout.buffer`` anew must not silence our messages."""


def fill_closed_streams() -> None:
    """Keep the next file that is opened from becoming a standard stream that was closed."""
    # Output is opened for reading, so that writing a result to it still fails.
    for number, mode in enumerate((os.O_RDONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, mode), True)


@contextmanager
def taken_over() -> Iterator[None]:
    """For the program alone: C code and children print to standard error, and results are UTF-8."""
    before = {name: getattr(sys, name) for name in _PRINTING}
    result = keep_private(os.dup(1))
    _print_to_standard_error()
    if sys.platform == "win32" and os.isatty(result):  # Its console takes no bytes.
        sys.stdout = open(result, "w", encoding="utf-8", closefd=False)  # noqa: SIM115
    else:
        sys.stdout = _text(_Results(result), "utf-8")
    try:
        yield
    finally:
        os.dup2(result, 1)
        os.close(result)
        _own_descriptors.remove(result)
        vars(sys).update(before)
        # C's buffers are emptied as Python exits, and a user's code may print then too.
        atexit.register(_print_to_standard_error)


def _print_to_standard_error() -> None:
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
    os.dup2(2, 1)
    remarks = sys.stderr
    if sys.platform != "win32" or not os.isatty(2):
        remarks = _text(_Remarks(2), getattr(sys.stderr, "encoding", "utf-8"))
    vars(sys).update(dict.fromkeys(_PRINTING, remarks))


def _text(raw: Any, encoding: str) -> TextIO:
    return io.TextIOWrapper(raw, encoding, "backslashreplace", newline="\n", write_through=True)


def keep_private(number: int) -> int:
    """Mark a descriptor as ours, so that no ``/dev/fd/N`` of the user's can mean it."""
    _own_descriptors.add(number)
    return number


def is_private(number: int) -> bool:
    return number in _own_descriptors


@contextmanager
def results_only() -> Iterator[None]:
    """Keep standard output for `result_stream`, and send whatever is printed to standard error."""
    _reserved.append(result_stream())
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _reserved.pop()


def result_stream() -> TextIO:
    stream = _reserved[-1] if _reserved else sys.stdout
    if stream is None:
        raise InputError("Cannot write standard output: it is closed.")
    return stream


def is_terminal(stream: Any) -> bool:
    try:
        return bool(stream.isatty())
    except (AttributeError, OSError, ValueError):
        return False
