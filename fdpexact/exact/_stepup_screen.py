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

# BLAS gives a longer product to its threads, which stall when the cores are busy.
_ROW = 8192


def _dot(x: Floats, y: Floats) -> float:
    whole = len(x) // _ROW * _ROW
    rows = np.vecdot(x[:whole].reshape(-1, _ROW), y[:whole].reshape(-1, _ROW))
    return float(rows.sum() + x[whole:] @ y[whole:])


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

    # Every quantity below adds products of nonnegative numbers, through at most n + 16 roundings
    # in any order of summation. So each is within a factor 1 ± 2 (n + 16) u of its exact value.
    # `excess` subtracts, but only after it has widened both sides by more than that.
    slack = 8 * (n + 16) * UNIT_ROUNDOFF
    summed: dict[int, tuple[int, float]] = {}

    def from_index(J: int, at: int) -> float:
        """J never rises for one n1, so what was summed for it before is kept."""
        stop, total = summed.get(at, (n, 0.0))
        summed[at] = J, total + _dot(a[J:stop], kernel[J - at : stop - at])
        return summed[at][1]

    def excess(J: int, at: int) -> float:
        """At least the sum of (a[j] - a[J - 1]) K(j - n1) from J on."""
        flat = a[J - 1] * (n - J) / ((J - at) * (n - at))
        return float(from_index(J, at) * (1 + slack) - flat * (1 - slack))

    def upper_bound(low: int, high: int) -> float:
        run, J = slice(low, high + 1), int(start[high])
        chord = excess(J, low) * (high - n1[run]) + excess(J, high) * (n1[run] - low)
        flat = a[J - 1] * (n0[run] - c[run]) / (c[run] * n0[run])
        return float(np.max(n0[run] * (known[run] + flat + chord / (high - low))))

    def estimate(at: int) -> float:
        return float(n0[at] * (known[at] + from_index(int(start[at]), at)))

    keep = 1 - slack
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
