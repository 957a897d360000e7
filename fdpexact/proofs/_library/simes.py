"""Simes' inequality, derived from Assumption 2(b), and the bounds of Theorems 3.2 and 3.3."""

# ruff: noqa: F403, F405

from fdpexact.proofs._library.counts import counting, leave_one_out, unit_interval
from fdpexact.proofs._library.dependence import (
    a_null,
    chances_of_R_hat,
    each_null,
    given_one_null,
    positive,
    sums_of_9,
)
from fdpexact.proofs._library.indices import about_M, bar_in_order, tilde_in_order
from fdpexact.proofs._library.procedures import T, about_R_hat, crossing_down, crossing_up, setting
from fdpexact.proofs._library.sums import constant_sum
from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

R_simes, R_simes_without = R_hat.at(t=simes), R_without(j).at(t=simes)
proper_level = (beta > 0) & (beta <= 1)


@theorem("Simes' values are in order.", ordered(simes, 0, n0), [beta >= 0])
def simes_in_order(p: Proof) -> None:
    p.conclude(by=[simes], over=(i, 0, n0))


@theorem(
    "Simes' values are in (0, 1].",
    implies(chain(1, i, n0), (simes(i) > 0) & (simes(i) <= 1)),
    [proper_level],
)
def proper_simes(p: Proof) -> None:
    p.conclude(by=[simes])


left_out = given(R_simes_without >= k - 1, j, simes(k))
all_left_out = total(1, n0, lambda null: left_out.at(j=null))


@theorem(
    "The leave-one-out bound on the chance of k or more Simes rejections.",
    Pr(R_simes >= k) <= beta / n0 * all_left_out,
    [standing, proper_level, *positive],
    id="equation-11",
)
def equation_11(p: Proof) -> None:
    steepest, chances = sums_of_9[1].at(t=simes).args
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
        implies(a_null, given(R_simes >= k, j, simes(k)) <= left_out),
        [rest, proper_simes.at(i=k)],
        over=omega,
    )
    facts = [simes_in_order, proper_simes.at(i=k), proper_simes.at(i=n0)]
    summed = p.step(
        "the argument of (6), for each null",
        chances <= all_left_out,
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
        implies(proper_level, left_out <= Pr(P(j) <= simes(k)) / simes(k)),
        [proper_simes.at(i=k)],
        over=omega,
    )
    summed = p.step(
        "each term of (11) is at most 1",
        implies(proper_level, all_left_out <= total(1, n0, lambda _: 1)),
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
