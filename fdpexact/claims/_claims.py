"""The table of claims, in the order in which the ledger shows them."""

from fdpexact import proofs
from fdpexact.claims._parts import Claim
from fdpexact.claims._rows_of_our_own import OTHER_PROCEDURES, TOOLS
from fdpexact.claims._rows_of_the_paper import EQUATIONS, LEMMAS_AND_REMARKS, THEOREMS


def _with_proofs_alone() -> dict[str, Claim]:
    """A statement that has a proof but no search gets a row too. Equations go by number."""
    searched = THEOREMS | LEMMAS_AND_REMARKS | EQUATIONS | OTHER_PROCEDURES
    alone = {name: Claim(proofs.TITLES[name]) for name in proofs.IDS if name not in searched}
    numbered = {name: alone.pop(name) for name in list(alone) if name.startswith("equation-")}
    equations = sorted((EQUATIONS | numbered).items(), key=lambda row: int(row[0].split("-")[1]))
    return THEOREMS | LEMMAS_AND_REMARKS | dict(equations) | alone | OTHER_PROCEDURES | TOOLS


CLAIMS = _with_proofs_alone()
