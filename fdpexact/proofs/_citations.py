"""From what a step cites to the instances that Z3 gets.

Nothing here is trusted: it only chooses which instances to ask the kernel for. Citations are taken
in order, and each is applied to the terms of the goal and of the instances before it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.proofs._kernel import rules, terms
from fdpexact.proofs._kernel.rules import Fact
from fdpexact.proofs._kernel.terms import INTEGER, NUMBERS, REAL, Definition, Like, Term

_MOST_INSTANCES = 2_000
_OPAQUE = ("defined", "item", "null", "false null", "F", *terms.BINDERS)
# These keep their meaning through a proof. `at` replaces them, and matching never does.
_STANDING = ("n", "n0", "k", "gamma", "alpha", "beta")

Binding = dict[Term, Term]


@dataclass(frozen=True, eq=False)
class Lemma:
    """A checked step, to be cited by later ones.

    Cited as it is, it is applied wherever its terms match. `at` gives its variables values.

    Examples
    --------
    >>> from fdpexact.proofs.paper import uniform
    >>> uniform.at(j=1)
    Assumption 1 ⟹ (1 ≤ 1 ≤ n₀ and 0 ≤ u ≤ 1 ⟹ Pr(P̂(1) ≤ u) = u)
    """

    fact: Fact
    unbound: frozenset[Term]
    source: str = ""

    def at(self, **values: Any) -> "Lemma":
        """The instance with the named variables replaced, all at once."""
        chosen = terms.named(self.fact.formula, values)
        fixed = frozenset(chosen).union(*(terms.lift(x).symbols for x in chosen.values()))
        return replace(self, fact=rules.instance(self.fact, chosen), unbound=self.unbound - fixed)

    def __repr__(self) -> str:
        return repr(self.fact.formula)


def as_lemma(fact: Fact, hypotheses: Sequence[Term] = ()) -> Lemma:
    free = fact.formula.symbols.difference(*(hypothesis.symbols for hypothesis in hypotheses))
    return Lemma(fact, frozenset(x for x in free if x.sort in NUMBERS and x.data not in _STANDING))


def _unfolded(term: Term) -> tuple[list[Fact], Term]:
    facts = []
    while term.op == "defined":
        facts.append(rules.meaning(term))
        term = terms.expansion(term)
    return facts, term


def member(term: Term, index: Like) -> list[Lemma]:
    """To cite: what a `maximum`, `minimum`, `last` or `every` says of one index of its range.

    Examples
    --------
    >>> from fdpexact.proofs.paper import P, maximum, n0
    >>> member(maximum(1, n0, P), 2)
    [1 ≤ 2 ≤ n₀ ⟹ P̂(2) ≤ max[i = 1..n₀] P̂(i)]
    """
    facts, binder = _unfolded(terms.lift(term))
    facts.append(rules.member(binder, terms.expect(index, INTEGER)))
    return [Lemma(fact, frozenset()) for fact in facts]


def attained(term: Term) -> Term:
    """An index at which a `maximum` or a `minimum` is attained. Cite the extreme to use that.

    Examples
    --------
    >>> from fdpexact.proofs.paper import P, maximum, n0
    >>> attained(maximum(1, n0, P))
    last[i = 1..n₀] (P̂(i) = max[j = 1..n₀] P̂(j))
    """
    return rules.witness(_unfolded(terms.lift(term))[1])


def instances(goal: Term, cited: Sequence[Any]) -> list[Fact]:
    pool: dict[Term, None] = {}
    facts: dict[Term, Fact] = {}

    def note(formula: Term) -> None:
        pool.update((x, None) for x in terms.subterms(formula) if x.op in _OPAQUE and not x.loose)

    note(goal)
    for citation in cited:
        for fact in list(_facts(citation, goal, list(pool))):
            facts[fact.formula] = fact
            note(fact.formula)
        _check_count(len(facts))
    return list(facts.values())


def _check_count(count: int) -> None:
    if count > _MOST_INSTANCES:
        raise LimitError(
            f"The citations have over {_MOST_INSTANCES:,} instances. Choose some with .at(...)."
        )


def _facts(citation: Any, goal: Term, pool: list[Term]) -> Iterator[Fact]:
    if isinstance(citation, Lemma):
        if citation.unbound <= goal.symbols:
            yield citation.fact
        for binding in _bindings(citation, pool):
            yield rules.instance(citation.fact, binding)
    elif isinstance(citation, Definition):
        for term in pool:
            if term.data is citation:
                yield from _facts(term, goal, pool)
    elif isinstance(citation, Term):
        if citation.op not in ("defined", *terms.BINDERS):
            raise InputError(
                f"{shown(citation)} is a formula, not a definition or a fact. A hypothesis needs "
                "no citing. What an assumption says is in uniform, pair_law and Proof.dependence."
            )
        yield rules.meaning(citation)
        if citation.op == "defined":
            body = terms.expansion(citation)
            if body.op in ("maximum", "minimum", "last", "every"):
                yield rules.meaning(body)
    else:
        raise InputError(f"{shown(citation)} is not a step, a theorem or a definition.")


def _bindings(lemma: Lemma, pool: list[Term]) -> list[Binding]:
    """The ways to match the lemma's smallest terms that hold its variables."""
    unbound = lemma.unbound
    usable = {
        term: term.symbols & unbound
        for term in terms.subterms(lemma.fact.formula)
        if term.op in _OPAQUE and not term.loose and not term.symbols.isdisjoint(unbound)
    }
    groups: dict[frozenset[Term], list[Term]] = {}
    for term, symbols in usable.items():
        if not any(usable.get(part) == symbols for part in terms.subterms(*term.args)):
            groups.setdefault(symbols, []).append(term)
    found: list[Binding] = [{}]
    covered: frozenset[Term] = frozenset()
    for symbols in sorted(groups, key=len, reverse=True):
        if not symbols <= covered:
            covered |= symbols
            extended = (
                _matched(pattern, term, unbound, dict(binding))
                for binding in found
                for pattern in groups[symbols]
                for term in pool
                if term.op == pattern.op and term.data == pattern.data
            )
            distinct = {_key(binding): binding for binding in extended if binding is not None}
            found = list(distinct.values())
            _check_count(len(found))
    return found


def _key(binding: Binding) -> frozenset[tuple[int, int]]:
    return frozenset((id(symbol), id(value)) for symbol, value in binding.items())


def _matched(
    pattern: Term, term: Term, unbound: frozenset[Term], so_far: Binding
) -> Binding | None:
    if pattern in unbound:
        fits = term.sort == pattern.sort or (term.sort, pattern.sort) == (INTEGER, REAL)
        return (
            so_far if fits and not term.loose and so_far.setdefault(pattern, term) is term else None
        )
    if pattern.symbols.isdisjoint(unbound):
        return so_far if pattern is term else None
    if (pattern.op, pattern.data) != (term.op, term.data):
        return None
    for part, counterpart in zip(pattern.args, term.args, strict=True):
        if _matched(part, counterpart, unbound, so_far) is None:
            return None
    return so_far
