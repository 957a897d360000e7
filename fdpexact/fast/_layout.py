"""The index maps as arrays, all read off one array: g(j) = floor(gamma j) + 1.

j - g(j) is how many false nulls j rejections can hold and still have too many errors. It never
falls and rises by at most 1, so its inverse is a running count.
"""

from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Floats, Integers
from fdpexact.model.problem import Problem
from fdpexact.templates import quotients, tolerated_plus_one


class Layout:
    def __init__(self, problem: Problem) -> None:
        n = self.n = problem.n
        self.k = problem.k
        self.g = tolerated_plus_one(np.arange(n + 1), n, problem.gamma)
        m_star = np.cumsum(np.bincount(self.g[1:], minlength=n + 1))
        # reach[i] is m(i) where n1 does not cap it. m*(i) stops at n, and only n1 caps it there.
        self.reach: Integers = np.where(m_star < n, m_star - np.arange(n + 1), n)
        # first_capped[n1] is the first i with m(i) = n1: floor(gamma n1 / (1 - gamma)) + 1.
        counts = np.bincount(self.reach[1:], minlength=n + 1)
        self.first_capped: Integers = np.cumsum(counts) - counts + 1

    def M(self, n0: Integers) -> Integers:
        return np.minimum(n0, self.first_capped[self.n - n0])

    def m(self, i: Integers, n0: Integers | int) -> Integers:
        return np.minimum(self.reach[i], self.n - n0)

    def m_bar(self, i: Integers, n0: Integers | int) -> Integers:
        return np.maximum(i, self.k) + self.m(i, n0)

    def m_tilde(self, i: Integers, n0: Integers | int) -> Integers:
        return i + self.m(i, n0)

    def down_indices(self, n0: int) -> tuple[Integers, Integers]:
        """max(i, k) and m_bar(i), for i from 1 to M."""
        i = np.arange(1, min(n0, self.first_capped[self.n - n0]) + 1)
        return np.maximum(i, self.k), self.m_bar(i, n0)

    def up_indices(self, n0: int) -> tuple[Integers, Integers]:
        """i and m_tilde(i), for i from k to n0."""
        i = np.arange(self.k, n0 + 1)
        return i, self.m_tilde(i, n0)


def template_shape(problem: Problem, beta: Fraction) -> Floats:
    """The template over beta, at indices 0 to n."""
    ratios = problem.template.ratios(np.arange(1, problem.n + 1), problem.n, problem.gamma, beta)
    return np.concatenate([[0.0], quotients(ratios)])
