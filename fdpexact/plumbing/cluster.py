"""Running tasks on a Dask cluster, and saying so when the cluster fails."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from fdpexact.core.errors import InputError, shown
from fdpexact.plumbing.progress import working

T = TypeVar("T")
R = TypeVar("R")

ANSWER_SECONDS = 10.0
EMPTY_SECONDS = 10.0
_POLL_SECONDS, _CLOSE_SECONDS = 0.25, 0.5


@contextmanager
def on_cluster(
    function: Callable[[T], R], tasks: Sequence[T], address: str
) -> Iterator[Iterator[R]]:
    with working("Connecting to the scheduler"):
        client = _client(address)
    with _without_logged_failures():
        try:
            with _naming_failures(address):
                futures = client.map(function, tasks, pure=False)
            yield (_result(client, future, address) for future in futures)
        finally:
            with suppress(OSError, CancelledError):  # A lost scheduler cannot be told that we go.
                client.close(timeout=_CLOSE_SECONDS)


@contextmanager
def _without_logged_failures() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks. Our own error says all that they do."""

    def is_worth_showing(record: logging.LogRecord) -> bool:
        return not record.exc_info and record.levelno < logging.ERROR

    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
    for logger in loggers:
        logger.addFilter(is_worth_showing)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_worth_showing)


def _client(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("scheduler needs Dask. Run: pip install distributed") from None
    try:
        if not address.startswith("inproc:"):
            get_address_host_port(address)  # A Client with a malformed address hangs as it closes.
        return Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {shown(address)}: {error}") from None


def _result(client: Any, future: Any, address: str) -> Any:
    from distributed import KilledWorker

    with _naming_failures(address):
        while not _has_ended(future):
            _wait_for_a_worker(client, address)
        error = future.exception(ANSWER_SECONDS)
        if future.cancelled():
            raise CancelledError
        if error is None:
            return future.result()
    if isinstance(error, KilledWorker):
        raise InputError(
            f"Workers of the scheduler at {shown(address)} died, perhaps because their memory "
            "was full. See their logs."
        ) from error
    raise error


def _has_ended(future: Any) -> bool:
    with suppress(TimeoutError):
        future.exception(_POLL_SECONDS)
    return bool(future.done())


def _wait_for_a_worker(client: Any, address: str) -> None:
    deadline = time.monotonic() + EMPTY_SECONDS
    with working("") as task:
        while not _workers(client):
            task.description = "Waiting for a worker"
            if time.monotonic() > deadline:
                raise InputError(
                    f"The scheduler at {shown(address)} has had no workers for "
                    f"{EMPTY_SECONDS:g} s. Start one with: dask worker {address}"
                )
            time.sleep(_POLL_SECONDS)


def _workers(client: Any) -> Any:
    scheduler = client.scheduler
    if scheduler is None or client.status != "running":
        raise ConnectionError
    return client.sync(scheduler.ncores, callback_timeout=ANSWER_SECONDS)


@contextmanager
def _naming_failures(address: str) -> Iterator[None]:
    try:
        yield
    except (OSError, CancelledError) as error:
        raise InputError(
            f"Lost the scheduler at {shown(address)} before the work was done."
        ) from error
