"""Z3 for integers and order, and SymPy for identities.

Neither sees a quantifier. A sum, an extreme, an expectation or a definition is an unknown function
of its parts, so a solver knows of it only what the cited facts say. So is 1/x, but for x (1/x) = 1
where x is not 0.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fdpexact.proofs._kernel.terms import INTEGER, NUMBERS, OUTCOME, REAL, SEQUENCE, TRUTH, Term

# Z3 counts its own operations, so that a verdict does not depend on the machine or its load.
RESOURCES = 1_000_000
# Products are unknown functions at first, which is decidable. Then come these seeds, in turn.
SEEDS = (0, 1, 2)

_SORTS = {INTEGER: "Int", REAL: "Real", TRUTH: "Bool", OUTCOME: "Outcome"}
_LOGIC = {"not": "not", "and": "and", "or": "or", "implies": "=>", "iff": "="}
_ARITHMETIC = {"add": "+", "negate": "-", "<=": "<=", "<": "<", "=": "="}


class Unproved(Exception):
    """A step did not check. `values` is the solver's guess at a counterexample, unconfirmed."""

    def __init__(self, reason: str, values: dict[Term, Fraction] | None = None) -> None:
        super().__init__(reason)
        self.values = values or {}


def check_entailment(premises: Sequence[Term], conclusion: Term) -> None:
    """Return only if Z3 finds the premises and the negated conclusion unsatisfiable."""
    import z3

    formulas = [*premises, ~conclusion]
    attempts = [(_Script(formulas, products=False), 0)]
    if attempts[0][0].has_products:
        attempts += [(_Script(formulas, products=True), seed) for seed in SEEDS]
    for script, seed in attempts:
        context = z3.Context()
        solver = z3.SimpleSolver(ctx=context)
        solver.set(rlimit=RESOURCES, random_seed=seed, timeout=2**32 - 1, ctrl_c=False)
        solver.from_string("\n".join(script.lines))
        answer = solver.check()
        if answer == z3.unsat:
            return
        if answer == z3.sat and (script.products or not script.has_products):
            model = solver.model()
            values = {
                script.variables[entry.name()]: Fraction(model[entry].as_string())
                for entry in model.decls()
                if entry.name() in script.variables and not z3.is_algebraic_value(model[entry])
            }
            raise Unproved("it does not follow from what it cites", values)
    raise Unproved("Z3 reached its resource limit without an answer")


class _Script:
    """Assertions in SMT-LIB."""

    def __init__(self, formulas: Sequence[Term], *, products: bool) -> None:
        self.products, self.has_products = products, False
        self.lines = ["(declare-sort Outcome 0)"]
        self.variables: dict[str, Term] = {}
        self._names: dict[Term, str] = {}
        self._functions: dict[Any, str] = {}
        for formula in formulas:
            self._assert(self._name(formula))

    def _assert(self, text: str) -> None:
        self.lines.append(f"(assert {text})")

    def _name(self, term: Term) -> str:
        if term not in self._names:
            text = self._expression(term)
            if " " in text and term.op != "number":
                name = f"t{len(self._names)}"
                self.lines.append(f"(define-fun {name} () {_SORTS[term.sort]} {text})")
                text = name
            self._names[term] = text
        return self._names[term]

    def _as(self, term: Term, sort: str) -> str:
        name = self._name(term)
        return f"(to_real {name})" if (term.sort, sort) == (INTEGER, REAL) else name

    def _expression(self, term: Term) -> str:
        op, args = term.op, term.args
        sort = REAL if REAL in [arg.sort for arg in args] else INTEGER
        if op == "number":
            top, bottom = abs(term.data.numerator), term.data.denominator
            size = f"{top}" if bottom == 1 else f"(/ {top}.0 {bottom}.0)"
            return size if term.data >= 0 else f"(- {size})"
        if op in _LOGIC:
            return f"({_LOGIC[op]} {' '.join(map(self._name, args))})"
        if op in _ARITHMETIC:
            return f"({_ARITHMETIC[op]} {' '.join(self._as(arg, sort) for arg in args)})"
        if op == "cases":
            return f"(ite {' '.join(self._as(arg, sort) for arg in args)})"
        if op == "multiply":
            return self._product(args[0], args[1], sort)
        if op == "divide":
            return self._quotient(self._as(args[0], REAL), args[1])
        parts: list[Term] = []
        key = (op, term.data, *(_shape(arg, parts) for arg in args))
        text = self._unknown(key, [(self._as(x, REAL), _widened(x.sort)) for x in parts], term.sort)
        if op == "floor":
            whole, value = f"(to_real {text})", self._as(args[0], REAL)
            self._assert(f"(and (<= {whole} {value}) (< {value} (+ {whole} 1.0)))")
        if op == "variable" and term.sort in NUMBERS:
            self.variables[text] = term
        return text

    def _product(self, x: Term, y: Term, sort: str) -> str:
        for factor, rest in ((x, y), (y, x)):
            if factor.op == "number":
                return f"(* {self._as(factor, sort)} {self._as(rest, sort)})"
            if factor.op == "cases" and factor.args[1].op == factor.args[2].op == "number":
                test, then, otherwise = factor.args
                branches = (self._product(value, rest, sort) for value in (then, otherwise))
                return f"(ite {self._name(test)} {' '.join(branches)})"
        return self._times(self._as(x, sort), self._as(y, sort), sort)

    def _times(self, x: str, y: str, sort: str) -> str:
        self.has_products = True
        return f"(* {x} {y})" if self.products else self._unknown("*", [(x, sort), (y, sort)], sort)

    def _quotient(self, top: str, bottom: Term) -> str:
        value = self._as(bottom, REAL)
        if bottom.op == "number" and bottom.data:
            return f"(/ {top} {value})"
        inverse = self._unknown("1/", [(value, REAL)], REAL)
        if self.products:
            self._assert(f"(or (= {value} 0.0) (= (* {value} {inverse}) 1.0))")
            self._assert(f"(=> (> {value} 0.0) (> {inverse} 0.0))")
        return self._times(top, inverse, REAL)

    def _unknown(self, key: Any, args: list[tuple[str, str]], sort: str) -> str:
        signature = f"({' '.join(_SORTS[kind] for _, kind in args)}) {_SORTS[sort]}"
        if (key, signature) not in self._functions:
            self._functions[key, signature] = name = f"f{len(self._functions)}"
            self.lines.append(f"(declare-fun {name} {signature})")
        name = self._functions[key, signature]
        return f"({name} {' '.join(text for text, _ in args)})" if args else name


def _widened(sort: str) -> str:
    return REAL if sort == INTEGER else sort


def _shape(term: Term, parts: list[Term]) -> Any:
    """What is left of a term when its largest parts without a bound variable move to `parts`."""
    if not term.loose and term.sort != SEQUENCE:
        parts.append(term)
        return None
    return (term.op, term.data, *(_shape(arg, parts) for arg in term.args))


def check_identity(left: Term, right: Term) -> list[Term]:
    """Return the denominators, only if SymPy finds the two sides equal where none of them is 0."""
    import sympy

    atoms: dict[Term, Any] = {}
    denominators: list[Term] = []

    def convert(term: Term) -> Any:
        if term.op == "number":
            return sympy.Rational(term.data.numerator, term.data.denominator)
        if term.op not in ("add", "negate", "multiply", "divide"):
            return atoms.setdefault(term, sympy.Symbol(f"x{len(atoms)}"))
        x, *rest = map(convert, term.args)
        if term.op == "divide":
            denominators.append(term.args[1])
            return x / rest[0]
        return -x if term.op == "negate" else x + rest[0] if term.op == "add" else x * rest[0]

    if sympy.fraction(sympy.together(convert(left) - convert(right)))[0].expand() != 0:
        raise Unproved("the two sides are not the same rational function")
    return denominators
