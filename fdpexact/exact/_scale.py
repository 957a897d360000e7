"""A nonnegative rational of any size, which is not worked out until its digits are needed."""

from collections.abc import Callable
from functools import cached_property
from typing import Self

from flint import fmpq


class Scale:
    """`estimate` is within 48 unit roundoffs of `value`, unless it underflows."""

    def __init__(self, compute: Callable[[], fmpq], estimate: float) -> None:
        self._compute, self.estimate = compute, estimate

    @classmethod
    def of(cls, value: fmpq) -> Self:
        return cls(lambda: value, int(value.p) / int(value.q))

    @cached_property
    def value(self) -> fmpq:
        return self._compute()

    @cached_property
    def _short_bounds(self) -> list[tuple[int, int]]:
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
