"""Searches from the smallest problem up, so that the first counterexample is the smallest."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from fdpexact.claims import _rates
from fdpexact.claims._cases import Case, Outcome, gamma_classes, outcomes
from fdpexact.claims._verdict import Verdict
from fdpexact.core import arguments, limits
from fdpexact.core.enclosure import bounds
from fdpexact.core.errors import InputError, UnprovedError
from fdpexact.core.numbers import Number
from fdpexact.pairs import PairsLike
from fdpexact.plumbing.parallel import ordered_map
from fdpexact.templates import TemplateLike

# What a test says of one case: True or False, None if the case does not apply, or the figures
# that show it to be a counterexample.
Finding = bool | dict[str, Any] | None
TEMPLATES, BETAS = ("lr", "bh", "gbs"), ("1/20", "1/2")


@dataclass(frozen=True)
class Grid:
    max_n: int
    templates: Sequence[TemplateLike] = TEMPLATES
    betas: Sequence[Number] = BETAS
    pairs: Sequence[PairsLike | None] = (None,)
    smallest_k: int = 1
    largest_k: int | None = None
    every_n0: bool = True

    def cases(self, n: int, gamma: Fraction) -> Iterator[Case]:
        ks = range(self.smallest_k, min(n, self.largest_k or n) + 1)
        for k, template, beta, pairs in product(ks, self.templates, self.betas, self.pairs):
            level = arguments.read_in_range(beta, "beta", "(0, 1]")
            for n0 in range(k if self.every_n0 else n, n + 1):
                yield Case(n, n0, gamma, k, template, level, pairs)

    def __str__(self) -> str:
        def listed(items: Sequence[Any]) -> str:
            return ", ".join(getattr(item, "__name__", str(item)) for item in items)

        k = "k" if self.largest_k is None else f"k <= {self.largest_k}"
        laws = "" if self.pairs[0] is None else f"; pairs {listed(self.pairs)}"
        return (
            f"n <= {self.max_n}, every class of gamma, n0 and {k}; "
            f"{listed(self.templates)} at {listed(self.betas)}{laws}"
        )


def search(
    test: Callable[[Any], Finding],
    cases: Callable[[int, Fraction], Iterable[Case | Outcome]],
    max_n: int,
    covered: str,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Verdict:
    sizes = range(1, arguments.read_integer(max_n, "max_n", 1, limits.SEARCHED_N) + 1)
    groups = [(n, gamma) for n in sizes for gamma in gamma_classes(n)]
    total = 0
    with ordered_map(partial(_group, test, cases), groups, "Searching", jobs, scheduler) as results:
        for count, witness in results:
            total += count
            if witness is not None:
                return Verdict("refuted", covered, total, witness)
    if total == 0:
        raise InputError(f"The claim applied to no case in this range: {covered}.")
    return Verdict("checked", covered, total)


def _group(
    test: Callable[[Any], Finding], cases: Callable[..., Iterable[Any]], group: tuple[int, Fraction]
) -> tuple[int, dict[str, Any] | None]:
    count = 0
    for case in cases(*group):
        finding = test(case)
        count += finding is not None
        if isinstance(finding, dict):
            return count, {**case._described(), **finding}
        if finding is not None and not finding:
            return count, case._described()
    return count, None


def sweep(test: Callable[[Case], Finding], grid: Grid, **workers: Any) -> Verdict:
    return search(test, grid.cases, grid.max_n, str(grid), **workers)


def exceeding(rate: _rates.Rate, bound: Any, values: Sequence[Fraction], step: str) -> Finding:
    if rate is None or bound is None:
        return None
    lower, upper = bounds(bound)
    if lower < rate[0] <= upper:
        raise UnprovedError(f"The bound {bound!r} overlaps the rate {rate[0]}. Use more digits.")
    figures = {"step": step, "critical_values": values, "error_rate": rate[0], "bound": bound}
    return rate[0] <= lower or {**figures, **rate[1]}


def bound_test(bound: Callable[[Case], Any], step: str, dependence: str, case: Case) -> Finding:
    if (value := bound(case)) is None:
        return None
    rate = _rates.RATES[dependence](case, case.critical_values, step)
    return exceeding(rate, value, case.critical_values, step)


def _grid(max_n: int, templates: Any, betas: Any, pairs: PairsLike | None) -> Grid:
    read = arguments.read_sequence
    return Grid(max_n, read(templates, "templates"), read(betas, "betas"), (pairs,))


def check_bound(
    bound: Callable[[Case], Any],
    step: str,
    *,
    dependence: str = "any",
    pairs: PairsLike | None = None,
    max_n: int = 5,
    templates: Sequence[TemplateLike] = TEMPLATES,
    betas: Sequence[Number] = BETAS,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Verdict:
    """Search for a problem whose true error rate is above a bound of your own.

    Parameters
    ----------
    bound : function
        Takes a `Case` and returns the claimed bound on the error rate of its critical values
        with its n0 nulls, or None where it claims nothing.
    step : {"down", "up"}
    dependence : {"any", "positive"}
        "any" uses `fdpexact.worst_case`. "positive" uses independent and equal nulls, and
        their mixtures, with constant false nulls.
    pairs : str, law or function
        A rational law that every pair of nulls has.
    max_n, templates, betas
        The range. Every k and n0 is covered, and every gamma with a denominator up to n: no
        other gamma gives a new floor(gamma j).
    jobs, scheduler
        Worker processes, or the address of a Dask scheduler. The result is the same.

    Examples
    --------
    Simes' inequality needs positive dependence:

    >>> simes = {"templates": ["bh"], "betas": ["1/20"], "max_n": 3}
    >>> claim = lambda case: case.beta if case.n0 == case.n else None
    >>> check_bound(claim, "up", dependence="positive", **simes).verdict
    'checked'
    >>> check_bound(claim, "up", **simes).witness["error_rate"]
    Fraction(3, 40)
    """
    arguments.read_choice(dependence, "dependence", _rates.RATES)
    test = partial(bound_test, bound, arguments.read_direction(step), dependence)
    return sweep(test, _grid(max_n, templates, betas, pairs), jobs=jobs, scheduler=scheduler)


def check_claim(
    holds: Callable[[Case], bool | None],
    *,
    pairs: PairsLike | None = None,
    max_n: int = 8,
    templates: Sequence[TemplateLike] = TEMPLATES,
    betas: Sequence[Number] = BETAS,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Verdict:
    """Search for a `Case` on which `holds` returns False. It returns None to skip one.

    The other arguments are those of `check_bound`.

    Examples
    --------
    >>> check_claim(lambda case: case.m_bar(case.M) == case.n).witness["n"]
    2
    """
    return sweep(holds, _grid(max_n, templates, betas, pairs), jobs=jobs, scheduler=scheduler)


def check_pointwise(
    holds: Callable[[Outcome], bool | None],
    step: str,
    *,
    max_n: int = 4,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Verdict:
    """Search every configuration of up to `max_n` p-values for an `Outcome` that fails `holds`.

    Examples
    --------
    >>> check_pointwise(lambda o: o.V <= o.n0, "up", max_n=3).verdict
    'checked'
    >>> check_pointwise(lambda o: o.is_error == (o.V >= o.k), "up").witness["gamma"]
    Fraction(1, 2)
    """
    cases = partial(outcomes, step=arguments.read_direction(step))
    covered = f"n <= {max_n}, every class of gamma, n0, k and configuration"
    return search(holds, cases, max_n, covered, jobs, scheduler)
