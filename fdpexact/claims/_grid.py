"""The range of a search: which problems, in which order, and how a verdict describes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from fdpexact.claims._cases import Case, name_of
from fdpexact.core import arguments
from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Number
from fdpexact.pairs import PairsLike
from fdpexact.templates import TemplateLike

TEMPLATES, BETAS = ("lr", "bh", "gbs"), ("1/20", "1/2")
LARGEST_N = 200
_JUST_BELOW = Fraction(1, 10**9)


@dataclass(frozen=True)
class Sizes:
    """The pairs (n, gamma), smallest first.

    The fractions with a denominator up to n cut [0, 1) into classes. In each, floor(gamma j) is
    constant for every j <= n, and so is the error. A class holds its left end but not its right.
    """

    max_n: int
    min_n: int = 1
    gammas: Sequence[Fraction] | None = None
    both_ends: bool = False
    # The paper's Section 2 asks for gamma > 0, so a counterexample to it should have that.
    positive_gamma: bool = False

    def groups(self) -> list[tuple[int, Fraction]]:
        return [(n, gamma) for n in range(self.min_n, self.max_n + 1) for gamma in self._at(n)]

    def _at(self, n: int) -> Sequence[Fraction]:
        if self.gammas is not None:
            return self.gammas
        inner = {Fraction(top, bottom) for bottom in range(2, n + 1) for top in range(1, bottom)}
        ends = sorted(inner, key=lambda gamma: (gamma.denominator, gamma))
        first = Fraction(1, max(10, 2 * n)) if self.positive_gamma else Fraction(0)
        right = [end - _JUST_BELOW for end in [Fraction(1), *ends]] if self.both_ends else []
        return [first, *ends, *right]

    def __str__(self) -> str:
        sizes = f"{self.min_n} <= " * (self.min_n > 1) + f"n <= {self.max_n}"
        if self.min_n == self.max_n:
            sizes = f"n = {self.max_n}"
        if self.gammas is not None:
            return f"{sizes}, gamma = {_listed(self.gammas, ' and ')}"
        return f"{sizes}, {'both ends of ' * self.both_ends}every class of gamma"


@dataclass(frozen=True)
class Grid:
    """The cases at each (n, gamma). A template that is a list is used at its own n only."""

    sizes: Sizes
    templates: Sequence[TemplateLike] = TEMPLATES
    betas: Sequence[Number] = BETAS
    pairs: Sequence[PairsLike | None] = (None,)
    ks: Sequence[int] = range(1, LARGEST_N + 1)
    every_n0: bool = True  # Otherwise n0 = n, and the test chooses its own: those in `nulls`.
    nulls: str = "every n0"

    def cases(self, n: int, gamma: Fraction) -> Iterator[Case]:
        templates = [t for t in self.templates if not isinstance(t, tuple) or len(t) == n]
        ks = [k for k in self.ks if k <= n]
        for k, template, beta, pairs in product(ks, templates, self.betas, self.pairs):
            level = arguments.read_in_range(beta, "beta", "(0, 1]")
            for n0 in range(k if self.every_n0 else n, n + 1):
                yield Case(n, n0, gamma, k, template, level, pairs)

    def __str__(self) -> str:
        ks = f", k = {_listed(self.ks, ' and ')}"
        if isinstance(self.ks, range):
            ks = ", every k" + f" >= {self.ks[0]}" * (self.ks[0] > 1)
        laws = "" if self.pairs[0] is None else f"; pairs {_listed(self.pairs)}"
        levels = f"{_listed(self.templates)} at {_listed(self.betas)}"
        return f"{self.sizes}, {self.nulls}{ks}; {levels}{laws}"


def _listed(items: Sequence[Any], joint: str = ", ") -> str:
    return joint.join(map(name_of, items))


def _read_list(items: Any, name: str) -> list[Any]:
    if not (given := arguments.read_sequence(items, name)):
        raise InputError(f"{name} is empty, so the claim would apply to no case.")
    return given


def read_sizes(min_n: Any, max_n: Any, gammas: Any) -> Sizes:
    """A user's claim may use gamma itself, and not only its floors: hence both ends."""
    most = arguments.read_integer(max_n, "max_n", 1, LARGEST_N)
    least = arguments.read_integer(min_n, "min_n", 1, most)
    if gammas is None:
        return Sizes(most, least, both_ends=True)
    chosen = dict.fromkeys(map(arguments.read_gamma, _read_list(gammas, "gammas")))
    return Sizes(most, least, tuple(chosen))


def read_grid(sizes: Sizes, templates: Any, betas: Any, pairs: PairsLike | None) -> Grid:
    def read_template(item: Any) -> TemplateLike:
        if isinstance(item, str) or callable(item):
            return item  # type: ignore[no-any-return]
        values = tuple(arguments.read_sequence(item, "a template"))
        if not sizes.min_n <= len(values) <= sizes.max_n:
            raise InputError(
                f"A template has {len(values)} values, so it is tried at n = {len(values)} only. "
                f"The search goes from min_n = {sizes.min_n} to max_n = {sizes.max_n}."
            )
        return values

    chosen = list(map(read_template, _read_list(templates, "templates")))
    return Grid(sizes, chosen, _read_list(betas, "betas"), (pairs,))
