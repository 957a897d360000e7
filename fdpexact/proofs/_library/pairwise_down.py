"""Inequality (25), for any levels t in [0, 1]. The paper's are the values at m-bar."""

# ruff: noqa: F403, F405

from fdpexact.proofs._definitions import MEANS, added, parts_of_25
from fdpexact.proofs._kernel.terms import Term
from fdpexact.proofs._library.counts import (
    counting,
    counting_pairs,
    equation_5,
    equation_20,
    unit_interval,
)
from fdpexact.proofs._library.indices import about_M
from fdpexact.proofs._library.pairwise import (
    EXPECTATIONS,
    capped_levels,
    in_order,
    known_pairs,
    means,
)
from fdpexact.proofs._library.procedures import T, crossing_down, levels, setting
from fdpexact.proofs._library.sums import telescope
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *


def weight(i: Term) -> Term:
    return larger(i, k)


def pair_weight(i: Term) -> Term:
    return larger(i, k) * (larger(i, k) - 1)


@theorem(
    "More nulls make more pairs.", implies(u <= v, chain(0, pairs(u, u), pairs(v, v))), [n0 >= 0]
)
def pairs_rise(p: Proof) -> None:
    p.conclude(by=[counting_pairs.at(v=u), counting_pairs.at(u=v), counting.at(u=u, v=v)])


@theorem(
    "What (25) takes away at K is no more than either of its two sums holds.",
    implies(
        all_of(u <= v, chain(1, i, j, n0), j >= 2),
        (pairs(u, v) / ((n0 - 1) * j) <= N(u) / i)
        & (pairs(u, v) / ((n0 - 1) * j) <= pairs(v, v) / (j * (j - 1))),
    ),
)
def overlap(p: Proof) -> None:
    where = p.statement.args[0]
    mixed = p.step(
        "a null below u pairs with each other null below v",
        implies(where, chain(0, pairs(u, v), N(u) * (n0 - 1)) & (pairs(u, v) <= pairs(v, v))),
        [counting_pairs.at(u=u, v=v), counting_pairs.at(u=v), counting.at(u=u, v=v)],
    )
    taken = pairs(u, v) / ((n0 - 1) * j)
    single = p.step("against the count", implies(where, taken <= N(u) / i), [mixed])
    double = p.step(
        "against the pairs", implies(where, taken <= pairs(v, v) / (j * (j - 1))), [mixed]
    )
    p.conclude(by=[single, double])


_counts_of_25 = parts_of_25(N, pairs)


@theorem(
    "The counts whose mean is (25) reach 1 if max(r, k) nulls are at most the rth level.",
    indicator(chain(1, r, M) & (N(t(r)) >= larger(r, k))) <= added(_counts_of_25),
    [*levels, chain(1, K, M), t(0) == 0, assumption_1],
)
def counts_of_25(p: Proof) -> None:
    def count(i: Term) -> Term:
        return N(t(i))

    def square(i: Term) -> Term:
        return pairs(t(i), t(i))

    singles, doubles, _ = _counts_of_25
    rising = [
        p.step(
            "the counts are in order",
            ordered(count, 0, K),
            [about_M, in_order, counting],
            over=(i, 0, K),
        ),
        p.step("so are their weights", ordered(weight, 0, K), over=(i, 0, K)),
    ]
    early = p.step(
        "up to K, the first sum covers a level",
        implies(chain(1, r, K), chain(0, count(r) / weight(r), singles)),
        [rising, telescope.at(f=count, w=weight, low=0, high=K), unit_interval.at(u=0)],
    )
    later = (i, K + 1, M)
    rising = [
        p.step(
            "the pairs are in order",
            ordered(square, K + 1, M),
            [about_M, in_order, pairs_rise],
            over=later,
        ),
        p.step("so are their weights", ordered(pair_weight, K + 1, M), over=later),
    ]
    late = p.step(
        "after K, the pairs do",
        implies(
            chain(K + 1, r, M),
            square(r) / pair_weight(r) <= square(K + 1) / pair_weight(K + 1) + doubles,
        ),
        [rising, telescope.at(f=square, w=pair_weight, low=K + 1, high=M)],
    )
    joined = overlap.at(u=t(K), v=t(K + 1), i=weight(K), j=weight(K + 1))
    covered = [early.at(r=r), early.at(r=K), late.at(r=r), late.at(r=K + 1), doubles]
    markov = [equation.at(i=weight(r), u=t(r)) for equation in (equation_5, equation_20)]
    p.conclude(by=[covered, joined, markov, about_M, in_order.at(i=K, j=K + 1)])


@theorem(
    "The mean of those counts is (25).",
    E(added(_counts_of_25)) == bound_25(K),
    [*levels, chain(1, K, M), t(n0) <= 1, *known_pairs],
)
def mean_of_25(p: Proof) -> None:
    before, after = parts_of_25(*EXPECTATIONS), parts_of_25(*MEANS)
    known = [about_M, means]
    parts = [
        p.step("expectation is linear", E(added(_counts_of_25)) == added(before), over=omega),
        p.step("the first sum", before[0] == after[0], known, over=(i, 1, K)),
        p.step("the second sum", before[1] == after[1], known, over=(i, K + 2, M)),
        p.step("the terms at K", before[2] == after[2], known),
    ]
    p.conclude(by=[parts, bound_25])


_covered = every(1, n0, lambda i: smaller(bar(i), 1) <= t(i))


@theorem(
    "The step-down bound, for any levels in [0, 1] that the critical values do not pass.",
    down.rate() <= bound_25(K),
    [
        *setting,
        ordered(t, 0, n0),
        (t(0) == 0) & (t(n0) <= 1),
        _covered,
        chain(1, K, M),
        *known_pairs,
    ],
)
def pairwise_down(p: Proof) -> None:
    crossed = p.step(
        "an error crosses a level",
        implies(down.error, chain(1, T, M) & (N(t(T)) >= larger(T, k))),
        [crossing_down, about_M, member(_covered, T), unit_interval.at(u=bar(T)), counting],
    )
    mean = p.step(
        "take expectations",
        down.rate() <= E(added(_counts_of_25)),
        [crossed, counts_of_25.at(r=T)],
        over=omega,
    )
    p.conclude(by=[mean, mean_of_25])


@theorem(
    "The pairwise step-down bound, for each n0 and K.",
    down.rate() <= bound_25(K).at(t=capped(bar)),
    [*setting, chain(1, K, M), *known_pairs],
    id="equation-25",
)
def equation_25(p: Proof) -> None:
    same = _covered.at(t=capped(bar))
    p.conclude(by=[capped_levels, same, pairwise_down.at(t=capped(bar))])
