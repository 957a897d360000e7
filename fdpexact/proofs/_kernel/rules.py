"""The rules of inference, and everything that is taken as given.

A `Fact` is a formula that is true for all values of its variables, and every joint law of the
p-values. Only the functions here make one. A rule with a premise works out from its goal what the
premise must be, and takes nothing else for it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from fdpexact.core.errors import InputError, shown
from fdpexact.proofs._kernel import language, solvers, terms
from fdpexact.proofs._kernel.language import (
    ZERO,
    F,
    P,
    Pr,
    Q,
    all_of,
    chain,
    every,
    given,
    implies,
    j,
    last,
    n,
    n0,
    omega,
    other,
    u,
    v,
)
from fdpexact.proofs._kernel.terms import INTEGER, TRUTH, Term, apply, expect, node

GIVENS = {
    "arithmetic": (
        "Logic, order, integers and floors, as Z3 decides them without quantifiers. x/0 is x times "
        "an unknown number, so 0/0 is 0."
    ),
    "algebra": "Identities between rational functions, as SymPy expands them.",
    "induction": "Induction on an integer that is bounded below.",
    "finite ranges": (
        "A maximum or a minimum bounds its members and is one of them. The last index with a "
        "property has it, and no later one does. What holds for all indices holds for each."
    ),
    "finite sums": (
        "A sum is 0 if empty, and otherwise its last term plus the rest. Sums are linear, keep "
        "inequalities, and can be exchanged."
    ),
    "expectation": (
        "For quantities with finitely many values, expectation is linear, keeps inequalities, and "
        "leaves a constant as it is."
    ),
    "Assumption 1": "Each null lies in (0, 1], and is at most u with probability u.",
    "Assumption 2(a)": (
        "An event that survives lowering any p-values is no likelier given P ≤ v than given P ≤ u, "
        "for a null P and 0 < u ≤ v ≤ 1. This includes Assumption 2(b)."
    ),
    "Assumption 2(b)": "The same, for events that depend on the nulls alone.",
    "Assumption 3": "Any two nulls are at most u and v with probability F(u, v).",
}

# An index with its first and last values, or the outcome.
Over: TypeAlias = "tuple[Term, Any, Any] | Term"
_KEY = object()


@dataclass(frozen=True, eq=False)
class Fact:
    formula: Term
    rests_on: frozenset[str]
    key: object = field(repr=False)

    def __post_init__(self) -> None:
        if self.key is not _KEY:
            raise InputError("Only a rule of the kernel makes a fact.")
        object.__setattr__(self, "key", None)  # So that no copy can be made with another formula.


def _fact(formula: Term, givens: Sequence[str], premises: Sequence[Fact] = ()) -> Fact:
    if not all(type(premise) is Fact for premise in premises):
        raise InputError("A premise is not a fact.")
    rests_on = frozenset(givens).union(*(premise.rests_on for premise in premises))
    return Fact(expect(formula, TRUTH), rests_on, _KEY)


def _from(premise: Fact, wanted: Term, conclusion: Term, givens: Sequence[str]) -> Fact:
    if premise.formula is not wanted:
        raise InputError(f"The rule needs the premise {shown(wanted)}.")
    return _fact(conclusion, givens, [premise])


def instance(fact: Fact, values: Mapping[Term, Any]) -> Fact:
    if any(symbol.op != "variable" for symbol in values):
        raise InputError("Only a variable can be replaced.")
    return _fact(terms.substitute(fact.formula, values), [], [fact])


def deduce(goal: Term, facts: Sequence[Fact]) -> Fact:
    solvers.check_entailment([fact.formula for fact in facts], expect(goal, TRUTH))
    return _fact(goal, ["arithmetic"], facts)


def identity(equation: Term) -> Fact:
    if equation.op != "=":
        raise InputError(f"{shown(equation)} is not an equation.")
    denominators = solvers.check_identity(*equation.args)
    return _fact(implies(all_of(*(x != 0 for x in denominators)), equation), ["algebra"])


def meaning(term: Term) -> Fact:
    """What a defined name, a sum, an extreme, `last` or `every` is."""
    if term.op == "defined":
        return _fact(term == terms.expansion(term), [])
    low, high, body = _range(term)
    if term.op == "sum":
        recursion = node("sum", low, high - 1, body) + apply(body, high)
        return _fact(term == language.cases(low <= high, recursion, 0), ["finite sums"])
    index = witness(term)
    inside, value = chain(low, index, high), apply(body, index)
    if term.op == "last":
        formula = (term == low - 1) | (inside & value)
    elif term.op == "every":
        formula = term | (inside & ~value)
    else:
        formula = implies(low <= high, inside & (term == value))
    return _fact(formula, ["finite ranges"])


def witness(term: Term) -> Term:
    """An index at which an extreme is attained, or at which `every` fails."""
    low, high, body = _range(term)
    if term.op == "last":
        return term
    return last(low, high, lambda i: ~body(i) if term.op == "every" else body(i) == term)


def member(term: Term, index: Term) -> Fact:
    """What an extreme, `last` or `every` says of one index of its range."""
    low, high, body = _range(term)
    value = body(index)
    if term.op == "sum":
        raise InputError("A sum says nothing of one of its terms.")
    if term.op in ("last", "every"):
        formula = implies(value, index <= term) if term.op == "last" else implies(term, value)
    else:
        formula = value <= term if term.op == "maximum" else term <= value
    return _fact(implies(chain(low, index, high), formula), ["finite ranges"])


def _range(term: Term) -> tuple[Term, ...]:
    if term.op not in terms.BINDERS or term.op == "expectation":
        raise InputError(f"{shown(term)} is not a definition, a sum, an extreme, last or every.")
    return term.args


def _index(symbol: Any, *free_of: Term) -> Term:
    if not isinstance(symbol, Term) or symbol.op != "variable" or symbol.sort != INTEGER:
        raise InputError(f"{shown(symbol)} is not an integer variable.")
    if any(symbol in term.symbols for term in free_of):
        raise InputError(f"The index {symbol} already has a meaning here. Use another letter.")
    return symbol


def _parts(goal: Term) -> tuple[Term, ...]:
    if goal.op != "implies":
        raise InputError(f"{shown(goal)} is not an implication.")
    return goal.args


def induction_premise(goal: Term, index: Term, start: Any) -> Term:
    """The goal is empty below `start`, and follows from the goal for the index before."""
    condition, conclusion = _parts(goal)
    start = expect(start, INTEGER)
    before = terms.substitute(goal, {_index(index, start): index - 1})
    return implies(condition, (index >= start) & implies(before, conclusion))


def induction(goal: Term, index: Term, start: Any, premise: Fact) -> Fact:
    return _from(premise, induction_premise(goal, index, start), goal, ["induction"])


def termwise_premise(goal: Term, over: Over) -> Term:
    """The goal for one index of a range, or for one outcome."""
    condition, conclusion = _parts(goal)
    while conclusion.op == "defined":
        conclusion = terms.expansion(conclusion)
    if over is omega:
        if omega in goal.symbols:
            raise InputError("A step that takes expectations cannot speak of one outcome.")
    elif isinstance(over, tuple) and len(over) == 3:
        low, high = (expect(end, INTEGER) for end in over[1:])
        over = _index(over[0], goal, low, high), low, high
        condition &= chain(low, over[0], high)
        if conclusion.op == "every" and conclusion.args[0] is low and conclusion.args[1] is high:
            return implies(condition, conclusion.args[2](over[0]))
    else:
        raise InputError(f"over has {shown(over)}, which is neither omega nor (index, low, high).")
    sides = _inside_all(conclusion.args, over) if conclusion.op in ("<=", "=") else None
    if sides is None:
        kind = "expectations" if over is omega else f"sums from {over[1]} to {over[2]}"  # type: ignore[index]
        raise InputError(f"{shown(conclusion)} does not compare linear combinations of {kind}.")
    if over is omega and not all(language.has_finitely_many_values(x, omega) for x in sides):
        raise InputError("An expectation here may not exist.")
    return implies(condition, node(conclusion.op, *sides))


def termwise(goal: Term, over: Over, premise: Fact) -> Fact:
    wanted, conclusion = termwise_premise(goal, over), goal.args[1]
    while conclusion.op == "defined":
        conclusion = terms.expansion(conclusion)
    name = "finite ranges" if conclusion.op == "every" else "finite sums"
    return _from(premise, wanted, goal, ["expectation" if over is omega else name])


def _inside(term: Term, over: Over) -> Term | None:
    """A term whose sum, or expectation, is the given one. None if it holds no such operator."""
    op, args = term.op, term.args
    if op == "defined":
        return _inside(terms.expansion(term), over)
    if op == "expectation":
        return apply(args[0], omega) if over is omega else None
    if op == "sum":
        if isinstance(over, tuple) and args[0] is over[1] and args[1] is over[2]:
            return args[2](over[0])
        index = terms.fresh(INTEGER)
        body = _inside(args[2](index), over)
        return None if body is None else node(op, *args[:2], terms.abstract(index, body))
    if op in ("add", "negate", "cases"):
        fixed = args[:1] if op == "cases" else ()
        parts = _inside_all(args[len(fixed) :], over)
        return None if parts is None else node(op, *fixed, *parts)
    if op == "multiply" and (right := _inside(args[1], over)) is not None:
        return args[0] * right
    if op in ("multiply", "divide") and (left := _inside(args[0], over)) is not None:
        return node(op, left, args[1])
    return None


def _inside_all(parts: Sequence[Term], over: Over) -> list[Term] | None:
    """A constant is its own expectation, and 0 is a sum of zeros."""
    inner = [_inside(part, over) for part in parts]
    others = [part for part, found in zip(parts, inner, strict=True) if found is None]
    if len(others) == len(parts) or (over is not omega and any(x is not ZERO for x in others)):
        return None
    return [part if found is None else found for part, found in zip(parts, inner, strict=True)]


def lower(among: str) -> Term:
    """Each null is at most what it is in the other outcome. With "all", each false null too."""
    nulls = every(1, n0, lambda i: P(i) <= P(i).at(omega=other))
    if among == "nulls":
        return nulls
    return nulls & every(1, n - n0, lambda i: Q(i) <= Q(i).at(omega=other))


def dependence_premise(condition: Term, event: Term, among: str) -> Term:
    """The event survives lowering the p-values. So it depends on those p-values alone."""
    if among not in ("nulls", "all"):
        raise InputError(f"among = {shown(among)} is not one of: nulls, all.")
    if not condition.symbols.isdisjoint([omega, other]) or other in event.symbols:
        raise InputError("The hypotheses of a step about dependence cannot speak of one outcome.")
    return implies(
        condition & lower(among), implies(terms.substitute(event, {omega: other}), event)
    )


def dependence(condition: Term, event: Term, among: str, premise: Fact) -> Fact:
    """Assumption 2(b) for "nulls", and 2(a) for "all"."""
    assumed = language.assumption_2b if among == "nulls" else language.assumption_2a
    needs = all_of(condition, language.assumption_1, assumed)
    where = all_of(chain(1, j, n0), u > 0, chain(u, v, 1))
    conclusion = implies(needs, implies(where, given(event, j, v) <= given(event, j, u)))
    wanted = dependence_premise(condition, event, among)
    return _from(premise, wanted, conclusion, ["Assumption 1", assumed.data])


def _assumed(assumption: Term, condition: Term, consequence: Term) -> Fact:
    return _fact(implies(assumption, implies(condition, consequence)), [assumption.data])


_i = terms.variable("i", INTEGER)
IN_UNIT_INTERVAL = _assumed(language.assumption_1, chain(1, j, n0), (P(j) > 0) & (P(j) <= 1))
UNIFORM = _assumed(language.assumption_1, chain(1, j, n0) & chain(0, u, 1), Pr(P(j) <= u) == u)
PAIR_LAW = _assumed(
    language.assumption_3,
    all_of(chain(1, _i, n0), chain(1, j, n0), _i != j, chain(0, u, 1), chain(0, v, 1)),
    Pr((P(_i) <= u) & (P(j) <= v)) == F(u, v),
)
WEAKER = _fact(implies(language.assumption_2a, language.assumption_2b), ["Assumption 2(a)"])
