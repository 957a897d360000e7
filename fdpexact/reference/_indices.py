"""The index maps of Lemmas 3.1 and 3.2, by their definitions."""

from fractions import Fraction
from functools import lru_cache
from math import floor

from fdpexact.core.numbers import Number, read_number

_remembered = lru_cache(maxsize=1 << 16, typed=True)


@_remembered
def M(*, n: int, n0: int, gamma: Number) -> int:
    """min(n0, floor(gamma n1 / (1 - gamma)) + 1), where n1 = n - n0 (Lemma 3.1).

    >>> M(n=100, n0=50, gamma=0.1)
    6
    """
    return min(n0, _least_errors(n - n0, read_number(gamma, "gamma")))


@_remembered
def m(i: int, *, n: int, n0: int, gamma: Number) -> int:
    """The largest j <= n1 with floor(gamma j / (1 - gamma)) + 1 <= i (Lemma 3.1).

    The paper has "= i", which no j need satisfy when gamma > 1/2.

    >>> m(2, n=100, n0=50, gamma=0.1)
    17
    """
    gamma = read_number(gamma, "gamma")
    return max((j for j in range(n - n0 + 1) if _least_errors(j, gamma) <= i), default=0)


def m_bar(i: int, *, n: int, n0: int, gamma: Number, k: int = 1) -> int:
    """max(i, k) + m(i), and 0 at i = 0 (Theorem 3.5).

    >>> m_bar(2, n=100, n0=50, gamma=0.1, k=3)
    20
    """
    return max(i, k) + m(i, n=n, n0=n0, gamma=gamma) if i else 0


@_remembered
def m_star(i: int, *, n: int, gamma: Number) -> int:
    """The largest j <= n with floor(gamma j) + 1 <= i, and 0 at i = 0 (Lemma 3.2).

    >>> m_star(63, n=200, gamma=0.35)
    179
    """
    gamma = read_number(gamma, "gamma")
    return max((j for j in range(1, n + 1) if floor(gamma * j) + 1 <= i), default=0)


def m_tilde(i: int, *, n: int, n0: int, gamma: Number) -> int:
    """min(m*(i), i + n1) (Lemma 3.2).

    >>> m_tilde(7, n=100, n0=50, gamma=0.1)
    57
    """
    return min(m_star(i, n=n, gamma=gamma), i + n - n0)


@_remembered
def _least_errors(j: int, gamma: Fraction) -> int:
    return floor(gamma * j / (1 - gamma)) + 1
