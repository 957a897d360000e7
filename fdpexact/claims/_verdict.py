"""The result of putting one claim to the test."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any


@dataclass(frozen=True)
class Verdict:
    """What a search, and a proof if there is one, found.

    Attributes
    ----------
    verdict : {"proved", "checked", "refuted", "undecided", "failed"}
        Proved by machine for all sizes, checked on `cases` cases, or refuted by `witness`. A
        bound of your own is "undecided" if it is not refuted and some case is not confirmed. A row
        of the ledger has "failed" when its proof or a certificate does not go through. `notes`
        says where.
    range : str
        What was searched.
    cases : int
        The cases that were decided.
    witness : dict or None
        The smallest counterexample, in exact numbers.
    id, statement, documented : str
        For a claim of the ledger: its name, what it says and the verdict that it should get.
    laws : str
        The joint laws of the p-values that a claim about an error rate was held against.
    ratio, ratio_at : Fraction and dict, or None
        The largest ratio of error rate to bound among `cases`, and the last case that has it.
    near_ties : int
        The cases, among `cases`, in which rate and bound agree to within rounding.
    undecided : int
        The cases, not among `cases`, that could be neither confirmed nor refuted.
    skipped : int
        The cases in which nothing was claimed, or no joint law meets the assumptions.
    steps, rests_on : tuple of str
        The steps of the proof, and what it takes as given.
    notes : tuple of str

    Examples
    --------
    >>> from fdpexact.claims import verify
    >>> (row,) = verify(["theorem-3.4"])
    >>> row.verdict, row.holds, row.as_documented, row.ratio
    ('refuted', False, True, Fraction(36, 5))
    """

    verdict: str
    range: str
    cases: int
    witness: dict[str, Any] | None = None
    id: str = ""
    statement: str = ""
    documented: str = ""
    laws: str = ""
    ratio: Fraction | None = None
    ratio_at: dict[str, Any] | None = None
    near_ties: int = 0
    undecided: int = 0
    skipped: int = 0
    steps: tuple[str, ...] = ()
    rests_on: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        """Whether the claim is proved or checked."""
        return self.verdict in ("proved", "checked")

    @property
    def as_documented(self) -> bool:
        """Whether a claim of the ledger got the verdict that it should."""
        return self.verdict == self.documented


def joined(parts: Iterable[Verdict]) -> Verdict:
    """One verdict for several searches, taken in order until one does not hold."""
    whole = Verdict("checked", "", 0)
    for part in parts:
        tightest = part if is_at_least(part.ratio, whole.ratio) else whole
        whole = replace(
            part,
            range=_both(whole.range, part.range),
            cases=whole.cases + part.cases,
            laws=_both(whole.laws, part.laws),
            ratio=tightest.ratio,
            ratio_at=tightest.ratio_at,
            near_ties=whole.near_ties + part.near_ties,
            undecided=whole.undecided + part.undecided,
            skipped=whole.skipped + part.skipped,
            notes=whole.notes + part.notes,
        )
        if not part.holds:
            break
    return whole


def is_at_least(ratio: Fraction | None, other: Fraction | None) -> bool:
    return ratio is not None and (other is None or ratio >= other)


def _both(first: str, second: str) -> str:
    return " | ".join(dict.fromkeys(filter(None, [*first.split(" | "), *second.split(" | ")])))
