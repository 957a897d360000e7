"""Proofs by machine, for all sizes: of the paper's statements, and of your own.

`fdpexact.proofs.paper` has the symbols and definitions to state them in. `IDS` names the paper's
statements, `LEMMAS` the lemmas on the way to them, and `TITLES` says each in words. `GIVENS` is
everything that a proof may take for granted.

Examples
--------
>>> prove("lemma-3.1").verdict
'proved'
"""

from fdpexact.proofs._citations import Lemma
from fdpexact.proofs._kernel.rules import GIVENS
from fdpexact.proofs._kernel.terms import Term
from fdpexact.proofs._library import IDS, LEMMAS, TITLES, find
from fdpexact.proofs._proof import Proof, Theorem, theorem
from fdpexact.proofs._prove import prove
from fdpexact.proofs._report import Report, Step

__all__ = [
    "GIVENS",
    "IDS",
    "LEMMAS",
    "TITLES",
    "Lemma",
    "Proof",
    "Report",
    "Step",
    "Term",
    "Theorem",
    "find",
    "prove",
    "theorem",
]
