"""Progress on standard error, for work that turns out to be slow. Any thread may report."""

import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TypeVar

from fdpexact.plumbing.bar import TICK_SECONDS, Bar, gauge

T = TypeVar("T")

_SHOWN_TASKS = 3


@dataclass(eq=False)
class _Task:
    description: str
    total: int | None
    done: int = 0
    thread: int = field(default_factory=threading.get_ident)
    started: float = field(default_factory=time.monotonic)


class _Display:
    def __init__(self) -> None:
        self.bar = Bar()
        self.lock = threading.RLock()
        self.tasks: list[_Task] = []
        self.pauses = 0
        self.terminal = 2
        self.is_muted = False
        self._is_painting = False

    def add(self, task: _Task, terminal: int) -> None:
        with self.lock:
            self.terminal = terminal
            self.tasks.append(task)
            if len(self.tasks) <= _SHOWN_TASKS:
                self.post()
            if not self._is_painting:
                self._is_painting = True
                with suppress(RuntimeError):  # The work can go on without a thread for its bar.
                    threading.Thread(target=self._paint, daemon=True).start()

    def remove(self, task: _Task) -> None:
        """Inner tasks go too: a loop that an exception has ended may not have been closed."""
        with self.lock:
            if task in self.tasks:
                at = self.tasks.index(task)
                self.tasks[at:] = [x for x in self.tasks[at:] if x.thread != task.thread]
            if not self.tasks:
                self.bar.erase(self.terminal)

    def post(self) -> None:
        tasks = self.tasks[:]
        if tasks and not self.pauses:
            named = [task for task in tasks if task.description][:_SHOWN_TASKS]
            parts = {task.description: task.description for task in named}
            for place, task in enumerate(x for x in named if x.total):
                count = f"{task.done}/{task.total}" if place else gauge(task.done, task.total or 1)
                parts[task.description] = f"{task.description} {count}"
            self.bar.post(tasks[0].started, ": ".join(parts.values()) or "Working")

    def _paint(self) -> None:
        while True:
            time.sleep(TICK_SECONDS)
            with self.lock:
                if not self.tasks:
                    self._is_painting = False
                    return
                self.post()
                self.bar.draw(self.terminal)


_display = _Display()


def mute() -> None:
    """For a worker, whose parent draws the bar."""
    global _display
    _display = _Display()
    _display.is_muted = True


def share(bar: Bar) -> None:
    """Report to the bar of the supervising process."""
    _display.bar, _display.is_muted = bar, False


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=mute)


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Yield `items`, and count them on the bar."""
    with working(description, len(items) if isinstance(items, Sized) else total) as task:
        for item in items:
            yield item
            task.done += 1


@contextmanager
def working(description: str, total: int | None = None) -> Iterator[_Task]:
    """Name the work in hand. The bar appears once the outermost work has taken a second."""
    task, display, terminal = _Task(description, total), _display, _terminal()
    if terminal is None:
        yield task
        return
    try:
        display.add(task, terminal)
        yield task
    finally:
        if display is _display:  # A forked child must leave its parent's bar alone.
            display.remove(task)


@contextmanager
def paused() -> Iterator[None]:
    """Take the bar away while something else uses the terminal."""
    display = _display
    with display.lock:
        display.pauses += 1
        display.bar.erase(display.terminal)
    try:
        yield
    finally:
        with display.lock:
            display.pauses -= 1
            display.post()


def _terminal() -> int | None:
    if _display.is_muted or os.environ.get("FDPEXACT_NO_PROGRESS"):
        return None
    try:
        return sys.stderr.fileno() if sys.stderr.isatty() else None
    except (AttributeError, OSError, ValueError):
        return None
