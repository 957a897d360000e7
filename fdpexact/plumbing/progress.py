"""A progress bar on standard error, for loops that turn out to be slow."""

import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

_QUIET_SECONDS = 1.0


@dataclass
class _Task:
    description: str
    total: int | None
    done: int = 0


_tasks: list[_Task] = []


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Yield `items`, and count them on the bar."""
    with working(description, len(items) if isinstance(items, Sized) else total) as task:
        for item in items:
            yield item
            task.done += 1


@contextmanager
def working(description: str, total: int | None = None) -> Iterator[_Task]:
    """Name the work in hand. The bar appears once the outermost work has taken a second."""
    task = _Task(description, total)
    on_main_thread = threading.current_thread() is threading.main_thread()
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not (on_main_thread and is_terminal) or os.environ.get("FDPEXACT_NO_PROGRESS"):
        yield task
        return
    finished = threading.Event()
    painter = None if _tasks else threading.Thread(target=_paint, args=(finished,), daemon=True)
    depth = len(_tasks)
    _tasks.append(task)
    try:
        if painter:
            painter.start()
        yield task
    finally:
        del _tasks[depth:]
        finished.set()
        if painter:
            painter.join()


def _paint(finished: threading.Event) -> None:
    started = time.monotonic()
    if finished.wait(_QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn

    columns = "{task.description}", BarColumn(), TaskProgressColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        while not finished.wait(0.1):
            for row in bar.task_ids:
                bar.remove_task(row)
            for depth, task in enumerate(_tasks[:3]):
                clock = f" ({time.monotonic() - started:.0f} s)" if depth == 0 else ""
                bar.add_task(task.description + clock, total=task.total, completed=task.done)
