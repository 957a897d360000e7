"""The sharp methods, exactly: the paper's values, raised against a true worst case."""

from fractions import Fraction
from functools import partial

from fdpexact.exact._calibration import calibrate
from fdpexact.exact._rescaled import constant
from fdpexact.exact._stepwise import listed
from fdpexact.model.problem import Problem, zero_constant
from fdpexact.model.results import Procedure
from fdpexact.model.sharp_problem import as_in_the_paper, template_at
from fdpexact.truth import raising
from fdpexact.truth.highest_level import highest_level


def build(problem: Problem, alpha: Fraction) -> Procedure:
    paper, event = as_in_the_paper(problem), raising.Event(problem.step, problem.gamma, problem.k)
    if problem.pairs is not None:
        template, known = partial(template_at, problem), calibrate(paper, alpha)
        beta, proof = highest_level(template, event, problem.law, alpha, known, problem.precision)
        rule = listed(problem, alpha, template(beta))
        return Procedure(problem, alpha, rule, beta=beta, certificate=proof.copy)
    if (c := constant(paper, alpha)) == 0:
        raise zero_constant(paper)
    values = raising.raised([alpha * x / c for x in template_at(problem, alpha)], event, alpha)
    certificate = partial(raising.certificate, values, event)
    return Procedure(problem, alpha, listed(problem, alpha, values), certificate=certificate)
