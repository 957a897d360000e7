"""The table of claims. Each verdict is computed when it is asked for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from fdpexact.claims import _pointwise, _statements
from fdpexact.claims._search import Grid, check_pointwise, sweep
from fdpexact.claims._verdict import Verdict
from fdpexact.core.arguments import read_choice
from fdpexact.plumbing.parallel import ordered_map

Check = Callable[[bool], Verdict]  # The argument says whether to go deep.

_POSITIVE_LAWS = ("independent", "mixture:1/3", "comonotone")
_LAWS = (*_POSITIVE_LAWS, "countermonotone")
_DOWN, _UP, _BOTH = ("down",), ("up",), ("down", "up")


@dataclass(frozen=True)
class _Claim:
    id: str
    statement: str
    check: Check
    documented: str = "checked"


def _swept(test: Callable[..., Any], quick_n: int, deep_n: int, **grid: Any) -> Check:
    return lambda deep: sweep(test, Grid(deep_n if deep else quick_n, **grid))


def _configurations(test: Callable[..., Any], step: str) -> Check:
    return lambda deep: check_pointwise(test, step, max_n=5 if deep else 4)


def _theorem(
    method: str,
    steps: tuple[str, ...],
    quick_n: int,
    deep_n: int,
    published: bool = False,
    **grid: Any,
) -> Check:
    test = partial(_statements.controls, method, steps, as_published=published)
    return _swept(test, quick_n, deep_n, every_n0=False, **grid)


def _proved(name: str, also: Check | None = None) -> Check:
    """The symbolic steps, and a search that ties them to the code's own definitions."""

    def check(deep: bool) -> Verdict:
        from fdpexact.claims import _proofs

        searched = also(deep) if also else Verdict("checked", "", 0)
        steps = dict(getattr(_proofs, name)())
        failed = [step for step, holds in steps.items() if not holds]
        if not searched.holds:
            return searched
        if failed:
            return replace(searched, range=f"proof fails at: {failed[0]}; {searched.range}")
        extra = f"; also {searched.range}" if also else ""
        return Verdict("proved", f"all sizes, in {len(steps)} SymPy steps{extra}", searched.cases)

    return check


_LR: dict[str, Any] = {"templates": ("lr",)}
_PAIRWISE_LR: dict[str, Any] = {**_LR, "smallest_k": 2, "pairs": _POSITIVE_LAWS}
_PAIRWISE: dict[str, Any] = {"templates": ("lr", "bh"), "betas": ("1/20",), "pairs": _LAWS}
_K_1: dict[str, Any] = {"largest_k": 1, "every_n0": False}

_CLAIMS = (
    _Claim(
        "theorem-3.1",
        "The LR values control the error rate under positive dependence.",
        _theorem("lehmann-romano", _BOTH, 6, 10, **_LR),
    ),
    _Claim(
        "theorem-3.2",
        "Step-down, rescaled by C(1), controls it under positive dependence.",
        _theorem("positive", _DOWN, 5, 9),
    ),
    _Claim(
        "theorem-3.3",
        "Step-up, rescaled by C(1), controls it under positive dependence.",
        _theorem("positive", _UP, 5, 9),
    ),
    _Claim(
        "theorem-3.4",
        "The LR values at alpha / min(C(alpha), 1) control it.",
        _theorem("positive-pairwise", _BOTH, 5, 8, published=True, **_PAIRWISE_LR),
        "refuted",
    ),
    _Claim(
        "theorem-3.4-repaired",
        "The LR values at any beta with beta min(C(beta), 1) <= alpha control it.",
        _theorem("positive-pairwise", _BOTH, 5, 8, **_PAIRWISE_LR),
    ),
    _Claim(
        "theorem-3.5",
        "Step-down, rescaled by C(2), controls it under any dependence.",
        _theorem("arbitrary", _DOWN, 5, 7),
    ),
    _Claim(
        "theorem-3.6",
        "Step-up, rescaled by C(2), controls it under any dependence.",
        _theorem("arbitrary", _UP, 5, 7),
    ),
    _Claim(
        "theorem-3.7",
        "Step-down at a beta with C(3) <= alpha controls it, given the pair law.",
        _theorem("arbitrary-pairwise", _DOWN, 4, 5, **_PAIRWISE),
    ),
    _Claim(
        "theorem-3.8",
        "Step-up at a beta with C(3) <= alpha controls it, given the pair law.",
        _theorem("arbitrary-pairwise", _UP, 4, 5, **_PAIRWISE),
    ),
    _Claim(
        "beta-star-exists",
        "Some beta in (0, 1) has C(3) = alpha, as Theorems 3.7 and 3.8 take for granted.",
        _swept(
            _statements.level_exists,
            4,
            4,
            templates=("gbs",),
            betas=("1/20", "3/5"),
            every_n0=False,
        ),
        "refuted",
    ),
    _Claim(
        "lemma-3.1",
        "Inequality (3), with '<= i' in the definition of m(i).",
        _configurations(_pointwise.lemma_3_1, "down"),
    ),
    _Claim(
        "lemma-3.1-definition",
        "m(i), defined with '= i' as printed, exists for every i <= M.",
        _swept(_pointwise.m_exists, 6, 6, **_LR, betas=("1/20",), largest_k=1),
        "refuted",
    ),
    _Claim("lemma-3.2", "Both inequalities of (7).", _configurations(_pointwise.lemma_3_2, "up")),
    _Claim(
        "proposition-6.1",
        "For the LR values and k = 1, both constants C(1) equal alpha.",
        _proved("proposition_6_1", _swept(_statements.proposition_6_1, 10, 20, **_LR, **_K_1)),
        "proved",
    ),
    _Claim(
        "remark-3.1",
        "Step-up rejects whatever step-down does.",
        _configurations(_pointwise.remark_3_1, "up"),
    ),
    _Claim(
        "remark-3.2",
        "With n0 = n, the error is V >= k, m_tilde(i) = i, and (7) starts with an equality.",
        _configurations(_pointwise.remark_3_2, "up"),
    ),
    _Claim(
        "remark-3.3",
        "With the LR template and k = 1, Theorems 3.2 and 3.3 give Theorem 3.1.",
        _swept(_statements.remark_3_3, 10, 20, **_LR, **_K_1),
    ),
    _Claim(
        "remark-3.4",
        "With k = 1, C(2) is (29) and (30). The papers that the remark cites are not checked.",
        _swept(_statements.remark_3_4, 7, 14, largest_k=1),
    ),
    _Claim(
        "remark-3.5",
        "Bounds (29) and (30) are always larger than C(3).",
        _swept(partial(_statements.remark_3_5, strictly=True), 6, 9, pairs=_LAWS, **_K_1),
        "refuted",
    ),
    _Claim(
        "remark-3.5-repaired",
        "Bounds (29) and (30) are never smaller than C(3).",
        _swept(partial(_statements.remark_3_5, strictly=False), 6, 9, pairs=_LAWS, **_K_1),
    ),
    _Claim(
        "equation-5",
        "Markov's inequality for an order statistic.",
        _proved("equation_5", _configurations(_pointwise.equation_5, "up")),
        "proved",
    ),
    _Claim(
        "equation-8",
        "The bound on the indicator of k or more step-up rejections.",
        _configurations(_pointwise.equation_8, "up"),
    ),
    _Claim(
        "equation-11",
        "The leave-one-out bound on k or more Simes rejections, for independent nulls.",
        _swept(_statements.equation_11, 12, 25, templates=("bh",)),
    ),
    _Claim(
        "equation-13",
        "The LR values at level beta have an error rate of at most beta C(beta).",
        _swept(_statements.equation_13, 6, 9, **_PAIRWISE_LR),
    ),
    _Claim(
        "equation-17",
        "The marginal step-down bound, for each n0.",
        _swept(partial(_statements.marginal_bound, "down"), 5, 7),
    ),
    _Claim(
        "equation-19",
        "Its first line as printed: the error is V >= max(gamma R, k - 1).",
        _configurations(_pointwise.equation_19_event, "up"),
        "refuted",
    ),
    _Claim(
        "equation-19-repaired",
        "The marginal step-up bound, for each n0, with '>' in the first line.",
        _swept(partial(_statements.marginal_bound, "up"), 5, 7),
    ),
    _Claim(
        "equation-20",
        "Markov's inequality for pairs.",
        _proved("equation_20", _configurations(_pointwise.equation_20, "up")),
        "proved",
    ),
    _Claim("equation-24", "The summand that joins the two sums.", _proved("equation_24"), "proved"),
    _Claim(
        "equation-25",
        "The pairwise step-down bound, for each n0 and K.",
        _swept(partial(_statements.pairwise_bound, "down"), 4, 5, **_PAIRWISE),
    ),
    _Claim(
        "equation-26",
        "The bound on the indicator of r or more rejections among the nulls.",
        _configurations(_pointwise.equation_26, "up"),
    ),
    _Claim(
        "equation-28",
        "The pairwise step-up bound, for each n0 and K, with G's corners as in (27).",
        _swept(partial(_statements.pairwise_bound, "up"), 4, 5, **_PAIRWISE),
    ),
    _Claim(
        "engines",
        "For every constant and term, exact equals reference, and fast is within 1e-12.",
        _swept(
            _statements.engines_agree, 5, 9, betas=("1/20",), pairs=("mixture:1/3",), every_n0=False
        ),
    ),
)
_BY_ID = {claim.id: claim for claim in _CLAIMS}
IDS = tuple(_BY_ID)


def verify(
    ids: Iterable[str] | None = None,
    *,
    deep: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[Verdict]:
    """Put the paper's claims to the test: those in `ids`, or all of `IDS`.

    `deep` searches larger problems. `jobs` and `scheduler` are as in `check_bound`.

    Examples
    --------
    >>> [row.verdict for row in verify(["equation-24", "remark-3.5"])]
    ['proved', 'refuted']
    """
    names = [ids] if isinstance(ids, str) else IDS if ids is None else ids
    chosen = [read_choice(name, "claim", IDS) for name in names]
    with ordered_map(partial(_verdict, deep), chosen, "Verifying", jobs, scheduler) as verdicts:
        return list(verdicts)


def _verdict(deep: bool, name: str) -> Verdict:
    claim = _BY_ID[name]
    return replace(
        claim.check(deep), id=name, statement=claim.statement, documented=claim.documented
    )
