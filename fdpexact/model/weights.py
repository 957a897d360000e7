"""A user's weights: doubles at once, and exact on demand."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.core.numbers import Flags, Floats, Integers, read_number
from fdpexact.model.containers import read_column
from fdpexact.plumbing.progress import track

# Keeps their sums, and a p-value's quotients, far from a double's overflow.
_SMALLEST, _LARGEST = 1e-100, 1e100


@dataclass(frozen=True)
class Weights:
    """One for each hypothesis, not scaled. Like any parameter, a float means what was typed.

    `distinct` holds the different weights in rising order, as Fractions or as doubles, and
    `which` says which of them each hypothesis has.
    """

    distinct: list[Fraction] | Floats
    which: Integers

    @cached_property
    def floats(self) -> Floats:
        """The nearest double of each hypothesis's weight."""
        return np.array(self.distinct, dtype=float)[self.which]

    def exact(self, index: int) -> Fraction:
        return self.level(self.which[index])

    def level(self, rank: int) -> Fraction:
        """The distinct weight of this rank."""
        return read_number(self.distinct[rank], "a weight")


def one_for_each(items: Any, name: str, kept: Flags) -> Any:
    """`items`, if there is one for each place. `kept` is false where the p-value is missing."""
    if len(items) != len(kept):
        raise InputError(
            f"{name} has {len(items):,} items. It needs {len(kept):,}: one for each p-value, "
            "missing or not, and then one for each further hypothesis that n counts."
        )
    return items


def read_weights(values: Any, kept: Flags) -> Weights:
    items = one_for_each(read_column(values, "weights"), "weights", kept)
    places = np.flatnonzero(kept)
    distinct: Any
    if isinstance(items, np.ndarray) and items.dtype == np.float64:
        chosen = items[places]
        is_usual = (chosen == 0) | ((chosen >= _SMALLEST) & (chosen <= _LARGEST))
        for place in places[~is_usual][:1]:
            _read_one(items[place], place)
        distinct, which = np.unique(chosen, return_inverse=True)
    else:
        distinct, which = _read_exactly(items, places.tolist())
    if len(distinct) and not distinct[-1]:
        raise InputError("weights are all zero. At least one must be positive.")
    return Weights(distinct, which)


def _read_exactly(items: Any, places: list[int]) -> tuple[list[Fraction], Integers]:
    read: dict[tuple[type, object], Fraction] = {}
    chosen = (items[place] for place in places)
    keys = [(type(item), item if isinstance(item, Hashable) else None) for item in chosen]
    for key, place in zip(keys, track(places, "Reading the weights"), strict=True):
        if key not in read:
            read[key] = _read_one(items[place], place)
    distinct: list[Fraction] = []
    ranks = {}
    for key, weight in sorted(read.items(), key=lambda pair: (float(pair[1]), pair[1])):
        if not distinct or weight != distinct[-1]:
            distinct.append(weight)
        ranks[key] = len(distinct) - 1
    return distinct, np.array([ranks[key] for key in keys], dtype=np.int64)


def _read_one(item: Any, place: int) -> Fraction:
    name = f"weights[{place}]"
    if item is None or (isinstance(item, float | np.floating) and np.isnan(item)):
        raise InputError(f"{name} is missing. Give a weight to every hypothesis with a p-value.")
    weight = read_number(item, name)
    if weight < 0:
        raise InputError(f"{name} = {shown(item)} is negative. A weight must be at least 0.")
    if weight and not Fraction(1, 10**100) <= weight <= 10**100:
        raise LimitError(
            f"{name} = {shown(item)} is beyond the limit of 1e±100. Scale the weights, or write 0."
        )
    return weight
