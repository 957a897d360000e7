"""Numbers as the sum of two doubles, good to about 2^-104 (Dekker 1971)."""

from fractions import Fraction
from functools import cache

import numpy as np

from fdpexact.core.numbers import Floats, Integers

Pair = tuple[Floats, Floats]
# Down to 10^-DEEPEST, the smaller double and the errors of a product are clear of underflow.
DEEPEST = 270


def tabulated(values: list[Fraction]) -> Pair:
    high = list(map(float, values))
    return np.array(high), np.array(
        [float(x - Fraction(y)) for x, y in zip(values, high, strict=True)]
    )


def looked_up(table: Pair, places: Integers) -> Pair:
    return table[0][places], table[1][places]


@cache
def tenths() -> Pair:
    """10^-i, for i up to DEEPEST."""
    return tabulated([Fraction(1, 10**i) for i in range(DEEPEST + 1)])


def added(large: Floats, small: Floats) -> Pair:
    high = large + small
    return high, small - (high - large)


def product(x: Pair, y: Pair) -> Pair:
    high = x[0] * y[0]
    (a, b), (c, d) = _halves(x[0]), _halves(y[0])
    error = ((a * c - high) + a * d + b * c) + b * d
    return added(high, error + (x[0] * y[1] + x[1] * y[0]))


def _halves(x: Floats) -> Pair:
    scaled = (2**27 + 1) * x
    high = scaled - (scaled - x)
    return high, x - high
