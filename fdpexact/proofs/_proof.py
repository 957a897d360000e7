"""A proof is a list of named steps. A theorem is a statement and the function that lists them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fdpexact.core.errors import InputError, shown
from fdpexact.proofs._citations import Lemma, as_lemma, instances
from fdpexact.proofs._kernel import rules, terms
from fdpexact.proofs._kernel.language import all_of, implies
from fdpexact.proofs._kernel.rules import Fact, Over
from fdpexact.proofs._kernel.solvers import Unproved
from fdpexact.proofs._kernel.terms import TRUTH, Like, Term


@dataclass(frozen=True, eq=False)
class Line:
    """One step as it was tried. `fact` is None if it did not check."""

    name: str
    claim: Term
    method: str
    cites: tuple[str, ...]
    fact: Fact | None = None


_UNDER_WAY: ContextVar[tuple["Theorem", ...]] = ContextVar("under_way", default=())


class _Stopped(BaseException):
    """Ends the function that lists the steps, at the first that fails. It is not an error."""


class Proof:
    """The steps of one proof. The function under `theorem` is given one, and adds to it.

    Every step may use the theorem's hypotheses, and holds for all values of its other variables.
    The proof stops at the first step that does not check.

    Examples
    --------
    >>> from fdpexact.proofs import prove, theorem
    >>> from fdpexact.proofs.paper import implies, n, total
    >>> triangle = total(1, n, lambda i: i)
    >>> @theorem("Gauss's sum.", implies(n >= 0, triangle == n * (n + 1) / 2))
    ... def gauss(p):
    ...     p.conclude(induction=(n, 0))
    >>> prove(gauss).rests_on
    ('arithmetic', 'induction', 'finite sums')
    """

    def __init__(self, statement: Term, hypotheses: Sequence[Term]) -> None:
        self.statement, self.hypotheses = statement, tuple(hypotheses)
        self.lines: list[Line] = []
        self.result: Lemma | None = None
        self.failure: str | None = None

    def step(
        self,
        name: str,
        claim: Term,
        by: Any = (),
        *,
        over: Any = None,
        induction: tuple[Term, Like] | None = None,
    ) -> Lemma:
        """Derive `claim`, and return it to be cited.

        Parameters
        ----------
        name : str
        claim : Term
        by : list
            Earlier steps, theorems, the ids of the paper's, and definitions. A sum, an extreme,
            `last` or `every` cites what it means. Each applies to the terms of the claim and of
            the citations before it, so definitions go first.
        over : omega, (index, low, high), or a list of those
            Prove a comparison of expectations for each outcome, a comparison of sums for each
            index, or `every` for each index. A list goes from the outside in.
        induction : (index, start)
            The claim must be `implies(condition, ...)`, with a condition that fails below `start`.
        """
        nested = over if isinstance(over, list) else [] if over is None else [over]
        if nested and induction is not None:
            raise InputError(f"The step {shown(name)} has both over and induction. Split it.")
        method = "induction" if induction is not None else "term by term" if nested else "Z3"
        with self._line(name, claim, method, by) as cited:
            goal = self.goal(claim)
            if induction is None:
                return self._checked(_termwise(goal, nested, cited))
            if not isinstance(induction, tuple) or len(induction) != 2:
                raise InputError("induction must be (index, start).")
            premise = rules.induction_premise(goal, *induction)
            growing = [
                term
                for term in terms.subterms(claim)
                if term.op == "sum" and not term.loose and induction[0] in term.args[1].symbols
            ]
            proved = _termwise(premise, [], [*growing, *cited])
            return self._checked(rules.induction(goal, *induction, proved))

    def identity(self, name: str, equation: Term, *, where: Term | None = None) -> Lemma:
        """Derive an identity of rational functions by SymPy, and return it to be cited.

        Z3 must find that no denominator is 0, from the hypotheses and the condition `where`.
        """
        claim = equation if where is None else implies(where, equation)
        with self._line(name, claim, "SymPy", ()):
            return self._checked(rules.deduce(self.goal(claim), [rules.identity(equation)]))

    def dependence(self, name: str, event: Term, by: Any = (), *, among: str = "nulls") -> Lemma:
        """Apply Assumption 2(b), or with ``among="all"`` 2(a), to an event.

        `by` must show that the event survives lowering those p-values: see `lower`. The step then
        says that ``given(event, j, v) <= given(event, j, u)`` for 0 < u <= v <= 1.
        """
        with self._line(name, event, "positive dependence", by) as cited:
            assumed = all_of(*self.hypotheses)
            premise = _termwise(rules.dependence_premise(assumed, event, among), [], cited)
            fact = rules.dependence(assumed, event, among, premise)
            claim = fact.formula.args[1]
            self.lines[-1] = replace(self.lines[-1], claim=claim)
            return self._checked(rules.deduce(self.goal(claim), [fact]))

    def conclude(
        self, by: Any = (), *, over: Any = None, induction: tuple[Term, Like] | None = None
    ) -> None:
        """Derive the theorem's statement, as `step` would."""
        self.result = self.step("conclusion", self.statement, by, over=over, induction=induction)

    def goal(self, claim: Term) -> Term:
        """The formula that the kernel must derive for a claim: the hypotheses imply it."""
        names = [x.data for x in claim.symbols.union(*(x.symbols for x in self.hypotheses))]
        if twice := sorted(name for name in names if names.count(name) > 1):
            raise InputError(f"Two variables of different sorts are both called {twice[0]}.")
        if claim.op == "implies":
            return implies(all_of(*self.hypotheses, claim.args[0]), claim.args[1])
        return implies(all_of(*self.hypotheses), claim)

    @contextmanager
    def _line(self, name: str, claim: Term, method: str, by: Any) -> Iterator[list[Any]]:
        cited: list[Any] = []
        try:
            self.lines.append(Line(str(name), terms.expect(claim, TRUTH), method, ()))
            cited = list(_resolved(by))
            sources = [x.source for x in cited if isinstance(x, Lemma) and x.source]
            self.lines[-1] = replace(self.lines[-1], cites=tuple(dict.fromkeys(sources)))
            yield cited
        except Unproved as error:
            self.failure = f"step {len(self.lines)} ({name}): {error}{self._unmet(cited)}"
            raise _Stopped from None
        except InputError as error:
            raise type(error)(f"Step {shown(name)}: {error}") from None

    def _unmet(self, cited: Sequence[Any]) -> str:
        """Name an assumption that a cited lemma has and this theorem lacks."""
        assumed = set(terms.subterms(*self.hypotheses, self.lines[-1].claim))
        for lemma in cited:
            for term in terms.subterms(lemma.fact.formula) if isinstance(lemma, Lemma) else ():
                if term.op == "assumption" and term not in assumed:
                    return f"; {lemma.source or 'a given'} needs {term}"
        return ""

    def _checked(self, fact: Fact) -> Lemma:
        assert fact.formula is self.goal(self.lines[-1].claim)
        self.lines[-1] = replace(self.lines[-1], fact=fact)
        return replace(as_lemma(fact, self.hypotheses), source=f"step {len(self.lines)}")


def _termwise(goal: Term, nested: Sequence[Over], cited: Sequence[Any]) -> Fact:
    if not nested:
        return rules.deduce(goal, instances(goal, cited))
    premise = _termwise(rules.termwise_premise(goal, nested[0]), nested[1:], cited)
    return rules.termwise(goal, nested[0], premise)


def _resolved(by: Any) -> Iterator[Any]:
    if isinstance(by, list | tuple):
        for citation in by:
            yield from _resolved(citation)
    elif isinstance(by, str):
        from fdpexact.proofs._library import find

        yield find(by).lemma
    else:
        yield by.lemma if isinstance(by, Theorem) else by


@dataclass(frozen=True, eq=False, repr=False)
class Theorem:
    """A statement, its hypotheses and the function that lists its steps. See `theorem`.

    To cite one is to check it, once. `at` gives an instance of it to cite.

    Examples
    --------
    >>> from fdpexact.proofs import find
    >>> find("equation-5").statement
    1 ≤ i ⟹ I(i ≤ N(u)) ≤ N(u)/i
    """

    id: str
    title: str
    statement: Term
    hypotheses: tuple[Term, ...]
    steps: Callable[[Proof], None]

    def __call__(self, proof: Proof) -> None:
        """Add this theorem's steps to a proof."""
        self.steps(proof)

    @cached_property
    def proof(self) -> Proof:
        """The steps, as far as they check."""
        proof = Proof(self.statement, self.hypotheses)
        goal = proof.goal(self.statement)
        if self in _UNDER_WAY.get():
            raise Unproved(f"{self.id} is cited in its own proof, which is circular")
        entered = _UNDER_WAY.set((*_UNDER_WAY.get(), self))
        try:
            self.steps(proof)
        except _Stopped:
            pass
        except Unproved as error:  # From `at`, on a theorem that fails.
            proof.failure = str(error)
        except InputError:
            raise
        except Exception as error:
            place = f"after step {len(proof.lines)}"
            raise InputError(f"The steps of {self.id} raised {error!r}, {place}.") from error
        finally:
            _UNDER_WAY.reset(entered)
        fact = getattr(proof.result, "fact", None)
        if type(fact) is not Fact or fact.formula is not goal:
            proof.failure = proof.failure or "its end: the steps do not conclude the statement"
        if proof.failure is not None:
            proof.result = None
        return proof

    @property
    def lemma(self) -> Lemma:
        """The statement as a fact to cite."""
        if self.proof.result is None:
            raise Unproved(f"{self.id}, which fails at {self.proof.failure}")
        return replace(self.proof.result, source=self.id)

    def at(self, **values: Any) -> Lemma:
        """The instance with the named variables replaced, in the hypotheses too."""
        return self.lemma.at(**values)

    def __repr__(self) -> str:
        return f"<{self.id}: {self.title}>"


def read_hypotheses(assuming: Any) -> tuple[Term, ...]:
    listed = assuming if isinstance(assuming, list | tuple) else [assuming]
    return tuple(terms.expect(hypothesis, TRUTH) for hypothesis in listed)


def theorem(
    title: str, statement: Term, assuming: Any = (), *, id: str | None = None
) -> Callable[[Callable[[Proof], None]], Theorem]:
    """Decorate a function that lists the steps of a proof. Nothing is checked until it is used.

    Parameters
    ----------
    title : str
        The statement in words.
    statement : Term
        It is claimed for all values of its variables that meet the hypotheses.
    assuming : list of Term
        The hypotheses. There are no others: not even 1 <= k <= n0 <= n, which is `standing`.
    id : str
        What a proof that cites it calls it. The function's name unless given.

    Examples
    --------
    >>> from fdpexact.proofs import prove
    >>> from fdpexact.proofs.paper import M, n, standing
    >>> @theorem("There are at most n levels.", M <= n, [standing])
    ... def few_levels(p):
    ...     p.conclude(by=[M])
    >>> prove(few_levels).verdict
    'proved'
    """
    if not isinstance(title, str):
        raise InputError("theorem takes a title first, and then the statement.")
    claim, hypotheses = terms.expect(statement, TRUTH), read_hypotheses(assuming)

    def decorate(steps: Callable[[Proof], None]) -> Theorem:
        return Theorem(id or steps.__name__.replace("_", "-"), title, claim, hypotheses, steps)

    return decorate
