"""The paper's claims, and the searches that each one faces."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from fdpexact import exact, reference
from fdpexact.claims import _pointwise, _published_rate
from fdpexact.claims import _statements as says
from fdpexact.claims._parts import (
    ALL_NULL,
    INDEPENDENT_PAIRS,
    LR,
    ONE_LEVEL,
    PAIRWISE,
    PAPERS_GAMMAS,
    POSITIVE_LAWS,
    WHOLE,
    Claim,
    Part,
    at,
    configurations,
    small,
    when_deep,
)
from fdpexact.claims._rates import ANY, POSITIVE, SIMPLE

_DOWN, _UP, _BOTH = ("down",), ("up",), ("down", "up")
_LAWS = (*POSITIVE_LAWS, "countermonotone")
_PAPERS_SIZES = (50, 100)

_K_1: dict[str, Any] = {"ks": (1,), **WHOLE}
_PAIRWISE_LR: dict[str, Any] = {**LR, "ks": range(2, 100), "pairs": POSITIVE_LAWS}


def _under_2b(method: str, steps: tuple[str, ...], **grid: Any) -> Sequence[Part]:
    def controls(laws: Any) -> Any:
        return partial(says.controls, method, steps, laws)

    return (
        small(controls(POSITIVE), 4, 5, POSITIVE, **WHOLE, **ONE_LEVEL, **grid),
        small(controls(SIMPLE), 5, 9, SIMPLE, min_n=5, **WHOLE, **ONE_LEVEL, **grid),
    )


def _marginal(step: str) -> Sequence[Part]:
    at_once = partial(says.controls_at_once, "arbitrary", step, reference)
    return (
        small(partial(says.controls, "arbitrary", (step,), ANY), 5, 8, ANY, **WHOLE),
        at(at_once, _PAPERS_SIZES, ANY, ks=(1, 10)),
    )


def _pairwise_term(step: str) -> Sequence[Part]:
    """At n = 5, the sum from K + 2 in (25) first decides a bound."""
    test = partial(says.term_bounds, "arbitrary-pairwise", step)
    return (
        small(test, 4, 5, ANY, pairs=_LAWS, **PAIRWISE),
        small(test, 5, 6, ANY, min_n=5, **PAIRWISE | LR | INDEPENDENT_PAIRS),
        small(test, 2, 4, ANY, pairs=("normal:0.5",), **PAIRWISE),
    )


def _pairwise(step: str) -> Sequence[Part]:
    """The largest term of C(3) hides an error in another, so each is tried by itself as well."""
    controls = partial(says.controls, "arbitrary-pairwise", (step,), ANY)
    with_terms = partial(says.controls_term_by_term, step)
    at_once = partial(says.controls_at_once, "arbitrary-pairwise", step, exact)
    return (
        small(controls, 4, 5, ANY, pairs=_LAWS, **PAIRWISE | LR, **WHOLE),
        small(with_terms, 5, 6, ANY, min_n=5, **PAIRWISE | LR | INDEPENDENT_PAIRS),
        at(at_once, [50], ANY, pairs=("normal:0.3",)),
        at(at_once, [100], ANY, gammas=["1/10"], pairs=("normal:0.3",)),
        when_deep(at(at_once, _PAPERS_SIZES, ANY, ks=(1, 10), pairs=("independent", "normal:0.9"))),
    )


def _power_with(n0: int, gammas: Sequence[str]) -> Part:
    laws = "against bh and gbs, for independent tests only, the false nulls shifted by sqrt(10)"
    return at(partial(says.remark_3_3_power, n0), [100], laws, gammas, nulls=f"n0 = {n0}")


THEOREMS = {
    "theorem-3.1": Claim(
        "The LR values control the error rate under positive dependence.",
        _under_2b("lehmann-romano", _BOTH, **LR),
    ),
    "theorem-3.1-attained": Claim(
        "Its step-up procedure has a worst case of exactly alpha, at n0 = n.",
        [small(says.theorem_3_1_attained, 4, 4, POSITIVE, **LR, **ALL_NULL, **ONE_LEVEL)],
    ),
    "theorem-3.2": Claim(
        "Step-down, rescaled by C(1), controls it under positive dependence.",
        _under_2b("positive", _DOWN),
    ),
    "theorem-3.2-under-2b": Claim(
        "Theorem 3.2 needs only Assumption 2(b), and not 2(a) as printed.",
        _under_2b("positive", _DOWN)[:1],
    ),
    "theorem-3.3": Claim(
        "Step-up, rescaled by C(1), controls it under positive dependence.",
        _under_2b("positive", _UP),
    ),
    "theorem-3.4": Claim(
        "The LR values at alpha / min(C(alpha), 1) control it.",
        [small(says.theorem_3_4, 5, 5, SIMPLE, to_refute=True, **_PAIRWISE_LR | INDEPENDENT_PAIRS)],
        is_false=True,
    ),
    "theorem-3.4-rate": Claim(
        "As published, at n = 3, k = 2 and gamma = 1/10 with independent nulls, its error rate is "
        "max(alpha, 3/5)^2 for step-up, and 3/4 of that for step-down.",
        [
            _published_rate.in_symbols,
            at(
                _published_rate.in_numbers,
                [3],
                gammas=["1/10"],
                ks=(2,),
                betas=("1/1000", "1/20", "9/25", "3/5", "9/10"),
                pairs=("independent",),
            ),
        ],
    ),
    "theorem-3.4-repaired": Claim(
        "The LR values at any beta with beta min(C(beta), 1) <= alpha control it.",
        _under_2b("positive-pairwise", _BOTH, **_PAIRWISE_LR),
    ),
    "theorem-3.5": Claim(
        "Step-down, rescaled by C(2), controls it under any dependence.", _marginal("down")
    ),
    "theorem-3.6": Claim(
        "Step-up, rescaled by C(2), controls it under any dependence.", _marginal("up")
    ),
    "theorem-3.6-attained": Claim(
        "Its worst case is exactly alpha, so no smaller constant would do.",
        [at(says.theorem_3_6_attained, _PAPERS_SIZES, ANY, ks=(1, 10))],
    ),
    "theorem-3.7": Claim(
        "Step-down at a beta with C(3) <= alpha controls it, given the pair law.", _pairwise("down")
    ),
    "theorem-3.8": Claim(
        "Step-up at a beta with C(3) <= alpha controls it, given the pair law.", _pairwise("up")
    ),
    "beta-star-exists": Claim(
        "Some beta in (0, 1) has C(3) = alpha, for every template and alpha.",
        [
            small(
                says.level_exists,
                4,
                4,
                to_refute=True,
                templates=("gbs",),
                betas=("1/20", "3/5"),
                **WHOLE,
            )
        ],
        is_false=True,
        notes=(
            "This is a caveat, and no error of the paper: Theorems 3.7 and 3.8 are conditional on "
            "such a beta.",
        ),
    ),
}

LEMMAS_AND_REMARKS = {
    "lemma-3.1": Claim(
        "Inequality (3), with '<= i' in the definition of m(i).",
        [configurations(_pointwise.lemma_3_1, "down")],
    ),
    "lemma-3.1-definition": Claim(
        "m(i), defined with '= i' as printed, exists for every i <= M.",
        [small(_pointwise.m_exists, 6, 6, to_refute=True, ks=(1,), **LR, **ONE_LEVEL)],
        is_false=True,
    ),
    "lemma-3.2": Claim("Both inequalities of (7).", [configurations(_pointwise.lemma_3_2, "up")]),
    "proposition-6.1": Claim(
        "For the LR values and k = 1, both constants C(1) equal alpha.",
        [small(says.proposition_6_1, 10, 20, **LR, **_K_1, **ONE_LEVEL)],
    ),
    "remark-3.1": Claim(
        "Step-up rejects whatever step-down does.", [configurations(_pointwise.remark_3_1, "up")]
    ),
    "remark-3.2": Claim(
        "With n0 = n, the error is V >= k, m_tilde(i) = i, and (7) starts with an equality.",
        [configurations(_pointwise.remark_3_2, "up")],
    ),
    "remark-3.3": Claim(
        "With the LR template and k = 1, Theorems 3.2 and 3.3 give Theorem 3.1.",
        [small(says.remark_3_3, 10, 20, **LR, **_K_1, **ONE_LEVEL)],
    ),
    "remark-3.3-power": Claim(
        "The rescaled BH and GBS values are less powerful than the LR values.",
        [
            _power_with(80, ["1/10"]),
            *(when_deep(_power_with(n0, PAPERS_GAMMAS)) for n0 in (50, 80)),
        ],
    ),
    "remark-3.4": Claim(
        "With k = 1, C(2) is (29) and (30).",
        [small(says.remark_3_4, 7, 14, ks=(1,), **ONE_LEVEL)],
        notes=("The papers that the remark cites are not checked.",),
    ),
    "remark-3.5": Claim(
        "Bounds (29) and (30) are always larger than C(3).",
        [small(partial(says.remark_3_5, strictly=True), 6, 6, to_refute=True, pairs=_LAWS, **_K_1)],
        is_false=True,
    ),
    "remark-3.5-repaired": Claim(
        "C(2), which is (29) and (30) at k = 1, is never smaller than C(3).",
        [small(partial(says.remark_3_5, strictly=False), 4, 8, pairs=_LAWS, **PAIRWISE, **WHOLE)],
    ),
    "remark-3.5-power": Claim(
        "With k = 1, Theorems 3.7 and 3.8 are always at least as powerful as 3.5 and 3.6.",
        [small(says.remark_3_5_power, 4, 4, to_refute=True, pairs=_LAWS, **_K_1, **ONE_LEVEL)],
        is_false=True,
    ),
    "remark-3.5-power-repaired": Claim(
        "For a template that is proportional to beta, their critical values are never smaller.",
        [small(says.remark_3_5_power, 4, 7, pairs=_LAWS, **PAIRWISE, **_K_1)],
        notes=("Cases in which beta stops at 1 are left out, and its 20th digit may fall short.",),
    ),
    "figure-4": Claim(
        "With k = 10, Theorems 3.7 and 3.8 allow larger values than 3.5 and 3.6, even when the "
        "statistics are highly correlated.",
        [at(says.figure_4, [50], gammas=["1/10"], ks=(10,), pairs=("normal:0.3", "normal:0.9"))],
    ),
}

EQUATIONS = {
    "equation-5": Claim(
        "Markov's inequality for an order statistic.", [configurations(_pointwise.equation_5, "up")]
    ),
    "equation-8": Claim(
        "The bound on the indicator of k or more step-up rejections.",
        [configurations(_pointwise.equation_8, "up")],
    ),
    "equation-11": Claim(
        "The leave-one-out bound on k or more Simes rejections.",
        [
            small(
                says.equation_11,
                12,
                25,
                "only independent nulls",
                gammas=("0",),
                templates=("bh",),
                **ALL_NULL,
            )
        ],
    ),
    "equation-13": Claim(
        "The LR values at level beta have an error rate of at most beta C(beta).",
        [
            small(partial(says.equation_13, POSITIVE), 4, 5, POSITIVE, **_PAIRWISE_LR, **ONE_LEVEL),
            small(partial(says.equation_13, SIMPLE), 5, 9, SIMPLE, min_n=5, **_PAIRWISE_LR),
        ],
    ),
    "equation-17": Claim(
        "The marginal step-down bound, for each n0.",
        [small(partial(says.term_bounds, "arbitrary", "down"), 5, 8, ANY)],
    ),
    "equation-17-attained": Claim(
        "With k = 1 and M = 1, some law attains it, or 1 if that is less.",
        [small(says.equation_17_attained, 5, 8, ANY, ks=(1,))],
    ),
    "equation-19": Claim(
        "Its first line as printed: the error is V >= max(gamma R, k - 1).",
        [configurations(_pointwise.equation_19_event, "up", to_refute=True)],
        is_false=True,
    ),
    "equation-19-repaired": Claim(
        "The marginal step-up bound, for each n0, with '>' in the first line.",
        [small(partial(says.term_bounds, "arbitrary", "up"), 5, 8, ANY)],
    ),
    "equation-19-attained": Claim(
        "Some law always attains it, or 1 if that is less.",
        [small(says.equation_19_attained, 5, 8, ANY)],
    ),
    "equation-20": Claim(
        "Markov's inequality for pairs.", [configurations(_pointwise.equation_20, "up")]
    ),
    "equation-24": Claim("The summand that joins the two sums."),
    "equation-25": Claim(
        "The pairwise step-down bound, for each n0 and K.",
        _pairwise_term("down"),
    ),
    "equation-26": Claim(
        "The bound on the indicator of r or more rejections among the nulls.",
        [configurations(_pointwise.equation_26, "up")],
    ),
    "equation-28": Claim(
        "The pairwise step-up bound, for each n0 and K, with G's corners as in (27).",
        _pairwise_term("up"),
    ),
}
