"""Children, workers and clusters, as a user's own program meets them."""

import gc
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from processes import PATIENCE, PROGRAM, Terminal, linux_only, started, wait_until

from fdpexact import InputError
from fdpexact.plumbing import cluster
from fdpexact.plumbing.children import Child
from fdpexact.plumbing.parallel import ordered_map

pytestmark = linux_only


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("ending", ["exit 7", "wait"])
@pytest.mark.parametrize("is_collected", [False, True])
def test_a_childs_children_end_with_it(ending, is_collected):
    script = f"trap '' TERM; sleep 999 & echo $!; {ending}"
    child = Child(["sh", "-c", script], stdout=subprocess.PIPE)
    process = child.process
    with process.stdout:
        grandchild = int(process.stdout.readline())
    assert is_running(grandchild)
    if is_collected:
        del child
        gc.collect()
    else:
        child.stop(PATIENCE if ending == "exit 7" else 0)
        assert process.returncode == (7 if ending == "exit 7" else -signal.SIGKILL)
        child.stop()
    wait_until(lambda: not is_running(grandchild) and not is_running(process.pid))


def test_a_program_that_does_not_start_leaves_nothing():
    before = os.listdir("/proc/self/fd")
    with pytest.raises(FileNotFoundError):
        Child(["/no/such/program"])
    assert len(os.listdir("/proc/self/fd")) <= len(before)


USERS_PROGRAM = """
import signal, time
from fdpexact.plumbing import children, outputs, parallel
handlers = lambda: [signal.getsignal(x) for x in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)]
before = handlers(), signal.pthread_sigmask(signal.SIG_BLOCK, [])
child = children.Child(["sh", "-c", "sleep 999 & wait"])
with (
    outputs.plan_output("a.csv", ["csv"]).open() as file,
    parallel.ordered_map(time.sleep, [0, 999], "Sleeping", jobs=2) as results,
):
    next(results)
    print(before == (handlers(), signal.pthread_sigmask(signal.SIG_BLOCK, [])), flush=True)
    next(results)
"""


@pytest.mark.parametrize("name", ["SIGTERM", pytest.param("SIGINT", marks=pytest.mark.slow)])
def test_a_users_program_keeps_its_handlers_and_leaves_nothing(tmp_path, name):
    with started([sys.executable, "-c", USERS_PROGRAM], tmp_path) as process:
        assert process.stdout.readline() == b"True\n"
        assert len(process.family()) >= 5
        process.send_signal(getattr(signal, name))
        assert process.wait(PATIENCE) == -getattr(signal, name)
        wait_until(lambda: not process.family())
    assert os.listdir(tmp_path) == []


def test_a_dead_worker_is_named():
    with (
        pytest.raises(InputError, match="worker process died"),
        ordered_map(signal.raise_signal, [signal.SIGKILL], "Dying", jobs=2) as results,
    ):
        list(results)


@pytest.fixture
def own_cluster():
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **local) as made:
        yield made


def results_of(function, tasks, made):
    with ordered_map(function, tasks, "Working", scheduler=made.scheduler_address) as results:
        return list(results)


def test_an_empty_scheduler_is_waited_for_and_then_named(own_cluster, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match="no workers"):
        patch.setattr(cluster, "EMPTY_SECONDS", 0.1)
        results_of(abs, [-1], own_cluster)
    threading.Timer(0.5, own_cluster.scale, [1]).start()
    assert results_of(abs, [-1, 2], own_cluster) == [1, 2]
    # A task's own error is no fault of the cluster, even if it is of the same type.
    with pytest.raises(FileNotFoundError):
        results_of(os.stat, ["/no/such/file"], own_cluster)


SCHEDULER = """
import time
from distributed import LocalCluster
local = dict(host="127.0.0.1", dashboard_address=None, protocol="tcp://", processes=False)
with LocalCluster(n_workers=1, **local) as cluster:
    print(cluster.scheduler_address, flush=True)
    time.sleep(999)
"""


@pytest.mark.parametrize("name", ["SIGKILL", "SIGSTOP"])
def test_a_scheduler_that_dies_or_falls_silent_is_named(tmp_path, monkeypatch, name):
    with started([sys.executable, "-c", SCHEDULER], tmp_path) as process:
        address = process.stdout.readline().decode().strip()
        with (
            pytest.raises(InputError, match="Lost the scheduler"),
            ordered_map(time.sleep, [0, 999], "Working", scheduler=address) as results,
        ):
            next(results)
            monkeypatch.setattr(cluster, "ANSWER_SECONDS", 1)
            process.send_signal(getattr(signal, name))
            next(results)


@pytest.mark.slow
def test_a_command_that_loses_its_scheduler_says_that_alone(tmp_path):
    with started([sys.executable, "-c", SCHEDULER], tmp_path) as host, Terminal() as terminal:
        address = host.stdout.readline().decode().strip()
        line = f"simulate --figure 1 --repetitions 1000000 --scheduler {address}"
        with started([*PROGRAM, *line.split()], tmp_path, stderr=terminal.device) as process:
            terminal.wait_for("%")
            host.kill()
            assert process.wait(PATIENCE) == 2
        assert [text[:25] for text in terminal.lines()] == ["error: Lost the scheduler"]
