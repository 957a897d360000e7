"""Finite sums and ordered sequences. Nothing here is about p-values."""

# ruff: noqa: F403, F405

from fdpexact.proofs._kernel.terms import Term
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

nonempty = low - 1 <= high


@theorem(
    "A sum of equal terms is a product.",
    implies(nonempty, total(low, high, lambda _: x) == (high - low + 1) * x),
)
def constant_sum(p: Proof) -> None:
    p.conclude(induction=(high, low - 1))


@theorem(
    "A sum can be cut in two.",
    implies(
        chain(low - 1, r, high), total(low, high, f) == total(low, r, f) + total(r + 1, high, f)
    ),
)
def split_sum(p: Proof) -> None:
    p.conclude(induction=(high, r))


@theorem(
    "A sum is its first term plus the rest.",
    implies(low <= high, total(low, high, f) == f(low) + total(low + 1, high, f)),
)
def first_term(p: Proof) -> None:
    p.conclude(by=[total(low, low - 1, f), total(low + 1, low, f)], induction=(high, low))


@theorem(
    "An indicator picks one term of a sum.",
    total(low, high, lambda i: f(i) * indicator(r == i)) == cases(chain(low, r, high), f(r), 0),
)
def single_term(p: Proof) -> None:
    grown = p.step("term by term", implies(nonempty, p.statement), induction=(high, low - 1))
    p.conclude(by=[grown, p.statement.args[0]])


@theorem(
    "Summation by parts.",
    implies(
        nonempty,
        total(low, high, lambda i: f(i) * indicator(r == i))
        == f(low - 1) * indicator(r >= low)
        + total(low, high, lambda i: (f(i) - f(i - 1)) * indicator(r >= i))
        - f(high) * indicator(r >= high + 1),
    ),
)
def by_parts(p: Proof) -> None:
    p.conclude(induction=(high, low - 1))


@theorem(
    "In an ordered sequence, each term is at least 0 and at most any later one.",
    implies(ordered(f, low, high) & chain(low, i, j, high), chain(0, f(i), f(j))),
)
def in_order(p: Proof) -> None:
    p.conclude(by=[member(ordered(f, low, high), j)], induction=(j, i))


def _steps(top: Term) -> Term:
    return f(low) / w(low) + total(low + 1, top, lambda i: (f(i) - f(i - 1)) / w(i))


@theorem(
    "If f and w rise, the rises of f, each over its own w, add up to at least any f / w.",
    implies(chain(low, r, high), chain(0, f(r) / w(r), _steps(high))),
    [ordered(f, low, high), ordered(w, low, high), w(low) > 0],
)
def telescope(p: Proof) -> None:
    rising = [order(f, low, high), order(w, low, high)]
    one = p.step(
        "one more rise",
        implies(
            chain(low + 1, s, high),
            chain(f(s) / w(s) - f(s - 1) / w(s - 1), (f(s) - f(s - 1)) / w(s))
            & ((f(s) - f(s - 1)) / w(s) >= 0),
        ),
        rising,
    )
    reached = p.step(
        "the sum up to s reaches the sth ratio",
        implies(chain(low, s, high), f(s) / w(s) <= _steps(s)),
        [one],
        induction=(s, low),
    )
    grows = p.step(
        "later terms only add",
        implies(chain(low, r, s, high), _steps(r) <= _steps(s)),
        [one],
        induction=(s, r),
    )
    p.conclude(by=[reached.at(s=r), grows.at(s=high), rising])
