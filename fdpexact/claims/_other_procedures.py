"""What is claimed of the procedures that are not the paper's, each as a test of one case."""

from dataclasses import replace

from fdpexact.claims._cases import Case
from fdpexact.claims._rates import ANY, INDEPENDENT, POSITIVE, Laws
from fdpexact.claims._search import Finding
from fdpexact.claims._statements import Findings, attained, procedure, question
from fdpexact.core.enclosure import bounds
from fdpexact.model.methods import METHODS
from fdpexact.model.row import Method


def benjamini_yekutieli(case: Case) -> Finding:
    values = procedure("benjamini-yekutieli", "up", case).critical_values
    return ANY.compare(question(case, "up", values, rate="fdr"), case.n0 * case.beta / case.n)


def benjamini_yekutieli_attained(case: Case) -> Finding:
    return attained(benjamini_yekutieli(case))


def gavrilov_benjamini_sarkar(laws: Laws, case: Case) -> Findings:
    values = tuple(procedure("gavrilov-benjamini-sarkar", "down", case).critical_values)
    for n0 in range(1, case.n + 1):
        yield laws.compare(question(case, "down", values, rate="fdr", n0=n0), case.beta)


def benjamini_hochberg(case: Case) -> Finding:
    values = procedure("benjamini-hochberg", "up", case).critical_values
    asked = question(case, "up", values, rate="fdr")
    return attained(INDEPENDENT.compare(asked, case.n0 * case.beta / case.n))


def _assumed(method: Method) -> Laws:
    """Whatever else a method assumes, independent p-values meet it."""
    if "any dependence" in method.assumes:
        return ANY
    return POSITIVE if "Assumption 2(b)" in method.assumes else INDEPENDENT


def fixed_values(case: Case) -> Findings:
    """Each method with a formula for its values controls the rate that its row names."""
    for method in METHODS.values():
        applies = (method.uses_gamma or not case.gamma) and (method.uses_k or case.k == 1)
        for step in method.theorems if method.family == "fixed" and applies else ():
            values = [bounds(x)[0] for x in procedure(method.name, step, case).critical_values]
            rate = "fdr" if method.controls == "FDR" else "exceedance"
            level = case.beta if method.is_rational else float(case.beta)
            for n0 in range(case.k, case.n + 1):
                asked = question(case, step, values, n0=n0, rate=rate)
                if found := _assumed(method).compare(asked, level):
                    yield replace(found, figures={"method": method.name, **found.figures})
