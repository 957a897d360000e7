"""The named laws that are rational at rational points."""

from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Floats, to_fmpq
from fdpexact.pairs.law import Law, least


class Mixture(Law):
    """Equal p-values with probability `weight`, and independent ones otherwise."""

    is_rational = True

    def __init__(self, name: str, weight: Fraction) -> None:
        self.name, self.weight = name, weight

    def of_numbers(self, u: Any, v: Any) -> Any:
        same, whole = self.weight.numerator, self.weight.denominator
        return (same * least(u, v) + (whole - same) * u * v) / whole

    def of_rationals(self, u: fmpq, v: fmpq) -> fmpq:
        if not self.weight:
            return u * v
        weight = to_fmpq(self.weight)
        return weight * min(u, v) + (1 - weight) * u * v

    def of_floats(self, u: Floats, v: Floats) -> Floats:
        return float(self.weight) * np.minimum(u, v) + float(1 - self.weight) * u * v


class Countermonotone(Law):
    """P2 = 1 - P1."""

    is_rational = True

    def __init__(self, name: str) -> None:
        self.name = name

    def of_numbers(self, u: Any, v: Any) -> Any:
        return u - least(u, 1 - v)

    def of_floats(self, u: Floats, v: Floats) -> Floats:
        return overlap(u, v)


def overlap(u: Floats, v: Floats) -> Floats:
    """max(0, u + v - 1), in an order that rounds once."""
    values: Floats = np.maximum(0, np.minimum(u, v) - (1 - np.maximum(u, v)))
    return values
