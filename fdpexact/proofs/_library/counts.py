"""Counts of p-values, and what Assumptions 1 and 3 say of their means."""

# ruff: noqa: F403, F405

from fdpexact.proofs._kernel.terms import Definition, Term
from fdpexact.proofs._library.sums import constant_sum, single_term
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

each_null = (j, 1, n0)


def _count(p: Proof, count: Definition, size: Term) -> None:
    each = (j, 1, size)
    least = p.step("no count is negative", count(u) >= 0, over=each)
    most = p.step("each counts once", count(v) <= total(1, size, lambda _: 1), over=each)
    rises = p.step("a higher level counts more", implies(u <= v, count(u) <= count(v)), over=each)
    p.conclude(by=[least, most, rises, constant_sum])


@theorem("N rises from 0 to n0.", implies(u <= v, chain(0, N(u), N(v), n0)), [n0 >= 0])
def counting(p: Proof) -> None:
    _count(p, N, n0)


@theorem("N1 rises from 0 to n1.", implies(u <= v, chain(0, N1(u), N1(v), n1)), [n1 >= 0])
def counting_false_nulls(p: Proof) -> None:
    _count(p, N1, n1)


@theorem("No null is at 0, or above 1.", (N(0) == 0) & (N(smaller(u, 1)) == N(u)), [assumption_1])
def unit_interval(p: Proof) -> None:
    none = p.step("at 0", N(0) == 0, [in_unit_interval], over=each_null)
    same = p.step("above 1", N(smaller(u, 1)) == N(u), [in_unit_interval], over=each_null)
    p.conclude(by=[none, same])


@theorem(
    "On average, n0 u nulls are at most u.",
    implies(u >= 0, E(N(u)) == n0 * smaller(u, 1)),
    [n0 >= 0, assumption_1],
)
def mean_count(p: Proof) -> None:
    level = smaller(u, 1)
    chances = total(1, n0, lambda j: Pr(P(j) <= level))
    linear = p.step(
        "expectation is linear", E(N(u)) == chances, [in_unit_interval], over=[omega, each_null]
    )
    each = p.step(
        "each null is uniform",
        implies(u >= 0, chances == total(1, n0, lambda _: level)),
        [uniform],
        over=each_null,
    )
    p.conclude(by=[linear, each, constant_sum])


@theorem(
    "The other nulls are all but one.",
    implies(chain(1, j, n0), others(j, u) == N(u) - indicator(P(j) <= u)),
)
def leave_one_out(p: Proof) -> None:
    own = total(1, n0, lambda i: indicator(P(i) <= u) * indicator(j == i))
    parts = p.step("the jth, and the others", others(j, u) == N(u) - own, over=(i, 1, n0))
    picked = single_term.at(f=lambda i: indicator(P(i) <= u), r=j, low=1, high=n0)
    p.conclude(by=[parts, picked])


@theorem(
    "The pairs of distinct nulls are all pairs but those of a null with itself.",
    pairs(u, v) == N(u) * N(v) - N(smaller(u, v)),
)
def counting_pairs(p: Proof) -> None:
    p.conclude(by=[leave_one_out], over=each_null)


@theorem(
    "The mean number of pairs that hold the jth null.",
    implies(
        all_of(chain(1, j, n0), chain(0, u, 1), chain(0, v, 1)),
        E(indicator(P(j) <= v) * others(j, u)) == (n0 - 1) * F(u, v),
    ),
    [assumption_3],
)
def mean_partners(p: Proof) -> None:
    where, equation = p.statement.args
    chances = total(1, n0, lambda i: indicator(i != j) * Pr((P(i) <= u) & (P(j) <= v)))
    linear = p.step("expectation is linear", equation.args[0] == chances, over=[omega, (i, 1, n0)])
    own = total(1, n0, lambda i: F(u, v) * indicator(j == i))
    each = p.step(
        "each other null gives F",
        implies(where, chances == total(1, n0, lambda _: F(u, v)) - own),
        [pair_law],
        over=(i, 1, n0),
    )
    picked = single_term.at(f=lambda _: F(u, v), r=j, low=1, high=n0)
    p.conclude(by=[linear, each, constant_sum, picked])


@theorem(
    "The mean number of pairs.",
    implies(chain(0, u, 1) & chain(0, v, 1), E(pairs(u, v)) == n0 * (n0 - 1) * F(u, v)),
    [n0 >= 0, assumption_3],
)
def mean_pairs(p: Proof) -> None:
    by_null = total(1, n0, lambda j: E(indicator(P(j) <= v) * others(j, u)))
    linear = p.step("expectation is linear", E(pairs(u, v)) == by_null, over=[omega, each_null])
    each = p.step(
        "each null has n0 - 1 partners",
        implies(p.statement.args[0], by_null == total(1, n0, lambda _: (n0 - 1) * F(u, v))),
        [mean_partners.at(u=u, v=v)],
        over=each_null,
    )
    p.conclude(by=[linear, each, constant_sum])


@theorem(
    "Markov's inequality for an order statistic.",
    implies(i >= 1, indicator(N(u) >= i) <= N(u) / i),
    id="equation-5",
)
def equation_5(p: Proof) -> None:
    least = p.step("no count is negative", N(u) >= 0, over=each_null)
    p.conclude(by=[least])


@theorem(
    "Markov's inequality for pairs.",
    implies(i >= 2, indicator(N(u) >= i) <= pairs(u, u) / (i * (i - 1))),
    id="equation-20",
)
def equation_20(p: Proof) -> None:
    square = p.step(
        "N nulls make N (N - 1) pairs", pairs(u, u) == N(u) * (N(u) - 1), counting_pairs
    )
    enough = p.step(
        "i or more make i (i - 1) or more",
        implies(i >= 2, i * (i - 1) * indicator(N(u) >= i) <= pairs(u, u)),
        [square],
    )
    p.conclude(by=[enough])
