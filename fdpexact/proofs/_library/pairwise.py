"""Section 3.2.2: levels in [0, 1], and the means of the counts at them, given the pair law."""

# ruff: noqa: F403, F405

from fdpexact.proofs._kernel.terms import Definition, Term
from fdpexact.proofs._library.counts import mean_count, mean_pairs
from fdpexact.proofs._library.indices import bar_in_order, tilde_in_order
from fdpexact.proofs._library.procedures import setting
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

known_pairs = [assumption_1, assumption_3]
in_order = order(t, 0, n0)
EXPECTATIONS = (lambda u: E(N(u)), lambda u, v: E(pairs(u, v)))


@theorem(
    "Each level is in [0, 1].",
    implies(chain(0, i, n0), chain(0, t(i), 1)),
    [ordered(t, 0, n0), t(n0) <= 1],
)
def unit_levels(p: Proof) -> None:
    p.conclude(by=[in_order.at(j=n0)])


means = [mean_count, mean_pairs, unit_levels]


def _capped(values: Definition) -> Term:
    levels = capped(values)
    return all_of(ordered(levels, 0, n0), levels(0) == 0, levels(n0) <= 1)


@theorem(
    "Capped at 1, the values at either index map are such levels.",
    _capped(bar) & _capped(tilde),
    setting,
)
def capped_levels(p: Proof) -> None:
    both = [
        p.step(
            f"at {name}",
            ordered(capped(values), 0, n0),
            [known, order(values, 0, n0)],
            over=(i, 0, n0),
        )
        for name, values, known in (
            ("m-bar", bar, bar_in_order),
            ("m-tilde", tilde, tilde_in_order),
        )
    ]
    p.conclude(by=[both, bar(0), tilde(0)])
