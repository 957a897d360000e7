"""Which n0 can attain C(2) of Theorem 3.6: branch and bound, in floats with proved error.

With K(i) = 1 / (i (i + 1)) and c = max(M, k), summing by parts gives

    term / n0 = prefix(c) + a[m_tilde(n0)] / n0 + sum over c <= i < n0 of a[n1 + i] K(i).

Only the last sum, the tail, is costly. Over a run of n1, take the index J of the template at
which the last tail starts. With every a[j] replaced by a[J - 1] the sum telescopes. That is too
much before J, and what it lacks from J on is convex in n1, as K is, so it lies below its chord. The
bound tightens as the run is halved.
"""

import heapq
import math

import numpy as np

from fdpexact.core.numbers import UNIT_ROUNDOFF, Floats
from fdpexact.exact._indices import Indices


def survivors(indices: Indices, a: Floats) -> dict[int, float]:
    """Values of n0, one of which attains the maximum, each with its term to within 40u.

    `a` is correctly rounded.
    """
    n, k = indices.n, indices.k
    n1 = np.arange(n - k + 1)
    n0 = n - n1
    c = np.maximum(indices.M(n0), k)
    kernel = np.concatenate([[0.0], 1 / (np.arange(1.0, n + 1) * np.arange(2.0, n + 2))])
    i = np.arange(k, c.max())
    early = a[indices.uncapped(i)] * kernel[i]
    prefix = np.concatenate([[0.0], np.cumsum(early)])
    known = prefix[c - k] + a[indices.index(n0, n0)] / n0
    start = n1 + c  # It never falls as n1 grows, and is n where the tail is empty.

    def weighted(values: Floats, at: int) -> float:
        """The sum of the last values of a tail. Not by BLAS, whose threads stall on a busy core."""
        return float(np.einsum("i,i", values, kernel[n - at - len(values) : n - at]))

    def upper_bound(low: int, high: int) -> float:
        run, J = slice(low, high + 1), int(start[high])
        excess = a[J:n] - a[J - 1]
        chord = weighted(excess, low) * (high - n1[run]) + weighted(excess, high) * (n1[run] - low)
        flat = a[J - 1] * (n0[run] - c[run]) / (c[run] * n0[run])
        return float(np.max(n0[run] * (known[run] + flat + chord / (high - low))))

    def estimate(at: int) -> float:
        return float(n0[at] * (known[at] + weighted(a[start[at] : n], at)))

    # Every quantity above adds products of nonnegative numbers, through at most n + 16 roundings
    # in any order of summation. So each is within a factor 1 ± 2 (n + 16) u of its exact value.
    # `excess` is no exception: take the floats of `a` as the template, which moves a term by u.
    keep = 1 - 8 * (n + 16) * UNIT_ROUNDOFF
    best, found = 0.0, []
    runs = [(-math.inf, 0, n - k)]
    while runs and -runs[0][0] >= best * keep:
        negated, low, high = heapq.heappop(runs)
        if low == high:
            value = estimate(low) if negated == -math.inf else -negated
            best = max(best, value)
            found.append(low)
            if best == 0:  # Nothing underflows, so the largest bound is exactly zero.
                break
            continue
        middle = (low + high) // 2
        for first, last in ((low, middle), (middle + 1, high)):
            bound = estimate(first) if first == last else upper_bound(first, last)
            heapq.heappush(runs, (-bound, first, last))

    def sharpened(at: int) -> float:
        """Three roundings in a summand, 31 in a block, one in fsum and one in the product."""
        last = a[indices.index(n - at, n - at)] / (n - at)
        tail = a[start[at] : n] * kernel[c[at] : n - at]
        summands = np.concatenate([early[: c[at] - k], tail, [last]])
        blocks = np.add.reduceat(summands, np.arange(0, len(summands), 32))
        return (n - at) * math.fsum(blocks.tolist())

    terms = {n - at: sharpened(at) for at in found}
    least = max(terms.values()) * (1 - 128 * UNIT_ROUNDOFF)
    return {nulls: term for nulls, term in terms.items() if term >= least}
