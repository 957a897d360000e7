"""The sharp methods, with their certificates."""

from functools import partial

from harness import timed_row

import fdpexact

# Ten minutes, at Y = 65 ms.
TEN_MINUTES = 9200


def sharp(step, n, pairs):
    method = "arbitrary-pairwise-sharp" if pairs else "arbitrary-sharp"
    work = partial(fdpexact.procedure, method, step, gamma=0.1, pairs=pairs)
    work(n=3)
    return lambda: work(n=n).certificate


ROWS = {}
for step in ("down", "up"):
    for n, target in ((50, 100), (200, TEN_MINUTES)):
        ROWS |= timed_row(f"arbitrary-sharp {step}, n = {n}", target, sharp, step, n, None)
    for n, pairs, target in (
        (50, "normal:0.3", 500),
        (50, "normal:0.9", 500),
        (200, "normal:0.3", TEN_MINUTES),
    ):
        name = f"arbitrary-pairwise-sharp {step}, {pairs}, n = {n}"
        ROWS |= timed_row(name, target, sharp, step, n, pairs)
