"""Validated critical values, with the error event that they are judged on."""

from collections.abc import Sized
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fdpexact.core import arguments, limits
from fdpexact.core.enclosure import Enclosure
from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Number, read_number
from fdpexact.core.step import Step


@dataclass(frozen=True)
class Setting:
    values: tuple[Fraction, ...]  # As probabilities: none is above 1.
    step: Step
    gamma: Fraction
    k: int

    @property
    def n(self) -> int:
        return len(self.values)

    def least_errors(self, true_discoveries: int) -> int:
        """The least V with V > max(gamma (V + S), k - 1)."""
        return max(self.k, self.gamma * true_discoveries // (1 - self.gamma) + 1)


def read_setting(values: Any, step: str, gamma: Number | None, k: int) -> Setting:
    if isinstance(values, Sized) and getattr(values, "ndim", 1) == 1:
        limits.check_error_rate_size(len(values))
    items = arguments.read_sequence(values, "critical_values")
    limits.check_error_rate_size(len(items))
    if any(isinstance(item, Enclosure) for item in items):
        raise InputError(
            "critical_values are not rational. Pass their `upper` ends: the error rate of those "
            "is an upper bound."
        )
    exact = [read_number(item, f"critical value {i}") for i, item in enumerate(items, start=1)]
    arguments.check_nondecreasing(exact, "critical_values")
    return Setting(
        tuple(min(value, Fraction(1)) for value in exact),
        arguments.read_direction(step),
        arguments.read_gamma(gamma),
        arguments.read_integer(k, "k", 1, len(exact)),
    )
