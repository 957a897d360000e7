"""The walk of independent nulls as polynomials in symbolic critical values.

Whatever is no polynomial in the symbols, such as a root or a quotient, stands as one more variable.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import read_number
from fdpexact.plumbing.progress import track
from fdpexact.truth import _limits, _walk
from fdpexact.truth._setting import Setting


def has_symbols(values: Sequence[Any]) -> bool:
    """Whether any value is a SymPy expression other than a plain number."""
    return any(map(_is_expression, values))


def error_rate(values: Sequence[Any], setting: Setting, n0: int | None) -> Any:
    """`setting` gives all but the values."""
    import sympy

    null_counts = range(setting.k, setting.n + 1) if n0 is None else [n0]
    expressions = _read(values)
    rates = []
    for nulls in track(null_counts[::-1], "Null counts"):  # The largest meets any limit first.
        walk = _Walk(expressions, setting.step, nulls, _walk.steps_needed(setting, nulls))
        rates.append(walk.expression(_walk.rate_from(setting, nulls, walk.chances, walk.one)))
    distinct = [rate for rate in dict.fromkeys(rates[::-1]) if rate != 0] or [sympy.Integer(0)]
    return distinct[0] if len(distinct) == 1 else sympy.Max(*distinct, evaluate=False)


def walk_law(values: Sequence[Any], setting: Setting, n0: int) -> list[Any]:
    walk = _Walk(_read(values), setting.step, n0, n0 + 1)
    return list(map(walk.expression, walk.chances))


class _Walk:
    """The first `length` chances of the walk, in FLINT's polynomials."""

    def __init__(self, values: list[Any], step: str, n0: int, length: int) -> None:
        import sympy

        escapes = _walk.escapes_of(values, step, n0)[:length]
        # A variable to spare keeps the ring one of polynomials when the escapes are all numbers.
        ring, (_, *polynomials) = sympy.sring([sympy.Dummy(), *escapes], domain=sympy.QQ)
        monomials = {powers for p in polynomials for powers in p if any(powers)}
        degree, variables = n0 * max(map(sum, monomials), default=0), ring.ngens - 1
        terms = min(math.comb(degree + variables, degree), math.comb(n0 + len(monomials), n0))
        if all(len(1 - p if step == "down" else p) <= 1 for p in polynomials):
            terms = min(terms, 2 ** (n0 + 2))  # With monomial values each step doubles the terms.
        _limits.check_symbolic_size(n0, terms)

        context = fmpq_mpoly_ctx.get(("x", ring.ngens), "lex")
        converted = [
            context.from_dict(
                {at: fmpq(int(c.numerator), int(c.denominator)) for at, c in p.items()}
            )
            for p in polynomials
        ]
        self._variables, self.one = ring.symbols, context.constant(1)
        self.chances = _walk.masses([(p, 1) for p in converted], self.one, n0)

    def expression(self, polynomial: Any) -> Any:
        import sympy

        def term(powers: Sequence[int], c: fmpq) -> Any:
            factors = (x ** int(e) for x, e in zip(self._variables, powers, strict=True) if e)
            return sympy.Mul(sympy.Rational(int(c.p), int(c.q)), *factors)

        terms = track(list(polynomial.terms()), "Writing the formula")
        return sympy.Add(*(term(*each) for each in terms))


def _is_expression(value: Any) -> bool:
    return hasattr(value, "free_symbols") and not getattr(value, "is_Number", False)


def _read(values: Sequence[Any]) -> list[Any]:
    """Exact expressions, each held against the one before and the last in the same symbols."""
    import sympy

    expressions = [_exact(x, f"critical value {i}") for i, x in enumerate(values, start=1)]
    unsigned = {x for value in expressions for x in value.free_symbols if x.is_positive is None}
    positive = {x: sympy.Dummy(positive=True) for x in unsigned}
    signed = [sympy.Integer(0), *(value.xreplace(positive) for value in expressions)]
    latest: dict[frozenset[Any], Any] = {}
    is_certain = False
    for i, (before, value) in enumerate(pairwise(signed)):
        symbols = frozenset(value.free_symbols)
        if (value - before).is_negative or (value - latest.get(symbols, 0)).is_negative:
            raise InputError(
                f"critical_values is decreasing or negative: value {i + 1} is "
                f"{shown(expressions[i])}. It must be nondecreasing for positive symbols."
            )
        latest[symbols] = value
        is_certain = is_certain or bool((expressions[i] - 1).is_nonnegative)
        if is_certain:
            expressions[i] = sympy.Integer(1)
    return expressions


def _exact(value: Any, name: str) -> Any:
    """A float in an expression means what its author typed, as it does alone."""
    import sympy

    def rational(number: Any) -> Any:
        is_double = getattr(number, "is_Float", False) and sympy.Float(float(number)) == number
        exact: Fraction = read_number(float(number) if is_double else number, name)
        return sympy.Rational(exact.numerator, exact.denominator)

    if not _is_expression(value):
        return rational(value)
    is_scalar = isinstance(value, sympy.Expr) and value.is_commutative
    if not is_scalar or value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
        raise InputError(f"{name} = {shown(value)} is not a finite real expression.")
    return value.xreplace({number: rational(number) for number in value.atoms(sympy.Float)})
