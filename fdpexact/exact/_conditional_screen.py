"""Proved upper bounds on every term of Theorem 3.4, from a few values of F for each.

Summed by parts, (14) is (n0 - 1) / b_k times the sum of F(b_j, b_k) / (j (j - 1)) over
k <= j < n0, plus F(b_n0, b_k) / (n0 - 1), where b_j = j beta / n0. Where F is concave in its first
argument, Jensen's inequality bounds a block of that sum by one value, at the block's weighted mean.
Where it is convex, the chord between the block's ends does.
"""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from fdpexact.core.numbers import to_fmpq
from fdpexact.pairs.law import Law

# F rises, so a mean may be rounded up. This is far above the error of its sum in floats.
_GRID = 2**20


def upper_bound(law: Law, beta: Fraction, k: int, n0: int, growth: float) -> arb:
    """A ball above the term. Each block ends about `growth` times as far out as it starts."""
    edges = [k]
    while edges[-1] < n0:
        edges.append(min(n0, max(edges[-1] + 1, int(edges[-1] * growth))))
    places, weights = [fmpq(n0)], [fmpq(1, n0 - 1)]
    for first, stop in pairwise(edges):
        weight, last = fmpq(1, first - 1) - fmpq(1, stop - 1), stop - 1
        mean = math.fsum(1 / np.arange(first - 1.0, last)) * int(weight.q) / int(weight.p)
        above = min(fmpq(math.ceil(mean * _GRID) + 1, _GRID), fmpq(last))
        if law.curvature == "concave" or first == last:
            places.append(above)
            weights.append(weight)
        else:
            share = (above - first) / (last - first)
            places += [fmpq(first), fmpq(last)]
            weights += [weight * (1 - share), weight * share]
    unit = to_fmpq(beta) / n0
    F = law.ball_table([unit * place for place in (fmpq(k), *places)])
    total = sum((F(at, 0) * arb(weight) for at, weight in enumerate(weights, start=1)), arb(0))
    return (n0 - 1) * total / arb(unit * k)
