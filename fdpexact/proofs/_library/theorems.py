"""Theorems 3.1 to 3.8: from a bound for each n0 to the procedure that is shipped."""

# ruff: noqa: F403, F405

from fdpexact.proofs._citations import Lemma
from fdpexact.proofs._definitions import Stepwise
from fdpexact.proofs._kernel.terms import Definition, Like, Term
from fdpexact.proofs._library.arbitrary import equation_17, equation_19
from fdpexact.proofs._library.dependence import positive
from fdpexact.proofs._library.indices import about_M, scaled_in_order, scaled_levels
from fdpexact.proofs._library.lehmann_romano import both_rates, equation_10, equation_13, lr_values
from fdpexact.proofs._library.pairwise import capped_levels, known_pairs
from fdpexact.proofs._library.pairwise_down import pairwise_down
from fdpexact.proofs._library.pairwise_up import pairwise_up
from fdpexact.proofs._library.simes import (
    positive_down,
    positive_up,
    proper_level,
    simes_inequality,
)
from fdpexact.proofs._proof import Proof, Theorem, theorem
from fdpexact.proofs.paper import *

template = [standing, ordered(a, 1, n)]
scaled = from_k(a, x)


@theorem(
    "The LR values control the error rate under positive dependence.",
    both_rates(lr_values.at(beta=alpha), alpha),
    [standing, alpha >= 0, *positive],
    id="theorem-3.1",
)
def theorem_3_1(p: Proof) -> None:
    p.conclude(by=[equation_10.at(beta=alpha), simes_inequality.at(beta=alpha)])


def _scales(bound: Term) -> Term:
    return bound.at(c=scaled) <= x * bound.at(c=a)


def _maximum_scales(p: Proof, bound: Term) -> None:
    largest = attained(bound.at(c=scaled))
    p.conclude(
        by=[
            bound.at(c=scaled),
            about_M,
            scaled_levels.at(i=largest),
            member(bound.at(c=a), largest),
        ]
    )


@theorem(
    "The bound of Theorem 3.2 scales with the values.",
    _scales(B1_down),
    [standing, x >= 0],
    id="b1-down-scales",
)
def b1_down_scales(p: Proof) -> None:
    _maximum_scales(p, B1_down)


@theorem("The bound of Theorem 3.3 scales with the values.", _scales(B1_up), [standing, x >= 0])
def b1_up_scales(p: Proof) -> None:
    _maximum_scales(p, B1_up)


@theorem("The bound of Theorem 3.5 scales with the values.", _scales(B2_down), [standing])
def b2_down_scales(p: Proof) -> None:
    p.conclude(by=[about_M, scaled_levels.at(i=r), scaled_levels.at(i=r - 1)], over=(r, 1, M))


@theorem("The bound of Theorem 3.6 scales with the values.", _scales(B2_up), [standing])
def b2_up_scales(p: Proof) -> None:
    later = total(k + 1, n0, lambda i: (tilde(i) - tilde(i - 1)) / i)
    summed = p.step(
        "the sum does",
        later.at(c=scaled) == x * later.at(c=a),
        [scaled_levels.at(i=r), scaled_levels.at(i=r - 1)],
        over=(r, k + 1, n0),
    )
    p.conclude(by=[B2_up.data, summed, scaled_levels.at(i=k)])


def _rescaled(
    id: str,
    title: str,
    procedure: Stepwise,
    bound: Term,
    constant: Term,
    assumed: list[Term],
    by: list[Theorem | Lemma],
) -> Theorem:
    """`by` has the bound for one n0, the lemma that it scales, and anything else they need."""
    scale, values = alpha / constant, from_k(a, alpha / constant)

    @theorem(
        title,
        procedure.rate(values) <= alpha,
        [*template, alpha >= 0, constant > 0, *assumed],
        id=id,
    )
    def steps(p: Proof) -> None:
        for_one, scales, *more = by
        in_order = p.step(
            "the rescaled values are in order", ordered(values, 1, n), scaled_in_order.at(x=scale)
        )
        rate = p.step(
            "the bound for this n0",
            procedure.rate(values) <= bound.at(c=values),
            [in_order, for_one.at(c=values), more],
        )
        template_bound = bound.at(c=a)
        pulled = p.step(
            "take out the scale", bound.at(c=values) <= scale * template_bound, scales.at(x=scale)
        )
        largest = p.step(
            "C is the maximum over n0", template_bound <= constant, member(constant, n0)
        )
        p.conclude(by=[rate, pulled, largest])

    return steps


theorem_3_2 = _rescaled(
    "theorem-3.2",
    "Step-down, rescaled by C(1), controls the error rate under Assumption 2(a).",
    down,
    B1_down,
    C1_down,
    [assumption_1, assumption_2a],
    [positive_down, b1_down_scales, weaker],
)
theorem_3_2_under_2b = _rescaled(
    "theorem-3.2-under-2b",
    "Theorem 3.2 holds under Assumption 2(b) alone.",
    down,
    B1_down,
    C1_down,
    positive,
    [positive_down, b1_down_scales],
)
theorem_3_3 = _rescaled(
    "theorem-3.3",
    "Step-up, rescaled by C(1), controls the error rate under Assumption 2(b).",
    up,
    B1_up,
    C1_up,
    positive,
    [positive_up, b1_up_scales],
)
theorem_3_5 = _rescaled(
    "theorem-3.5",
    "Step-down, rescaled by C(2), controls the error rate under any dependence.",
    down,
    B2_down,
    C2_down,
    [assumption_1],
    [equation_17, b2_down_scales],
)
theorem_3_6 = _rescaled(
    "theorem-3.6",
    "Step-up, rescaled by C(2), controls the error rate under any dependence.",
    up,
    B2_up,
    C2_up,
    [assumption_1],
    [equation_19, b2_up_scales],
)


@theorem(
    "The LR values at any beta with beta min(C(beta), 1) <= alpha control the error rate.",
    both_rates(lr_values, alpha),
    [standing, k >= 2, proper_level, beta * smaller(C14, 1) <= alpha, *positive, assumption_3],
    id="theorem-3.4-repaired",
)
def theorem_3_4(p: Proof) -> None:
    pairwise = p.step(
        "(13), and the maximum over n0",
        both_rates(lr_values, beta * C14),
        [equation_13, member(C14, n0)],
    )
    marginal = p.step("Theorem 3.1", both_rates(lr_values, beta), theorem_3_1.at(alpha=beta))
    p.conclude(by=[pairwise, marginal])


def _solved(
    p: Proof, values: Definition, first: Like, bound: Term, constant: Term, for_one: Theorem
) -> None:
    used, levels, best = from_k(a), capped(values.at(c=a)), attained(bound.at(c=a))
    same = p.step(
        "the first k - 1 values are never met",
        every(first, n0, lambda i: smaller(values.at(c=used)(i), 1) <= levels(i)),
        scaled_levels.at(x=1),
        over=(i, first, n0),
    )
    meets = [same, scaled_in_order.at(x=1), capped_levels.at(c=a), about_M]
    rate = p.step(
        "the bound for this n0, at the best K",
        p.statement.args[0] <= bound.at(c=a),
        [meets, bound.at(c=a), for_one.at(c=used, t=levels, K=best)],
    )
    p.conclude(by=[rate, member(constant, n0)])


@theorem(
    "Step-down at any template with C(3) <= alpha controls the error rate, given the pair law.",
    down.rate(from_k(a)) <= alpha,
    [*template, C3_down <= alpha, *known_pairs],
    id="theorem-3.7",
)
def theorem_3_7(p: Proof) -> None:
    _solved(p, bar, 1, B3_down, C3_down, pairwise_down)


@theorem(
    "Step-up at any template with C(3) <= alpha controls the error rate, given the pair law.",
    up.rate(from_k(a)) <= alpha,
    [*template, C3_up <= alpha, *known_pairs],
    id="theorem-3.8",
)
def theorem_3_8(p: Proof) -> None:
    _solved(p, tilde, k, B3_up, C3_up, pairwise_up)
