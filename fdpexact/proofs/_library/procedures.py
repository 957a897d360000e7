"""What step-down and step-up do on one outcome: Lemmas 3.1 and 3.2."""

# ruff: noqa: F403, F405, SIM300

from fdpexact.proofs._citations import Lemma
from fdpexact.proofs._definitions import Stepwise
from fdpexact.proofs._kernel.terms import Term
from fdpexact.proofs._library.counts import counting, counting_false_nulls
from fdpexact.proofs._library.indices import (
    about_h,
    about_m,
    about_m_bar,
    about_m_tilde,
    critical_values,
    tilde_in_order,
    too_many,
)
from fdpexact.proofs._library.sums import by_parts, first_term, single_term
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

setting = [standing, critical_values]
_any_nulls = [chain(0, n0, n), critical_values]
counts = [counting, counting_false_nulls]


def _rejects(procedure: Stepwise) -> Term:
    R, V, S = procedure.R, procedure.V, procedure.S
    levels = implies(R >= 1, (V == N(c(R))) & (S == N1(c(R))))
    return all_of(R == V + S, chain(0, V, n0), chain(0, S, n1), levels)


def _exactly(p: Proof, procedure: Stepwise, stops: Lemma) -> None:
    p.conclude(by=[procedure.V, procedure.S, stops, passes, order(c, 1, n), counts])


def _stops(R: Term) -> Term:
    return all_of(chain(0, R, n), implies(R >= 1, passes(R)), implies(R < n, ~passes(R + 1)))


@theorem("Step-down passes every rank up to R.", implies(chain(1, i, down.R), passes(i)))
def passes_up_to_R(p: Proof) -> None:
    p.conclude(by=[down.R, member(every(1, down.R, passes), i)])


@theorem("For step-down, just R p-values are at most the Rth value.", _rejects(down), _any_nulls)
def rejections_down(p: Proof) -> None:
    R = down.R
    further = p.step(
        "if the next rank passes, all up to it do",
        implies(passes(R + 1), every(1, R + 1, passes)),
        [passes_up_to_R],
        over=(i, 1, R + 1),
    )
    stops = p.step(
        "rank R passes, and the next fails",
        _stops(R),
        [R, member(R, R + 1), further, passes_up_to_R],
    )
    _exactly(p, down, stops)


@theorem("For step-up, just R p-values are at most the Rth value.", _rejects(up), _any_nulls)
def rejections_up(p: Proof) -> None:
    R = up.R
    _exactly(p, up, p.step("rank R passes, and the next fails", _stops(R), [R, member(R, R + 1)]))


@theorem(
    "Step-up rejects whatever step-down does.",
    all_of(down.R <= up.R, down.V <= up.V, down.S <= up.S),
    setting,
    id="remark-3.1",
)
def remark_3_1(p: Proof) -> None:
    further = p.step(
        "step-up goes as far", down.R <= up.R, [down.R, up.R, member(up.R, down.R), passes_up_to_R]
    )
    p.conclude(by=[further, rejections_down, rejections_up, order(c, 1, n), counts])


@theorem(
    "With fewer than k true nulls there is no error. So the theorems may assume k <= n0.",
    ~down.error & ~up.error,
    [*_any_nulls, n0 < k],
)
def few_nulls(p: Proof) -> None:
    p.conclude(by=[down.error, up.error, rejections_down, rejections_up])


T = h(down.S)


def _at_level(i: Term) -> Term:
    return (down.V >= larger(i, k)) & (T == i)


@theorem(
    "A step-down error is V >= max(i, k) at the one level i that S sets.",
    (indicator(down.error) == total(1, M, lambda i: indicator(_at_level(i))))
    & (down.error == (down.V >= larger(T, k)))
    & implies(down.error, chain(1, T, M)),
    setting,
    id="equation-31",
)
def equation_31(p: Proof) -> None:
    def enough(i: Term) -> Term:
        return indicator(down.V >= larger(i, k))

    event = p.step(
        "R is V + S",
        down.error == (down.V >= larger(T, k)),
        [down.error, rejections_down, too_many.at(i=down.V, j=down.S)],
    )
    level = p.step(
        "the level is at most M",
        implies(down.error, chain(1, T, M)),
        [event, M, rejections_down, about_h],
    )
    product = p.step(
        "one term for each level",
        total(1, M, lambda i: indicator(_at_level(i)))
        == total(1, M, lambda i: enough(i) * indicator(T == i)),
        over=(i, 1, M),
    )
    p.conclude(by=[event, level, product, single_term.at(f=enough, r=T, low=1, high=M)])


@theorem(
    "At level i, an error puts max(i, k) nulls at or below the value of rank m-bar(i).",
    implies(_at_level(i), N(bar(i)) >= larger(i, k)),
    setting,
    id="equation-32",
)
def equation_32(p: Proof) -> None:
    rank = larger(i, k) + down.S
    nulls = p.step(
        "rank max(i, k) + S passes, with at most S false nulls",
        implies(_at_level(i), N(c(rank)) >= larger(i, k)),
        [rejections_down, passes_up_to_R.at(i=rank), passes, order(c, 1, n), counting_false_nulls],
    )
    within = p.step(
        "S is at most m(i)",
        implies(_at_level(i), chain(1, i, n0) & chain(1, rank, m_bar(i), n)),
        [rejections_down, about_h, about_m_bar, m_bar, about_m, member(m(i), down.S)],
    )
    p.conclude(by=[nulls, within, bar, order(c, 1, n), counting])


@theorem(
    "Inequality (3), with '<= i' in the definition of m(i).",
    indicator(down.error)
    <= total(1, M, lambda i: indicator((N(bar(i)) >= larger(i, k)) & (T == i))),
    setting,
    id="lemma-3.1",
)
def lemma_3_1(p: Proof) -> None:
    levels = total(1, M, lambda i: indicator(_at_level(i)))
    each = p.step("(32) at each level", levels <= p.statement.args[1], equation_32, over=(i, 1, M))
    p.conclude(by=[equation_31, each])


@theorem(
    "A step-down error puts max(i, k) nulls at or below the value of rank m-bar(i), for an i <= M.",
    implies(down.error, chain(1, T, M) & (N(bar(T)) >= larger(T, k))),
    setting,
)
def crossing_down(p: Proof) -> None:
    p.conclude(by=[equation_31, equation_32.at(i=T)])


@theorem(
    "A step-up error puts V nulls at or below the value of rank m-tilde(V).",
    implies(up.error, chain(k, up.V, n0) & (N(tilde(up.V)) >= up.V)),
    setting,
)
def crossing_up(p: Proof) -> None:
    R, V = up.R, up.V
    within = p.step(
        "R is at most m-tilde(V)",
        implies(up.error, chain(k, V, n0) & chain(1, R, m_tilde(V))),
        [up.error, rejections_up, m_tilde, member(m_star(V), R), g(R)],
    )
    p.conclude(by=[within, rejections_up, tilde, about_m_tilde, order(c, 1, n), counting])


@theorem(
    "Step-up on the nulls stops at the last rank that passes.",
    all_of(
        chain(0, R_hat, n0),
        implies(R_hat >= 1, N(t(R_hat)) >= R_hat),
        implies(chain(1, i, n0) & (N(t(i)) >= i), i <= R_hat),
    ),
    [n0 >= 0],
)
def about_R_hat(p: Proof) -> None:
    p.conclude(by=[R_hat, member(R_hat, i)])


def share(i: Term) -> Term:
    return N(t(i)) / i


def rise(i: Term) -> Term:
    return (N(t(i)) - N(t(i - 1))) / i


levels = [standing, ordered(t, 0, n0)]
# The two right sides of (7), for any levels t.
first_of_7 = total(k, n0, lambda i: share(i) * indicator(R_hat == i))
second_of_7 = share(k) * indicator(R_hat >= k) + total(
    k + 1, n0, lambda i: rise(i) * indicator(R_hat >= i)
)


@theorem(
    "Inequality (7) for step-up on the nulls alone.",
    chain(indicator(R_hat >= k), first_of_7, second_of_7),
    [standing],
)
def shares(p: Proof) -> None:
    first = p.step(
        "the R-hat rejected nulls have a share of 1 / R-hat each",
        indicator(R_hat >= k) <= first_of_7,
        [single_term.at(f=share, r=R_hat, low=k, high=n0), about_R_hat.at(i=k)],
    )
    smaller_weight = p.step(
        "a null that was in already loses weight",
        total(k + 1, n0, lambda i: (share(i) - share(i - 1)) * indicator(R_hat >= i))
        <= second_of_7.args[1],
        [counting],
        over=(i, k + 1, n0),
    )
    p.conclude(
        by=[
            first,
            smaller_weight,
            first_term.at(f=lambda i: share(i) * indicator(R_hat == i), low=k, high=n0),
            by_parts.at(f=share, r=R_hat, low=k + 1, high=n0),
            about_R_hat.at(i=k),
        ]
    )


@theorem(
    "A step-up error takes k rejections among the nulls, at the values of ranks m-tilde.",
    implies(up.error, R_hat.at(t=tilde) >= k),
    setting,
)
def error_among_nulls(p: Proof) -> None:
    p.conclude(by=[crossing_up, about_R_hat.at(t=tilde, i=up.V)])


@theorem(
    "Both inequalities of (7).",
    chain(indicator(up.error), first_of_7, second_of_7).at(t=tilde),
    setting,
    id="lemma-3.2",
)
def lemma_3_2(p: Proof) -> None:
    p.conclude(by=[error_among_nulls, shares.at(t=tilde)])


weighted_count = share(k) + total(k + 1, n0, rise)


@theorem(
    "The bound on the indicator of k or more step-up rejections.",
    indicator(R_hat >= k) <= weighted_count,
    levels,
    id="equation-8",
)
def equation_8(p: Proof) -> None:
    dropped = p.step(
        "drop the indicators",
        second_of_7.args[1] <= total(k + 1, n0, rise),
        [order(t, 0, n0), counting],
        over=(i, k + 1, n0),
    )
    p.conclude(by=[shares, dropped, counting])


@theorem(
    "The bound on the indicator of r or more rejections among the nulls.",
    implies(chain(1, r, n0), (indicator(R_hat >= k) <= weighted_count).at(t=tilde, k=r)),
    setting,
    id="equation-26",
)
def equation_26(p: Proof) -> None:
    p.conclude(by=[tilde_in_order, equation_8.at(t=tilde, k=r)])


@theorem(
    "With n0 = n, the error is V >= k, m-tilde(i) = i, and (7) starts with an equality.",
    all_of(
        up.error == (up.V >= k),
        implies(chain(1, i, n), m_tilde(i) == i),
        indicator(up.error) == first_of_7.at(t=tilde),
    ),
    [*setting, n0 == n],
    id="remark-3.2",
)
def remark_3_2(p: Proof) -> None:
    R, hat = up.R, R_hat.at(t=tilde)
    event = p.step("V is R", (up.V == R) & (up.error == (R >= k)), [up.error, rejections_up])
    same = p.step(
        "the index map does nothing",
        implies(chain(1, i, n), (m_tilde(i) == i) & (tilde(i) == c(i))),
        [tilde, about_m_tilde, m_tilde],
    )
    nulls = p.step(
        "R-hat is R",
        hat == R,
        [R, member(R, hat), about_R_hat.at(t=tilde, i=R), same, passes, counting_false_nulls],
    )
    picked = single_term.at(f=lambda i: share(i).at(t=tilde), r=hat, low=k, high=n0)
    p.conclude(by=[event, nulls, picked, same, rejections_up])
