"""Template sequences: the critical values that a theorem rescales.

Each template is written twice. `value` is the paper's formula for one index, over any number
type, and serves `reference`. `ratios` gives many indices at once as integer ratios, and serves
`fast` and `exact`. Pass a template to an engine by name, as a sequence or as a function.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fdpexact.core import arguments, limits
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.core.numbers import Floats, Integers, floor_equivalent, read_number
from fdpexact.plumbing.progress import track

__all__: list[str] = []

TemplateLike: TypeAlias = str | Iterable[Any] | Callable[[int, int, Any, Any], Any]
# Numerators and denominators: int64 below 2**53, or Python integers. Either way NumPy's
# division of one by the other is correctly rounded.
Ratios: TypeAlias = tuple[NDArray[Any], NDArray[Any]]


class Template(ABC):
    name: str
    is_linear = True  # in beta, which gives adjusted p-values a closed form
    is_users = False  # A function of the user's, which a result cannot keep.
    is_symbolic = False

    def seal(self) -> None:  # noqa: B027
        """Let go of a user's function, once a result has all that it needs."""

    @abstractmethod
    def value(self, i: int, n: int, gamma: Fraction, beta: Any) -> Any:
        """The ith value at level beta, for 1 <= i <= n."""

    @abstractmethod
    def ratios(self, i: Integers, n: int, gamma: Fraction, beta: Fraction) -> Ratios:
        """The values at the indices `i`, each divided by beta."""


def quotients(ratios: Ratios) -> Floats:
    """The nearest double of each ratio."""
    return np.asarray(ratios[0] / ratios[1], dtype=np.float64)


def scaled_quotients(ratios: Ratios, scale: Fraction) -> Floats | None:
    """The nearest double of scale times each ratio, if 53-bit integers can hold the products."""
    top, bottom = ratios
    p, q = scale.numerator, scale.denominator
    if object in (top.dtype, bottom.dtype):
        return None
    if max(p * int(top.max(initial=1)), q * int(bottom.max(initial=1))) >= 2**53:
        return None
    products = np.multiply(bottom, q, dtype=np.float64)
    return np.divide(top if p == 1 else top * p, products, out=products)


def tolerated_plus_one(i: Integers, n: int, gamma: Fraction) -> Integers:
    """floor(gamma * i) + 1 for i <= n, in integers that cannot overflow."""
    simple = floor_equivalent(gamma, n)
    if simple.numerator * n >= 2**63:
        return np.array(i.astype(object) * simple.numerator // simple.denominator + 1, np.int64)
    counts = i * simple.numerator
    counts //= simple.denominator
    counts += 1
    return counts


class _LehmannRomano(Template):
    name = "lr"

    def value(self, i: int, n: int, gamma: Fraction, beta: Any) -> Any:
        return (math.floor(gamma * i) + 1) * beta / (n + math.floor(gamma * i) + 1 - i)

    def ratios(self, i: Integers, n: int, gamma: Fraction, beta: Fraction) -> Ratios:
        top = tolerated_plus_one(i, n, gamma)
        bottom = top - i
        bottom += n
        return top, bottom


class _BenjaminiHochberg(Template):
    name = "bh"

    def value(self, i: int, n: int, gamma: Fraction, beta: Any) -> Any:
        return i * beta / n

    def ratios(self, i: Integers, n: int, gamma: Fraction, beta: Fraction) -> Ratios:
        return i, np.full_like(i, n)


class _GavrilovBenjaminiSarkar(Template):
    name = "gbs"
    is_linear = False

    def value(self, i: int, n: int, gamma: Fraction, beta: Any) -> Any:
        return i * beta / (n - i * (1 - beta) + 1)

    def ratios(self, i: Integers, n: int, gamma: Fraction, beta: Fraction) -> Ratios:
        p, q = beta.numerator, beta.denominator
        index: NDArray[Any] = i if (n + 1) * q < 2**53 else i.astype(object)
        return index * q, (n + 1 - index) * q + index * p


class _Listed(Template):
    name = "custom"

    def __init__(self, values: list[Fraction]) -> None:
        arguments.check_nondecreasing(values, "template")
        if values[-1] == 0:
            raise InputError("template is all zero. At least its last value must be positive.")
        reach = 10**limits.TEMPLATE_EXPONENT
        if values[-1] > reach or next(filter(None, values)) * reach < 1:
            raise LimitError(
                f"template has a value beyond 1e±{limits.TEMPLATE_EXPONENT} times its level. "
                "Scale the template, or write 0 for a value that small."
            )
        self.values = values
        self._tops = np.array([value.numerator for value in values], dtype=object)
        self._bottoms = np.array([value.denominator for value in values], dtype=object)

    def value(self, i: int, n: int, gamma: Fraction, beta: Any) -> Any:
        return beta * self.values[i - 1].numerator / self.values[i - 1].denominator

    def ratios(self, i: Integers, n: int, gamma: Fraction, beta: Fraction) -> Ratios:
        return self._tops[i - 1], self._bottoms[i - 1]


class _Symbols(Template):
    """SymPy expressions, which are taken to be nondecreasing unless they plainly are not."""

    name = "custom"
    is_symbolic = True

    def __init__(self, items: list[Any]) -> None:
        import sympy

        self._values = [
            item if _symbols_of(item) else sympy.Rational(read_number(item, f"template value {i}"))
            for i, item in enumerate(items, start=1)
        ]
        known: list[Any] = [0]  # The values that the next is held against.
        for i, after in enumerate(self._values, start=1):
            if not isinstance(after, sympy.Expr) or after.has(sympy.Float):
                raise InputError(
                    f"template value {i} = {shown(after)} must be an expression with no float."
                )
            related = (x for x in known if _symbols_of(x) <= after.free_symbols)
            if any((after - before).is_negative for before in related):
                raise InputError(f"template is decreasing, or negative, at value {i}.")
            known = [x for x in known if _symbols_of(x) != after.free_symbols] + [after]

    def value(self, i: int, n: int, gamma: Fraction, beta: Any) -> Any:
        return beta * self._values[i - 1]

    def ratios(self, i: Integers, n: int, gamma: Fraction, beta: Fraction) -> Ratios:
        raise needs_numbers()


def needs_numbers() -> InputError:
    return InputError("template has symbols, which only fdpexact.reference.constant takes.")


def _symbols_of(item: object) -> set[Any]:
    return set(getattr(item, "free_symbols", ()))


class _Function(Template):
    """A user's function. It gets Fractions, and is validated at every level it is used at.

    It is asked once for each level, so the values that were proved are the values that are used,
    even if it returns floats or would answer differently later.
    """

    name = "custom"
    is_linear = False
    is_users = True

    def __init__(self, function: Callable[[int, int, Any, Any], Any]) -> None:
        self._function: Any = function
        self._levels: dict[tuple[int, Fraction, Fraction], _Listed] = {}

    def seal(self) -> None:
        self._function = None

    def value(self, i: int, n: int, gamma: Fraction, beta: Any) -> Any:
        if hasattr(beta, "free_symbols"):
            return self._function(i, n, gamma, beta)
        return self._at(n, gamma, read_number(beta, "beta")).value(i, n, gamma, beta)

    def ratios(self, i: Integers, n: int, gamma: Fraction, beta: Fraction) -> Ratios:
        return self._at(n, gamma, beta).ratios(i, n, gamma, beta)

    def _at(self, n: int, gamma: Fraction, beta: Fraction) -> _Listed:
        if (n, gamma, beta) not in self._levels:
            assert self._function is not None, "a result is fixed when it is returned"
            ranks = track(range(1, n + 1), "Calling the template")
            values = [self._call(i, n, gamma, beta) / beta for i in ranks]
            self._levels[n, gamma, beta] = _Listed(values)
        return self._levels[n, gamma, beta]

    def _call(self, i: int, n: int, gamma: Fraction, beta: Fraction) -> Fraction:
        try:
            value = self._function(i, n, gamma, beta)
        except Exception as error:
            raise InputError(
                f"template(i, n, gamma, beta) failed at i = {i}, beta = {shown(beta)}: {error!r}."
            ) from error
        return read_number(value, f"template value {i}")


LR = _LehmannRomano()
BH = _BenjaminiHochberg()
GBS = _GavrilovBenjaminiSarkar()
NAMED = {template.name: template for template in (LR, BH, GBS)}


def read_template(template: TemplateLike, n: int | None) -> Template:
    if isinstance(template, str):
        return NAMED[arguments.read_choice(template, "template", NAMED)]
    if callable(template):
        return _Function(template)
    items = arguments.read_sequence(template, "template")
    if n is not None and len(items) != n:
        raise InputError(f"template has {len(items)} values. It must have n = {n}.")
    if any(map(_symbols_of, items)):
        return _Symbols(items)
    return _Listed([read_number(item, f"template value {i}") for i, item in enumerate(items, 1)])
