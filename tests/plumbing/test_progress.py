import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from processes import Terminal, linux_only, wait_until

from fdpexact.plumbing import bar, progress

pytestmark = linux_only


@contextmanager
def on_a_terminal(**environment):
    with Terminal() as terminal, pytest.MonkeyPatch.context() as patch:
        patch.setattr(bar, "QUIET_SECONDS", 0)
        patch.delenv("FDPEXACT_NO_PROGRESS", raising=False)
        for name, value in ({"TERM": "xterm"} | environment).items():
            patch.setenv(name, value)
        with open(os.dup(terminal.device), "w") as stream:
            patch.setattr(sys, "stderr", stream)
            yield terminal


@pytest.mark.parametrize("kind", ["xterm", "dumb"])
def test_text_stays_text_and_the_bar_goes(kind):
    with on_a_terminal(TERM=kind) as terminal:
        with progress.working("[/data] \x1b[31m", 4) as task:
            task.done = 1
            terminal.wait_for(r"[/data] \x1b[31m [#####---------------] 25%")
            with progress.paused():
                print("[/remark]", file=sys.stderr, flush=True)
        assert "".join(terminal.lines()).strip() == "[/remark]"
        assert ("\x1b" in terminal.read()) == (kind == "xterm")


def test_the_bar_can_be_turned_off():
    with on_a_terminal(FDPEXACT_NO_PROGRESS="1") as terminal, progress.working("Slow"):
        time.sleep(0.3)
        assert terminal.read() == ""


def test_threads_share_one_bar_and_end_in_any_order():
    ends = {name: threading.Event() for name in ("first", "second")}

    def work(name):
        with progress.working(name):
            assert sum(progress.track(range(1000), "Adding")) == 499500
            ends[name].wait(60)

    with on_a_terminal() as terminal, ThreadPoolExecutor(2) as pool:
        first = pool.submit(work, "first")
        terminal.wait_for("first")
        second = pool.submit(work, "second")
        terminal.wait_for("first: second")
        ends["first"].set()
        terminal.wait_for("s  second")
        ends["second"].set()
        first.result(), second.result()
        assert terminal.lines() == []


def test_a_loop_that_is_left_unfinished_does_not_keep_the_bar():
    with on_a_terminal() as terminal:
        with progress.working("Outer"):
            abandoned = progress.track(range(9), "Inner")
            next(abandoned)
            terminal.wait_for("Inner")
        with progress.working("Later"):
            abandoned.close()
            terminal.wait_for("s  Later")
        wait_until(lambda: not any("_paint" in x.name for x in threading.enumerate()))
        assert terminal.lines() == []
