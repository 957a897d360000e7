"""Questions Q1 to Q6 of Section 4, on our grids as the paper gives none, and our own Q7."""

from itertools import product
from typing import Any

from fdpexact.core.arguments import read_choice
from fdpexact.simulation._model import Contender, Scenario

FIGURES = {1: "Q1", 2: "Q2", 3: "Q3", 4: "Q4", 5: "Q6"}

_RHOS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
_PI0S = (0.5, 0.8)


def _both(label: str, method: str, note: str = "", **options: Any) -> list[Contender]:
    steps = {"SD": "down", "SU": "up"}
    return [Contender(f"{label} {name}{note}", method, steps[name], **options) for name in steps]


_ARBITRARY = _both("LR", "arbitrary") + _both("Pair", "arbitrary-pairwise")
_POSITIVE = (
    _both("LR", "positive")
    + _both("Pair", "positive-pairwise", ", repaired")
    + _both("Pair", "positive-pairwise", ", as published", as_published=True)
)
_TEMPLATES = (
    _both("BH", "positive", template="bh")
    + _both("GBS", "positive", template="gbs")
    + _both("LR", "positive")
)
_SHARP = _ARBITRARY + _both("Sharp", "arbitrary-sharp")
_SHARP += _both("Pair sharp", "arbitrary-pairwise-sharp")

_STUDIES: dict[str, tuple[list[Contender], int, dict[str, tuple[float, ...]]]] = {
    "Q1": (_both("LR", "lehmann-romano"), 100, {"gamma": (0.1, 0.3), "pi0": _PI0S, "rho": _RHOS}),
    "Q2": (_ARBITRARY, 50, {"gamma": (0.1, 0.3), "pi0": _PI0S, "rho": _RHOS}),
    "Q3": (_POSITIVE, 100, {"k": (2, 10), "pi0": _PI0S, "rho": _RHOS}),
    "Q4": (_ARBITRARY, 50, {"k": (2, 5, 10), "pi0": _PI0S, "rho": _RHOS}),
    "Q5": (_TEMPLATES, 100, {"gamma": (0.1, 0.3), "pi0": _PI0S, "rho": _RHOS}),
    "Q6": (_POSITIVE, 100, {"rho": (0, 0.1, 0.3, 0.6), "k": (2, 4, 6, 8, 10, 15, 20)}),
    "Q7": (_SHARP, 50, {"rho": (0, 0.3, 0.6, 0.9)}),
}


def study(
    question: str, *, dependence: str = "equicorrelated", block_size: int = 10
) -> list[Scenario]:
    """The scenarios that answer one of ``"Q1"`` to ``"Q7"``.

    Figures 1 to 5 of the paper are Q1, Q2, Q3, Q4 and Q6. Q1 and Q5 take any `dependence`. Q7
    sets the sharp methods beside the paper's.

    Examples
    --------
    >>> len(study("Q2")), study("Q2")[0].n
    (44, 50)
    """
    contenders, n, grid = _STUDIES[read_choice(question, "question", _STUDIES)]
    points: list[dict[str, Any]] = [
        dict(zip(grid, x, strict=True)) for x in product(*grid.values())
    ]
    return [
        Scenario(contenders, n, dependence=dependence, block_size=block_size, **x) for x in points
    ]
