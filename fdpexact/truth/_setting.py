"""Validated critical values, with the error rate that they are judged on."""

from collections.abc import Sized
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from fdpexact.core import arguments
from fdpexact.core.enclosure import Enclosure
from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Number, read_number
from fdpexact.core.step import Step
from fdpexact.truth import _limits

RATES = ("exceedance", "fdr")
DEPENDENCES = ("any", "positive")


@dataclass(frozen=True)
class Setting:
    """The FDR has gamma = 0: every outcome with V >= k then counts, with the weight V / R."""

    values: tuple[Fraction, ...]  # As probabilities: none is above 1.
    step: Step
    gamma: Fraction
    k: int
    rate: str = "exceedance"

    @property
    def n(self) -> int:
        return len(self.values)

    @cached_property
    def cuts(self) -> tuple[Fraction, ...]:
        """The upper ends of the cells into which the values cut [0, 1]."""
        return tuple(dict.fromkeys(filter(None, [*self.values, Fraction(1)])))

    @cached_property
    def uncertain(self) -> int:
        """How many values are below 1. At the later ranks every p-value passes."""
        return self.n - self.values.count(1)

    def least_errors(self, true_discoveries: int) -> int:
        """The least V with V > max(gamma (V + S), k - 1)."""
        top, bottom = self.gamma.as_integer_ratio()
        return max(self.k, top * true_discoveries // (bottom - top) + 1)

    def loss(self, true_discoveries: int, errors: int) -> Fraction | int:
        """What an outcome adds to the rate."""
        if errors < self.least_errors(true_discoveries):
            return 0
        return Fraction(errors, errors + true_discoveries) if self.rate == "fdr" else 1


def read_values(values: Any) -> list[Any]:
    if isinstance(values, Sized) and getattr(values, "ndim", 1) == 1:
        _limits.check_error_rate_size(len(values))
    items = arguments.read_sequence(values, "critical_values")
    _limits.check_error_rate_size(len(items))
    if any(isinstance(item, Enclosure) for item in items):
        raise InputError(
            "critical_values are not rational. Pass their `upper` ends: the error rate of those "
            "is an upper bound."
        )
    return items


def read_setting(
    values: Any, step: str, gamma: Number | None, k: int, rate: str = "exceedance"
) -> Setting:
    items = read_values(values)
    exact = [read_number(item, f"critical value {i}") for i, item in enumerate(items, start=1)]
    arguments.check_nondecreasing(exact, "critical_values")
    is_fdr = arguments.read_choice(rate, "rate", RATES) == "fdr"
    tolerated = arguments.read_gamma(0 if is_fdr and gamma is None else gamma)
    return Setting(
        tuple(min(value, Fraction(1)) for value in exact),
        arguments.read_direction(step),
        Fraction(0) if is_fdr else tolerated,
        arguments.read_integer(k, "k", 1, len(exact)),
        rate,
    )
