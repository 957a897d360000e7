"""What an engine supplies, so that a procedure can decide."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from fdpexact.core.enclosure import Enclosure
from fdpexact.core.numbers import Flags, Floats, Integers
from fdpexact.core.values import Values
from fdpexact.model.pvalues import PValues

Exact: TypeAlias = Fraction | Enclosure
# A unit, and holders, tops and bottoms: adjusted value i is the unit times the p-value at
# holders[i] times tops[i] / bottoms[i], capped at 1. A holder of -1 means 1.
AdjustedRatios: TypeAlias = tuple[Fraction, Integers, Integers, Integers]


class Rule(ABC):
    """An engine's side of a procedure.

    It is given n p-values. If it `skips_ones` it can be given fewer, and then the last is a 1
    that stands for all the rest: see `Problem.ranks`.
    """

    skips_ones = False

    def critical_values(self, count: int) -> Values[Any] | Floats | None:
        """The first `count`, if the procedure has any before it sees the p-values."""
        return None

    def null_share(self, pvalues: PValues) -> Fraction | float | None:
        """The estimate of n0 / n that an adaptive method divides its level by."""
        return None

    def adjusted_ratios(self, pvalues: PValues) -> AdjustedRatios | None:
        return None

    @abstractmethod
    def decide(self, pvalues: PValues) -> Flags: ...

    @abstractmethod
    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Any] | Floats | None: ...


@dataclass(frozen=True)
class NoHypotheses(Rule):
    """The rule for n = 0. `nothing` is an empty sequence of the engine's kind."""

    nothing: Values[Any] | Floats

    def decide(self, pvalues: PValues) -> Flags:
        return np.zeros(0, dtype=bool)

    def adjust(self, pvalues: PValues, rejected: Flags) -> Values[Any] | Floats:
        return self.nothing
