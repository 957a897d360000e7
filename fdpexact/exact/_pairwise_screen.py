"""Proved upper bounds on every term of Theorem 3.8, from one table of F in floats."""

from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, fmpq

from fdpexact.core.numbers import UNIT_ROUNDOFF, Floats
from fdpexact.exact._indices import Indices
from fdpexact.plumbing.progress import track


def upper_bounds(
    indices: Indices, points: Sequence[fmpq], F: Callable[[int, int], arb]
) -> Floats | None:
    """One bound for each n0 from k to n, or None if F's balls are not finite.

    For each K, (28) is a difference of two sums of nonnegative summands, `plus` - `minus`. In
    floats each is within a factor 1 ± 2 (2n + 16) u of its value on the table's floats.

    Those floats are the balls' midpoints to within 2u, which one more factor covers, and the
    midpoints are within `radius` of F. An error e in every entry moves a row's weighted sum by
    at most e / r, and so (28) by at most n0² e times the sum over r >= 2 of 2 / r², which is
    below 2 n0² e. Underflow costs at most 2^-1074 an operation, far below the 1e-290 added.
    """
    n, k = indices.n, indices.k
    above, radius = np.zeros((n + 1, n + 1)), arb(0)
    for at in track(range(k, n + 1), "Tabulating F"):
        row = [F(at, other) for other in range(at, n + 1)]
        above[at, at:] = [float(entry) for entry in row]
        radius = max(radius, *(entry.rad() for entry in row))
    if not (np.isfinite(above).all() and radius.is_finite()):
        return None
    np.maximum(above, 0, out=above)  # F is not negative, so this only brings a float closer.
    diagonal = above.diagonal().copy()
    np.fill_diagonal(above, 0)
    a = np.array([int(point.p) / int(point.q) for point in points])

    null_counts = range(k, n + 1)
    weights = np.zeros((len(null_counts), n + 1))
    for row_weights, n0 in zip(weights, null_counts, strict=True):
        r, j = indices.summands("up", n0)
        row_weights[j] = 1 / np.where(r < n0, r * (r + 1), n0)
    # In slices, since Ctrl-C cannot stop one long product.
    slices = np.array_split(weights, 1 + len(weights) * n * n // 10**9)
    beyond = np.concatenate([part @ above.T for part in track(slices, "Summing the table")])

    slack = 8 * (n + 16) * UNIT_ROUNDOFF
    bounds = []
    for w, sums, n0 in zip(weights, beyond, null_counts, strict=True):
        r, j = indices.summands("up", n0)
        sides = []
        for values, pairs in (
            (a[j], (sums[j] + w[j] * diagonal[j])[1:]),
            (np.append(0, a[j[:-1]]), sums[j[:-1]]),
        ):
            later = (values[1:] / r[1:] + (n0 - 1) * pairs) / r[1:]
            sides.append(np.cumsum(values / r) + np.append(np.cumsum(later[::-1])[::-1], 0))
        plus, minus = sides
        least = np.min(plus - minus + slack * (plus + minus))
        bounds.append(n0 * least + 4 * n0**2 * float(radius) + 1e-290)
    return np.array(bounds)
