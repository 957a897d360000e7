"""Running independent tasks here, in worker processes, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from typing import TypeVar

from fdpexact.core import limits
from fdpexact.core.arguments import read_integer
from fdpexact.core.errors import InputError
from fdpexact.plumbing import progress
from fdpexact.plumbing.cluster import on_cluster

T = TypeVar("T")
R = TypeVar("R")


@contextmanager
def ordered_map(
    function: Callable[[T], R],
    tasks: Sequence[T],
    description: str,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Iterator[Iterator[R]]:
    """Yield the results in the order of `tasks`, so that nothing depends on who ran what."""
    workers = read_integer(jobs, "jobs", 1, limits.JOBS)
    if scheduler is not None and workers > 1:
        raise InputError("Give jobs or scheduler, not both: a cluster has its own workers.")
    source: AbstractContextManager[Iterator[R]]
    if scheduler is not None:
        source = on_cluster(function, tasks, scheduler)
    elif workers > 1:
        source = _in_workers(function, tasks, workers)
    else:
        source = nullcontext(map(function, tasks))
    with progress.working(""), source as results:
        yield progress.track(results, description, len(tasks))


@contextmanager
def _in_workers(
    function: Callable[[T], R], tasks: Sequence[T], workers: int
) -> Iterator[Iterator[R]]:
    from joblib import Parallel, delayed

    start = {"initializer": _serve, "initargs": (os.getpid(),)}
    try:
        # A search stops at its first counterexample, and joblib warns of the unused results.
        with warnings.catch_warnings(), ExitStack() as stack:
            warnings.filterwarnings("ignore", module="joblib")
            pool = Parallel(workers, backend="loky", return_as="generator", **start)
            with _ctrl_c_held_back():
                results = stack.enter_context(closing(pool(map(delayed(function), tasks))))
            yield results
    except BrokenExecutor as error:
        raise InputError(
            "A worker process died, perhaps because the memory was full. Try fewer jobs."
        ) from error


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Workers inherit this, so none prints a traceback as it starts. Their parent ends them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in (resource_tracker, loky_tracker):
        tracker.ensure_running()  # Starting one would let the signal through again.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """Prepare a worker: it draws no bar, leaves Ctrl-C to its parent, and does not outlive it."""
    progress.mute()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(2)
