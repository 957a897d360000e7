"""The progress bar itself: one line of plain text on a terminal. The cursor is never hidden."""

import mmap
import os
import struct
import time
from contextlib import suppress

from fdpexact.core.errors import printable

QUIET_SECONDS = 1.0
TICK_SECONDS = 0.1
_STUCK_SECONDS = 0.4
_CELLS = 20
_SHOWING, _ERASED = 1, 2
_NEWS = struct.Struct("dd255p")  # When the work began, when it was last heard of, and its text.


def gauge(done: int, total: int) -> str:
    share = min(max(done / total, 0), 1)
    return f"[{'#' * int(share * _CELLS):-<{_CELLS}}] {int(100 * share)}%"


class Bar:
    """Its state is in shared memory. While a call into C holds Python's lock no thread can draw,
    so the process that supervises a command draws in its place."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _NEWS.size + 1)  # The last byte is the state of the line.

    def post(self, started: float, text: str) -> None:
        """Say what there is to show. With no text there is nothing."""
        _NEWS.pack_into(self._memory, 0, started, time.monotonic(), text.encode(errors="replace"))

    def draw(self, terminal: int, *, only_if_stuck: bool = False) -> None:
        started, heard, text = _NEWS.unpack_from(self._memory)
        now = time.monotonic()
        is_due = now - started >= QUIET_SECONDS and not (
            only_if_stuck and now - heard < _STUCK_SECONDS
        )
        if text and is_due and not _is_in_background(terminal):
            words = " ".join(printable(text.decode(errors="ignore")).split())
            line = f"{now - started:.0f} s  {words}"[: _width(terminal) - 1]
            self._memory[-1] = _SHOWING
            # The cursor rests at the start, where anything else that is printed covers the bar.
            _write(terminal, f"\r{line}\x1b[K\r")

    def erase(self, terminal: int, *, again: bool = False) -> None:
        self.post(0, "")
        if self._memory[-1] == _SHOWING or (again and self._memory[-1] == _ERASED):
            self._memory[-1] = _ERASED
            _write(terminal, "\r\x1b[K")


def _write(terminal: int, text: str) -> None:
    if os.name == "nt" or os.environ.get("TERM") == "dumb":  # Spaces erase on any terminal.
        text = text.removesuffix("\r").removesuffix("\x1b[K").ljust(_width(terminal)) + "\r"
    with suppress(OSError):
        os.write(terminal, text.encode())


def _width(terminal: int) -> int:
    try:
        return os.get_terminal_size(terminal).columns or 80
    except OSError:
        return 80


def _is_in_background(terminal: int) -> bool:
    try:
        return os.tcgetpgrp(terminal) not in (0, os.getpgrp())
    except (OSError, AttributeError):
        return False
