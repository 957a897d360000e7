"""Terms as text and as LaTeX."""

from fdpexact.proofs._kernel import terms
from fdpexact.proofs._kernel.language import ONE, ZERO, assumption_2a, n, n0, omega
from fdpexact.proofs._kernel.terms import OUTCOME, Term

# How tightly each form binds, its text and its LaTeX.
_IMPLIES, _OR, _AND, _RELATION, _SUM, _BINDER, _PRODUCT, _ATOM = range(8)
_FORMS = {
    "implies": (_IMPLIES, "{} ⟹ {}", r"{} \;\Rightarrow\; {}"),
    "iff": (_IMPLIES, "{} ⟺ {}", r"{} \;\Leftrightarrow\; {}"),
    "or": (_OR, "{} or {}", r"{} \text{{ or }} {}"),
    "and": (_AND, "{} and {}", r"{} \text{{ and }} {}"),
    "chain <=": (_AND, "{} ≤ {}", r"{} \le {}"),
    "chain <": (_AND, "{} < {}", r"{} \lt {}"),
    "<=": (_RELATION, "{} ≤ {}", r"{} \le {}"),
    "<": (_RELATION, "{} < {}", r"{} \lt {}"),
    "=": (_RELATION, "{} = {}", "{} = {}"),
    "!=": (_RELATION, "{} ≠ {}", r"{} \ne {}"),
    "not": (_RELATION, "not {}", r"\text{{not }} {}"),
    "add": (_SUM, "{} + {}", "{} + {}"),
    "subtract": (_SUM, "{} − {}", "{} - {}"),
    "negate": (_SUM, "−{}", "-{}"),
    "multiply": (_PRODUCT, "{}·{}", r"{} \, {}"),
    "divide": (_PRODUCT, "{}/{}", r"\frac{{{}}}{{{}}}"),
    "sum": (_BINDER, "Σ[{} = {}..{}] {}", r"\sum_{{{}={}}}^{{{}}} {}"),
    "maximum": (_BINDER, "max[{} = {}..{}] {}", r"\max_{{{1} \le {0} \le {2}}} {3}"),
    "minimum": (_BINDER, "min[{} = {}..{}] {}", r"\min_{{{1} \le {0} \le {2}}} {3}"),
    "last": (
        _BINDER,
        "last[{} = {}..{}] {}",
        r"\operatorname*{{last}}_{{{1} \le {0} \le {2}}} {3}",
    ),
    "every": (_BINDER, "all[{} = {}..{}] {}", r"\operatorname*{{all}}_{{{1} \le {0} \le {2}}} {3}"),
    "function": (_IMPLIES, "{} ↦ {}", r"{} \mapsto {}"),
    "floor": (_ATOM, "⌊{}⌋", r"\left\lfloor {} \right\rfloor"),
    "cases": (_ATOM, "({1} if {0}, else {2})", r"({1} \text{{ if }} {0} \text{{, else }} {2})"),
    "indicator": (_ATOM, "I({})", "I({})"),
    "larger": (_ATOM, "max({}, {})", r"({} \vee {})"),
    "smaller": (_ATOM, "min({}, {})", r"({} \wedge {})"),
    "item": (_ATOM, "{}({})", "{}_{{{}}}"),
    "null": (_ATOM, "P̂{}({})", r"\hat P{}_{{{}}}"),
    "false null": (_ATOM, "Q{}({})", "Q{}_{{{}}}"),
    "F": (_ATOM, "F({}, {})", "F({}, {})"),
    "expectation": (_ATOM, "E[{}]", r"E\left[{}\right]"),
    "probability": (_ATOM, "Pr({})", r"\Pr\left({}\right)"),
    "brackets": (_ATOM, "({})", r"\left({}\right)"),
    "changed": (_ATOM, "{}[{}]", r"{}\left[{}\right]"),
    "words": (_ATOM, "{}", r"\text{{{}}}"),
}
_NAMES = {
    "n0": ("n₀", "n_0"),
    "gamma": ("γ", r"\gamma"),
    "alpha": ("α", r"\alpha"),
    "beta": ("β", r"\beta"),
    "c": ("α", r"\alpha"),
    "a": ("α′", r"\alpha'"),
    "omega": ("", ""),
    "other": ("′", "'"),
}


def as_text(term: Term) -> str:
    return _Printer(term, latex=False).show(term)


def as_latex(term: Term) -> str:
    return _Printer(term, latex=True).show(term)


class _Printer:
    def __init__(self, whole: Term, *, latex: bool) -> None:
        self._latex = latex
        self._taken = [symbol.data for symbol in whole.symbols]

    def show(self, term: Term, context: int = _IMPLIES) -> str:
        strength, text = self._layout(term)
        return text if strength >= context else self._form("brackets", text)[1]

    def _form(self, name: str, *parts: str) -> tuple[int, str]:
        strength, *patterns = _FORMS[name]
        return strength, patterns[self._latex].format(*parts)

    def _layout(self, term: Term) -> tuple[int, str]:
        op, args, show = term.op, term.args, self.show
        if op == "variable":
            return _ATOM, self._name(term)
        if op == "bound":
            return _ATOM, "_"
        if op == "number":
            if term.data < 0:
                return self._form("negate", show(-term, _PRODUCT))
            top, bottom = map(str, term.data.as_integer_ratio())
            return (_ATOM, top) if bottom == "1" else self._form("divide", top, bottom)
        if op == "defined":
            return self._defined(term)
        if op == "unspecified":
            return self._form("words", op)
        if op == "assumption":
            return self._assumption(term)
        if op == "expectation":
            body = terms.apply(args[0], omega)
            if _kind(body) == "indicator":
                return self._form("probability", show(body.args[0]))
            return self._form(op, show(body))
        if op == "function" or op in terms.BINDERS:
            return self._bound(term)
        return self._operator(term)

    def _assumption(self, term: Term) -> tuple[int, str]:
        text, (nulls, false_nulls) = self._form("words", term.data)[1], term.args
        changed = [] if nulls is n0 else [f"{self._name(n0)} := {self.show(nulls)}"]
        if term.data == assumption_2a.data and false_nulls is not n - nulls:
            changed.append(f"{self._name(n)} := {self.show(false_nulls + nulls)}")
        return self._form("changed", text, ", ".join(changed)) if changed else (_ATOM, text)

    def _name(self, symbol: Term) -> str:
        if symbol.data in _NAMES:
            return _NAMES[symbol.data][self._latex]
        name = str(symbol.data).replace("#", "_")
        return "\\mathit{" + name.replace("_", r"\_") + "}" if self._latex and name[1:] else name

    def _operator(self, term: Term) -> tuple[int, str]:
        kind, args, show = _kind(term), term.args, self.show
        x, y = args[0], args[-1]
        strength = _FORMS[kind][0]
        if kind in ("indicator", "larger", "smaller"):
            parts = [x] if kind == "indicator" else x.args
            return self._form(kind, *map(show, parts))
        if kind.startswith("chain"):
            return self._form(kind, show(x, _AND), show(y.args[1], _SUM))
        if kind == "!=":
            return self._form(kind, *(show(arg, _SUM) for arg in x.args))
        if kind == "subtract":
            return self._form(kind, show(x, _SUM), show(y.args[0] if y.args else -y, _BINDER))
        if kind == "divide" and self._latex:
            return _ATOM, self._form(kind, show(x), show(y))[1]
        if strength == _ATOM:
            return self._form(kind, *map(show, args))
        if kind in ("not", "negate"):
            return self._form(kind, show(x, _PRODUCT))
        groups = kind in ("and", "or", "add", "multiply")
        left = strength + (not groups and kind != "divide")
        return self._form(kind, show(x, left), show(y, strength + (not groups)))

    def _bound(self, term: Term) -> tuple[int, str]:
        letters = [*"ijrslqp", *(f"i{number}" for number in range(len(self._taken) + 1))]
        self._taken.append(next(letter for letter in letters if letter not in self._taken))
        index = terms.variable(self._taken[-1], terms.INTEGER)
        if term.op == "function":
            parts = [self.show(terms.apply(term, index))]
        else:
            low, high, body = term.args
            parts = [self.show(low), self.show(high), self.show(body(index), _BINDER)]
        return self._form(term.op, self._taken.pop(), *parts)

    def _argument(self, term: Term) -> str:
        """A sequence that is just a name applied to its index is shown as that name."""
        if term.op == "function":
            body = term.args[0]
            if body.op == "item" and body.args[1].op == "bound":
                return self.show(body.args[0])
        return self.show(term)

    def _defined(self, term: Term) -> tuple[int, str]:
        definition, arity = term.data, term.data.arity
        pattern = definition.latex if self._latex else definition.text
        text = pattern.format(*map(self._argument, term.args[:arity]))
        changed = [
            "ω′" if symbol.sort == OUTCOME else f"{self._name(symbol)} := {self._argument(value)}"
            for symbol, value in zip(definition.parameters[arity:], term.args[arity:], strict=True)
            if value is not terms.expect(symbol, symbol.sort)
        ]
        if self._latex:
            changed = [part.replace("ω′", r"\omega'") for part in changed]
        return self._form("changed", text, ", ".join(changed)) if changed else (_ATOM, text)


def _kind(term: Term) -> str:
    """The operator, or the familiar form that it is a case of."""
    op, args = term.op, term.args
    if op == "cases":
        test, then, otherwise = args
        if then is ONE and otherwise is ZERO:
            return "indicator"
        if test.op == "<" and test.args[0] is otherwise and test.args[1] is then:
            return "larger"
        if test.op == "<" and test.args[0] is then and test.args[1] is otherwise:
            return "smaller"
    if op == "add" and (args[1].op == "negate" or (args[1].op == "number" and args[1].data < 0)):
        return "subtract"
    if op == "not" and args[0].op == "=":
        return "!="
    if op == "and" and args[1].op in ("<=", "<"):
        before = args[0].args[1] if args[0].op == "and" else args[0]
        if before.op in ("<=", "<") and before.args[1] is args[1].args[0]:
            return f"chain {args[1].op}"
    return op
