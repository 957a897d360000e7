"""The paper's statements about probabilities and constants, each as a test of one case."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fdpexact import exact, reference
from fdpexact.claims import _rates
from fdpexact.claims._cases import Case
from fdpexact.claims._claimed import read_bound
from fdpexact.claims._question import Question
from fdpexact.claims._rates import ANY, SIMPLE, Laws
from fdpexact.claims._search import Comparison, Finding
from fdpexact.model.methods import METHODS
from fdpexact.truth import false_rejection_law, power

STEPS = ("down", "up")
Findings = Iterator[Finding]


def procedure(method: str, step: str, case: Case, engine: Any = reference, **options: Any) -> Any:
    """The method for alpha = case.beta, given those of the case's arguments that it takes."""
    row = METHODS[method]
    gamma = case.gamma if row.uses_gamma else None
    template = case.template if row.uses_template else "lr"
    pairs = case.pairs if row.uses_pairs else None
    problem = {"n": case.n, "gamma": gamma, "k": case.k, "template": template, "pairs": pairs}
    return engine.procedure(method, step, alpha=case.beta, **problem, **options)


def constant(method: str, step: str, case: Case, n0: int | None, engine: Any = reference) -> Any:
    pairs = case.pairs if METHODS[method].uses_pairs else None
    return engine.constant(method, step, beta=case.beta, pairs=pairs, n0=n0, **case._arguments())


def question(case: Case, step: str, values: Any = None, **changes: Any) -> Question:
    values = case.critical_values if values is None else tuple(values)
    return replace(Question(values, step, case.gamma, case.k, case.n0, case.pairs), **changes)


def controls(method: str, steps: tuple[str, ...], laws: Laws, case: Case) -> Findings:
    """The procedure for alpha = case.beta keeps its true error rate at most alpha, for all n0."""
    for step in steps:
        values = tuple(procedure(method, step, case).critical_values)
        for n0 in range(case.k, case.n + 1):
            yield laws.compare(question(case, step, values, n0=n0), case.beta)


def controls_at_once(method: str, step: str, engine: Any, case: Case) -> Finding:
    """`controls` under any dependence, with one certificate for all n0."""
    asked = question(case, step, procedure(method, step, case, engine).critical_values, n0=None)
    if case.pairs is None:
        return ANY.compare(asked, case.beta)
    rate = _rates.bracket(asked, "any", at_most=case.beta)
    return _rates.comparison(asked, rate, read_bound(case.beta), case.beta)


def published_values(case: Case) -> tuple[Fraction, ...]:
    """Equation (15). `procedure` gives the same, with a warning that is no use here."""
    level = case.beta / min(constant("positive-pairwise", "up", case, None), Fraction(1))
    return replace(case, beta=level).critical_values


def theorem_3_4(case: Case) -> Findings:
    """Section 2 asks for critical values below 1, so a counterexample must have them."""
    values = published_values(case)
    for step in reversed(STEPS) if values[-1] < 1 else ():
        yield SIMPLE.compare(question(case, step, values), case.beta)


def term_bounds(method: str, step: str, case: Case) -> Comparison | None:
    """(17), (19), (25) and (28). The last two hold for every K just when they hold for the best."""
    return ANY.compare(question(case, step), constant(method, step, case, case.n0))


def controls_term_by_term(step: str, case: Case) -> Findings:
    yield term_bounds("arbitrary-pairwise", step, case)
    if case.n0 == case.n:
        yield from controls("arbitrary-pairwise", (step,), ANY, case)


def attained(comparison: Finding) -> Finding:
    if isinstance(comparison, Comparison) and comparison.ratio != 1:
        return replace(comparison, standing="refutes")
    return comparison


def equation_17_attained(case: Case) -> Finding:
    if case.M > 1:
        return None
    bound = min(constant("arbitrary", "down", case, case.n0), Fraction(1))
    return attained(ANY.compare(question(case, "down"), bound))


def equation_19_attained(case: Case) -> Finding:
    bound = min(constant("arbitrary", "up", case, case.n0), Fraction(1))
    return attained(ANY.compare(question(case, "up"), bound))


def theorem_3_1_attained(case: Case) -> Finding:
    values = procedure("lehmann-romano", "up", case).critical_values
    return attained(_rates.POSITIVE.compare(question(case, "up", values), case.beta))


def theorem_3_6_attained(case: Case) -> Finding:
    return attained(controls_at_once("arbitrary", "up", reference, case))


def equation_11(case: Case) -> Finding:
    """For independent nulls the condition drops out. For equal ones both sides are beta."""
    levels = [i * case.beta / case.n for i in range(1, case.n + 1)]

    def at_least(values: list[Fraction], count: int) -> Any:
        return sum(false_rejection_law(values, "up", n0=len(values))[count:]) if count else 1

    left, right = at_least(levels, case.k), case.beta * at_least(levels[1:], case.k - 1)
    standing: Any = "holds" if left <= right else "refutes"
    return Comparison(standing, left / right, {"error_rate": left, "bound": right})


def equation_13(laws: Laws, case: Case) -> Findings:
    bound = case.beta * constant("positive-pairwise", "up", case, case.n0)
    return (laws.compare(question(case, step), bound) for step in STEPS)


def proposition_6_1(case: Case) -> bool:
    return all(constant("positive", step, case, None) == case.beta for step in STEPS)


def remark_3_3(case: Case) -> bool:
    return all(
        procedure("positive", step, case).critical_values
        == procedure("lehmann-romano", step, case).critical_values
        for step in STEPS
    )


def remark_3_3_power(n0: int, case: Case) -> Findings:
    """The paper's model at rho = 0, with a shift of sqrt(10). The case's template is LR."""
    for step in STEPS:
        powers = {}
        for name in ("lr", "bh", "gbs"):
            built = procedure("positive", step, replace(case, template=name), exact)
            powers[name] = power(built.critical_values, step, n0=n0, shift="3.16227766", digits=4)
        for other in ("bh", "gbs"):
            yield powers[other] < powers["lr"] or {"step": step, "n0": n0, **powers}


def remark_3_4(case: Case) -> bool:
    for step, index, last in (("down", case.m_bar, case.M), ("up", case.m_tilde, case.n0)):
        a = [case.alpha(index(i)) for i in range(last + 1)]
        printed = case.n0 * sum((a[i] - a[i - 1]) / i for i in range(1, last + 1))
        if printed != constant("arbitrary", step, case, case.n0):
            return False
    return True


def remark_3_5(case: Case, *, strictly: bool) -> Finding:
    for step in STEPS:
        old, new = (constant(m, step, case, None) for m in ("arbitrary", "arbitrary-pairwise"))
        if old < new or (strictly and old == new):
            return {"step": step, "romano_shaikh_bound": old, "pairwise_bound": new}
    return True


def remark_3_5_power(case: Case) -> Findings:
    """Critical values that are all smaller reject no more, and sometimes less.

    A solved beta is cut to 20 digits, and stops at 1. Neither counts against the remark.
    """
    for step in STEPS:
        old, new = (procedure(m, step, case, exact) for m in ("arbitrary", "arbitrary-pairwise"))
        pairs = list(zip(old.critical_values, new.critical_values, strict=True))
        if new.beta < 1:
            yield all(a * (1 - Fraction(1, 10**18)) <= b for a, b in pairs) or {
                "step": step,
                "romano_shaikh_values": tuple(old.critical_values),
                "pairwise_values": tuple(new.critical_values),
            }


def figure_4(case: Case) -> Findings:
    """At the level where Theorem 3.5 or 3.6 stops, the pairwise bound has room left."""
    for step in STEPS:
        level = case.beta**2 / constant("arbitrary", step, case, None, exact)
        pairwise = constant("arbitrary-pairwise", step, replace(case, beta=level), None, exact)
        yield bool(pairwise < case.beta) or {"step": step, "pairwise_bound": pairwise}


def level_exists(case: Case) -> Finding:
    """The bound is never above the marginal one, and that is largest at beta = 1."""
    for step in STEPS:
        largest = reference.constant("arbitrary", step, beta=1, **case._arguments())
        if largest < case.beta:
            return {"step": step, "alpha": case.beta, "bound_at_beta_1": largest}
    return True
