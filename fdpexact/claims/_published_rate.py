"""The error rate of Theorem 3.4 as published, at n = 3, as a formula in alpha."""

from fractions import Fraction
from typing import Any

from fdpexact import reference, truth
from fdpexact.claims import _by_definition
from fdpexact.claims._cases import Case
from fdpexact.claims._search import Finding
from fdpexact.claims._statements import published_values, question
from fdpexact.claims._verdict import Verdict

_GAMMA = Fraction(1, 10)
_LAWS = "only independent nulls, with the false nulls at 0"
_PROBLEM: dict[str, Any] = {"n": 3, "gamma": _GAMMA, "k": 2}


def formula(step: str, level: Any) -> Any:
    """The rate at the worst n0, which is 2, where the level is max(alpha, 3/5)."""
    return level**2 if step == "up" else 3 * level**2 / 4


def in_symbols(deep: bool) -> Verdict:
    """C is 5 alpha / 3, so alpha / min(C, 1) is max(alpha, 3/5). The rest is `error_rate`."""
    import sympy

    alpha, level = sympy.symbols("alpha level", positive=True)
    c = reference.constant("positive-pairwise", "up", beta=alpha, pairs="independent", **_PROBLEM)
    checks = [("C", c, sympy.simplify(c - 5 * alpha / 3) == 0)]
    values = [level / 2, level / 2, level]
    for step in ("up", "down"):
        two, three = (truth.error_rate(values, step, gamma=_GAMMA, k=2, n0=n0) for n0 in (2, 3))
        worse = sympy.solveset(three > two, level, sympy.Interval(0, 1))
        checks += [
            (f"step-{step} rate at n0 = 2", two, sympy.expand(two - formula(step, level)) == 0),
            (f"step-{step} rate at n0 = 3", three, worse == sympy.EmptySet),
        ]
    wrong = {name: str(found) for name, found, is_right in checks if not is_right}
    verdict = "refuted" if wrong else "checked"
    return Verdict(
        verdict, f"every alpha, in SymPy; {_LAWS}", len(checks), wrong or None, laws=_LAWS
    )


def in_numbers(case: Case) -> Finding:
    """The values of (15), judged by going through every configuration."""
    for step in ("up", "down"):
        asked = question(case, step, published_values(case))
        rate = max(
            _by_definition.under_independence(asked, n0)[(Fraction(0),) * (3 - n0)] for n0 in (2, 3)
        )
        if rate != (expected := formula(step, max(case.beta, Fraction(3, 5)))):
            return {"step": step, "error_rate": rate, "formula": expected}
    return True
