"""What a row of the ledger is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from fdpexact.claims._grid import Grid, Sizes
from fdpexact.claims._rates import ANY, POSITIVE, Laws
from fdpexact.claims._search import Test, sweep, sweep_outcomes
from fdpexact.claims._verdict import Verdict, joined

Part = Callable[[bool], Verdict]  # One search. The argument says whether to go deep.

PAPERS_GAMMAS = ("1/10", "3/10")

# Pieces of a grid. With WHOLE, the test goes through n0 itself.
POSITIVE_LAWS = ("independent", "mixture:1/3", "comonotone")
ONE_LEVEL: dict[str, Any] = {"betas": ("1/20",)}
WHOLE: dict[str, Any] = {"every_n0": False}
ALL_NULL: dict[str, Any] = {**WHOLE, "nulls": "n0 = n"}
LR: dict[str, Any] = {"templates": ("lr",)}
PAIRWISE: dict[str, Any] = {"templates": ("lr", "bh"), **ONE_LEVEL}
INDEPENDENT_PAIRS: dict[str, Any] = {"pairs": ("independent",)}
_ONE_PROBLEM: dict[str, Any] = {**LR, **ONE_LEVEL, **WHOLE, "ks": (1,)}


@dataclass(frozen=True)
class Claim:
    statement: str
    parts: Sequence[Part] = ()
    is_false: bool = False
    notes: tuple[str, ...] = ()


def _swept(test: Test, grid: Grid, laws: Laws | str) -> Verdict:
    text = laws if isinstance(laws, str) else laws.text
    if laws in (ANY, POSITIVE) and grid.pairs[0] is not None:
        text += ", with the pair law"
    return sweep(test, grid, text)


def small(
    test: Test,
    quick_n: int,
    deep_n: int,
    laws: Laws | str = "",
    *,
    min_n: int = 1,
    gammas: Sequence[str] | None = None,
    to_refute: bool = False,
    **grid: Any,
) -> Part:
    """Every case up to a size. The paper uses only floors of gamma: one of each class will do."""

    def part(deep: bool) -> Verdict:
        chosen = None if gammas is None else tuple(map(Fraction, gammas))
        sizes = Sizes(deep_n if deep else quick_n, min_n, chosen, positive_gamma=to_refute)
        return _swept(test, Grid(sizes, **grid), laws)

    return part


def at(
    test: Test,
    sizes: Sequence[int],
    laws: Laws | str = "",
    gammas: Sequence[str] = PAPERS_GAMMAS,
    **grid: Any,
) -> Part:
    """A few cases at each of some sizes, with the largest ratio at each size in a note."""
    grid = _ONE_PROBLEM | grid

    def one(n: int) -> Verdict:
        found = _swept(test, Grid(Sizes(n, n, tuple(map(Fraction, gammas))), **grid), laws)
        if found.ratio is None or found.ratio_at is None or not found.holds:
            return found
        most = "at most " * ("error_rate" not in found.ratio_at)
        note = f"At n = {n} the largest ratio is {most}{float(found.ratio):.6g}."
        return replace(found, notes=(note, *found.notes))

    return lambda deep: joined(map(one, sizes))


def configurations(test: Test, step: str, *, to_refute: bool = False) -> Part:
    return lambda deep: sweep_outcomes(
        test, step, Sizes(5 if deep else 4, positive_gamma=to_refute)
    )


def when_deep(part: Part) -> Part:
    return lambda deep: part(deep) if deep else joined([])
