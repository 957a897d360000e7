"""C(1) and C(2), of Theorems 3.2, 3.3, 3.5 and 3.6, in time linear in n."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Floats, Integers
from fdpexact.core.problem import Problem
from fdpexact.fast._layout import Layout, template_shape

_DIRECT_UP_TO = 400
# The trapezoid rule below errs by about 1e-6 at this step; the margin leaves room.
_STEP, _MARGIN = 0.5, 1e-5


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
    rises, inverses = np.diff(a, append=a[-1]), 1 / np.arange(1, n + 2)
    start = joint + n - n0

    def term(at: int) -> float:
        tail = rises[start[at] : n] @ inverses[joint[at] : n0[at]]
        return float(n0[at] * (head[at] + tail))

    candidates: Integers = np.arange(len(n0))
    if n > _DIRECT_UP_TO:
        estimates = n0 * (head + _estimated_tails(rises, start, joint + 1))
        candidates = np.flatnonzero(estimates >= estimates.max() * (1 - _MARGIN))
    return int(n0[max(candidates.tolist(), key=term)])


def _estimated_tails(rises: Floats, start: Integers, first: Integers) -> Floats:
    """The sums over t >= 0 of rises[start + t] / (first + t), for every pair at once.

    1/x is the integral of exp(s - x e^s) over s. The trapezoid rule makes that a few dozen
    decaying exponentials, and each of them is one linear recurrence along `rises`.
    """
    from scipy.signal import lfilter

    backwards, places = np.ascontiguousarray(rises[::-1]), len(rises) - 1 - start
    distances = np.arange(first.max() + 1.0)
    rates = np.exp(np.arange(2.5, math.log(1e-3 / len(rises)), -_STEP))
    # All slower exponentials are nearly 1 here: one more, at their mean rate, stands for them.
    lumped = rates[-1] / math.expm1(_STEP), rates[-1] / (math.exp(_STEP) + 1)
    tails = np.zeros(len(start))
    for weight, rate in [*zip(rates, rates, strict=True), lumped]:
        sums = lfilter([_STEP * weight], [1.0, -math.exp(-rate)], backwards)
        tails += sums[places] * np.exp(np.maximum(-rate * distances, -200))[first]
    return tails


_BEST_NULL_COUNT: dict[str, Callable[[Layout, Floats], int]] = {
    "3.2": lambda layout, a: _best_down(layout, a, add=False),
    "3.3": _best_c1_up,
    "3.5": lambda layout, a: _best_down(layout, a, add=True),
    "3.6": _best_c2_up,
}
