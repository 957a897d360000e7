"""What the paper says of its constants: Proposition 6.1 and Remarks 3.3 to 3.5."""

# ruff: noqa: F403, F405

from fdpexact.proofs._citations import Lemma
from fdpexact.proofs._kernel.terms import Definition, Summand, Term
from fdpexact.proofs._library.arbitrary import equation_17, equation_19, later_rises, marginal
from fdpexact.proofs._library.indices import (
    about_g,
    about_M,
    about_m,
    about_m_tilde,
    bar_in_order,
    equation_33,
    equation_35,
    ratio_rises,
    tilde_in_order,
)
from fdpexact.proofs._library.procedures import setting
from fdpexact.proofs._library.sums import first_term
from fdpexact.proofs._proof import Proof, Theorem, theorem
from fdpexact.proofs.paper import *

# A constant is a maximum over n0, so its hypotheses do not speak of n0.
sizes = chain(1, k, n) & (gamma >= 0) & (gamma < 1)


@theorem(
    "For the LR values, no step-down term is above the level.",
    implies(
        chain(1, i, M),
        (n0 * LR(i + m(i)) / i == n0 * beta / (n - m(i))) & (n0 * beta / (n - m(i)) <= beta),
    ),
    [standing, beta >= 0],
    id="equation-34",
)
def equation_34(p: Proof) -> None:
    where = chain(1, i, M)
    value = p.step(
        "apply (33)", implies(where, LR(i + m(i)) == i * beta / (n - m(i))), [LR, equation_33]
    )
    cancelled = p.identity(
        "cancel i", n0 * (i * beta / x) / i == n0 * beta / x, where=(i > 0) & (x > 0)
    )
    p.conclude(by=[value, cancelled.at(x=n - m(i)), about_m])


@theorem(
    "For the LR values, no step-up term is above the level.",
    implies(
        chain(1, i, n0), chain(n0 * LR(m_tilde(i)) / i, n0 * beta / (n + i - m_tilde(i)), beta)
    ),
    [standing, beta >= 0],
    id="equation-36",
)
def equation_36(p: Proof) -> None:
    where, rank = chain(1, i, n0), m_tilde(i)
    left = n + i - rank
    ranks = p.step("m-tilde(i) is at most i + n1", implies(where, left >= n0), m_tilde)
    value = p.step(
        "apply (35)",
        implies(where, LR(rank) <= i * beta / left),
        [
            LR,
            equation_35,
            about_m_tilde,
            about_g.at(i=rank, j=rank),
            ratio_rises.at(x=g(rank), y=i, u=n - rank, v=n - rank),
        ],
    )
    p.conclude(by=[value, ranks])


def _never_above(bound: Term) -> Term:
    return (bound.at(c=LR) <= beta) & implies(n0 == n, bound.at(c=LR) == beta)


@theorem(
    "For the LR values and k = 1, each bound B1 is at most the level, and equals it at n0 = n.",
    _never_above(B1_down) & _never_above(B1_up),
    [standing, k == 1, beta >= 0],
    id="lr-bounds",
)
def lr_bounds(p: Proof) -> None:
    first = p.step("the first value is beta / n", n * LR(1) == beta, [LR, g])
    both = []
    for name, bound, values, index, terms in (
        ("step-down", B1_down.at(c=LR), bar, m_bar, equation_34),
        ("step-up", B1_up.at(c=LR), tilde, m_tilde, equation_36),
    ):
        top = attained(bound)
        by = [bound, values, index, terms.at(i=top), about_M]
        both.append(p.step(f"{name}: no term is above beta", bound <= beta, by))
        start = p.step(
            f"{name}: at n0 = n, the first level is the first value",
            implies(n0 == n, values.at(c=LR)(1) == LR(1)),
            [values, index, about_m, about_m_tilde.at(i=1, j=1)],
        )
        by = [member(bound, 1), about_M, start, first]
        both.append(p.step(f"{name}: so one term is beta", implies(n0 == n, bound >= beta), by))
    p.conclude(by=both)


_lr_constants = [C1_down.at(a=LR), C1_up.at(a=LR)]


@theorem(
    "For the LR values and k = 1, both constants C(1) equal the level.",
    all_of(*(constant == beta for constant in _lr_constants)),
    [sizes, k == 1, beta >= 0],
    id="proposition-6.1",
)
def proposition_6_1(p: Proof) -> None:
    both = []
    for name, constant in zip(("step-down", "step-up"), _lr_constants, strict=True):
        by = [constant, lr_bounds.at(n0=attained(constant))]
        both.append(p.step(f"{name}: no n0 gives more", constant <= beta, by))
        by = [member(constant, n), lr_bounds.at(n0=n)]
        both.append(p.step(f"{name}: n0 = n gives as much", constant >= beta, by))
    p.conclude(by=both)


@theorem(
    "With the LR template and k = 1, Theorems 3.2 and 3.3 give Theorem 3.1.",
    implies(i >= 1, all_of(*(from_k(LR, beta / C)(i) == LR(i) for C in _lr_constants))),
    [sizes, k == 1, beta > 0],
    id="remark-3.3",
)
def remark_3_3(p: Proof) -> None:
    p.conclude(by=[proposition_6_1])


def _gain(values: Definition) -> Summand:
    return lambda i: (values(i) - values(i - 1)) / i


# The terms of (29) and (30), and their maxima.
_term_29, _term_30 = n0 * total(1, M, _gain(bar)), n0 * total(1, n0, _gain(tilde))
bound_29 = maximum(1, n, lambda nulls: _term_29.at(n0=nulls))
bound_30 = maximum(1, n, lambda nulls: _term_30.at(n0=nulls))


@theorem(
    "With k = 1, the bounds B2 are the terms of (29) and (30).",
    (B2_down == _term_29) & (B2_up == _term_30),
    [standing, k == 1],
)
def romano_shaikh_terms(p: Proof) -> None:
    stepdown = p.step("step-down", B2_down == _term_29, over=(i, 1, M))
    first = first_term.at(f=_gain(tilde), low=1, high=n0)
    p.conclude(by=[stepdown, B2_up, first, tilde(0)])


def _no_larger(
    p: Proof, name: str, left: Term, right: Term, for_one: Theorem, **values: Term
) -> Lemma:
    """One maximum over n0 is at most another, if each of its terms is."""
    nulls = attained(left)
    return p.step(name, left <= right, [left, member(right, nulls), for_one.at(n0=nulls, **values)])


@theorem(
    "With k = 1, C(2) is (29) and (30). The papers that the remark cites are not checked.",
    (C2_down.at(a=c) == bound_29) & (C2_up.at(a=c) == bound_30),
    [sizes, k == 1],
    id="remark-3.4",
)
def remark_3_4(p: Proof) -> None:
    both = []
    for name, ours, theirs in (("(29)", C2_down, bound_29), ("(30)", C2_up, bound_30)):
        both.append(_no_larger(p, f"at most {name}", ours.at(a=c), theirs, romano_shaikh_terms))
        both.append(_no_larger(p, f"at least {name}", theirs, ours.at(a=c), romano_shaikh_terms))
    p.conclude(by=both)


@theorem(
    "Romano and Shaikh's step-down bound.",
    down.rate() <= bound_29,
    [*marginal, k == 1],
    id="equation-29",
)
def equation_29(p: Proof) -> None:
    p.conclude(by=[equation_17, romano_shaikh_terms, member(bound_29, n0)])


@theorem(
    "Romano and Shaikh's step-up bound.",
    up.rate() <= bound_30,
    [*marginal, k == 1],
    id="equation-30",
)
def equation_30(p: Proof) -> None:
    p.conclude(by=[equation_19, romano_shaikh_terms, member(bound_30, n0)])


def _parts(bound: Term) -> tuple[Term, ...]:
    """The three terms of (25) or (28)."""
    first_two, third = meaning(bound).args
    return (*first_two.args, third)


@theorem(
    "For each n0, the step-down pairwise bound is at most the marginal one.",
    B3_down <= B2_down,
    setting,
)
def pairs_help_down(p: Proof) -> None:
    singles, doubles, _ = _parts(bound_25(M).at(t=capped(bar)))
    last_K = p.step(
        "at K = M, only the first sum of (25) is left",
        B3_down <= singles,
        [member(B3_down, M), about_M, bound_25, doubles],
    )
    cap = p.step(
        "a cap at 1 raises no rise",
        singles <= B2_down,
        [about_M, bar_in_order, order(bar, 0, n0)],
        over=(i, 1, M),
    )
    p.conclude(by=[last_K, cap])


@theorem(
    "For each n0, the step-up pairwise bound is at most the marginal one.", B3_up <= B2_up, setting
)
def pairs_help_up(p: Proof) -> None:
    start, singles, rows = _parts(bound_28(n0).at(t=capped(tilde)))
    gain = singles.args[2]
    last_K = p.step(
        "at K = n0, only the first two terms of (28) are left",
        B3_up <= start + gain(k) + total(k + 1, n0, gain),
        [member(B3_up, n0), bound_28, rows, first_term.at(f=gain, low=k, high=n0)],
    )
    cap = p.step(
        "a cap at 1 raises no rise",
        total(k + 1, n0, gain) <= n0 * later_rises(lambda u: u),
        [tilde_in_order, order(tilde, 0, n0)],
        over=(i, k + 1, n0),
    )
    first = p.step("nor the first term", start + gain(k) <= n0 * tilde(k) / k)
    p.conclude(by=[last_K, cap, first, B2_up])


@theorem(
    "For every k, the marginal constants C(2) are never smaller than C(3).",
    (C3_down <= C2_down) & (C3_up <= C2_up),
    [sizes, ordered(a, 1, n)],
    id="remark-3.5-repaired",
)
def remark_3_5(p: Proof) -> None:
    stepdown = _no_larger(p, "step-down", C3_down, C2_down, pairs_help_down, c=a)
    stepup = _no_larger(p, "step-up", C3_up, C2_up, pairs_help_up, c=a)
    p.conclude(by=[stepdown, stepup])
