"""Timing, memory and the yardstick, for every row of the benchmark."""

import multiprocessing
import os
import resource
import subprocess
import sys
import time

import numpy as np


def pvalues(n):
    random = np.random.default_rng(0)
    p = random.random(n)
    p[: n // 20] *= 1e-8
    return random.permutation(p)


def best_time(work, budget=1.5):
    times = []
    while sum(times) < budget and len(times) < 15:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def gigabytes(usage):
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def yardstick():
    from statsmodels.stats.multitest import multipletests

    p = pvalues(10**6)
    return best_time(lambda: multipletests(p, method="simes-hochberg"), budget=3)


def apart(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def process(*command):
    peaks = []

    def work():
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        child = subprocess.Popen([sys.executable, *command], **quiet)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        assert child.returncode == 0, command
        peaks.append(gigabytes(usage))

    return best_time(work, budget=12), max(peaks)


def _measured(prepare, arguments):
    return best_time(prepare(*arguments)), gigabytes(resource.getrusage(resource.RUSAGE_SELF))


def timed_row(name, target, prepare, *arguments):
    """A row for `prepare(*arguments)`, which warms up and returns the work to be timed."""

    def row(y):
        seconds, memory = apart(_measured, prepare, arguments)
        cells = name, f"{seconds / y:.3g}", "", f"{target:.4g}", "", f"{memory:.2f}"
        return cells, seconds <= target * y

    return {name: row}
