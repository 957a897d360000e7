"""C(1) and C(2), of Theorems 3.2, 3.3, 3.5 and 3.6, in time linear in n."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Floats
from fdpexact.fast import _tails
from fdpexact.fast._layout import Layout, template_shape
from fdpexact.model.problem import Problem

_DIRECT_UP_TO = 400


def constant(problem: Problem, beta: Fraction, n0: int | None) -> float:
    layout, a = Layout(problem), template_shape(problem, beta)
    nulls = _BEST_NULL_COUNT[problem.theorem](layout, a) if n0 is None else n0
    weights, indices = (layout.down_indices if problem.step == "down" else layout.up_indices)(nulls)
    if problem.method.name == "positive":
        total = np.max(a[indices] / weights)
    else:
        total = np.sum(np.diff(a[indices], prepend=0) / weights)
    return float(beta) * nulls * float(total)


def _best_down(layout: Layout, a: Floats, *, add: bool) -> int:
    """Only the Mth summand depends on n0; those before it are the same for every n0."""
    n, k = layout.n, layout.k
    n0 = np.arange(k, n + 1)
    M = layout.M(n0)
    i = np.arange(1, M.max())
    early = np.concatenate([[0.0], a[np.minimum(layout.m_bar(i, 0), n)]])
    last, weights = a[layout.m_bar(M, n0)], np.maximum(np.arange(M.max() + 1), k)
    if add:
        sums = _running_sum(np.diff(early, prepend=0) / weights[:-1])
        terms = sums[M - 1] + (last - early[M - 1]) / weights[M]
    else:
        terms = np.maximum(np.maximum.accumulate(early / weights[:-1])[M - 1], last / weights[M])
    return int(n0[np.argmax(n0 * terms)])


def _running_sum(values: Floats) -> Floats:
    """Summed in blocks, so that rounding grows with the square root of the length."""
    width = math.isqrt(len(values)) + 1
    blocks = np.cumsum(np.resize(values, (width, width)), axis=1)
    blocks[1:] += np.cumsum(blocks[:-1, -1])[:, None]
    return blocks.ravel()[: len(values)]


def _best_c1_up(layout: Layout, a: Floats) -> int:
    """a[j] counts most with the least i that allows it, and the n0 with i + n1 = j."""
    j = np.arange(layout.k, layout.n + 1)
    i = np.maximum(layout.g[layout.k :], layout.k)
    n0 = layout.n - j + i
    return int(n0[np.argmax(n0 * a[layout.k :] / i)])


def _best_c2_up(layout: Layout, a: Floats) -> int:
    """Up to the first capped i the sum is shared by all n0. After it, it runs over a's rises."""
    n, k = layout.n, layout.k
    n0 = np.arange(k, n + 1)
    joint = np.maximum(layout.M(n0), k)
    i = np.arange(k, joint.max())
    early = np.concatenate([[0.0], a[np.minimum(layout.m_tilde(i, 0), n)]])
    shared = _running_sum(np.concatenate([[0.0], np.diff(early) / i]))
    head = shared[joint - k] + (a[layout.m_tilde(joint, n0)] - early[joint - k]) / joint
    rises, n1 = np.diff(a), n - n0
    start, close = joint + n1, np.arange(len(n0))
    if n > _DIRECT_UP_TO:
        estimates = n0 * (head + _tails.estimated(np.append(rises, 0), start, joint + 1))
        close = np.flatnonzero(estimates >= estimates.max() * (1 - _tails.MARGIN))
    terms = n0[close] * (head[close] + _tails.accurate(rises, start[close], n1[close]))
    return int(n0[close[np.argmax(terms)]])


_BEST_NULL_COUNT: dict[str, Callable[[Layout, Floats], int]] = {
    "3.2": lambda layout, a: _best_down(layout, a, add=False),
    "3.3": _best_c1_up,
    "3.5": lambda layout, a: _best_down(layout, a, add=True),
    "3.6": _best_c2_up,
}
