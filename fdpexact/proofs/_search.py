"""The search for a small case: one that meets the hypotheses, or one that refutes the statement.

The cases come from a seeded generator and the work is counted, so the result is always the same.
"""

import operator
import random
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from fdpexact.proofs import _laws
from fdpexact.proofs._definitions import alpha, beta, gamma, k
from fdpexact.proofs._evaluation import Case, Outcome, Undefined
from fdpexact.proofs._kernel import solvers, terms
from fdpexact.proofs._kernel.language import all_of, n, n0
from fdpexact.proofs._kernel.terms import INTEGER, OUTCOME, REAL, SEQUENCE, Term

_CASES_PER_SIZE, _WORK_PER_SIZE, _LARGEST_GUESS = 400, 200_000, 10_000
_LEVELS = tuple(map(Fraction, ("1/20", "1/10", "1/5", "1/4", "1/3", "1/2", "3/4")))
_GAMMAS = tuple(map(Fraction, ("0", "1/10", "1/4", "1/3", "1/2", "2/3")))
_VALUES = (Fraction(0), Fraction(1, 100), *_LEVELS, Fraction(1))
_PAIR_LAWS: dict[Any, str] = {operator.mul: "uv", min: "min(u, v)"}
# The sizes to try for each kind of case. A typical one has two or more nulls, independent and
# uniform, and nothing at an end of its range. Only "any" has such things as a negative level.
_EVERYWHERE = {"ordinary": (1, 2, 3, 4, 5), "any": (1, 2, 3)}
_UNUSUAL = tuple(map(Fraction, ("-1", "-1/2", "0", "1", "2")))


def example(statement: Term, hypotheses: Sequence[Term]) -> Case | None:
    """A case that meets the hypotheses, and the statement's own conditions."""
    conditions, consequence = list(hypotheses), statement
    while consequence.op == "implies":
        condition, consequence = consequence.args
        conditions.append(condition)
    wanted = all_of(*conditions)
    return _first(wanted, statement, {"typical": (3, 4), "ordinary": (2, 1, 3, 5), "any": (2,)})


def counterexample(statement: Term, hypotheses: Sequence[Term]) -> Case | None:
    return _first(all_of(*hypotheses, ~statement), statement, _EVERYWHERE)


def _first(wanted: Term, statement: Term, plan: Mapping[str, Sequence[int]]) -> Case | None:
    generator, everything = random.Random(0), wanted & statement
    for kind, guess in _guesses(wanted, plan):
        work = 0
        for _ in range(_CASES_PER_SIZE):
            case = _drawn(everything, guess, generator, kind)
            case.most_work = _WORK_PER_SIZE - work
            try:
                if case(wanted):
                    case.most_work = case.work + _WORK_PER_SIZE
                    return case
            except Undefined:
                pass
            work += case.work + abs(case.values[n])
            if work >= _WORK_PER_SIZE:
                break
    return None


def _guesses(wanted: Term, plan: Mapping[str, Sequence[int]]) -> Iterator[tuple[str, Any]]:
    """Each small n, and then the numbers that Z3 suggests. Those count only once confirmed."""
    yield from ((kind, {n: size}) for kind, sizes in plan.items() for size in sizes)
    try:
        solvers.check_entailment([], ~wanted)
    except solvers.Unproved as error:
        guess = {x: int(y) if x.sort == INTEGER else y for x, y in error.values.items()}
        guess.setdefault(n, max(1, guess.get(n0, 1), guess.get(k, 1)))
        if guess[n] <= _LARGEST_GUESS and guess.get(n0, 0) <= _LARGEST_GUESS:
            yield "any", guess


def _drawn(formula: Term, guess: Mapping[Term, Any], draw: random.Random, kind: str) -> Case:
    typical = kind == "typical"

    def sometimes() -> bool:
        return not typical and draw.random() < 0.2

    def unusual() -> bool:
        return kind == "any" and sometimes()

    values = dict(guess)
    size = max(values[n], 0)
    nulls = values.setdefault(n0, draw.randint(min(size, 0 if unusual() else 1 + typical), size))
    values.setdefault(k, draw.randint(0, size + 1) if unusual() else draw.randint(1, max(1, nulls)))
    values.setdefault(gamma, draw.choice(_UNUSUAL if unusual() else _GAMMAS[typical:]))
    symbols = sorted(formula.symbols, key=lambda symbol: (symbol.data, symbol.sort))
    for symbol in symbols:
        if symbol.sort == INTEGER:
            values.setdefault(symbol, draw.randint(-1 if unusual() else 1, size + unusual() or 1))
        elif symbol.sort == REAL:
            values.setdefault(symbol, draw.choice(_UNUSUAL if unusual() else _LEVELS))
        elif symbol.sort == SEQUENCE:
            values[symbol] = _sequence(draw, size, _LEVELS if typical else _VALUES, not sometimes())
            if unusual():
                values[symbol] = tuple(draw.choice(_LEVELS + _UNUSUAL) for _ in range(size + 1))
    laws = _laws.laws(max(nulls, 0), values.get(alpha, values.get(beta, draw.choice(_LEVELS))))
    law = laws[0] if typical else draw.choice(laws)
    false_nulls = tuple(Fraction(draw.random() < 0.3) for _ in range(size - nulls))
    points = sorted({*_VALUES, *(x for y in symbols if y.sort == SEQUENCE for x in values[y])})
    is_pointwise = not _uses(formula, "expectation")
    for symbol in symbols:
        if symbol.sort == OUTCOME:
            others = (
                tuple(draw.choice(_VALUES) for _ in false_nulls) if is_pointwise else false_nulls
            )
            values[symbol] = Outcome(_point(law, points, draw), others)
    has_law = not is_pointwise or _uses(formula, "assumption")
    pair_law = None if has_law and not sometimes() else draw.choice(list(_PAIR_LAWS))
    return Case(values, law, false_nulls, pair_law)


@lru_cache(maxsize=16)
def _uses(formula: Term, op: str) -> bool:
    return any(term.op == op for term in _expanded(formula))


def _sequence(draw: random.Random, size: int, choices: Sequence[Fraction], rising: bool) -> Any:
    if rising and draw.random() < 0.5:
        step = draw.choice(_LEVELS) / max(size, 1)
        return tuple(step * i for i in range(size + 1))
    drawn = [draw.choice(choices) for _ in range(size)]
    return (Fraction(0), *(sorted(drawn) if rising else drawn))


def _point(law: _laws.Law, points: Sequence[Fraction], draw: random.Random) -> tuple[Fraction, ...]:
    """An outcome that the law can give."""
    _, spans = draw.choice(law.boxes)

    @cache
    def inside(low: Fraction, high: Fraction) -> range:
        return range(bisect_right(points, low), bisect_left(points, high))

    def drawn(low: Fraction, high: Fraction) -> Fraction:
        place = draw.choice(range(len(places := inside(low, high)) + 1))
        return points[places[place]] if place < len(places) else high

    nulls = tuple(drawn(*span) for span in spans)
    return nulls[:1] * len(nulls) if law.tied else nulls


def _expanded(*formulas: Term) -> Iterator[Term]:
    """The parts of the formulas, and of the definitions that they use."""
    return terms.subterms(*formulas, *(x.body for x in definitions(*formulas)))


def definitions(*formulas: Term) -> list[terms.Definition]:
    """Those that the formulas use, directly or not."""
    found = {x.data: None for x in terms.subterms(*formulas) if x.op == "defined"}
    inner = definitions(*(x.body for x in found)) if found else []
    return list(dict.fromkeys([*found, *inner]))


def described(case: Case, statement: Term, hypotheses: Sequence[Term]) -> dict[str, Any]:
    """What the formulas use of a case, in plain numbers."""
    parts = list(_expanded(statement, *hypotheses))
    symbols = statement.symbols.union(*(x.symbols for x in hypotheses))
    is_random = any(x.op in ("expectation", "assumption") for x in parts)
    has_false_nulls = any(x.op == "false null" for x in parts)
    if is_random:
        symbols |= {n0}
    leading = ["n", "n0", "k", "gamma", "alpha", "beta"]
    found: dict[str, Any] = {}
    for symbol in sorted(symbols, key=lambda x: ([*leading, x.data].index(x.data), x.data)):
        value, name = case.values[symbol], symbol.data
        if symbol.sort == OUTCOME:
            suffix = "" if name == "omega" else f"_{name}"
            found[f"nulls{suffix}"] = list(value.nulls)
            if has_false_nulls:
                found[f"false_nulls{suffix}"] = list(value.false_nulls)
        elif symbol.sort == SEQUENCE:
            found[name] = list(value[1:])
            if value[0]:
                found[f"{name}(0)"] = value[0]
        else:
            found[name] = value
    if is_random and case.law is not None:
        found["law_of_nulls"] = case.law.name
        if has_false_nulls and any(x.op == "expectation" for x in parts):
            found["false_nulls"] = list(case.false_nulls)
    if any(x.op == "F" for x in parts) or any(x.data == "Assumption 3" for x in parts):
        own = "that of the law" if case.values[n0] >= 2 else "uv"
        found["F"] = _PAIR_LAWS.get(case.pair_law, own)
    return found


def failing_part(case: Case, statement: Term) -> dict[str, Any]:
    """The first part of a refuted statement that is false, and its two sides."""
    while statement.op in ("and", "implies"):
        left, right = statement.args
        statement = right if case(left) else left
    found: dict[str, Any] = {"fails": repr(statement)}
    if statement.op in ("<=", "<", "=", "iff"):
        found["left"], found["right"] = map(case, statement.args)
    return found
