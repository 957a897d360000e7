"""The proofs of the paper's statements, and the lemmas that they share."""

import re

from fdpexact.core.errors import InputError, shown
from fdpexact.proofs._library import (
    arbitrary,
    constants,
    counts,
    indices,
    pairwise,
    positive,
    procedures,
    splitting,
    sums,
    theorems,
)
from fdpexact.proofs._proof import Theorem

_KINDS = ("theorem", "lemma", "proposition", "remark", "equation", "simes-inequality")
_MODULES = (
    sums,
    counts,
    indices,
    procedures,
    positive,
    arbitrary,
    pairwise,
    splitting,
    theorems,
    constants,
)
_THEOREMS = {
    x.id: x for module in _MODULES for x in vars(module).values() if isinstance(x, Theorem)
}


def _place(name: str) -> tuple[int, list[int]]:
    kind = next(number for number, kind in enumerate(_KINDS) if name.startswith(kind))
    return kind, [int(digits) for digits in re.findall(r"\d+", name)]


IDS = tuple(sorted((name for name in _THEOREMS if name.startswith(_KINDS)), key=_place))
LEMMAS = tuple(name for name in _THEOREMS if name not in IDS)
TITLES = {name: _THEOREMS[name].title for name in (*IDS, *LEMMAS)}


def find(id: str) -> Theorem:
    """The theorem with one of `IDS` or `LEMMAS`, to read or to cite.

    Examples
    --------
    >>> find("equation-17").statement
    Pr(error↓) ≤ B2↓
    """
    if isinstance(id, str) and id in _THEOREMS:
        return _THEOREMS[id]
    if isinstance(id, str) and f"{id}-repaired" in _THEOREMS:
        raise InputError(f"{id} is false as printed. What is proved is {id}-repaired.")
    raise InputError(
        f"Nothing proved is called {shown(id)}. `fdpexact prove --list` has the names."
    )
