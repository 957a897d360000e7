"""The result of putting one claim to the test."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Verdict:
    """What a search found.

    Attributes
    ----------
    verdict : {"proved", "checked", "refuted"}
        Proved symbolically for all sizes, checked on `cases` cases, or refuted by `witness`.
    range : str
        What was covered.
    cases : int
    witness : dict or None
        The smallest counterexample, in exact numbers.
    id, statement, documented : str
        For a claim of the ledger: its name, what it says and the verdict that it should get.

    Examples
    --------
    >>> from fdpexact.claims import verify
    >>> (row,) = verify(["theorem-3.4"])
    >>> row.verdict, row.holds, row.as_documented
    ('refuted', False, True)
    """

    verdict: str
    range: str
    cases: int
    witness: dict[str, Any] | None = None
    id: str = ""
    statement: str = ""
    documented: str = ""

    @property
    def holds(self) -> bool:
        """Whether no counterexample was found."""
        return self.verdict != "refuted"

    @property
    def as_documented(self) -> bool:
        """Whether a claim of the ledger got the verdict that it should."""
        return self.verdict == self.documented
