"""The small problems, and the configurations of p-values, that the searches go through."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

from fdpexact import reference
from fdpexact.claims._interval import Interval
from fdpexact.core.enclosure import Enclosure
from fdpexact.pairs import PairsLike, read_law
from fdpexact.pairs.law import Law
from fdpexact.templates import TemplateLike, read_template


@dataclass(frozen=True)
class _GivenK:
    """A template that takes k, as the function of (i, n, gamma, beta) that the engines take."""

    function: Callable[..., Any]
    k: int
    place: int | None  # Of k among the arguments. None if it goes by keyword.

    def __call__(self, *arguments: Any) -> Any:
        if self.place is None:
            return self.function(*arguments, k=self.k)
        return self.function(*arguments[: self.place], self.k, *arguments[self.place :])


def _given_k(template: TemplateLike, k: int) -> TemplateLike:
    """A parameter with a default is left alone: it may be a constant of the template's own."""
    if isinstance(template, _GivenK):
        return replace(template, k=k)
    if not callable(template):
        return template
    try:
        parameters = inspect.signature(template).parameters.values()
    except (TypeError, ValueError):
        return template
    needed = [p for p in parameters if p.default is p.empty]
    by_place = [p.name for p in needed if p.kind <= p.POSITIONAL_OR_KEYWORD]
    if len(by_place) == 5:
        return _GivenK(template, k, by_place.index("k") if "k" in by_place else 4)
    by_keyword = any(p.name == "k" and p.kind is p.KEYWORD_ONLY for p in needed)
    return _GivenK(template, k, None) if by_keyword else template


def name_of(item: Any) -> str:
    """A template, a level or a pair law, as a verdict names it."""
    if isinstance(item, _GivenK):
        return name_of(item.function)
    if isinstance(item, Law):
        return item.name
    if callable(item):
        return str(getattr(item, "__name__", type(item).__name__))
    if isinstance(item, tuple | list):
        return f"[{', '.join(map(str, item))}] (for n = {len(item)})"
    return str(item)


@dataclass(frozen=True)
class _Sizes:
    n: int
    n0: int
    gamma: Fraction
    k: int

    @property
    def n1(self) -> int:
        return self.n - self.n0

    @property
    def M(self) -> int:
        return reference.M(n=self.n, n0=self.n0, gamma=self.gamma)

    def m_bar(self, i: int) -> int:
        return reference.m_bar(i, n=self.n, n0=self.n0, gamma=self.gamma, k=self.k)

    def m_tilde(self, i: int) -> int:
        return reference.m_tilde(i, n=self.n, n0=self.n0, gamma=self.gamma)


@dataclass(frozen=True)
class Case(_Sizes):
    """One small problem, in the paper's symbols.

    Attributes
    ----------
    n, n0, n1, gamma, k, M, m_bar(i), m_tilde(i)
    template, beta, pairs
        As the engines take them. `pairs` may be None. A template that was given as a function
        of (i, n, gamma, beta, k) has this case's k filled in.
    alpha(i), critical_values
        The template at level beta, the first k - 1 values equal to the kth. ``alpha(0)`` is 0.
    F(u, v)
        The pair law: a Fraction, or if the law is not rational an `Enclosure` with arithmetic.

    Examples
    --------
    >>> case = Case(n=3, n0=2, gamma=Fraction(0), k=1, template="bh", beta=Fraction(3, 10))
    >>> case.alpha(case.m_tilde(1))
    Fraction(1, 5)
    """

    template: TemplateLike = "lr"
    beta: Fraction = Fraction(1, 20)
    pairs: PairsLike | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "template", _given_k(self.template, self.k))

    @cached_property
    def critical_values(self) -> tuple[Fraction, ...]:
        template, indices = read_template(self.template, self.n), range(1, self.n + 1)
        return tuple(template.value(max(i, self.k), self.n, self.gamma, self.beta) for i in indices)

    def alpha(self, i: int) -> Fraction:
        return self.critical_values[i - 1] if i else Fraction(0)

    def F(self, u: Fraction, v: Fraction) -> Any:
        value = self._law.cdf(min(u, Fraction(1)), min(v, Fraction(1)))
        return Interval(value.lower, value.upper) if isinstance(value, Enclosure) else value

    @cached_property
    def _law(self) -> Law:
        return read_law(self.pairs)  # type: ignore[arg-type]

    def _arguments(self) -> dict[str, Any]:
        """Those that every call of an engine takes."""
        return {"n": self.n, "gamma": self.gamma, "k": self.k, "template": self.template}

    def _described(self) -> dict[str, Any]:
        names = {"template": self.template, "pairs": self.pairs}
        named = {key: name_of(x) for key, x in names.items() if x is not None}
        return {"n": self.n, "n0": self.n0, **self._arguments(), **named, "beta": self.beta}


@dataclass(frozen=True)
class Outcome(_Sizes):
    """One configuration of p-values, and what a stepwise procedure does with it.

    Attributes
    ----------
    n, n0, n1, gamma, k, M, m_bar(i), m_tilde(i), step
    nulls, false_nulls : tuple of Fraction
        Sorted, so that ``nulls[i - 1]`` is the ith smallest null p-value.
    alpha(i)
        i / (n + 1). Only the order of p-values and critical values matters.
    R, V, S : int
        The rejections: all, false and true.
    is_error : bool
        Whether V > max(gamma R, k - 1).

    Examples
    --------
    >>> third = Fraction(1, 3)
    >>> outcome = Outcome(2, 1, Fraction(0), 1, "down", nulls=(2 * third,), false_nulls=(third,))
    >>> outcome.R, outcome.V, outcome.is_error
    (2, 1, True)
    """

    step: str
    nulls: tuple[Fraction, ...]
    false_nulls: tuple[Fraction, ...]

    def alpha(self, i: int) -> Fraction:
        return Fraction(i, self.n + 1)

    @cached_property
    def R(self) -> int:
        values = list(map(self.alpha, range(1, self.n + 1)))
        return rejections(sorted(self.nulls + self.false_nulls), values, self.step)

    @cached_property
    def V(self) -> int:
        return sum(p <= self.alpha(self.R) for p in self.nulls)

    @property
    def S(self) -> int:
        return self.R - self.V

    @property
    def is_error(self) -> bool:
        return max(self.gamma * self.R, Fraction(self.k - 1)) < self.V

    def _described(self) -> dict[str, Any]:
        names = "n", "n0", "gamma", "k", "step", "nulls", "false_nulls", "R", "V"
        values = list(map(self.alpha, range(1, self.n + 1)))
        return {**{name: getattr(self, name) for name in names}, "critical_values": values}


def rejections(ascending: Any, values: Any, step: str) -> int:
    passes = [p <= value for p, value in zip(ascending, values, strict=True)]
    if step == "down":
        return [*passes, False].index(False)
    return len(passes) - [*reversed(passes), True].index(True)


def outcomes(n: int, gamma: Fraction, step: str) -> Iterator[Outcome]:
    """Every way to put n p-values between the critical values, for every n0 and k.

    Equal critical values need no cases of their own: they only leave a gap empty.
    """
    places = [Fraction(i, n + 1) for i in range(1, n + 2)]
    for n0 in range(1, n + 1):
        for nulls in combinations_with_replacement(places, n0):
            for false_nulls in combinations_with_replacement(places, n - n0):
                for k in range(1, n0 + 1):
                    yield Outcome(n, n0, gamma, k, step, nulls, false_nulls)
