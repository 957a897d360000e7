"""Section 3.2.1: bounds under any dependence, from the margins alone."""

# ruff: noqa: F403, F405, SIM300

from fdpexact.proofs._kernel.terms import Summand, Term
from fdpexact.proofs._library.counts import counting, mean_count, unit_interval
from fdpexact.proofs._library.indices import about_M, bar_in_order, tilde_in_order
from fdpexact.proofs._library.procedures import (
    T,
    crossing_down,
    equation_8,
    error_among_nulls,
    setting,
    weighted_count,
)
from fdpexact.proofs._library.sums import by_parts, single_term
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

marginal = [*setting, assumption_1]


def _share(i: Term) -> Term:
    return N(bar(i)) / larger(i, k)


def _rises(count: Summand) -> Term:
    return total(1, M, lambda i: (count(bar(i)) - count(bar(i - 1))) / larger(i, k))


def mean(u: Term) -> Term:
    return E(N(u))


_at_level = total(1, M, lambda i: _share(i) * indicator(T == i))
_from_level = total(1, M, lambda i: (_share(i) - _share(i - 1)) * indicator(T >= i))


@theorem(
    "The step-down error is at most a weighted count of the nulls.",
    chain(indicator(down.error), _at_level, _from_level, _rises(N)),
    marginal,
    id="equation-16",
)
def equation_16(p: Proof) -> None:
    first = p.step(
        "Lemma 3.1 and (5)",
        indicator(down.error) <= _at_level,
        [crossing_down, single_term.at(f=_share, r=T, low=1, high=M), counting],
    )
    second = p.step(
        "sum by parts",
        _at_level <= _from_level,
        [
            by_parts.at(f=_share, r=T, low=1, high=M),
            about_M,
            bar(0),
            unit_interval.at(u=0),
            counting,
        ],
    )
    third = p.step(
        "the weights fall",
        _from_level <= _rises(N),
        [about_M, bar_in_order, order(bar, 0, n0), counting],
        over=(i, 1, M),
    )
    p.conclude(by=[first, second, third])


@theorem(
    "The mean count rises by at most n0 times the rise of the level.",
    implies(chain(0, u, v), mean(v) - mean(u) <= n0 * (v - u)),
    [n0 >= 0, assumption_1],
)
def mean_rise(p: Proof) -> None:
    p.conclude(by=[mean_count])


@theorem(
    "The marginal step-down bound, for each n0.", down.rate() <= B2_down, marginal, id="equation-17"
)
def equation_17(p: Proof) -> None:
    means = p.step(
        "take expectations in (16)", down.rate() <= _rises(mean), equation_16, over=omega
    )
    margins = p.step(
        "the nulls are uniform",
        _rises(mean) <= B2_down,
        [mean_rise.at(u=bar(i - 1), v=bar(i)), about_M, bar_in_order, order(bar, 0, n0)],
        over=(i, 1, M),
    )
    p.conclude(by=[means, margins])


@theorem(
    "The step-up error is at most a weighted count of the nulls.",
    indicator(up.error) <= weighted_count.at(t=tilde),
    setting,
    id="equation-18",
)
def equation_18(p: Proof) -> None:
    p.conclude(by=[error_among_nulls, tilde_in_order, equation_8.at(t=tilde)])


def later_rises(count: Summand) -> Term:
    return total(k + 1, n0, lambda i: (count(tilde(i)) - count(tilde(i - 1))) / i)


@theorem(
    "The marginal step-up bound, for each n0, with '>' in the first line.",
    up.rate() <= B2_up,
    marginal,
    id="equation-19-repaired",
)
def equation_19(p: Proof) -> None:
    in_order = [tilde_in_order, order(tilde, 0, n0)]
    means = p.step(
        "take expectations in (18)",
        up.rate() <= mean(tilde(k)) / k + later_rises(mean),
        equation_18,
        over=omega,
    )
    margins = p.step(
        "the nulls are uniform",
        later_rises(mean) <= n0 * later_rises(lambda u: u),
        [mean_rise.at(u=tilde(i - 1), v=tilde(i)), in_order],
        over=(i, k + 1, n0),
    )
    first = p.step(
        "the first term too", mean(tilde(k)) / k <= n0 * tilde(k) / k, [mean_count, in_order]
    )
    p.conclude(by=[means, margins, first, B2_up])
