"""The proofs of the paper's statements, and the lemmas that they share."""

import re
from importlib import import_module

from fdpexact.core.errors import InputError, shown
from fdpexact.proofs._proof import Theorem

# Each builds on those before it.
_MODULES = (
    *("sums", "counts", "indices", "procedures", "dependence", "simes", "lehmann_romano"),
    *(
        "arbitrary",
        "pairwise",
        "pairwise_down",
        "pairwise_up",
        "splitting",
        "theorems",
        "constants",
    ),
)
_THEOREMS = {
    found.id: found
    for module in _MODULES
    for found in vars(import_module(f"{__name__}.{module}")).values()
    if isinstance(found, Theorem)
}
_KINDS = ("theorem", "lemma", "proposition", "remark", "equation", "simes-inequality")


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
