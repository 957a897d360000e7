"""The ledger's searches, for a claim of your own."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from fdpexact.claims import _rates
from fdpexact.claims._cases import Case, Outcome, name_of
from fdpexact.claims._grid import BETAS, TEMPLATES, read_grid, read_sizes
from fdpexact.claims._question import Question
from fdpexact.claims._rounded_law import RoundedLaw
from fdpexact.claims._search import Finding, sweep, sweep_outcomes
from fdpexact.claims._verdict import Verdict
from fdpexact.core import arguments
from fdpexact.core.errors import InputError, UnprovedError, shown
from fdpexact.core.numbers import Number
from fdpexact.pairs import PairsLike, read_law
from fdpexact.pairs.rational import Mixture
from fdpexact.templates import TemplateLike


def check_bound(
    bound: Callable[[Case], Any],
    step: str,
    *,
    dependence: str = "any",
    rate: str = "exceedance",
    pairs: PairsLike | None = None,
    min_n: int = 1,
    max_n: int = 5,
    gammas: Sequence[Number] | None = None,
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
        with its n0 nulls, or None where it claims nothing. The bound may be exact, an
        `Enclosure`, a float or a SymPy number. One that agrees with the rate to within its
        rounding is counted in `near_ties`, and is never refuted.
    step : {"down", "up"}
    dependence : {"any", "positive", "independent"}
        Every joint law; every one that meets Assumption 2(b), where the false nulls may depend
        on the nulls; or independent p-values. Past the sizes at which the worst case is known,
        a case that a proved upper bound does not confirm, and no simple law refutes, makes the
        verdict "undecided".
    rate : {"exceedance", "fdr"}
        Pr(V > max(gamma R, k - 1)), or the mean of V / R. The FDR is searched at k = 1.
    pairs : str, law or function
        The law that every pair of nulls has at the critical values. It need not be rational.
    min_n, max_n, templates, betas
        The range, in which every k and n0 is covered. A template may also be a function of
        ``(i, n, gamma, beta, k)``.
    gammas : sequence
        Unless they are given, both ends of each class of gamma on which floor(gamma j) is
        constant: the fractions with a denominator up to n, and 1e-9 below each and below 1.
    jobs, scheduler
        Worker processes, or the address of a Dask scheduler. The result is the same.

    Examples
    --------
    Simes' inequality needs positive dependence:

    >>> simes = {"templates": ["bh"], "betas": ["1/20"], "max_n": 3}
    >>> claim = lambda case: case.beta if case.n0 == case.n else None
    >>> verdict = check_bound(claim, "up", dependence="positive", **simes)
    >>> verdict.verdict, verdict.ratio, verdict.laws
    ('checked', Fraction(1, 1), 'every joint law that meets Assumption 2(b)')
    >>> check_bound(claim, "up", **simes).witness["error_rate"]
    Fraction(3, 40)
    """
    _require_function(bound, "bound")
    choices = _rates.BY_DEPENDENCE
    laws = choices[arguments.read_choice(dependence, "dependence", choices)]
    grid = read_grid(read_sizes(min_n, max_n, gammas), templates, betas, pairs)
    text = laws.text + _pair_clause(pairs, dependence)
    if arguments.read_choice(rate, "rate", ("exceedance", "fdr")) == "fdr":
        grid, text = replace(grid, ks=(1,)), f"the FDR, under {text}"
    test = partial(_bound_test, bound, arguments.read_direction(step), laws, rate)
    with _rates.remembering():
        verdict = sweep(test, grid, text, jobs=jobs, scheduler=scheduler)
    return replace(verdict, verdict="undecided") if verdict.holds and verdict.undecided else verdict


def _pair_clause(pairs: PairsLike | None, dependence: str) -> str:
    if pairs is None:
        return ""
    law = read_law(pairs)
    law.require("exact")
    if dependence == "independent" and not (isinstance(law, Mixture) and law.weight == 0):
        raise InputError(
            f"pairs = {shown(name_of(pairs))} contradicts dependence = 'independent'. Leave it out."
        )
    rounded = "" if law.is_rational else ", rounded beyond 20 digits,"
    return f", with the pair law{rounded} at the critical values"


def _bound_test(
    bound: Callable[[Case], Any], step: str, laws: _rates.Laws, rate: str, case: Case
) -> Finding:
    try:
        value = bound(case)
    except UnprovedError:
        if case.pairs is None or (law := read_law(case.pairs)).is_rational:
            raise
        # A minimum of enclosures that overlap. Either will do, to within rounding.
        value = bound(replace(case, pairs=RoundedLaw(law)))
        value = None if value is None else float(value)
    if value is None:
        return None
    question = Question(case.critical_values, step, case.gamma, case.k, case.n0, case.pairs, rate)
    return laws.compare(question, value)


def check_claim(
    holds: Callable[[Case], bool | None],
    *,
    pairs: PairsLike | None = None,
    min_n: int = 1,
    max_n: int = 8,
    gammas: Sequence[Number] | None = None,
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
    _require_function(holds, "holds")
    grid = read_grid(read_sizes(min_n, max_n, gammas), templates, betas, pairs)
    return sweep(partial(_truth_of, holds), grid, jobs=jobs, scheduler=scheduler)


def check_pointwise(
    holds: Callable[[Outcome], bool | None],
    step: str,
    *,
    min_n: int = 1,
    max_n: int = 4,
    gammas: Sequence[Number] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Verdict:
    """Search every configuration of up to `max_n` p-values for an `Outcome` that fails `holds`.

    The other arguments are those of `check_bound`.

    Examples
    --------
    >>> check_pointwise(lambda o: o.V <= o.n0, "up", max_n=3).verdict
    'checked'
    >>> check_pointwise(lambda o: o.is_error == (o.V >= o.k), "up").witness["gamma"]
    Fraction(1, 2)
    """
    _require_function(holds, "holds")
    direction, sizes = arguments.read_direction(step), read_sizes(min_n, max_n, gammas)
    return sweep_outcomes(
        partial(_truth_of, holds), direction, sizes, jobs=jobs, scheduler=scheduler
    )


def _truth_of(holds: Callable[[Any], Any], case: Any) -> Finding:
    """A list of answers or a number would pass as true, whatever it held."""
    said = holds(case)
    if said is None or isinstance(said, dict):
        return said
    is_flag = isinstance(said, np.bool_) or (isinstance(said, Integral) and said in (0, 1))
    if is_flag or (getattr(said, "is_Boolean", False) and said.is_Atom and not said.free_symbols):
        return bool(said)
    raise InputError(
        f"The claim gave {shown(said)}. It must give True, False, or None to skip a case. For "
        "several conditions use all(), and for a bound on the error rate use check_bound."
    )


def _require_function(value: object, name: str) -> None:
    if not callable(value):
        raise InputError(f"{name} = {shown(value)} must be a function of one case.")
