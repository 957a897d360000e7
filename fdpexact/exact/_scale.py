"""A nonnegative rational of any size, which is not worked out until its digits are needed."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial
from typing import Self

import numpy as np
from flint import fmpq

from fdpexact.core.numbers import Floats
from fdpexact.exact._doubles import nearest_products
from fdpexact.exact._reals import Real
from fdpexact.templates import Ratios


class Scale:
    """`estimate` is within 48 unit roundoffs of `value`, unless it underflows."""

    def __init__(self, compute: Callable[[], fmpq], estimate: float) -> None:
        self._compute, self.estimate = compute, estimate

    @classmethod
    def of(cls, value: fmpq) -> Self:
        return cls(partial(fmpq, value), int(value.p) / int(value.q))

    @cached_property
    def value(self) -> fmpq:
        return self._compute()

    def times(self, factor: fmpq) -> Real:
        return Real.of(self.value * factor)

    @cached_property
    def _short_bounds(self) -> list[tuple[int, int]]:
        """Numerators and denominators of the value, or of bounds within 2^-150 of it."""
        top, bottom = self.value.p, self.value.q
        excess = min(top.bit_length(), bottom.bit_length()) - 160
        if excess <= 0:
            return [(int(top), int(bottom))]
        p, q = int(top >> excess), int(bottom >> excess)
        return [(p, q + 1), (p + 1, q)]

    def nearest(self, top: int, bottom: int) -> float:
        """The nearest double of value * top / bottom.

        Rounding is monotone: if both short bounds round to one double, so does the value.
        """
        doubles = {p * top / (q * bottom) for p, q in self._short_bounds}
        if len(doubles) == 1:
            return doubles.pop()
        return int(self.value.p) * top / (int(self.value.q) * bottom)

    def nearest_products(self, x: Floats, residuals: Floats, ratios: Ratios) -> Floats:
        """The nearest double of value * (x + residual) * ratio, or NaN where it is in doubt."""
        if object in (ratios[0].dtype, ratios[1].dtype):
            return np.full(len(x), np.nan)
        return nearest_products(x, residuals, *ratios, Fraction(*self._short_bounds[0]))
