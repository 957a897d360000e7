"""Measure every speed target in one run:  python benchmarks/run.py [WORD ...]

Times are ratios to the yardstick Y, statsmodels' Hochberg on a million p-values. Each job runs in
a process of its own, after a small warm-up that pays for imports, so its peak memory is its own.
Words select the jobs whose names hold them all. The exit status is 1 if a target is missed.
"""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
from harness import apart, yardstick


def main(words):
    y = min(apart(yardstick) for _ in range(3))  # The least is the strictest, and the steadiest.
    print(f"Y = {1000 * y:.0f} ms; {platform.machine()}, {os.cpu_count()} cores, ", end="")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}\n")
    print("| job | time, Y | slowest variation, Y | target, Y | growth | peak GB | met |")
    print("|---|--:|--:|--:|--:|--:|---|")
    rows = {}
    for path in sorted(Path(__file__).parent.glob("rows_*.py")):
        rows |= import_module(path.stem).ROWS
    missed = False
    for name, row in rows.items():
        if all(word in name for word in words):
            cells, met = row(y)
            missed |= not met
            print("|", " | ".join(map(str, cells)), "| yes |" if met else "| NO |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
