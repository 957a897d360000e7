"""The index maps in closed form, in 64-bit integers."""

from typing import Any

import numpy as np

from fdpexact.core.numbers import Integers, floor_equivalent
from fdpexact.model.problem import Problem


class Indices:
    """With gamma = p/q, m(i) = min(n1, reach(i)) and m_tilde(i) = i + m(i).

    The maps depend on gamma only through floor(gamma j) for j <= n, so an equivalent gamma with
    q <= n stands in for it, and no product passes n².
    """

    def __init__(self, problem: Problem) -> None:
        self.n, self.k = problem.n, problem.k
        gamma = floor_equivalent(problem.gamma, problem.n)
        self._p, self._rest = gamma.numerator, gamma.denominator - gamma.numerator

    def least_errors(self, j: Any) -> Any:
        """floor(gamma j) + 1."""
        return j * self._p // (self._p + self._rest) + 1

    def reach(self, i: Any) -> Any:
        """ceil(i (1 - gamma) / gamma) - 1, or n where that is infinite."""
        return (i * self._rest - 1) // self._p if self._p else 0 * i + self.n

    def M(self, n0: Any) -> Any:
        """Also the first i at which n1 caps m(i), if n0 is not smaller."""
        return np.minimum(n0, (self.n - n0) * self._p // self._rest + 1)

    def index(self, i: Any, n0: Any) -> Any:
        """m_bar(i), which is m_tilde(i) from i = k on."""
        return np.maximum(i, self.k) + np.minimum(self.reach(i), self.n - n0)

    def uncapped(self, i: Any) -> Any:
        """`index` at an i below M, where it is the same for every n0."""
        return np.maximum(i, self.k) + self.reach(i)

    def summands(self, step: str, n0: int) -> tuple[Integers, Integers]:
        """The divisors and template indices in the sum, or maximum, for one n0."""
        i = np.arange(1, self.M(n0) + 1) if step == "down" else np.arange(self.k, n0 + 1)
        return np.maximum(i, self.k), self.index(i, n0)
