"""Formulas as data.

Terms are interned, so two are the same formula just when they are the same object. A bound
variable is a de Bruijn index. A binder is only ever entered with a fresh variable, so no
substitution can capture one.
"""

import itertools
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import read_number

INTEGER, REAL, TRUTH, OUTCOME, SEQUENCE = "integer", "real", "truth", "outcome", "sequence"
NUMBERS = (INTEGER, REAL)

Like: TypeAlias = "Term | int | Fraction | float"
Summand: TypeAlias = "Callable[[Any], Any]"

# The sorts of the arguments, and of the result. None is an integer if all that it is made of are.
_SIGNATURES: dict[str, tuple[tuple[str, ...], str | None]] = {
    "add": ((REAL, REAL), None),
    "multiply": ((REAL, REAL), None),
    "negate": ((REAL,), None),
    "divide": ((REAL, REAL), REAL),
    "floor": ((REAL,), INTEGER),
    "cases": ((TRUTH, REAL, REAL), None),
    "<=": ((REAL, REAL), TRUTH),
    "<": ((REAL, REAL), TRUTH),
    "=": ((REAL, REAL), TRUTH),
    "not": ((TRUTH,), TRUTH),
    "and": ((TRUTH, TRUTH), TRUTH),
    "or": ((TRUTH, TRUTH), TRUTH),
    "implies": ((TRUTH, TRUTH), TRUTH),
    "iff": ((TRUTH, TRUTH), TRUTH),
    "item": ((SEQUENCE, INTEGER), REAL),
    "null": ((OUTCOME, INTEGER), REAL),
    "false null": ((OUTCOME, INTEGER), REAL),
    "F": ((REAL, REAL), REAL),
    "unspecified": ((OUTCOME, SEQUENCE, INTEGER, INTEGER), INTEGER),
    "assumption": ((INTEGER, INTEGER), TRUTH),
    # A binder's last argument is a function. The sort given here is that of its values.
    "sum": ((INTEGER, INTEGER, REAL), None),
    "maximum": ((INTEGER, INTEGER, REAL), None),
    "minimum": ((INTEGER, INTEGER, REAL), None),
    "last": ((INTEGER, INTEGER, TRUTH), INTEGER),
    "every": ((INTEGER, INTEGER, TRUTH), TRUTH),
    "expectation": ((REAL,), REAL),
}
BINDERS = ("sum", "maximum", "minimum", "last", "every", "expectation")
_WORDS = {INTEGER: "an integer", REAL: "a number", TRUTH: "a condition", OUTCOME: "an outcome"}
_FROZEN = (
    "A random quantity cannot be put into an expectation afterwards: it would not be averaged. "
    "What is proved of a fixed level or sequence does not hold for one that depends on the data."
)


class Term:
    """A number, a condition or a sequence, in symbols.

    Combine terms with ``+ - * / **``, the comparisons, and ``& | ~``. Call a sequence with an
    index. `at` substitutes.

    Examples
    --------
    >>> from fdpexact.proofs.paper import M, k, n
    >>> (M <= n - k).at(k=1)
    M ≤ n − 1
    """

    __slots__ = ("__weakref__", "args", "data", "loose", "op", "sort", "symbols")
    op: str
    data: Any
    sort: str
    args: tuple["Term", ...]
    symbols: frozenset["Term"]  # The free variables.
    loose: int  # How many enclosing binders it refers to.

    def at(self, **values: Any) -> "Term":
        """This term with the named variables replaced, all at once."""
        return substitute(self, named(self, values))

    def __call__(self, index: Like) -> "Term":
        return node("item", self, index)

    def __add__(self, other: Like) -> "Term":
        return node("add", self, other)

    def __radd__(self, other: Like) -> "Term":
        return node("add", other, self)

    def __neg__(self) -> "Term":
        return node("negate", self)

    def __sub__(self, other: Like) -> "Term":
        return self + -lift(other)

    def __rsub__(self, other: Like) -> "Term":
        return other + -self

    def __mul__(self, other: Like) -> "Term":
        return node("multiply", self, other)

    def __rmul__(self, other: Like) -> "Term":
        return node("multiply", other, self)

    def __truediv__(self, other: Like) -> "Term":
        return node("divide", self, other)

    def __rtruediv__(self, other: Like) -> "Term":
        return node("divide", other, self)

    def __pow__(self, power: int) -> "Term":
        if type(power) is not int or not 1 <= power <= 20:
            raise InputError(f"The exponent {shown(power)} must be a whole number from 1 to 20.")
        return self if power == 1 else self ** (power - 1) * self

    def __le__(self, other: Like) -> "Term":
        return node("<=", self, other)

    def __lt__(self, other: Like) -> "Term":
        return node("<", self, other)

    def __ge__(self, other: Like) -> "Term":
        return node("<=", other, self)

    def __gt__(self, other: Like) -> "Term":
        return node("<", other, self)

    def __eq__(self, other: Like) -> "Term":  # type: ignore[override]
        return node("iff" if self.sort == TRUTH else "=", self, other)

    def __ne__(self, other: Like) -> "Term":  # type: ignore[override]
        return ~(self == other)

    def __and__(self, other: "Term") -> "Term":
        return node("and", self, other)

    def __or__(self, other: "Term") -> "Term":
        return node("or", self, other)

    def __invert__(self) -> "Term":
        return node("not", self)

    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        raise InputError(
            f"Python cannot decide {shown(self)}. Write chain(a, b, c) for a <= b <= c; &, | and ~ "
            "for and, or and not; larger and smaller for max and min; and cases for if."
        )

    def __reduce__(self) -> Any:
        raise InputError("A term cannot be copied or pickled. Build it where it is used.")

    def __repr__(self) -> str:
        from fdpexact.proofs._printing import as_text

        return as_text(self)

    def _repr_latex_(self) -> str:
        from fdpexact.proofs._printing import as_latex

        return f"$\\displaystyle {as_latex(self)}$"


_terms: WeakValueDictionary[Any, Term] = WeakValueDictionary()
_lock = threading.Lock()
_serial = itertools.count()


def _interned(op: str, data: Any, sort: str, args: tuple[Term, ...] = ()) -> Term:
    key = (op, data, sort, *map(id, args))
    with _lock:
        if (term := _terms.get(key)) is None:
            term = Term()
            term.op, term.data, term.sort, term.args = op, data, sort, args
            own = [term] if op == "variable" else []
            term.symbols = frozenset(own).union(*(arg.symbols for arg in args))
            if op == "expectation" and OUTCOME in [symbol.sort for symbol in term.symbols]:
                raise InputError(_FROZEN)
            loose = data + 1 if op == "bound" else max((arg.loose for arg in args), default=0)
            term.loose = max(0, loose - (op == "function"))
            _terms[key] = term
    return term


def variable(name: str, sort: str) -> Term:
    return _interned("variable", name, sort)


def fresh(sort: str) -> Term:
    return variable(f"#{next(_serial)}", sort)


def lift(value: Any) -> Term:
    """A number as a term, or a Python function of one index as a sequence."""
    if isinstance(value, Term):
        return value
    if isinstance(value, bool):
        raise InputError(f"Python has already decided a condition to be {value}. Use a symbol.")
    if callable(value):
        return function(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise InputError(
            f"{shown(value)} is not a term. Give a sequence as a function, such as lambda i: i / n."
        )
    number = Fraction(value) if isinstance(value, int) else read_number(value, "A term")
    return _interned("number", number, INTEGER if number.denominator == 1 else REAL)


def expect(value: Any, sort: str) -> Term:
    """`value` as a term of this sort. An integer is a real, and a sequence is a function."""
    term = lift(value)
    if sort == SEQUENCE and term.sort == SEQUENCE:
        return function(lambda index: expect(term(index), REAL))
    if term.sort != sort and (term.sort, sort) != (INTEGER, REAL):
        raise InputError(f"{shown(term)} is not {_WORDS.get(sort, 'a sequence')}.")
    return term


def node(op: str, *given: Any, data: Any = None) -> Term:
    """Apply an operator. Sorts are checked, and whole offsets such as (i + 1) - 1 are folded."""
    if op == "defined":
        sorts = [parameter.sort for parameter in data.parameters]
        args = tuple(expect(x, sort) for x, sort in zip(given, sorts, strict=True))
        return _interned(op, data, data.body.sort, args)
    wanted, sort = _SIGNATURES[op]
    args = parts = tuple(map(lift, given))
    if op == "item" and args[0].sort == SEQUENCE:
        index = expect(args[1], INTEGER)
        if args[0].op == "function":
            return apply(args[0], index)
        return _interned(op, None, REAL, args)
    if op in BINDERS:
        parts = (*args[:-1], args[-1].args[0])
    for part, part_sort in zip(parts, wanted, strict=True):
        expect(part, part_sort)
    folded = _folded(op, args)
    if folded is not None:
        return folded
    return _interned(op, data, sort or (REAL if REAL in [x.sort for x in parts] else INTEGER), args)


def _folded(op: str, args: tuple[Term, ...]) -> Term | None:
    x, y = args[0], args[-1]
    if op == "negate" and x.op == "number":
        return lift(-x.data)
    if op == "multiply" and x.op == "number" and x.data == 1:
        return y
    if op == "add" and y.op == "number":
        if x.op == "number":
            return lift(x.data + y.data)
        if x.op == "add" and x.args[1].op == "number":
            return node("add", x.args[0], x.args[1].data + y.data)
        return x if y.data == 0 else None
    return None


def function(body: Summand, sort: str = INTEGER) -> Term:
    index = fresh(sort)
    return abstract(index, lift(body(index)))


def abstract(symbol: Term, body: Term) -> Term:
    """The function that takes `symbol` to `body`."""

    def close(term: Term, depth: int) -> Term:
        if term is symbol:
            return _interned("bound", depth, symbol.sort)
        if symbol not in term.symbols:
            return term
        args = tuple(close(arg, depth + (term.op == "function")) for arg in term.args)
        return _interned(term.op, term.data, term.sort, args)

    return _interned("function", symbol.sort, SEQUENCE, (close(body, 0),))


def apply(mapping: Term, argument: Term) -> Term:
    """The value of a function. The argument has no loose index, so nothing needs shifting."""

    def fill(term: Term, depth: int) -> Term:
        if term.loose <= depth:
            return term
        if term.op == "bound":
            return argument
        args = tuple(fill(arg, depth + (term.op == "function")) for arg in term.args)
        folded = _folded(term.op, args)
        return _interned(term.op, term.data, term.sort, args) if folded is None else folded

    return fill(mapping.args[0], 0)


def substitute(term: Term, values: Mapping[Term, Any]) -> Term:
    done = {symbol: expect(value, symbol.sort) for symbol, value in values.items()}
    targets = frozenset(done)

    def visit(part: Term) -> Term:
        if part not in done:
            if part.symbols.isdisjoint(targets):
                return part
            if part.op == "function":
                done[part] = function(lambda index: visit(apply(part, index)), part.data)
            else:
                done[part] = node(part.op, *map(visit, part.args), data=part.data)
        return done[part]

    return visit(term)


def named(term: Term, values: Mapping[str, Any]) -> dict[Term, Any]:
    """From names of the free variables of a term to the variables themselves."""
    names = sorted(symbol.data for symbol in term.symbols)
    if unknown := [name for name in values if name not in names]:
        raise InputError(f"There is no variable {unknown[0]} here, only: {', '.join(names)}.")
    return {symbol: values[symbol.data] for symbol in term.symbols if symbol.data in values}


def subterms(*terms: Term) -> Iterator[Term]:
    """Each once, in a fixed order."""
    seen, waiting = set(), list(reversed(terms))
    while waiting:
        if (term := waiting.pop()) not in seen:
            seen.add(term)
            yield term
            waiting.extend(reversed(term.args))


class Definition:
    """A name for a term. The term's other variables become further, hidden, arguments.

    So a definition is closed and cannot be recursive, and can add no fact but its own expansion.
    """

    def __init__(self, text: str, latex: str, explicit: tuple[Term, ...], body: Term) -> None:
        others = sorted(body.symbols.difference(explicit), key=lambda x: (x.data, x.sort))
        self.text, self.latex, self.body = text, latex, body
        self.parameters, self.arity = (*explicit, *others), len(explicit)

    def __call__(self, *args: Any) -> Term:
        if len(args) != self.arity:
            raise InputError(f"{self} takes {self.arity} argument(s), and was given {len(args)}.")
        return node("defined", *args, *self.parameters[self.arity :], data=self)

    def at(self, **values: Any) -> Term:
        """A definition with one index as a sequence, with the named variables replaced."""
        return function(self).at(**values)

    def __repr__(self) -> str:
        return repr(self(*self.parameters[: self.arity]))


def expansion(term: Term) -> Term:
    """What an application of a definition stands for."""
    return substitute(term.data.body, dict(zip(term.data.parameters, term.args, strict=True)))
