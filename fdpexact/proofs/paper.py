"""The symbols, definitions and givens to write a statement and its proof with.

docs/proofs.md has a table of them. `meaning` shows what a defined name stands for.

Examples
--------
>>> down.rate(from_k(LR)) <= beta
Pr(error↓[α := i ↦ LR(max(i, k))]) ≤ β
"""

from typing import Any

from fdpexact.core.errors import InputError, shown
from fdpexact.proofs._citations import Lemma, as_lemma, attained, member
from fdpexact.proofs._definitions import (
    B14,
    C14,
    LR,
    N1,
    B1_down,
    B1_up,
    B2_down,
    B2_up,
    B3_down,
    B3_up,
    C1_down,
    C1_up,
    C2_down,
    C2_up,
    C3_down,
    C3_up,
    K,
    M,
    N,
    R_hat,
    R_without,
    a,
    alpha,
    bar,
    beta,
    bound_25,
    bound_28,
    c,
    capped,
    define,
    down,
    f,
    from_k,
    g,
    gamma,
    h,
    high,
    i,
    k,
    low,
    m,
    m_bar,
    m_star,
    m_tilde,
    n1,
    ordered,
    others,
    pairs,
    passes,
    r,
    s,
    simes,
    standing,
    symbol,
    t,
    tilde,
    up,
    w,
    x,
    y,
)
from fdpexact.proofs._kernel import rules, terms
from fdpexact.proofs._kernel.language import (
    E,
    F,
    P,
    Pr,
    Q,
    all_of,
    assumption_1,
    assumption_2a,
    assumption_2b,
    assumption_3,
    cases,
    chain,
    every,
    floor,
    given,
    implies,
    indicator,
    j,
    larger,
    last,
    maximum,
    minimum,
    n,
    n0,
    omega,
    other,
    smaller,
    total,
    u,
    v,
)
from fdpexact.proofs._kernel.rules import lower
from fdpexact.proofs._kernel.terms import Like, Term

__all__ = [
    "B14",
    "C14",
    "LR",
    "N1",
    "B1_down",
    "B1_up",
    "B2_down",
    "B2_up",
    "B3_down",
    "B3_up",
    "C1_down",
    "C1_up",
    "C2_down",
    "C2_up",
    "C3_down",
    "C3_up",
    "E",
    "F",
    "K",
    "M",
    "N",
    "P",
    "Pr",
    "Q",
    "R_hat",
    "R_without",
    "a",
    "all_of",
    "alpha",
    "assumption_1",
    "assumption_2a",
    "assumption_2b",
    "assumption_3",
    "attained",
    "bar",
    "beta",
    "bound_25",
    "bound_28",
    "c",
    "capped",
    "cases",
    "chain",
    "define",
    "down",
    "every",
    "f",
    "floor",
    "from_k",
    "g",
    "gamma",
    "given",
    "h",
    "high",
    "i",
    "implies",
    "in_unit_interval",
    "indicator",
    "j",
    "k",
    "larger",
    "last",
    "low",
    "lower",
    "m",
    "m_bar",
    "m_star",
    "m_tilde",
    "maximum",
    "meaning",
    "member",
    "minimum",
    "n",
    "n0",
    "n1",
    "omega",
    "order",
    "ordered",
    "other",
    "others",
    "pair_law",
    "pairs",
    "passes",
    "r",
    "s",
    "simes",
    "smaller",
    "standing",
    "symbol",
    "t",
    "tilde",
    "total",
    "u",
    "uniform",
    "up",
    "v",
    "w",
    "weaker",
    "x",
    "y",
]

# What Assumptions 1 and 3 say, and that 2(a) includes 2(b). For 2(a) and 2(b): Proof.dependence.
uniform = as_lemma(rules.UNIFORM)
in_unit_interval = as_lemma(rules.IN_UNIT_INTERVAL)
pair_law = as_lemma(rules.PAIR_LAW)
weaker = as_lemma(rules.WEAKER)


def meaning(term: Term) -> Term:
    """What a defined name stands for.

    >>> meaning(M)
    min(n₀, h(n − n₀))
    """
    if not isinstance(term, Term) or term.op != "defined":
        raise InputError(f"{shown(term)} is not a defined name with its arguments, such as m(i).")
    return terms.expansion(term)


def order(sequence: Any, first: Like, final: Like) -> Lemma:
    """To cite: what ``ordered(sequence, first, final)`` says of any two of its terms.

    >>> order(c, 1, n)
    ordered(α, 1, n) and 1 ≤ i ≤ j ≤ n ⟹ 0 ≤ α(i) ≤ α(j)
    """
    from fdpexact.proofs._library.sums import in_order

    return in_order.at(f=sequence, low=first, high=final)
