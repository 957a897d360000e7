"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import sys
import threading
from contextlib import suppress

from fdpexact.cli._statuses import INTERRUPTED

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status.

    With no `arguments` this is the program itself, which takes charge of the process's signals and
    streams. With a list it leaves them alone.
    """
    try:
        status = _run_as_program() if arguments is None and _owns_process() else _run(arguments)
    except KeyboardInterrupt as stop:
        status = getattr(stop, "status", INTERRUPTED)
    sys.exit(status)


def _owns_process() -> bool:
    return sys.stdout is sys.__stdout__ and threading.active_count() == 1


def _run(arguments: list[str] | None) -> int:
    from fdpexact.cli._application import run

    return run(arguments)


def _run_as_program() -> int:
    from fdpexact.cli._supervisor import supervise
    from fdpexact.plumbing import streams

    with suppress(AttributeError, OSError):
        sys.stdout.flush()
    streams.fill_closed_streams()
    finish = supervise()
    try:
        with streams.taken_over():
            return _run(None)
    finally:
        finish()
