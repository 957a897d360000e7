"""The error rate of the Lehmann-Romano values: (2), (10), (12) and (13)."""

# ruff: noqa: F403, F405, SIM300

from fdpexact.proofs._definitions import Stepwise
from fdpexact.proofs._kernel.terms import Like, Summand, Term
from fdpexact.proofs._library.counts import counting, mean_partners
from fdpexact.proofs._library.dependence import a_null, each_null, positive
from fdpexact.proofs._library.indices import lr_below_simes, lr_in_order, scaled_in_order
from fdpexact.proofs._library.procedures import about_R_hat, rejections_down, rejections_up
from fdpexact.proofs._library.simes import (
    R_simes,
    R_simes_without,
    all_left_out,
    equation_11,
    left_out,
    proper_level,
    proper_simes,
    simes_in_order,
)
from fdpexact.proofs._library.sums import constant_sum, telescope
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

lr_values = from_k(LR)


def _simes_event(procedure: Stepwise) -> Term:
    V = procedure.V
    return implies(procedure.error, chain(k, V, n0) & (N(simes(V)) >= V)).at(c=lr_values)


@theorem(
    "With the LR values, an error puts V nulls at or below Simes' Vth value.",
    _simes_event(down) & _simes_event(up),
    [standing, beta >= 0],
    id="equation-2",
)
def equation_2(p: Proof) -> None:
    in_order = p.step(
        "the values are in order",
        ordered(lr_values, 1, n),
        [lr_in_order, scaled_in_order.at(a=LR, x=1)],
    )
    both = []
    for name, procedure, rejections in (("down", down, rejections_down), ("up", up, rejections_up)):
        error, R, V = (term.at(c=lr_values) for term in (procedure.error, procedure.R, procedure.V))
        ranks = p.step(
            f"step-{name}: V is at least g(R), and R - V at most n1",
            implies(
                error,
                all_of(chain(k, R, n), chain(g(R), V, n0), chain(k, V), R <= V + n1, N(LR(R)) == V),
            ),
            [error, g, in_order, rejections.at(c=lr_values)],
        )
        below = [ranks, lr_below_simes.at(j=R, i=V), counting]
        both.append(
            p.step(f"step-{name}: LR(R) is below Simes' value", _simes_event(procedure), below)
        )
    p.conclude(by=both)


def both_rates(values: object, bound: Like) -> Term:
    return (down.rate(values) <= bound) & (up.rate(values) <= bound)


@theorem(
    "With the LR values, the error rate is at most the chance of k Simes rejections.",
    both_rates(lr_values, Pr(R_simes >= k)),
    [standing, beta >= 0],
    id="equation-10",
)
def equation_10(p: Proof) -> None:
    both = [
        p.step(
            f"step-{name}",
            procedure.rate(lr_values) <= Pr(R_simes >= k),
            [equation_2, about_R_hat.at(t=simes, i=procedure.V.at(c=lr_values))],
            over=omega,
        )
        for name, procedure in (("down", down), ("up", up))
    ]
    p.conclude(by=both)


def _weighted(count: Summand) -> Term:
    later = total(k, n0 - 1, lambda i: (count(simes(i + 1)) - count(simes(i))) / i)
    return count(simes(k)) / (k - 1) + later  # type: ignore[no-any-return]


@theorem(
    "The bound on the indicator of k - 1 Simes rejections among the other nulls.",
    implies(a_null, indicator(R_simes_without >= k - 1) <= _weighted(lambda u: others(j, u))),
    [standing, k >= 2, beta >= 0],
    id="equation-12",
)
def equation_12(p: Proof) -> None:
    def count(i: Term) -> Term:
        return others(j, simes(i + 1))

    ranks = (i, k - 1, n0 - 1)
    least = p.step("no count is negative", others(j, u) >= 0, over=(i, 1, n0))
    rises = p.step(
        "a higher level counts more", implies(u <= v, others(j, u) <= others(j, v)), over=(i, 1, n0)
    )
    counts_rise = p.step(
        "the counts are in order",
        ordered(count, k - 1, n0 - 1),
        [simes_in_order, order(simes, 0, n0), least, rises],
        over=ranks,
    )
    ranks_rise = p.step("so are the ranks", ordered(lambda i: i, k - 1, n0 - 1), over=ranks)
    added_up = telescope.at(f=count, w=lambda i: i, low=k - 1, high=n0 - 1)
    p.conclude(
        by=[
            R_simes_without,
            counts_rise,
            ranks_rise,
            added_up.at(r=R_simes_without),
            added_up.at(r=k - 1),
        ]
    )


@theorem(
    "The LR values at level beta have an error rate of at most beta times the term of (14).",
    both_rates(lr_values, beta * B14),
    [standing, k >= 2, proper_level, *positive, assumption_3],
    id="equation-13",
)
def equation_13(p: Proof) -> None:
    def partners(u: Term) -> Term:
        return E(indicator(P(j) <= simes(k)) * others(j, u))

    mean = _weighted(partners)
    pointwise = p.step(
        "take expectations in (12)",
        implies(
            a_null,
            left_out
            <= E(indicator(P(j) <= simes(k)) * _weighted(lambda u: others(j, u))) / simes(k),
        ),
        [equation_12, proper_simes.at(i=k)],
        over=omega,
    )
    inner = _weighted(lambda u: others(j, u))
    linear = p.step(
        "expectation is linear",
        E(indicator(P(j) <= simes(k)) * inner.args[1]) == mean.args[1],
        over=[omega, (i, k, n0 - 1)],
    )
    first = p.step(
        "and splits off the first term",
        E(indicator(P(j) <= simes(k)) * inner)
        == mean.args[0] + E(indicator(P(j) <= simes(k)) * inner.args[1]),
        over=omega,
    )
    known = [mean_partners.at(v=simes(k)), proper_simes]
    later = p.step(
        "the pair law gives each later term",
        implies(a_null, mean.args[1] / simes(k) == (n0 - 1) * meaning(B14).args[1].args[1]),
        known,
        over=(i, k, n0 - 1),
    )
    one = p.step(
        "for one null",
        implies(a_null, left_out <= B14),
        [pointwise, linear, first, later, B14, known],
    )
    summed = p.step("for all", all_left_out <= total(1, n0, lambda _: B14), one, over=each_null)
    p.conclude(by=[equation_10, equation_11, summed, constant_sum])
