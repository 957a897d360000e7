"""Section 3.2.2: bounds under any dependence, given the pair law.

Each is proved for any levels t in [0, 1]. The paper's are the critical values at m-bar or m-tilde.
"""

# ruff: noqa: F403, F405, SIM300

from fdpexact.proofs._definitions import MEANS, added, parts_of_25, parts_of_28
from fdpexact.proofs._kernel.terms import Definition, Term
from fdpexact.proofs._library.counts import (
    counting,
    counting_pairs,
    equation_5,
    equation_20,
    mean_count,
    mean_pairs,
    unit_interval,
)
from fdpexact.proofs._library.indices import about_M, bar_in_order, tilde_in_order
from fdpexact.proofs._library.procedures import (
    T,
    about_R_hat,
    crossing_down,
    crossing_up,
    equation_8,
    error_among_nulls,
    levels,
    rise,
    setting,
    shares,
    weighted_count,
)
from fdpexact.proofs._library.sums import first_term, split_sum, telescope
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

known_pairs = [assumption_1, assumption_3]
in_order = order(t, 0, n0)
_EXPECTATIONS = (lambda u: E(N(u)), lambda u, v: E(pairs(u, v)))


def _weight(i: Term) -> Term:
    return larger(i, k)


def _pair_weight(i: Term) -> Term:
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
        p.step("so are their weights", ordered(_weight, 0, K), over=(i, 0, K)),
    ]
    early = p.step(
        "up to K, the first sum covers a level",
        implies(chain(1, r, K), chain(0, count(r) / _weight(r), singles)),
        [rising, telescope.at(f=count, w=_weight, low=0, high=K), unit_interval.at(u=0)],
    )
    later = (i, K + 1, M)
    rising = [
        p.step(
            "the pairs are in order",
            ordered(square, K + 1, M),
            [about_M, in_order, pairs_rise],
            over=later,
        ),
        p.step("so are their weights", ordered(_pair_weight, K + 1, M), over=later),
    ]
    late = p.step(
        "after K, the pairs do",
        implies(
            chain(K + 1, r, M),
            square(r) / _pair_weight(r) <= square(K + 1) / _pair_weight(K + 1) + doubles,
        ),
        [rising, telescope.at(f=square, w=_pair_weight, low=K + 1, high=M)],
    )
    joined = overlap.at(u=t(K), v=t(K + 1), i=_weight(K), j=_weight(K + 1))
    p.conclude(
        by=[
            *(early.at(r=r), early.at(r=K), late.at(r=r), late.at(r=K + 1), doubles),
            *(joined, about_M, in_order.at(i=K, j=K + 1)),
            equation_5.at(i=_weight(r), u=t(r)),
            equation_20.at(i=_weight(r), u=t(r)),
        ]
    )


@theorem(
    "Each level is in [0, 1].", implies(chain(0, i, n0), chain(0, t(i), 1)), [*levels, t(n0) <= 1]
)
def unit_levels(p: Proof) -> None:
    p.conclude(by=[in_order.at(j=n0)])


means = [mean_count, mean_pairs, unit_levels]


@theorem(
    "The mean of those counts is (25).",
    E(added(_counts_of_25)) == bound_25(K),
    [*levels, chain(1, K, M), t(n0) <= 1, *known_pairs],
)
def mean_of_25(p: Proof) -> None:
    before, after = parts_of_25(*_EXPECTATIONS), parts_of_25(*MEANS)
    known = [about_M, means]
    parts = [
        p.step("expectation is linear", E(added(_counts_of_25)) == added(before), over=omega),
        p.step("the first sum", before[0] == after[0], known, over=(i, 1, K)),
        p.step("the second sum", before[1] == after[1], known, over=(i, K + 2, M)),
        p.step("the terms at K", before[2] == after[2], known),
    ]
    p.conclude(by=[parts, bound_25])


@theorem(
    "The step-down bound, for any levels in [0, 1] that the critical values do not pass.",
    down.rate() <= bound_25(K),
    [
        *setting,
        ordered(t, 0, n0),
        (t(0) == 0) & (t(n0) <= 1),
        every(1, n0, lambda i: smaller(bar(i), 1) <= t(i)),
        chain(1, K, M),
        *known_pairs,
    ],
)
def pairwise_down(p: Proof) -> None:
    crossed = p.step(
        "an error crosses a level",
        implies(down.error, chain(1, T, M) & (N(t(T)) >= larger(T, k))),
        [crossing_down, about_M, member(p.hypotheses[4], T), unit_interval.at(u=bar(T)), counting],
    )
    mean = p.step(
        "take expectations",
        down.rate() <= E(added(_counts_of_25)),
        [crossed, counts_of_25.at(r=T)],
        over=omega,
    )
    p.conclude(by=[mean, mean_of_25])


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


@theorem(
    "The pairwise step-down bound, for each n0 and K.",
    down.rate() <= bound_25(K).at(t=capped(bar)),
    [*setting, chain(1, K, M), *known_pairs],
    id="equation-25",
)
def equation_25(p: Proof) -> None:
    same = every(1, n0, lambda i: capped(bar)(i) <= capped(bar)(i))
    p.conclude(by=[capped_levels, same, pairwise_down.at(t=capped(bar))])


_counts_of_28 = parts_of_28(N, pairs)


@theorem(
    "The counts whose mean is (28) reach 1 if step-up rejects k nulls.",
    indicator(R_hat >= k) <= added(_counts_of_28),
    [*levels, chain(k, K, n0)],
)
def counts_of_28(p: Proof) -> None:
    def reached(i: Term) -> Term:
        return rise(i) * indicator(R_hat >= i)

    def count(i: Term) -> Term:
        return N(t(i))

    rising = p.step(
        "no rise is negative", implies(chain(1, r, n0), rise(r) >= 0), [in_order, counting]
    )
    early = p.step(
        "up to K, drop the indicators",
        total(k + 1, K, reached) <= total(k + 1, K, rise),
        rising.at(r=i),
        over=(i, k + 1, K),
    )
    mixed = p.step(
        "a pair of levels in order",
        implies(
            chain(0, i, j, n0),
            (pairs(t(i), t(j)) == count(i) * count(j) - count(i))
            & (pairs(t(j), t(i)) == count(i) * count(j) - count(i)),
        ),
        [counting_pairs, in_order],
    )
    row, jump = _counts_of_28[2].args[2](r), count(r) - count(r - 1)
    rectangles, later = row.args[0].args[1], total(r + 1, n0, rise)
    G, next_jump = rectangles.args[2](s).args[0], count(s) - count(s - 1)
    corners = p.step(
        "G counts the products of two rises",
        implies(chain(1, r, s - 1, n0 - 1), G == jump * next_jump),
        [mixed.at(i=one, j=two) for one in (r - 1, r) for two in (s - 1, s)],
    )
    factored = p.identity("factor", x * y / (r * s) == x / r * (y / s), where=chain(1, r, s))
    products = p.step(
        "sum over s",
        implies(chain(1, r, n0), rectangles == rise(r) * later),
        [corners, factored.at(x=jump, y=next_jump)],
        over=(s, r + 1, n0),
    )
    diagonal = p.step(
        "the pairs on the diagonal",
        implies(chain(1, r, n0), row.args[1].args[0] == jump * (count(r) - 1)),
        [mixed.at(i=r, j=r), mixed.at(i=r - 1, j=r)],
    )
    collected = p.identity(
        "collect", x / r**2 + x / r * y + x * (u - 1) / r**2 == x / r * (u / r + y), where=r >= 1
    )
    product = p.step(
        "so a row is a rise times the right side of (26)",
        implies(chain(1, r, n0), row == rise(r) * weighted_count.at(k=r)),
        [products, diagonal, collected.at(x=jump, y=later, u=count(r))],
    )
    late = p.step(
        "after K, apply (26)",
        total(K + 1, n0, reached) <= _counts_of_28[2],
        [product, rising, equation_8.at(k=r)],
        over=(r, K + 1, n0),
    )
    cut = split_sum.at(f=reached, low=k + 1, r=K, high=n0)
    p.conclude(
        by=[
            shares,
            cut,
            early,
            late,
            first_term.at(f=rise, low=k, high=K),
            counting.at(u=t(k), v=t(k)),
        ]
    )


@theorem(
    "The step-up error is at most the counts whose mean is (28).",
    indicator(up.error) <= added(_counts_of_28).at(t=tilde),
    [*setting, chain(k, K, n0)],
    id="equation-27",
)
def equation_27(p: Proof) -> None:
    p.conclude(by=[error_among_nulls, tilde_in_order, counts_of_28.at(t=tilde)])


@theorem(
    "The mean of those counts is (28).",
    E(added(_counts_of_28)) == bound_28(K),
    [*levels, chain(k, K, n0), t(n0) <= 1, *known_pairs],
)
def mean_of_28(p: Proof) -> None:
    before, after = parts_of_28(*_EXPECTATIONS), parts_of_28(*MEANS)
    inner = [parts[2].args[2](r).args[0].args[1] for parts in (before, after)]
    rectangles = p.step(
        "the sum over G", implies(chain(1, r, n0), inner[0] == inner[1]), means, over=(s, r + 1, n0)
    )
    parts = [
        p.step("expectation is linear", E(added(_counts_of_28)) == added(before), over=omega),
        p.step("the rows up to K", before[1] == after[1], means, over=(r, k, K)),
        p.step("the rows after K", before[2] == after[2], [rectangles, means], over=(r, K + 1, n0)),
    ]
    p.conclude(by=[parts, bound_28, means])


@theorem(
    "The step-up bound, for any levels in [0, 1] that the critical values do not pass.",
    up.rate() <= bound_28(K),
    [
        *setting,
        ordered(t, 0, n0),
        t(n0) <= 1,
        every(k, n0, lambda i: smaller(tilde(i), 1) <= t(i)),
        chain(k, K, n0),
        *known_pairs,
    ],
)
def pairwise_up(p: Proof) -> None:
    V = up.V
    crossed = p.step(
        "an error crosses a level",
        implies(up.error, R_hat >= k),
        [
            crossing_up,
            member(p.hypotheses[4], V),
            unit_interval.at(u=tilde(V)),
            about_R_hat.at(i=V),
            counting,
        ],
    )
    mean = p.step(
        "take expectations",
        up.rate() <= E(added(_counts_of_28)),
        [crossed, counts_of_28],
        over=omega,
    )
    p.conclude(by=[mean, mean_of_28])


@theorem(
    "The pairwise step-up bound, for each n0 and K, with G's corners as in (27).",
    up.rate() <= bound_28(K).at(t=capped(tilde)),
    [*setting, chain(k, K, n0), *known_pairs],
    id="equation-28",
)
def equation_28(p: Proof) -> None:
    same = every(k, n0, lambda i: capped(tilde)(i) <= capped(tilde)(i))
    p.conclude(by=[capped_levels, same, pairwise_up.at(t=capped(tilde))])
