"""The methods beyond the paper's, and exact adjusted p-values as doubles."""

import csv
import os
from pathlib import Path

from harness import pvalues, timed_row

import fdpexact
from fdpexact import discrete, fast

ENGINES = {"exact": fdpexact, "fast": fast}
_BESIDE = next(Path(__file__).parents[2].glob("*/data/amnesia.csv"), None)
AMNESIA = os.environ.get("FDPEXACT_AMNESIA") or _BESIDE


def decision(engine, method, answer):
    def work(p):
        found = getattr(ENGINES[engine].reject(p, method), answer)
        return found.to_floats() if isinstance(found, fdpexact.Values) else found

    work(pvalues(1000))
    p = pvalues(10**6)
    return lambda: work(p)


def from_counts(engine, method):
    with open(AMNESIA) as file:
        counts = [[int(row[name]) for name in "abcd"] for row in csv.DictReader(file)]

    def work(rows=counts):
        tests = discrete.fisher(rows, "greater")
        return ENGINES[engine].reject(tests.pvalues, method, gamma=0.1, supports=tests.supports)

    work(counts[:20])
    return work


ROWS = {}
for name in ("hommel", "sidak", "holm-sidak", "fdr_tsbh", "fdr_tsbky"):
    ROWS |= timed_row(f"exact decision {name} n=1000000", 1, decision, "exact", name, "rejected")
ROWS |= timed_row("fast adjusted hommel n=1000000", 5, decision, "fast", "hommel", "adjusted")
ROWS |= timed_row("exact adjusted doubles BH n=1000000", 3, decision, "exact", "BH", "adjusted")
for kind, target in [("fast", 15), ("exact", 100)] if AMNESIA else []:
    for name in ("lehmann-romano", "guo-romano"):
        ROWS |= timed_row(f"{kind} discrete {name}, amnesia", target, from_counts, kind, name)
