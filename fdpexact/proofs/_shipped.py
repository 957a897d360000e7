"""The definitions in a statement, held against the code of `fdpexact.reference` on small cases.

Our side of each comparison is kept. The code is looked up and run again every time.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import combinations_with_replacement
from typing import Any

from fdpexact import reference, templates
from fdpexact.proofs import _definitions as paper
from fdpexact.proofs._evaluation import Case, Outcome
from fdpexact.proofs._kernel import terms
from fdpexact.proofs._kernel.language import n, n0, omega
from fdpexact.proofs._kernel.terms import Definition, Term
from fdpexact.proofs._library import theorems
from fdpexact.proofs._proof import Theorem
from fdpexact.proofs._report import plain
from fdpexact.proofs._search import definitions
from fdpexact.reference import formulas

Problem = dict[str, Any]
# A problem, our value for it and the shipped one.
Comparisons = Iterator[tuple[Problem, Any, Any]]

_LEVEL, _LAW = Fraction(3, 7), "mixture:1/3"
_LARGER = ((8, Fraction(1, 2), 1), (8, Fraction(3, 10), 2), (7, Fraction(3, 5), 3))
_SYMBOLS = {"n": n, "n0": n0, "gamma": paper.gamma, "k": paper.k, "i": paper.i, "K": paper.K}


def _mixture(u: Fraction, v: Fraction) -> Fraction:
    return Fraction(min(u, v) + 2 * u * v, 3)


def _uneven(size: int, scale: int = 1) -> list[Fraction]:
    """A template in which no two rises are alike. Scaled by 4, its last values are above 1."""
    return [Fraction(scale * (i**3 + 2 * i), size**3 + 3 * size) for i in range(1, size + 1)]


def _problems(largest: int, *more: tuple[int, Fraction, int]) -> Iterator[Problem]:
    """Every n and k, and a gamma for each way that floor(gamma j) can behave for j <= n."""
    for size in range(1, largest + 1):
        for gamma in sorted({Fraction(p, q) for q in range(1, size + 1) for p in range(q)}):
            yield from ({"n": size, "gamma": gamma, "k": k} for k in range(1, size + 1))
    yield from ({"n": size, "gamma": gamma, "k": k} for size, gamma, k in more)


def _each_n0(largest: int) -> Iterator[Problem]:
    for problem in _problems(largest, *_LARGER):
        yield from ({**problem, "n0": nulls} for nulls in range(problem["k"], problem["n"] + 1))


def _case(problem: Problem, template: Sequence[Fraction] = (), level: Fraction = _LEVEL) -> Case:
    values = {symbol: problem[name] for name, symbol in _SYMBOLS.items() if name in problem}
    sequence = (Fraction(0), *template)
    return Case(
        {**values, paper.c: sequence, paper.a: sequence, paper.beta: level}, pair_law=_mixture
    )


def _at_level(size: int, scale: int = 1) -> list[Fraction]:
    return [_LEVEL * value for value in _uneven(size, scale)]


@cache
def _our_indices(term: Term) -> list[tuple[Problem, int]]:
    names = sorted(symbol.data for symbol in term.symbols)
    everything = ({**x, "i": i} for x in _each_n0(6) if x["k"] <= 3 for i in range(x["n0"] + 1))
    distinct = dict.fromkeys(tuple(problem[name] for name in names) for problem in everything)
    problems = (dict(zip(names, row, strict=True)) for row in distinct)
    return [(problem, _case(problem)(term)) for problem in problems]


def _indices(name: str, term: Term) -> Comparisons:
    for problem, ours in _our_indices(term):
        yield problem, ours, getattr(reference, name)(**problem)


def _lehmann_romano() -> Comparisons:
    for problem in _problems(6, *_LARGER):
        size, gamma, i = problem.values()
        ours = _case(problem)(paper.LR(paper.k))
        yield {"n": size, "gamma": gamma, "i": i}, ours, templates.LR.value(i, size, gamma, _LEVEL)


def _setting(problem: Problem) -> formulas.Setting:
    sizes = {name: problem[name] for name in ("n", "n0", "gamma", "k")}
    template = [Fraction(0), *_at_level(problem["n"])]
    return formulas.Setting(**sizes, a=template, beta=_LEVEL, F=_mixture)


@cache
def _our_bounds(term: Term, least_k: int = 1) -> list[tuple[Problem, Fraction]]:
    problems = [problem for problem in _each_n0(5) if problem["k"] >= least_k]
    return [(problem, _case(problem, _at_level(problem["n"]))(term)) for problem in problems]


def _bound(number: str, term: Term) -> Comparisons:
    for problem, ours in _our_bounds(term, 2 if number == "3.4" else 1):
        yield problem, ours, formulas.TERMS[number](_setting(problem))


@cache
def _our_splits(term: Term, first: Term, final: Term) -> list[tuple[Problem, Fraction]]:
    found = []
    for problem in _each_n0(5):
        case = _case(problem, _at_level(problem["n"]))
        found += [
            ({**problem, "K": K}, case(_split(term, K)))
            for K in range(case(first), case(final) + 1)
        ]
    return found


@cache
def _split(term: Term, K: int) -> Term:
    return term.at(K=K)


def _splits(name: str, term: Term, first: Term, final: Term) -> Comparisons:
    for problem, ours in _our_splits(term, first, final):
        yield problem, ours, getattr(formulas, name)(_setting(problem), problem["K"])


@cache
def _our_constants(term: Term, least_k: int, scale: int) -> list[tuple[Problem, Fraction]]:
    problems = [problem for problem in _problems(4, _LARGER[-1]) if problem["k"] >= least_k]
    return [(problem, _case(problem, _at_level(problem["n"], scale))(term)) for problem in problems]


def _constant(method: str, step: str, term: Term) -> Comparisons:
    options: Problem = {"pairs": _LAW} if method.endswith("pairwise") else {}
    has_template = paper.a in term.symbols
    for scale in (1, 4) if has_template else (1,):
        for problem, ours in _our_constants(term, 1 if has_template else 2, scale):
            template = {"template": _uneven(problem["n"], scale)} if has_template else {}
            call = {**problem, **template, **options, "beta": _LEVEL}
            yield call, ours, reference.constant(method, step, **call)


@cache
def _our_decisions(procedure: paper.Stepwise, values: tuple[Fraction, ...]) -> list[Any]:
    """Every way to put the p-values at the critical values, or above all. Every second is null."""
    found = []
    for pvalues in combinations_with_replacement([Fraction(1), *reversed(values)], len(values)):
        case = _case({"n": len(values), "n0": len(pvalues[::2])}, values)
        case.values[omega] = Outcome(pvalues[::2], pvalues[1::2])
        found.append((pvalues, (case(procedure.R), case(procedure.V), case(procedure.S))))
    return found


def _decisions(step: str, procedure: paper.Stepwise) -> Comparisons:
    for size in range(1, 5):
        shipped = reference.procedure("lehmann-romano", step, n=size, gamma=0, alpha=_LEVEL)
        values = tuple(shipped.critical_values)
        for pvalues, ours in _our_decisions(procedure, values):
            rejected = [int(flag) for flag in shipped.reject(pvalues).rejected]
            theirs = sum(rejected), sum(rejected[::2]), sum(rejected[1::2])
            yield {"critical_values": values, "pvalues": pvalues}, ours, theirs


def _procedures(method: str, statement: Term, hypotheses: Sequence[Term]) -> Comparisons:
    """The shipped procedure meets the theorem's hypotheses, and has the theorem's values."""
    is_solved, has_template = method.endswith("pairwise"), paper.a in statement.symbols
    options: Problem = {"pairs": _LAW} if is_solved else {}
    options |= {"template": "gbs"} if has_template else {}
    numeric = [hypothesis for hypothesis in hypotheses if hypothesis.op != "assumption"]
    for step, procedure in (("down", paper.down), ("up", paper.up)):
        errors = [x for x in terms.subterms(statement) if x.data is procedure.error.data]
        if not errors:
            continue
        used = errors[0].args[[x.data for x in errors[0].data.parameters].index("c")]
        for problem in _problems(3 if is_solved else 4, (5, Fraction(2, 5), 2)):
            if problem["k"] < 2 and method == "positive-pairwise":
                continue
            call = {**problem, **options, "alpha": Fraction(1, 5)}
            shipped = reference.procedure(method, step, **call)
            level, ranks = shipped.beta or call["alpha"], range(1, problem["n"] + 1)
            template = [
                templates.GBS.value(i, problem["n"], problem["gamma"], level) for i in ranks
            ]
            case = _case({**problem, "n0": problem["n"]}, template, level)
            case.values[paper.alpha] = call["alpha"]
            broken = [repr(hypothesis) for hypothesis in numeric if not case(hypothesis)]
            ours = f"values that meet {broken[0]}" if broken else [case(used(i)) for i in ranks]
            yield {"step": step, **call}, ours, list(shipped.critical_values)


_TIES: dict[Definition, tuple[str, Callable[[], Comparisons]]] = {
    paper.LR: ("the LR template", _lehmann_romano),
    paper.M.data: ("M", partial(_indices, "M", paper.M)),
    **{
        getattr(paper, name): (name, partial(_indices, name, getattr(paper, name)(paper.i)))
        for name in ("m", "m_bar", "m_star", "m_tilde")
    },
    **{
        procedure.R.data: (f"step-{step} decisions", partial(_decisions, step, procedure))
        for step, procedure in (("down", paper.down), ("up", paper.up))
    },
    paper.bound_25: (
        "(25)",
        partial(
            _splits, "equation_25", paper.bound_25(paper.K).at(t=paper.bar), terms.lift(1), paper.M
        ),
    ),
    paper.bound_28: (
        "(28)",
        partial(_splits, "equation_28", paper.bound_28(paper.K).at(t=paper.tilde), paper.k, n0),
    ),
}
for _number, _method, _step, _term, _largest in (
    ("3.2", "positive", "down", paper.B1_down, paper.C1_down),
    ("3.3", "positive", "up", paper.B1_up, paper.C1_up),
    ("3.4", "positive-pairwise", "up", paper.B14, paper.C14),
    ("3.5", "arbitrary", "down", paper.B2_down, paper.C2_down),
    ("3.6", "arbitrary", "up", paper.B2_up, paper.C2_up),
    ("3.7", "arbitrary-pairwise", "down", paper.B3_down, paper.C3_down),
    ("3.8", "arbitrary-pairwise", "up", paper.B3_up, paper.C3_up),
):
    _TIES[_term.data] = f"the terms of Theorem {_number}", partial(_bound, _number, _term)
    _TIES[_largest.data] = (
        f"the constant of Theorem {_number}",
        partial(_constant, _method, _step, _largest),
    )

_METHODS = {
    theorems.theorem_3_1: "lehmann-romano",
    theorems.theorem_3_2: "positive",
    theorems.theorem_3_2_under_2b: "positive",
    theorems.theorem_3_3: "positive",
    theorems.theorem_3_4: "positive-pairwise",
    theorems.theorem_3_5: "arbitrary",
    theorems.theorem_3_6: "arbitrary",
    theorems.theorem_3_7: "arbitrary-pairwise",
    theorems.theorem_3_8: "arbitrary-pairwise",
}


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, ...]
    cases: int
    difference: str | None


def compare(claim: Theorem) -> Comparison:
    """Run the ties of the definitions that a theorem speaks of, up to the first difference."""
    used = definitions(claim.statement, *claim.hypotheses)
    ties = [tie for definition, tie in _TIES.items() if definition in used]
    if method := _METHODS.get(claim):
        check = partial(_procedures, method, claim.statement, claim.hypotheses)
        ties.append((f"the method {method}", check))
    names, cases = tuple(name for name, _ in ties), 0
    for name, comparisons in ties:
        try:
            for problem, ours, theirs in comparisons():
                cases += 1
                if ours != theirs:
                    where = ", ".join(f"{key} = {plain(x)}" for key, x in problem.items())
                    text = f"reference has {plain(theirs)} for {plain(ours)}, at {where}"
                    return Comparison(names, cases, f"{name}: {text}")
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            return Comparison(names, cases, f"{name}: reference raises {error!r}")
    return Comparison(names, cases, None)
