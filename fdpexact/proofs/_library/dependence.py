"""Section 3.1: what Assumptions 2(a) and 2(b) give, in (4), (6) and (9)."""

# ruff: noqa: F403, F405, SIM300

from fdpexact.proofs._citations import Lemma
from fdpexact.proofs._kernel.terms import Like, Summand, Term
from fdpexact.proofs._library.counts import counting_false_nulls, equation_5
from fdpexact.proofs._library.indices import (
    about_h,
    about_M,
    about_m_bar,
    about_m_tilde,
    tilde_in_order,
)
from fdpexact.proofs._library.procedures import (
    T,
    about_R_hat,
    error_among_nulls,
    first_of_7,
    lemma_3_1,
    levels,
    passes_up_to_R,
    rejections_down,
    setting,
    shares,
)
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

each_null, a_null = (j, 1, n0), chain(1, j, n0)
positive = [assumption_1, assumption_2b]
# As in Section 2. A probability given P <= 0 has no meaning.
proper_values, proper_levels = (c(1) > 0) & (c(n) <= 1), (t(k) > 0) & (t(n0) <= 1)


def raised(term: Term) -> Term:
    """The same quantity on the other outcome."""
    return term.at(omega=other)


@theorem("Lower nulls give higher counts.", implies(lower("nulls"), raised(N(u)) <= N(u)))
def lower_counts_more(p: Proof) -> None:
    p.conclude(by=[member(lower("nulls"), j)], over=each_null)


def _chances(count: Term, values: Summand, first: Like, final: Like) -> Term:
    return total(first, final, lambda i: given(count == i, j, values(i)))


def _peel(
    p: Proof, count: Term, values: Summand, first: Like, final: Term, by: list[Lemma]
) -> None:
    """The argument of (6). `by` has the dependence of {count >= i}, and the order of the values."""
    falls, in_range = by
    inside = a_null & chain(first, r, final)
    split = p.step(
        "at least i is i or at least i + 1",
        given(count >= i, j, u) == given(count == i, j, u) + given(count >= i + 1, j, u),
        over=omega,
    )
    peeled = p.step(
        "peel off one value at a time",
        implies(
            inside,
            _chances(count, values, first, r) + given(count >= r + 1, j, values(r))
            <= given(count >= first, j, values(first)),
        ),
        [
            total(first, first - 1, lambda i: given(count == i, j, values(i))),
            split.at(i=r, u=values(r)),
            falls.at(i=r, u=values(r - 1), v=values(r)),
            in_range.at(i=r - 1, s=r),
            in_range.at(i=r, s=r),
        ],
        induction=(r, first),
    )
    least = p.step(
        "a probability is at least 0", implies(u > 0, given(count >= i, j, u) >= 0), over=omega
    )
    most = p.step(
        "and at most that of its condition",
        implies(u > 0, given(count >= i, j, u) <= Pr(P(j) <= u) / u),
        over=omega,
    )
    p.conclude(
        by=[
            peeled.at(r=final),
            least.at(i=final + 1, u=values(final)),
            most.at(i=first, u=values(first)),
            uniform.at(u=values(first)),
            in_range.at(i=first, s=final),
            about_M,
        ]
    )


def _proper(values: Summand, first: Like, final: Term) -> Term:
    return implies(chain(first, i, s, final), (values(i) > 0) & chain(values(i), values(s), 1))


@theorem(
    "Given a null, the chances of the values of R-hat add up to at most 1.",
    implies(a_null, chain(_chances(R_hat, t, k, n0), given(R_hat >= k, j, t(k)), 1)),
    [*levels, proper_levels, *positive],
)
def chances_of_R_hat(p: Proof) -> None:
    falls = p.dependence(
        "lower nulls give more rejections",
        R_hat >= i,
        [about_R_hat.at(omega=other, i=0), about_R_hat.at(i=raised(R_hat)), lower_counts_more],
    )
    in_range = p.step("the levels are in order", _proper(t, k, n0), [order(t, 0, n0)])
    _peel(p, R_hat, t, k, n0, [falls, in_range])


@theorem(
    "Lower p-values give step-down more true rejections.",
    implies(lower("all"), raised(down.S) <= down.S),
    setting,
)
def lower_rejects_more(p: Proof) -> None:
    R, is_lower = down.R, lower("all")
    false_nulls = p.step(
        "lower false nulls give higher counts",
        implies(is_lower, raised(N1(u)) <= N1(u)),
        [member(is_lower.args[1], j)],
        over=(j, 1, n1),
    )
    still = p.step(
        "each rank that passed still does",
        implies(is_lower, every(1, raised(R), passes)),
        [passes_up_to_R.at(omega=other), passes, lower_counts_more, false_nulls],
        over=(i, 1, raised(R)),
    )
    further = p.step(
        "so R is no less",
        implies(is_lower, raised(R) <= R),
        [still, R, raised(R), member(R, raised(R))],
    )
    rejections = [rejections_down, rejections_down.at(omega=other)]
    p.conclude(by=[further, rejections, false_nulls, order(c, 1, n), counting_false_nulls])


@theorem(
    "The values at m-bar are in (0, 1], and in order.",
    _proper(bar, 1, n0),
    [*setting, proper_values],
)
def proper_bar(p: Proof) -> None:
    p.conclude(by=[bar, about_m_bar, order(c, 1, n)])


@theorem(
    "Given a null, the chances of the levels that S sets add up to at most 1.",
    implies(a_null, chain(_chances(T, bar, 1, M), given(T >= 1, j, bar(1)), 1)),
    [*setting, proper_values, assumption_1, assumption_2a],
    id="equation-6",
)
def equation_6(p: Proof) -> None:
    falls = p.dependence(
        "lower p-values give a higher level",
        T >= i,
        [
            lower_rejects_more,
            rejections_down.at(omega=other),
            about_h.at(i=raised(down.S), j=down.S),
        ],
        among="all",
    )
    in_range = p.step("the values are in order", _proper(bar, 1, M), [proper_bar, about_M])
    _peel(p, T, bar, 1, M, [falls, in_range])


def _conditioned(
    count: Term, values: Summand, weight: Summand, first: Like, final: Term
) -> list[Term]:
    """The sums of conditional probabilities in (4) and (9), with the ratios inside and outside."""

    def ratio(i: Term) -> Term:
        return values(i) / weight(i)  # type: ignore[no-any-return]

    def row(j: Term) -> Term:
        return total(first, final, lambda i: ratio(i) * given(count == i, j, values(i)))

    chances = total(1, n0, lambda null: _chances(count, values, first, final).at(j=null))
    return [total(1, n0, row), maximum(first, final, ratio) * chances]


def _pull_out(
    p: Proof, count: Term, sums: list[Term], over: tuple[Term, Like, Term], by: object
) -> Lemma:
    least = p.step(
        "a probability is at least 0", implies(u > 0, given(count == i, j, u) >= 0), over=omega
    )
    steepest = member(sums[1].args[0], i)
    return p.step(
        "take out the largest ratio",
        sums[0] <= sums[1],
        [least, steepest, by],
        over=[each_null, over],
    )


_sums_of_4 = _conditioned(T, bar, lambda i: larger(i, k), 1, M)
_levels_of_4 = total(1, M, lambda i: Pr((N(bar(i)) >= larger(i, k)) & (T == i)))


@theorem(
    "The step-down error rate, in probabilities given one null.",
    chain(down.rate(), _levels_of_4, *_sums_of_4),
    [*setting, proper_values],
    id="equation-4",
)
def equation_4(p: Proof) -> None:
    each_level, in_range = (i, 1, M), [about_M, proper_bar.at(s=i)]
    lemma = p.step("take expectations in (3)", down.rate() <= _levels_of_4, lemma_3_1, over=omega)
    mean = E(total(1, M, lambda i: N(bar(i)) / larger(i, k) * indicator(T == i)))
    markov = p.step(
        "apply (5)",
        _levels_of_4 <= mean,
        equation_5.at(i=larger(i, k), u=bar(i)),
        over=[omega, each_level],
    )
    by_null = p.step(
        "one null at a time", mean == _sums_of_4[0], in_range, over=[omega, each_null, each_level]
    )
    p.conclude(by=[lemma, markov, by_null, _pull_out(p, T, _sums_of_4, each_level, in_range)])


sums_of_9 = _conditioned(R_hat, t, lambda i: i, k, n0)


@theorem(
    "The chance of k rejections among the nulls, in probabilities given one null.",
    chain(Pr(R_hat >= k), *sums_of_9),
    [*levels, t(k) > 0],
)
def given_one_null(p: Proof) -> None:
    each_rank, in_range = (i, k, n0), order(t, 0, n0).at(i=k, j=i)
    lemma = p.step("take expectations in (7)", Pr(R_hat >= k) <= E(first_of_7), shares, over=omega)
    by_null = p.step(
        "one null at a time",
        E(first_of_7) == sums_of_9[0],
        in_range,
        over=[omega, each_null, each_rank],
    )
    p.conclude(by=[lemma, by_null, _pull_out(p, R_hat, sums_of_9, each_rank, in_range)])


@theorem(
    "The step-up error rate, in probabilities given one null.",
    chain(up.rate(), *sums_of_9).at(t=tilde),
    [*setting, c(1) > 0],
    id="equation-9",
)
def equation_9(p: Proof) -> None:
    among_nulls = Pr(R_hat >= k).at(t=tilde)
    event = p.step("Lemma 3.2", up.rate() <= among_nulls, error_among_nulls, over=omega)
    start = p.step("the values are positive", tilde(k) > 0, [tilde, about_m_tilde, order(c, 1, n)])
    p.conclude(by=[event, start, tilde_in_order, given_one_null.at(t=tilde)])
