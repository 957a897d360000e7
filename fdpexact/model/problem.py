"""The frozen, valid problem that an engine receives."""

from dataclasses import dataclass
from fractions import Fraction

from fdpexact.core.step import Step
from fdpexact.model.methods import Method
from fdpexact.pairs.law import Law
from fdpexact.templates import Template


@dataclass(frozen=True)
class Problem:
    """Everything that defines a procedure but its level. `gamma` is 0 where it has no use."""

    method: Method
    step: Step
    n: int
    gamma: Fraction
    k: int
    template: Template
    pairs: Law | None
    digits: int | None
    as_published: bool = False

    @property
    def theorem(self) -> str:
        return self.method.theorems[self.step]

    @property
    def assumes(self) -> str:
        return self.method.assumptions(self.step)

    @property
    def law(self) -> Law:
        assert self.pairs is not None
        return self.pairs

    @property
    def null_counts(self) -> range:
        return range(self.k, self.n + 1)
