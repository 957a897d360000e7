"""The symbols and operators that the rules speak of."""

from functools import reduce
from itertools import pairwise
from typing import Any

from fdpexact.core.errors import InputError, shown
from fdpexact.proofs._kernel import terms
from fdpexact.proofs._kernel.terms import INTEGER, OUTCOME, REAL, Like, Summand, Term, node

n, n0, j = (terms.variable(name, INTEGER) for name in ("n", "n0", "j"))
u, v = (terms.variable(name, REAL) for name in "uv")
omega, other = (terms.variable(name, OUTCOME) for name in ("omega", "other"))

ZERO, ONE = terms.lift(0), terms.lift(1)
TRUE = ZERO <= ONE

# Each is true or false of the joint law of the first n0 nulls; 2(a) of the n1 others too.
assumption_1 = node("assumption", n0, 0, data="Assumption 1")
assumption_2a = node("assumption", n0, n - n0, data="Assumption 2(a)")
assumption_2b = node("assumption", n0, 0, data="Assumption 2(b)")
assumption_3 = node("assumption", n0, 0, data="Assumption 3")


def P(index: Like) -> Term:
    """The p-value of a true null, for an index from 1 to n0.

    >>> P(1) <= u
    P̂(1) ≤ u
    """
    return node("null", omega, index)


def Q(index: Like) -> Term:
    """The p-value of a false null, for an index from 1 to n - n0.

    >>> Q(1) <= u
    Q(1) ≤ u
    """
    return node("false null", omega, index)


def F(first: Like, second: Like) -> Term:
    """The pair law of Assumption 3.

    >>> F(u, v) <= u
    F(u, v) ≤ u
    """
    return node("F", first, second)


def floor(value: Like) -> Term:
    """The largest integer that is at most `value`.

    >>> floor(u * n) + 1
    ⌊u·n⌋ + 1
    """
    return node("floor", value)


def cases(condition: Term, then: Like, otherwise: Like) -> Term:
    """`then` where the condition holds, and `otherwise` elsewhere.

    >>> cases(n >= 1, u, 0)
    (u if 1 ≤ n, else 0)
    """
    return node("cases", condition, then, otherwise)


def indicator(condition: Term) -> Term:
    """1 where the condition holds, and 0 elsewhere.

    >>> indicator(P(1) <= u)
    I(P̂(1) ≤ u)
    """
    return cases(condition, 1, 0)


def larger(first: Like, second: Like) -> Term:
    """The larger of two numbers.

    >>> larger(u, 1)
    max(u, 1)
    """
    return cases(node("<", first, second), second, first)


def smaller(first: Like, second: Like) -> Term:
    """The smaller of two numbers.

    >>> smaller(u, 1)
    min(u, 1)
    """
    return cases(node("<", first, second), first, second)


def implies(condition: Term, consequence: Term) -> Term:
    """If `condition`, then `consequence`.

    >>> implies(u < v, u <= v)
    u < v ⟹ u ≤ v
    """
    return node("implies", condition, consequence)


def all_of(*conditions: Term) -> Term:
    """All of the conditions.

    >>> all_of(u < v, n0 <= n)
    u < v and n₀ ≤ n
    """
    parts = [terms.expect(condition, terms.TRUTH) for condition in conditions]
    return reduce(Term.__and__, parts) if parts else TRUE


def chain(*values: Like) -> Term:
    """Each value is at most the next.

    >>> chain(1, n0, n)
    1 ≤ n₀ ≤ n
    """
    if len(values) < 2:
        raise InputError("chain takes two or more numbers, as in chain(1, k, n).")
    return all_of(*(node("<=", x, y) for x, y in pairwise(values)))


def _binder(op: str, low: Like, high: Like, body: Any) -> Term:
    if not callable(body):
        raise InputError(f"{shown(body)} must be a function of the index, such as lambda i: 1 / i.")
    return node(op, low, high, terms.function(body))


def total(low: Like, high: Like, summand: Summand) -> Term:
    """The sum from `low` to `high`, both included. An empty sum is 0.

    >>> total(1, n, lambda i: 1 / i)
    Σ[i = 1..n] 1/i
    """
    return _binder("sum", low, high, summand)


def maximum(low: Like, high: Like, value: Summand) -> Term:
    """The largest value from `low` to `high`. Nothing is known of it if the range is empty.

    >>> maximum(1, n0, P)
    max[i = 1..n₀] P̂(i)
    """
    return _binder("maximum", low, high, value)


def minimum(low: Like, high: Like, value: Summand) -> Term:
    """The smallest value from `low` to `high`. Nothing is known of it if the range is empty.

    >>> minimum(1, n0, P)
    min[i = 1..n₀] P̂(i)
    """
    return _binder("minimum", low, high, value)


def last(low: Like, high: Like, condition: Summand) -> Term:
    """The largest index from `low` to `high` that meets the condition, or else ``low - 1``.

    >>> last(1, n, lambda i: u * i < 1)
    last[i = 1..n] (u·i < 1)
    """
    return _binder("last", low, high, condition)


def every(low: Like, high: Like, condition: Summand) -> Term:
    """Each index from `low` to `high` meets the condition.

    >>> every(1, n0, lambda i: P(i) <= u)
    all[i = 1..n₀] (P̂(i) ≤ u)
    """
    return _binder("every", low, high, condition)


def E(value: Like) -> Term:
    """The expectation of a quantity with finitely many values, which therefore exists.

    The p-values may enter through comparisons only, as they do in counts and indicators.

    >>> E(total(1, n0, lambda i: indicator(P(i) <= u)))
    E[Σ[i = 1..n₀] I(P̂(i) ≤ u)]
    """
    term = terms.expect(value, REAL)
    if not has_finitely_many_values(term, omega):
        raise InputError(
            f"The expectation of {shown(term)} may not exist. Use p-values in comparisons only."
        )
    return node("expectation", terms.abstract(omega, term))


def Pr(event: Term) -> Term:
    """The probability of an event.

    >>> Pr(P(1) <= u)
    Pr(P̂(1) ≤ u)
    """
    return E(indicator(event))


def given(event: Term, index: Like, level: Like) -> Term:
    """The probability of an event, given that a uniform null is at most `level`, in (0, 1].

    >>> given(P(2) <= u, 1, v)
    Pr(P̂(2) ≤ u and P̂(1) ≤ v)/v
    """
    return Pr(event & (P(index) <= level)) / level


def has_finitely_many_values(term: Term, outcome: Term) -> bool:
    """Whether its form shows that, as the outcome runs over all its values."""
    if outcome not in term.symbols or term.sort == terms.TRUTH:
        return True
    if term.op in ("null", "false null"):
        return False
    if term.op == "defined":
        return has_finitely_many_values(terms.expansion(term), outcome)
    if term.op == "function":
        return has_finitely_many_values(terms.apply(term, terms.fresh(term.data)), outcome)
    return all(has_finitely_many_values(arg, outcome) for arg in term.args)
