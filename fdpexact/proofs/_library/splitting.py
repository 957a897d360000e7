"""Inequalities (21) to (24), the paper's own route to (25), for single nulls and single pairs."""

# ruff: noqa: F403, F405, SIM300

from fdpexact.proofs._kernel.terms import Like, Summand, Term
from fdpexact.proofs._library.counts import equation_5, equation_20
from fdpexact.proofs._library.pairwise_down import pair_weight, weight
from fdpexact.proofs._library.procedures import T, crossing_down, setting
from fdpexact.proofs._library.sums import by_parts, first_term, single_term
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

later = indicator((T >= K + 1) & (M >= K + 1))
both = larger(P(j), P(s))


def _at_level(first: Like, final: Like, value: Summand) -> Term:
    return total(first, final, lambda i: value(i) * indicator(T == i))


def _from_level(first: Like, final: Like, value: Summand) -> Term:
    return total(first, final, lambda i: (value(i) - value(i - 1)) * indicator(T >= i))


def _gaps(first: Like, final: Like, value: Term, weights: Summand) -> Term:
    return total(
        first, final, lambda i: indicator((bar(i - 1) < value) & (value <= bar(i))) / weights(i)
    )


def _nulls(i: Term) -> Term:
    return N(bar(i)) / weight(i)


def _pairs(i: Term) -> Term:
    return pairs(bar(i), bar(i)) / pair_weight(i)


@theorem(
    "The step-down error, by single nulls up to K and by pairs after it.",
    indicator(down.error) <= _at_level(1, K, _nulls) + _at_level(K + 1, M, _pairs),
    [*setting, chain(1, K, M)],
    id="equation-21",
)
def equation_21(p: Proof) -> None:
    picked = [
        single_term.at(f=_nulls, r=T, low=1, high=K),
        single_term.at(f=_pairs, r=T, low=K + 1, high=M),
    ]
    markov = [equation.at(i=weight(T), u=bar(T)) for equation in (equation_5, equation_20)]
    p.conclude(by=[crossing_down, picked, markov])


def _null(i: Term) -> Term:
    return indicator(P(j) <= bar(i)) / weight(i)


def _pair(i: Term) -> Term:
    return indicator(both <= bar(i)) / pair_weight(i)


_parts_of_22 = _from_level(1, K, _null) - _null(K) * indicator(T >= K + 1)


@theorem(
    "The first sum of (21), for one null.",
    implies(
        chain(1, j, n0),
        (_at_level(1, K, _null) == _parts_of_22)
        & (_parts_of_22 <= _gaps(1, K, P(j), weight) - _null(K) * later),
    ),
    [standing, chain(1, K, M), assumption_1],
    id="equation-22",
)
def equation_22(p: Proof) -> None:
    falling = p.step(
        "the weights fall", _from_level(1, K, _null) <= _gaps(1, K, P(j), weight), over=(i, 1, K)
    )
    p.conclude(by=[falling, by_parts.at(f=_null, r=T, low=1, high=K), bar(0), in_unit_interval])


@theorem(
    "The second sum of (21), for one pair.",
    chain(
        _at_level(K + 1, M, _pair),
        _from_level(K + 2, M, _pair) + _pair(K + 1) * later,
        _gaps(K + 2, M, both, pair_weight) + _pair(K + 1) * later,
    ),
    [chain(1, K, M)],
    id="equation-23",
)
def equation_23(p: Proof) -> None:
    rising = p.step(
        "the weights rise from 2", implies(i >= 3, chain(2, pair_weight(i - 1), pair_weight(i)))
    )
    falling = p.step(
        "so their inverses fall",
        _from_level(K + 2, M, _pair) <= _gaps(K + 2, M, both, pair_weight),
        [rising],
        over=(i, K + 2, M),
    )
    empty = [_at_level(K + 1, M, _pair), _from_level(K + 2, M, _pair)]
    first = first_term.at(f=lambda i: _pair(i) * indicator(T == i), low=K + 1, high=M)
    rest = by_parts.at(f=_pair, r=T, low=K + 2, high=M)
    p.conclude(by=[falling, empty, first, rest, rising.at(i=M + 1)])


_joint, _single = 1 / pair_weight(K + 1), 1 / (weight(K) * (n0 - 1))
_excess = (n0 - weight(K + 1)) / (pair_weight(K + 1) * (n0 - 1))
_partner = P(s) <= bar(K + 1)


@theorem(
    "The summand that joins the two sums.",
    _joint * indicator(both <= bar(K + 1)) - _single * indicator(P(j) <= bar(K))
    <= _excess * indicator((P(j) <= bar(K)) & _partner)
    + _joint * indicator(all_of(bar(K) < P(j), P(j) <= bar(K + 1), _partner)),
    [standing, chain(1, K, n0 - 1)],
    id="equation-24",
)
def equation_24(p: Proof) -> None:
    least = 1 / (weight(K + 1) * (n0 - 1))
    same = p.identity("with equal weights, the sides agree", _joint - least == _excess)
    taken = p.step("the weight before is no larger", chain(0, least, _single))
    sign = p.step("the first term on the right is at least 0", _excess >= 0)
    p.conclude(by=[same, taken, sign])
