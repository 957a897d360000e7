"""What each engine's sharp methods start from."""

from dataclasses import replace
from fractions import Fraction

from fdpexact.model.methods import METHODS
from fdpexact.model.problem import Problem


def as_in_the_paper(problem: Problem) -> Problem:
    """The same problem for the method that a sharp one improves on."""
    return replace(problem, method=METHODS[problem.method.name.removesuffix("-sharp")])


def template_at(problem: Problem, beta: Fraction) -> list[Fraction]:
    """The template's n values at a level, with value k at the ranks below k."""
    n, k = problem.n, problem.k
    return [problem.template.value(max(i, k), n, problem.gamma, beta) for i in range(1, n + 1)]
