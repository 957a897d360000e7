"""Section 3.1: bounds under positive dependence. Simes' inequality is derived, not cited."""

# ruff: noqa: F403, F405, SIM300

from fdpexact.proofs._citations import Lemma
from fdpexact.proofs._definitions import Stepwise
from fdpexact.proofs._kernel.terms import Like, Summand, Term
from fdpexact.proofs._library.counts import (
    counting,
    counting_false_nulls,
    equation_5,
    leave_one_out,
    mean_partners,
    unit_interval,
)
from fdpexact.proofs._library.indices import (
    about_h,
    about_M,
    about_m_bar,
    about_m_tilde,
    bar_in_order,
    lr_below_simes,
    lr_in_order,
    scaled_in_order,
    tilde_in_order,
)
from fdpexact.proofs._library.procedures import (
    T,
    about_R_hat,
    crossing_down,
    crossing_up,
    error_among_nulls,
    first_of_7,
    lemma_3_1,
    levels,
    passes_up_to_R,
    rejections_down,
    rejections_up,
    setting,
    shares,
)
from fdpexact.proofs._library.sums import constant_sum, telescope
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


_sums_of_9 = _conditioned(R_hat, t, lambda i: i, k, n0)


@theorem(
    "The chance of k rejections among the nulls, in probabilities given one null.",
    chain(Pr(R_hat >= k), *_sums_of_9),
    [*levels, t(k) > 0],
)
def given_one_null(p: Proof) -> None:
    each_rank, in_range = (i, k, n0), order(t, 0, n0).at(i=k, j=i)
    lemma = p.step("take expectations in (7)", Pr(R_hat >= k) <= E(first_of_7), shares, over=omega)
    by_null = p.step(
        "one null at a time",
        E(first_of_7) == _sums_of_9[0],
        in_range,
        over=[omega, each_null, each_rank],
    )
    p.conclude(by=[lemma, by_null, _pull_out(p, R_hat, _sums_of_9, each_rank, in_range)])


@theorem(
    "The step-up error rate, in probabilities given one null.",
    chain(up.rate(), *_sums_of_9).at(t=tilde),
    [*setting, c(1) > 0],
    id="equation-9",
)
def equation_9(p: Proof) -> None:
    among_nulls = Pr(R_hat >= k).at(t=tilde)
    event = p.step("Lemma 3.2", up.rate() <= among_nulls, error_among_nulls, over=omega)
    start = p.step("the values are positive", tilde(k) > 0, [tilde, about_m_tilde, order(c, 1, n)])
    p.conclude(by=[event, start, tilde_in_order, given_one_null.at(t=tilde)])


R_simes, R_simes_without = R_hat.at(t=simes), R_without(j).at(t=simes)
proper_level = (beta > 0) & (beta <= 1)


@theorem("Simes' values are in order.", ordered(simes, 0, n0), [standing, beta >= 0])
def simes_in_order(p: Proof) -> None:
    p.conclude(by=[simes], over=(i, 0, n0))


@theorem(
    "Simes' values are in (0, 1].",
    implies(chain(1, i, n0), (simes(i) > 0) & (simes(i) <= 1)),
    [proper_level],
)
def proper_simes(p: Proof) -> None:
    p.conclude(by=[simes])


_left_out = given(R_simes_without >= k - 1, j, simes(k))
_all_left_out = total(1, n0, lambda null: _left_out.at(j=null))


@theorem(
    "The leave-one-out bound on the chance of k or more Simes rejections.",
    Pr(R_simes >= k) <= beta / n0 * _all_left_out,
    [standing, proper_level, *positive],
    id="equation-11",
)
def equation_11(p: Proof) -> None:
    steepest, chances = _sums_of_9[1].at(t=simes).args
    slope = p.step("each ratio is beta / n0", steepest == beta / n0, [steepest, simes])
    rest = p.step(
        "without one null, one rejection fewer",
        implies(a_null & (R_simes >= k), R_simes_without >= k - 1),
        [
            about_R_hat.at(t=simes, i=k),
            R_simes_without,
            member(R_simes_without, R_simes - 1),
            leave_one_out,
        ],
    )
    likelier = p.step(
        "so that is at least as likely",
        implies(a_null, given(R_simes >= k, j, simes(k)) <= _left_out),
        [rest, proper_simes.at(i=k)],
        over=omega,
    )
    facts = [simes_in_order, proper_simes.at(i=k), proper_simes.at(i=n0)]
    summed = p.step(
        "the argument of (6), for each null",
        chances <= _all_left_out,
        [chances_of_R_hat.at(t=simes), likelier, facts],
        over=each_null,
    )
    p.conclude(by=[given_one_null.at(t=simes), facts, slope, summed])


@theorem(
    "Simes' inequality: k or more rejections among the nulls have probability at most beta.",
    Pr(R_simes >= k) <= beta,
    [standing, beta >= 0, *positive],
)
def simes_inequality(p: Proof) -> None:
    chance = Pr(R_simes >= k)
    most = p.step(
        "a probability is at most that of its condition",
        implies(proper_level, _left_out <= Pr(P(j) <= simes(k)) / simes(k)),
        [proper_simes.at(i=k)],
        over=omega,
    )
    summed = p.step(
        "each term of (11) is at most 1",
        implies(proper_level, _all_left_out <= total(1, n0, lambda _: 1)),
        [most, uniform, proper_simes.at(i=k)],
        over=each_null,
    )
    usual = p.step(
        "for beta in (0, 1]",
        implies(proper_level, chance <= beta),
        [equation_11, summed, constant_sum],
    )
    large = p.step("for beta above 1", chance <= 1, over=omega)
    none = p.step(
        "for beta = 0",
        implies(beta == 0, chance <= 0),
        [about_R_hat.at(t=simes, i=k), simes, unit_interval],
        over=omega,
    )
    p.conclude(by=[usual, large, none])


@theorem(
    "If some i >= k nulls are at most a level with n0 level / i <= beta, Simes' test rejects k.",
    implies(all_of(chain(k, i, n0), N(u) >= i, n0 * u / i <= beta), R_simes >= k),
    [standing],
)
def inside_simes(p: Proof) -> None:
    below = p.step(
        "the level is below Simes' value", implies(p.statement.args[0], u <= simes(i)), simes
    )
    p.conclude(by=[below, about_R_hat.at(t=simes), counting])


@theorem(
    "The step-down bound for one n0. It needs Assumption 2(b) only.",
    down.rate() <= B1_down,
    [*setting, *positive],
)
def positive_down(p: Proof) -> None:
    sign = p.step(
        "the bound is at least 0", B1_down >= 0, [B1_down, about_M, bar_in_order, order(bar, 0, n0)]
    )
    inside = p.step(
        "the event of Lemma 3.1 is inside Simes' event at that level",
        down.rate() <= Pr(R_simes >= k).at(beta=B1_down),
        [
            crossing_down,
            about_M,
            member(B1_down, T),
            inside_simes.at(beta=B1_down, i=larger(T, k), u=bar(T)),
        ],
        over=omega,
    )
    p.conclude(by=[sign, inside, simes_inequality.at(beta=B1_down)])


@theorem("The step-up bound for one n0.", up.rate() <= B1_up, [*setting, *positive])
def positive_up(p: Proof) -> None:
    sign = p.step(
        "the bound is at least 0", B1_up >= 0, [B1_up, tilde_in_order, order(tilde, 0, n0)]
    )
    inside = p.step(
        "the event of Lemma 3.2 is inside Simes' event at that level",
        up.rate() <= Pr(R_simes >= k).at(beta=B1_up),
        [crossing_up, member(B1_up, up.V), inside_simes.at(beta=B1_up, i=up.V, u=tilde(up.V))],
        over=omega,
    )
    p.conclude(by=[sign, inside, simes_inequality.at(beta=B1_up)])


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
            _left_out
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
        implies(a_null, _left_out <= B14),
        [pointwise, linear, first, later, B14, known],
    )
    summed = p.step("for all", _all_left_out <= total(1, n0, lambda _: B14), one, over=each_null)
    p.conclude(by=[equation_10, equation_11, summed, constant_sum])
