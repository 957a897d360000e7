"""Running independent tasks here, in worker processes, or on a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, TypeVar

from fdpexact.core import limits
from fdpexact.core.arguments import read_integer
from fdpexact.core.errors import InputError, shown
from fdpexact.plumbing.progress import track

T = TypeVar("T")
R = TypeVar("R")

_CONNECT_SECONDS = 10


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
    if scheduler is not None:
        with _client(scheduler) as client:
            futures = client.map(function, tasks, pure=False)
            yield track((future.result() for future in futures), description, len(tasks))
    elif workers > 1:
        from joblib import Parallel, delayed

        results = Parallel(workers, return_as="generator")(map(delayed(function), tasks))
        # A search stops at its first counterexample, and joblib warns of the unused results.
        with warnings.catch_warnings(), closing(results):
            warnings.filterwarnings("ignore", module="joblib")
            yield track(results, description, len(tasks))
    else:
        yield track(map(function, tasks), description, len(tasks))


def _client(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("scheduler needs Dask. Run: pip install distributed") from None
    try:
        if not address.startswith("inproc:"):
            get_address_host_port(address)  # A Client with a malformed address hangs as it closes.
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {shown(address)}: {error}") from None
