"""One input to a candidate."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from fdpexact.core.numbers import Flags, Floats


@dataclass(frozen=True)
class Trial:
    """A missing p-value is None. `n` counts the others, and any hypotheses that are not listed."""

    n: int
    gamma: Fraction
    alpha: Fraction  # For a constant, the level of the template.
    k: int
    pvalues: tuple[float | None, ...] = ()
    weights: tuple[float, ...] = ()
    supports: tuple[tuple[float, ...], ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.n, self.gamma, self.alpha, self.k, self.pvalues, self.weights))

    @cached_property
    def p(self) -> Floats:
        return np.array(self.pvalues, dtype=float)

    @cached_property
    def present(self) -> Flags:
        present: Flags = ~np.isnan(self.p)
        return present

    @cached_property
    def feature(self) -> str | None:
        """What sets it apart from a plain list of n p-values: "missing", "n" or nothing."""
        if None in self.pvalues:
            return "missing"
        return "n" if 0 < len(self.pvalues) < self.n else None

    @cached_property
    def complete(self) -> "Trial":
        """The plain trial with the same answer: missing values dropped, and ones added up to n."""
        kept = self.keeping(np.flatnonzero(self.present).tolist())
        return replace(kept, n=self.n, pvalues=kept.pvalues + (1.0,) * (self.n - len(kept.pvalues)))

    @cached_property
    def setting(self) -> "Trial":
        return Trial(self.n, self.gamma, self.alpha, self.k)

    @property
    def is_uniform(self) -> bool:
        """Whether the hypotheses are alike, so that only the order of their p-values matters."""
        return not (self.weights or self.supports)

    def keeping(self, places: list[int]) -> "Trial":
        """The trial with only the hypotheses at these places, in this order."""
        pvalues = tuple(self.pvalues[at] for at in places)
        dropped = int(self.present.sum()) - len(pvalues) + pvalues.count(None)
        return replace(
            self,
            n=self.n - dropped,
            pvalues=pvalues,
            weights=self.weights and tuple(self.weights[at] for at in places),
            supports=self.supports and tuple(self.supports[at] for at in places),
        )

    def with_pvalue(self, at: int, value: float) -> "Trial":
        return replace(self, pvalues=(*self.pvalues[:at], value, *self.pvalues[at + 1 :]))
