"""Worst cases over all n0, each with its law and certificate."""

from functools import partial

from harness import timed_row

import fdpexact


def worst_case(step, n):
    values = list(fdpexact.procedure("arbitrary", step, n=n, gamma=0.1).critical_values)
    fdpexact.worst_case(values[:60], step, gamma=0.1)
    return partial(fdpexact.worst_case, values, step, gamma=0.1)


def bound(step, n):
    law = {"gamma": 0.1, "pairs": "normal:0.3"}
    values = list(fdpexact.procedure("arbitrary-pairwise", step, n=n, **law).critical_values)
    fdpexact.worst_case_bound(values[:20], step, **law)
    return partial(fdpexact.worst_case_bound, values, step, **law)


ROWS = {}
for step in ("down", "up"):
    ROWS |= timed_row(f"worst case, step-{step}, n = 100", 30, worst_case, step, 100)
    ROWS |= timed_row(f"worst case, step-{step}, n = 1,000", 1000, worst_case, step, 1000)
    ROWS |= timed_row(f"worst-case bound, normal pairs, step-{step}, n = 50", 100, bound, step, 50)
