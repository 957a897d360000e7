"""A parent process that waits for the command, and clears up after it however it ends.

Python handles a signal only between its own instructions, so a long call into C would hold up
Ctrl-C. The parent makes no such call. It asks the command to stop, and soon after kills it.
"""

import ctypes
import mmap
import os
import select
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from fdpexact.cli._statuses import BROKEN, SIGNALLED, Stopped
from fdpexact.plumbing import leftovers, progress, streams
from fdpexact.plumbing.bar import TICK_SECONDS, Bar

_COMMAND_GRACE, _OTHERS_GRACE = 0.4, 0.2
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def supervise() -> Callable[[], None]:
    """Fork, and return in the child alone. It calls the result once it has chosen its status."""
    if not hasattr(os, "fork"):
        return lambda: None
    # What the caller ignores, as nohup does, stays ignored.
    stops = {
        number
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
        if signal.getsignal(number) != signal.SIG_IGN
    }
    bar, finished, parent = Bar(), mmap.mmap(-1, 1), os.getpid()
    reports, reporter = os.pipe()
    strangers = _descendants(set())  # A shell hands down those of >(...), which are not ours.
    _linux_option(_PR_SET_CHILD_SUBREAPER, 1)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    try:
        if command := os.fork():
            os.close(reporter)
            _Supervisor(command, reports, bar, strangers).run(stops, finished)
        os.close(reports)
        _linux_option(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(BROKEN)
        leftovers.report_to(streams.keep_private(reporter))
        progress.share(bar)
        _interrupt_on(stops)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return lambda: finished.write_byte(1)


def _interrupt_on(stops: set[signal.Signals]) -> None:
    def stop(number: int, _: object) -> None:
        for each in stops:  # Ctrl-C comes twice: from the terminal, and from the parent.
            signal.signal(each, lambda *_: None)
        # Whatever complains while it is being torn down has nothing to tell the user.
        quiet = os.open(os.devnull, os.O_WRONLY)
        os.dup2(quiet, 1)
        os.dup2(quiet, 2)
        raise Stopped(number)

    def restore() -> None:
        for number in stops:
            signal.signal(number, signal.SIG_DFL)

    for number in stops:
        signal.signal(number, stop)
    os.register_at_fork(after_in_child=restore)  # A pool ends its workers with SIGTERM.


class _Supervisor:
    def __init__(self, command: int, reports: int, bar: Bar, strangers: set[int]) -> None:
        self._command, self._reports, self._bar, self._strangers = command, reports, bar, strangers
        self._report = b""
        self._status: int | None = None
        self._signal = 0
        self._alarm, ringer = os.pipe()
        for number in (reports, self._alarm, ringer):
            os.set_blocking(number, False)
        signal.set_wakeup_fd(ringer, warn_on_full_buffer=False)

    def run(self, stops: set[signal.Signals], finished: mmap.mmap) -> NoReturn:
        for number in stops:
            signal.signal(number, self._note)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, stops)
        while self._status is None and not self._signal:
            self._bar.draw(2, only_if_stuck=True)
            self._wait(TICK_SECONDS)
        if self._status is None:
            os.kill(self._command, self._signal)
            self._wait_until(lambda: self._status is not None, _COMMAND_GRACE)
        if self._status is None:
            os.kill(self._command, signal.SIGKILL)
        self._end_descendants()
        self._wait_until(lambda: self._status is not None, _OTHERS_GRACE)
        self._wait(0)
        leftovers.remove(self._report)
        # A command that was stopped has erased its bar only on a stream that it had silenced.
        self._bar.erase(2, again=bool(self._signal) or (self._status or 0) > SIGNALLED)
        os._exit(self._verdict(bool(finished[0])))

    def _note(self, number: int, _: object) -> None:
        self._signal = self._signal or number

    def _wait(self, seconds: float) -> None:
        """Take in what has happened, or else wait that long for something to happen."""
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                seconds = 0
                if ended[0] == self._command:
                    self._status = os.waitstatus_to_exitcode(ended[1])
        select.select([self._alarm], [], [], seconds)
        with suppress(BlockingIOError):
            os.read(self._alarm, 1 << 16)
        with suppress(BlockingIOError):
            while more := os.read(self._reports, 1 << 16):
                self._report += more

    def _wait_until(self, is_done: Callable[[], bool], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not is_done() and time.monotonic() < deadline:
            self._wait(0.01)

    def _end_descendants(self) -> None:
        """SIGTERM comes first, as the trackers of a pool use the time to free its semaphores."""

        def none_left_after(number: int) -> bool:
            left = _descendants(self._strangers)
            for process in left:
                with suppress(OSError):
                    os.kill(process, number)
            return not left

        if not none_left_after(signal.SIGTERM):
            self._wait_until(lambda: none_left_after(0), _OTHERS_GRACE)
            self._wait_until(lambda: none_left_after(signal.SIGKILL), _OTHERS_GRACE)

    def _verdict(self, is_finished: bool) -> int:
        status = self._status or 0
        if self._signal:
            return SIGNALLED + self._signal
        if is_finished and status >= 0:
            return status
        if status == -signal.SIGKILL:
            how = "was killed, perhaps because the memory was full"
        elif status < 0:
            how = f"crashed ({signal.strsignal(-status)})"
        else:
            how = f"was cut short: code that it called ended the process with status {status}"
        with suppress(OSError):
            os.write(2, f"error: The command {how}.\n".encode())
        return BROKEN


def _linux_option(option: int, value: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def _descendants(strangers: set[int]) -> set[int]:
    """Found in /proc, where there is one. Orphans are among them, since Linux hands them to us."""
    children: dict[int, list[int]] = {}
    with suppress(OSError):
        if hasattr(os, "waitid"):  # It fails, and saves the search, if we have no child at all.
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        for name in filter(str.isdigit, os.listdir("/proc")):
            with (
                suppress(OSError, IndexError, ValueError),
                open(f"/proc/{name}/stat", "rb") as file,
            ):
                parent = int(file.read().rpartition(b")")[2].split()[1])
                children.setdefault(parent, []).append(int(name))
    found, parents = set(), [os.getpid()]
    while parents:
        new = set(children.pop(parents.pop(), ())) - strangers
        found |= new
        parents += new
    return found
