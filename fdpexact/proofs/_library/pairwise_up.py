"""Inequalities (27) and (28), for any levels t in [0, 1]. The paper's are those at m-tilde."""

# ruff: noqa: F403, F405, SIM300

from fdpexact.proofs._definitions import MEANS, added, parts_of_28
from fdpexact.proofs._kernel.terms import Term
from fdpexact.proofs._library.counts import counting, counting_pairs, unit_interval
from fdpexact.proofs._library.indices import tilde_in_order
from fdpexact.proofs._library.pairwise import (
    EXPECTATIONS,
    capped_levels,
    in_order,
    known_pairs,
    means,
)
from fdpexact.proofs._library.procedures import (
    about_R_hat,
    crossing_up,
    equation_8,
    error_among_nulls,
    levels,
    rise,
    setting,
    shares,
    weighted_count,
)
from fdpexact.proofs._library.sums import first_term, split_sum
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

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
    before, after = parts_of_28(*EXPECTATIONS), parts_of_28(*MEANS)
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


_covered = every(k, n0, lambda i: smaller(tilde(i), 1) <= t(i))


@theorem(
    "The step-up bound, for any levels in [0, 1] that the critical values do not pass.",
    up.rate() <= bound_28(K),
    [*setting, ordered(t, 0, n0), t(n0) <= 1, _covered, chain(k, K, n0), *known_pairs],
)
def pairwise_up(p: Proof) -> None:
    V = up.V
    crossed = p.step(
        "an error crosses a level",
        implies(up.error, R_hat >= k),
        [
            crossing_up,
            member(_covered, V),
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
    same = _covered.at(t=capped(tilde))
    p.conclude(by=[capped_levels, same, pairwise_up.at(t=capped(tilde))])
