"""C of Theorem 3.4 and C(3) of Theorems 3.7 and 3.8, and the level that brings them to alpha."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Floats
from fdpexact.core.search import no_level
from fdpexact.fast._layout import Layout, template_shape
from fdpexact.model.problem import Problem
from fdpexact.plumbing.progress import track


def terms(problem: Problem, beta: Fraction, null_counts: Sequence[int]) -> Floats:
    """The constant's term for each n0."""
    return np.array(_TERMS[problem.theorem](problem, beta, null_counts))


def _conditional_terms(problem: Problem, beta: Fraction, null_counts: Sequence[int]) -> list[float]:
    """(14), summed by parts so that every summand is positive."""
    values = []
    for n0 in track(null_counts, "Terms"):
        index = np.arange(problem.k, n0 + 1, dtype=np.float64)
        levels: Floats = index * (float(beta) / n0)
        joint = problem.law.float_grid(levels, levels[:1])[:, 0]
        values.append((n0 - 1) * float(np.dot(joint, _weights_by_parts(index - 1))) / levels[0])
    return values


def _weights_by_parts(divisors: Floats) -> Floats:
    """The w with sum(diff(x) / divisors) = x @ w, for consecutive whole divisors."""
    weights = 1 / (divisors * (divisors + 1))
    weights[-1] = 1 / divisors[-1]
    return weights


def _probabilities(problem: Problem, beta: Fraction) -> Floats:
    return np.minimum(float(beta) * template_shape(problem, beta), 1)


def _down_terms(problem: Problem, beta: Fraction, null_counts: Sequence[int]) -> list[float]:
    """(25) for every K at once: a prefix sum, a suffix sum and the summand that joins them."""
    layout, a, law = Layout(problem), _probabilities(problem, beta), problem.law
    # Every n0 uses a start of one common run of indices, and then one index of its own.
    n0s = np.array(null_counts)
    M = layout.M(n0s)
    common = a[np.minimum(layout.m_bar(np.arange(1, M.max() + 1), 0), problem.n)]
    own = a[layout.m_bar(M, n0s)]
    common_square, common_cross = (
        law.of_floats(common, common),
        law.of_floats(common[:-1], common[1:]),
    )
    own_square, own_cross = law.of_floats(own, own), law.of_floats(common[M - 2], own)
    values = []
    for at, n0 in enumerate(null_counts):
        before = M[at] - 1
        w = np.maximum(np.arange(1.0, before + 2), problem.k)
        by_K = n0 * np.cumsum(np.diff(np.append(common[:before], own[at]), prepend=0) / w)
        if before:
            square = np.append(common_square[1:before], own_square[at])
            cross = np.append(common_cross[: before - 1], own_cross[at])
            ratio = n0 * (n0 - 1) / (w[1:] * (w[1:] - 1))
            later = np.append(np.cumsum((np.diff(square) * ratio[1:])[::-1])[::-1], 0)
            by_K[:-1] += later + ratio * square - n0 * cross / w[1:]
        values.append(float(by_K.min()))
    return values


def _up_terms(problem: Problem, beta: Fraction, null_counts: Sequence[int]) -> list[float]:
    """(28) for every K at once.

    Summed by parts, the F and G summands of row r are (B[r] - B[r-1] + w[r-1] F[r-1, r-1]) / r,
    where B[r] is the sum over s >= r of w[s] F[r, s]. One matrix product gives B for every n0.
    """
    layout, a = Layout(problem), _probabilities(problem, beta)
    weights = np.zeros((len(null_counts), problem.n + 1))
    for row, n0 in zip(weights, null_counts, strict=True):
        r, index = layout.up_indices(n0)
        row[index] = _weights_by_parts(r.astype(float))
    joint = problem.law.float_grid(a, a)
    lower, diagonal = np.tril(joint), joint.diagonal()
    # In slices, as nothing can interrupt a matrix product.
    slices = np.array_split(weights, 1 + weights.size * problem.n // 2**31)
    onward = np.concatenate([rows @ lower for rows in track(slices, "Terms")])
    values = []
    for w, b, n0 in zip(weights, onward, null_counts, strict=True):
        r, index = layout.up_indices(n0)
        marginal = np.diff(a[index], prepend=0) / r
        pairs = np.diff(b[index]) + (w[index] * diagonal[index])[:-1]
        later = (marginal[1:] + (n0 - 1) * pairs) / r[1:]
        by_K = np.cumsum(marginal) + np.append(np.cumsum(later[::-1])[::-1], 0)
        values.append(n0 * float(by_K.min()))
    return values


_TERMS: dict[str, Callable[[Problem, Fraction, Sequence[int]], list[float]]] = {
    "3.4": _conditional_terms,
    "3.7": _down_terms,
    "3.8": _up_terms,
}


def calibrate(
    problem: Problem, alpha: float, null_counts: Sequence[int] | None = None
) -> tuple[float, int]:
    """The level, and the n0 that sets it. Solve for one n0, then look for a worse one."""
    among = problem.null_counts if null_counts is None else null_counts

    def bounds(beta: float, null_counts: Sequence[int]) -> Floats:
        values = terms(problem, Fraction(beta), null_counts)
        return beta * values if problem.theorem == "3.4" else values

    floor = alpha if problem.theorem == "3.4" else 0.0  # Theorem 3.1 makes alpha itself safe.
    beta, n0 = 1.0, among[int(np.argmax(bounds(alpha, among)))]
    solved = set()
    while n0 not in solved:
        solved.add(n0)
        beta = _root(lambda level, n0=n0: bounds(level, [n0])[0] - alpha, alpha, floor, beta)  # type: ignore[misc]
        if beta == floor:
            break
        values = bounds(beta, among)
        if values.max() > alpha * (1 + 1e-14):
            n0 = among[int(np.argmax(values))]
    return beta, n0


def _root(excess: Callable[[float], float], start: float, floor: float, ceiling: float) -> float:
    from scipy.optimize import brentq

    low = high = min(start, ceiling)
    while excess(high) <= 0:
        if high == ceiling:
            return ceiling
        low, high = high, min(4 * high, ceiling)
    while excess(low) > 0:
        if low == floor:
            return floor
        if low < 1e-250:
            raise no_level()
        low, high = max(low / 4, floor), low
    return float(brentq(excess, low, high, xtol=1e-300, rtol=1e-15, disp=False))
