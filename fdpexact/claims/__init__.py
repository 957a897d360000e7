"""The ledger of the paper's statements, and the same searches for a claim of your own."""

from fdpexact.claims._cases import Case, Outcome
from fdpexact.claims._checks import check_bound, check_claim, check_pointwise
from fdpexact.claims._ledger import IDS, verify
from fdpexact.claims._verdict import Verdict

__all__ = [
    "IDS",
    "Case",
    "Outcome",
    "Verdict",
    "check_bound",
    "check_claim",
    "check_pointwise",
    "verify",
]
