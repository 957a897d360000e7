"""The sharp methods as doubles.

Where a value stops rising hangs on exact ties, so the search is in rationals here too. The
certificate is for those rationals, and each critical value is the double nearest to one.
"""

from fractions import Fraction
from functools import partial

from fdpexact.core.numbers import Floats
from fdpexact.fast import _pairwise
from fdpexact.fast._stepwise import listed
from fdpexact.model.problem import Problem, zero_constant
from fdpexact.model.results import Procedure
from fdpexact.model.sharp_problem import as_in_the_paper, template_at
from fdpexact.truth import raising
from fdpexact.truth.highest_level import highest_level


def build(problem: Problem, alpha: Fraction) -> Procedure[Floats, Floats, float, float]:
    paper, event = as_in_the_paper(problem), raising.Event(problem.step, problem.gamma, problem.k)
    if problem.pairs is not None:
        problem.law.require("exact")
        template = partial(template_at, problem)
        known = Fraction(repr(_pairwise.calibrate(paper, float(alpha))[0]))
        beta, proof = highest_level(template, event, problem.law, alpha, known, digits=None)
        rule = listed(problem, alpha, template(beta))
        return Procedure(problem, alpha, rule, beta=float(beta), certificate=proof.copy)
    shape = template_at(problem, alpha)
    if (c := raising.markov_bound(shape, event)) == 0:
        raise zero_constant(paper)
    values = raising.raised([alpha * x / c for x in shape], event, alpha)
    certificate = partial(raising.certificate, values, event)
    return Procedure(problem, alpha, listed(problem, alpha, values), certificate=certificate)
