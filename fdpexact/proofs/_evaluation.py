"""The value of a term in one concrete case, in rationals, with no solver.

An expectation is exact. A null stands for its whole span until it is compared with a level inside
that span. The span is then cut there, and each part is evaluated again.
"""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from fdpexact.proofs._kernel import terms
from fdpexact.proofs._kernel.language import n, n0
from fdpexact.proofs._kernel.terms import Term
from fdpexact.proofs._laws import Law, Span

_LONGEST_RANGE = 10_000
_STRICT: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "multiply": operator.mul,
    "negate": operator.neg,
    "divide": lambda x, y: Fraction(x) / y,
    "floor": math.floor,
    "<=": operator.le,
    "<": operator.lt,
    "=": operator.eq,
    "iff": operator.eq,
    "not": operator.not_,
}


class Undefined(Exception):
    """The case gives the term no value: a division by 0, an index out of range, too much work."""


@dataclass(frozen=True, eq=False)
class Outcome:
    nulls: tuple[Any, ...]
    false_nulls: tuple[Fraction, ...]


class _Cut(Exception):
    """The position of a null, and a level inside its span."""


@dataclass(frozen=True, eq=False)
class _Spread:
    """A null that is uniform on a span. Whether an end counts has no effect on a probability."""

    position: int
    span: Span

    def __le__(self, level: Any) -> bool:
        if isinstance(level, _Spread):
            raise Undefined
        if self.span[0] < level < self.span[1]:
            raise _Cut(self.position, level)
        return bool(level >= self.span[1])

    def __ge__(self, level: Any) -> bool:
        return not self <= level

    def __eq__(self, other: object) -> bool:
        raise Undefined

    __lt__, __gt__ = __le__, __ge__


_expansion = lru_cache(maxsize=1 << 13)(terms.expansion)


@lru_cache(maxsize=1 << 13)
def _opened(mapping: Term) -> tuple[Term, Term]:
    index = terms.fresh(mapping.data)
    return index, terms.apply(mapping, index)


class Case:
    """Values for the variables, and a joint law of the nulls. A sequence is a tuple from index 0.

    The false nulls are constant. `pair_law` is F, if that is not the law's own.
    """

    def __init__(
        self,
        values: Mapping[Term, Any],
        law: Law | None = None,
        false_nulls: tuple[Fraction, ...] = (),
        pair_law: Callable[[Any, Any], Any] | None = None,
        most_work: float = math.inf,
    ) -> None:
        self.values, self.law, self.false_nulls = dict(values), law, false_nulls
        self.pair_law, self.most_work, self.work = pair_law, most_work, 0
        self._bound: dict[Term, Any] = {}
        self._known: dict[Any, Any] = {}

    def __call__(self, term: Term) -> Any:
        try:
            return self._value(term)
        except (ZeroDivisionError, TypeError):  # The second is arithmetic on a whole span.
            raise Undefined from None

    def _value(self, term: Term) -> Any:
        op, args, value = term.op, term.args, self._value
        if op == "variable":
            return self._bound[term] if term in self._bound else self.values[term]
        if op == "number":
            return term.data if term.data.denominator > 1 else term.data.numerator
        self.work += 1
        if op in _STRICT:
            return _STRICT[op](*map(value, args))
        if op == "cases":
            return value(args[1] if value(args[0]) else args[2])
        if op in ("and", "implies"):
            return value(args[1]) if value(args[0]) else op == "implies"
        if op == "or":
            return value(args[0]) or value(args[1])
        if op == "item":
            return _item(value(args[0]), value(args[1]))
        if op in ("null", "false null"):
            outcome = value(args[0])
            return _item(outcome.nulls if op == "null" else outcome.false_nulls, value(args[1]) - 1)
        key = (id(term), *(self._bound.get(symbol) for symbol in term.symbols))
        if key not in self._known:
            self._known[key] = term, self._compound(term)
        return self._known[key][1]

    def _compound(self, term: Term) -> Any:
        op, args = term.op, term.args
        if op == "defined":
            return self._value(_expansion(term))
        if op == "unspecified":
            raise Undefined
        if op == "expectation":
            return self._mean(args[0])
        first, second = self._value(args[0]), self._value(args[1])
        if op == "F":
            return self._pair(first, second)
        if op == "assumption":
            return self._meets(term.data, first, second)
        if second - first > _LONGEST_RANGE:
            raise Undefined
        indices = range(first, second + 1)
        if op == "last":
            return next((i for i in reversed(indices) if self._at(args[2], i)), first - 1)
        if not indices and op in ("maximum", "minimum"):
            raise Undefined
        combine: Any = {"sum": sum, "maximum": max, "minimum": min, "every": all}[op]
        return combine(self._at(args[2], i) for i in indices)

    def _at(self, mapping: Term, argument: Any) -> Any:
        self.work += 1
        if self.work > self.most_work:
            raise Undefined
        index, body = _opened(mapping)
        self._bound[index] = argument
        try:
            return self._value(body)
        finally:
            del self._bound[index]

    def _pair(self, u: Any, v: Any) -> Any:
        if self.pair_law is not None:
            return self.pair_law(u, v)
        if self.law is None or self.values[n0] < 2:
            return u * v
        return self.law.cdf(u, v)

    def _meets(self, assumption: str, nulls: int, false_nulls: int) -> bool:
        others = self.values[n] - nulls if assumption == "Assumption 2(a)" else 0
        if self.law is None or (nulls, false_nulls) != (self.values[n0], others):
            raise Undefined
        if assumption == "Assumption 1":
            return self.law.is_uniform
        if assumption != "Assumption 3":
            return self.law.is_positive
        if self.pair_law is not None and nulls >= 2:
            half = Fraction(1, 2)
            if self.pair_law(half, half) == self.law.cdf(half, half):
                raise Undefined
            return False
        return True

    def _mean(self, mapping: Term) -> Fraction:
        if self.law is None:
            raise Undefined
        mean, waiting = Fraction(0), list(self.law.boxes)
        while waiting:
            weight, spans = waiting.pop()
            nulls = tuple(x[0] if x[0] == x[1] else _Spread(j, x) for j, x in enumerate(spans))
            try:
                mean += weight * self._at(mapping, Outcome(nulls, self.false_nulls))
            except _Cut as cut:
                position, level = cut.args
                low, high = spans[position]
                for part in ((low, level), (level, high)):
                    moved = (
                        part if self.law.tied or j == position else x for j, x in enumerate(spans)
                    )
                    waiting.append((weight * (part[1] - part[0]) / (high - low), tuple(moved)))
        return mean


def _item(values: tuple[Any, ...], index: int) -> Any:
    if not 0 <= index < len(values):
        raise Undefined
    return values[index]
