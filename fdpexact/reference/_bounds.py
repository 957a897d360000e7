"""The bounds of Theorems 3.2 to 3.8 for one n0, as printed, over any number type."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fdpexact.reference import _indices


@dataclass(frozen=True)
class Setting:
    """The paper's symbols for one n0. `a[i]` is the ith template value, and `a[0]` is 0."""

    n: int
    n0: int
    gamma: Fraction
    k: int
    a: Sequence[Any]
    beta: Any
    F: Callable[[Any, Any], Any]
    max: Callable[[Iterable[Any]], Any] = max
    min: Callable[[Iterable[Any]], Any] = min

    @property
    def M(self) -> int:
        return _indices.M(n=self.n, n0=self.n0, gamma=self.gamma)

    def a_bar(self) -> list[Any]:
        """The template at m_bar(0), ..., m_bar(M)."""
        n, n0, gamma, k = self.n, self.n0, self.gamma, self.k
        return [self.a[_indices.m_bar(i, n=n, n0=n0, gamma=gamma, k=k)] for i in range(self.M + 1)]

    def a_tilde(self) -> list[Any]:
        """The template at m_tilde(0), ..., m_tilde(n0)."""
        n, n0, gamma = self.n, self.n0, self.gamma
        return [self.a[_indices.m_tilde(i, n=n, n0=n0, gamma=gamma)] for i in range(n0 + 1)]


def through(first: int, last: int) -> range:
    return range(first, last + 1)


def c1_down(s: Setting) -> Any:
    """Theorem 3.2."""
    a = s.a_bar()
    return s.max(s.n0 * a[i] / max(i, s.k) for i in through(1, s.M))


def c1_up(s: Setting) -> Any:
    """Theorem 3.3."""
    a = s.a_tilde()
    return s.max(s.n0 * a[i] / i for i in through(s.k, s.n0))


def c_pairwise(s: Setting) -> Any:
    """Equation (14), at the level beta."""
    n0, k = s.n0, s.k
    b = [i * s.beta / n0 for i in through(0, n0)]

    def given(u: Any, v: Any) -> Any:
        return s.F(u, v) / v

    return (n0 - 1) * (
        given(b[k], b[k]) / (k - 1)
        + sum((given(b[j + 1], b[k]) - given(b[j], b[k])) / j for j in through(k, n0 - 1))
    )


def c2_down(s: Setting) -> Any:
    """Theorem 3.5, from (17)."""
    a = s.a_bar()
    return s.n0 * sum((a[i] - a[i - 1]) / max(i, s.k) for i in through(1, s.M))


def c2_up(s: Setting) -> Any:
    """Theorem 3.6, from (19)."""
    a, k = s.a_tilde(), s.k
    return s.n0 * (a[k] / k + sum((a[i] - a[i - 1]) / i for i in through(k + 1, s.n0)))


def equation_25(s: Setting, K: int) -> Any:
    a, F, n0, k, M = s.a_bar(), s.F, s.n0, s.k, s.M
    bound = sum(n0 * (a[i] - a[i - 1]) / max(i, k) for i in through(1, K))
    bound += sum(
        n0 * (n0 - 1) * (F(a[i], a[i]) - F(a[i - 1], a[i - 1])) / (max(i, k) * (max(i, k) - 1))
        for i in through(K + 2, M)
    )
    if K + 1 <= M:
        bound += n0 * (n0 - 1) * F(a[K + 1], a[K + 1]) / (max(K + 1, k) * (max(K + 1, k) - 1))
        bound -= n0 * F(a[K], a[K + 1]) / max(K + 1, k)
    return bound


def c3_down(s: Setting) -> Any:
    """Theorem 3.7."""
    return s.min(equation_25(s, K) for K in through(1, s.M))


def equation_28(setting: Setting, K: int) -> Any:
    """G's lower corners are the template at m_tilde(r - 1) and m_tilde(s - 1), as in (27)."""
    a, F, n0, k = setting.a_tilde(), setting.F, setting.n0, setting.k

    def G(r: int, s: int) -> Any:
        return F(a[r], a[s]) - F(a[r - 1], a[s]) - F(a[r], a[s - 1]) + F(a[r - 1], a[s - 1])

    later = through(K + 1, n0)
    return (
        n0 * a[k - 1] / k
        + sum(n0 * (a[r] - a[r - 1]) / r for r in through(k, K))
        + sum(n0 * (a[r] - a[r - 1]) / r**2 for r in later)
        + sum(n0 * (n0 - 1) * G(r, s) / (r * s) for r in later for s in through(r + 1, n0))
        + sum(n0 * (n0 - 1) * (F(a[r], a[r]) - F(a[r], a[r - 1])) / r**2 for r in later)
    )


def c3_up(s: Setting) -> Any:
    """Theorem 3.8."""
    return s.min(equation_28(s, K) for K in through(s.k, s.n0))


TERMS: dict[str, Callable[[Setting], Any]] = {
    "3.2": c1_down,
    "3.3": c1_up,
    "3.4": c_pairwise,
    "3.5": c2_down,
    "3.6": c2_up,
    "3.7": c3_down,
    "3.8": c3_up,
}
