"""All the paper's proofs, in a process of their own, since each is derived once in a process."""

from harness import process

SECONDS = 20


def all_proofs(y):
    seconds, memory = process("-m", "fdpexact", "prove")
    cells = "process prove", f"{seconds / y:.3g}", "", f"{SECONDS / y:.3g}", "", f"{memory:.2f}"
    return cells, seconds <= SECONDS


ROWS = {"process prove": all_proofs}
