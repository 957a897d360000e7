"""The whole ledger, proofs included, as a user runs it."""

from harness import process

NAME, SECONDS = "fdpexact verify", 60


def whole_ledger(y):
    seconds, memory = process("-m", "fdpexact", "verify")
    cells = NAME, f"{seconds / y:.3g}", "", f"{SECONDS / y:.4g}", "", f"{memory:.2f}"
    return cells, seconds <= SECONDS


ROWS = {NAME: whole_ledger}
