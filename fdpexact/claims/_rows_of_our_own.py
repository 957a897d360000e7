"""The claims about other procedures, and about the tools that the ledger relies on."""

from functools import partial
from typing import Any

from fdpexact.claims import _engines, _oracles, _sharp
from fdpexact.claims import _other_procedures as others
from fdpexact.claims._oracles import edges, flat, high
from fdpexact.claims._parts import (
    ALL_NULL,
    INDEPENDENT_PAIRS,
    LR,
    ONE_LEVEL,
    PAIRWISE,
    POSITIVE_LAWS,
    WHOLE,
    Claim,
    at,
    small,
    when_deep,
)
from fdpexact.claims._rates import ANY, INDEPENDENT

_FDR: dict[str, Any] = {"ks": (1,), "gammas": ("0",)}
_ASSUMED = "any dependence or Assumption 2(b) where that is assumed, and otherwise independence"
_PAIRWISE_SHARP = partial(_sharp.is_sharp, "arbitrary-pairwise")

OTHER_PROCEDURES = {
    "benjamini-hochberg": Claim(
        "For independent p-values, its FDR is exactly alpha n0 / n.",
        [small(others.benjamini_hochberg, 6, 7, INDEPENDENT, templates=("bh",), **_FDR)],
    ),
    "benjamini-yekutieli": Claim(
        "Its FDR is at most alpha n0 / n under any dependence.",
        [small(others.benjamini_yekutieli, 8, 16, ANY, templates=("bh",), **_FDR)],
    ),
    "benjamini-yekutieli-attained": Claim(
        "At n0 = n, its worst FDR is exactly alpha.",
        [
            small(
                others.benjamini_yekutieli_attained,
                8,
                16,
                ANY,
                templates=("bh",),
                **_FDR,
                **ALL_NULL,
            )
        ],
    ),
    "gavrilov-benjamini-sarkar": Claim(
        "For independent p-values, its FDR is at most alpha.",
        [
            small(
                partial(others.gavrilov_benjamini_sarkar, INDEPENDENT),
                6,
                7,
                INDEPENDENT,
                templates=("gbs",),
                **_FDR,
                **WHOLE,
            )
        ],
    ),
    "arbitrary-sharp": Claim(
        "It controls the error rate under any dependence, is never below Theorem 3.5 or 3.6, and "
        "has no value below alpha that could be raised by 1e-40.",
        [
            small(partial(_sharp.is_sharp, "arbitrary"), 4, 7, ANY, **PAIRWISE | LR, **WHOLE),
            at(partial(_sharp.is_sharp, "arbitrary"), [20], ANY, ["1/10"]),
            when_deep(at(partial(_sharp.is_sharp, "arbitrary"), [50], ANY, ks=(1, 10))),
        ],
    ),
    "arbitrary-pairwise-sharp": Claim(
        "It controls the error rate given the pair law, and is never below Theorem 3.7 or 3.8.",
        [
            small(_PAIRWISE_SHARP, 3, 5, ANY, **LR, **ONE_LEVEL, **WHOLE, **INDEPENDENT_PAIRS),
            at(_PAIRWISE_SHARP, [12], ANY, ["1/10"], pairs=("normal:0.3",)),
            when_deep(at(_PAIRWISE_SHARP, [50], ANY, ["1/10"], pairs=("normal:0.3",))),
        ],
    ),
    "fixed-procedures": Claim(
        "Each method with a formula for its critical values controls the rate that it states.",
        [small(others.fixed_values, 4, 6, _ASSUMED, **LR, **ONE_LEVEL, **WHOLE)],
    ),
}

_ODD: dict[str, Any] = {"templates": ("lr", flat, edges, high), "betas": ("1/5",)}
_ODD_PAIRS: dict[str, Any] = {**_ODD, **LR, "pairs": ("mixture:1/3", "countermonotone")}

TOOLS = {
    "worst-cases": Claim(
        "worst_case is within 1e-7 of a plain linear program over every configuration.",
        [
            small(partial(_oracles.worst_cases, "any"), 4, 6, **_ODD),
            small(partial(_oracles.worst_cases, "any"), 3, 5, **_ODD_PAIRS),
            small(_oracles.worst_null_counts, 3, 7, **_ODD, **WHOLE),
        ],
    ),
    "worst-cases-positive": Claim(
        "So it is under Assumption 2(b), where that program has a row for every upper set.",
        [
            small(partial(_oracles.worst_cases, "positive"), 3, 4, **_ODD),
            small(partial(_oracles.worst_cases, "positive"), 3, 4, **_ODD_PAIRS),
        ],
    ),
    "worst-case-bounds": Claim(
        "worst_case_bound is never below that program, nor below the rate of a known law.",
        [
            small(_oracles.upper_bounds, 2, 4, pairs=("normal:0.5",), **_ODD),
            small(
                _oracles.upper_bounds,
                5,
                6,
                min_n=5,
                gammas=["1/3"],
                **_ODD_PAIRS | INDEPENDENT_PAIRS,
            ),
            at(
                _oracles.upper_bounds_at_size,
                [24],
                nulls="n0 = 12",
                gammas=["1/5"],
                ks=(1, 2),
                pairs=POSITIVE_LAWS,
            ),
        ],
    ),
    "error-rates": Claim(
        "error_rate equals a sum over every configuration, and in balls holds three closed forms.",
        [
            small(_oracles.error_rates, 4, 6, **_ODD, **WHOLE),
            at(
                _oracles.error_rates_in_balls,
                [201],
                nulls="n0 = 194 and 201",
                gammas=["1/10"],
                templates=("bh",),
            ),
        ],
    ),
    "certificates": Claim(
        "check_certificate refuses a certificate whose value is lowered by 1%.",
        [
            small(
                partial(_oracles.forgeries, dependence),
                2,
                3,
                f"{dependence} dependence",
                pairs=(law,),
                **PAIRWISE,
            )
            for dependence in ("any", "positive")
            for law in (None, "independent")
        ],
    ),
    "engines": Claim(
        "For every method, exact agrees with reference, and fast is within its tolerance.",
        [
            small(_engines.constants, 4, 9, pairs=("mixture:1/3",), **ONE_LEVEL, **WHOLE),
            at(
                _engines.procedures,
                [3],
                gammas=["1/2"],
                ks=(1, 2),
                templates=("lr", "gbs"),
                betas=("1/5",),
                pairs=("mixture:1/3",),
            ),
        ],
    ),
}
