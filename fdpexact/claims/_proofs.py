"""Proofs for all sizes.

Each hypothesis such as x <= y is removed by writing y = x + slack with a nonnegative symbol.
What is left to show is then the sign of a ratio of polynomials, which SymPy reads off its terms.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import sympy

from fdpexact.templates import LR

Steps = Iterator[tuple[str, bool]]

_a, _b, _c, _d = sympy.symbols("a b c d", nonnegative=True)


def is_nonnegative(expression: Any, *, strictly: bool = False) -> bool:
    top, bottom = (part.expand() for part in sympy.fraction(sympy.cancel(expression)))
    return bool(bottom.is_positive and (top.is_positive if strictly else top.is_nonnegative))


class _WithFloor:
    """Stands for gamma in the template's own code, with floor(gamma j) a given expression."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __mul__(self, _: Any) -> "_WithFloor":
        return self

    def __floor__(self) -> Any:
        return self._value


def proposition_6_1() -> Steps:
    """Both constants are maxima of n0 a[j] / i, over some j with g <= i and j <= min(n, i + n1).

    Here g = floor(gamma j) + 1. For step-up, that is the definition of m_tilde.
    """
    alpha, gap = sympy.symbols("alpha gap", positive=True)
    gamma, m = _a / (1 + _a), _b
    i = gamma * m / (1 - gamma) + gap
    yield "step-down: gamma (i + m(i)) < i", is_nonnegative(i - gamma * (i + m), strictly=True)

    def lr(j: Any, n: Any, g: Any) -> Any:
        stand_in: Any = _WithFloor(g - 1)
        return LR.value(j, n, stand_in, alpha)

    j, g = sympy.Symbol("j", positive=True), 1 + _a
    i, n = g + _b, j + _c
    n0 = n - (j - i + _d)
    yield "no term is above alpha", is_nonnegative(alpha - n0 * lr(j, n, g) / i)
    yield "n0 = n and i = j = 1 give alpha", sympy.cancel(n * lr(1, n, 1)) == alpha


def equation_5() -> Steps:
    """The left side is 1 just when the number of nulls at most t is i or more."""
    i = 1 + _a
    yield "with i or more, the right side is at least 1", is_nonnegative((i + _b) / i - 1)
    yield "the right side is never negative", is_nonnegative(_b / i)


def equation_20() -> Steps:
    """With N nulls at most t, the double sum counts N (N - 1) ordered pairs."""
    i = 2 + _a
    for name, count, left in (("N >= i", i + _b, 1), ("N >= 1", 1 + _b, 0), ("N = 0", 0 * i, 0)):
        yield name, is_nonnegative(count * (count - 1) / (i * (i - 1)) - left)


def equation_24() -> Steps:
    """Each of two p-values is up to the Kth value (0), up to the next (1), or above both (2)."""
    w = 2 + _a  # max(K + 1, k), which is max(K, k) or one more.
    n0 = w + _b
    for before, first, second in product((w, w - 1), range(3), range(3)):
        left = int(max(first, second) <= 1) / (w * (w - 1)) - int(first == 0) / (before * (n0 - 1))
        right = (n0 - w) * int(first == 0 and second <= 1) / (w * (w - 1) * (n0 - 1))
        right += int(first == 1 and second <= 1) / (w * (w - 1))
        yield f"max(K, k) = {before}, cells {first} and {second}", is_nonnegative(right - left)
