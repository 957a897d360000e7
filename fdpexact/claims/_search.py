"""Searches from the smallest problem up, so that the first counterexample is the smallest."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from fdpexact.claims._cases import Case, Outcome, outcomes
from fdpexact.claims._claimed import Standing
from fdpexact.claims._grid import Grid, Sizes
from fdpexact.claims._verdict import Verdict, is_at_least, joined
from fdpexact.claims.wording import case_text
from fdpexact.core.errors import InputError
from fdpexact.plumbing.parallel import ordered_map


@dataclass(frozen=True)
class Comparison:
    """An error rate held against a bound."""

    standing: Standing
    ratio: Fraction | None
    figures: dict[str, Any]


# What a test says of one case: True or False, None if the case does not apply, the figures that
# show it to be a counterexample, or a comparison. A test with several things to say yields them.
Finding = bool | dict[str, Any] | Comparison | None
Test = Callable[[Any], Finding | Iterator[Finding]]
Cases = Callable[[int, Fraction], Iterable[Case | Outcome]]


def sweep(test: Test, grid: Grid, laws: str = "", **workers: Any) -> Verdict:
    """Try `test` on each `Case` of `grid`."""
    covered = f"{grid}; {laws}" if laws else str(grid)
    return replace(_search(test, grid.cases, grid.sizes, covered, **workers), laws=laws)


def sweep_outcomes(test: Test, step: str, sizes: Sizes, **workers: Any) -> Verdict:
    """Try `test` on each configuration of p-values."""
    covered = f"{sizes}, every n0, k and configuration"
    return _search(test, partial(outcomes, step=step), sizes, covered, **workers)


def _search(
    test: Test, cases: Cases, sizes: Sizes, covered: str, jobs: int = 1, scheduler: Any = None
) -> Verdict:
    groups, tried = sizes.groups(), set()

    def noting_sizes(parts: Iterable[Verdict]) -> Iterator[Verdict]:
        for (n, _), part in zip(groups, parts, strict=True):
            if part.cases:
                tried.add(n)
            yield part

    work = partial(_group, test, cases)
    with ordered_map(work, groups, "Searching", jobs, scheduler) as parts:
        whole = joined(noting_sizes(parts))
    if not (whole.cases or whole.undecided):
        raise InputError(f"The claim applied to no case in this range: {covered}.")
    if whole.holds and tried and tried != {n for n, _ in groups}:
        covered += f"; decided at n = {', '.join(map(str, sorted(tried)))} only"
    if whole.holds and whole.skipped:
        covered += f"; {whole.skipped:,} cases have no claim or no joint law"
    if whole.near_ties:
        covered += f"; {whole.near_ties:,} of the cases are ties to within rounding"
    if whole.undecided:
        covered += f"; {whole.undecided:,} cases are undecided"
    return replace(whole, range=covered, notes=whole.notes[:1])


def _group(test: Test, cases: Cases, group: tuple[int, Fraction]) -> Verdict:
    standings = dict.fromkeys(("holds", "near-tie", "undecided", "refutes", "skipped"), 0)
    witness, ratio, place = None, None, None
    notes: list[str] = []
    for case, found in _comparisons(test, cases(*group)):
        standings["skipped" if found is None else found.standing] += 1
        if found is None:
            continue
        if found.standing == "undecided":
            notes = notes or [_undecided(case._described() | found.figures)]
        elif is_at_least(found.ratio, ratio):
            ratio, place = found.ratio, (case, found.figures)
        if found.standing == "refutes":
            witness = case._described() | found.figures
            break
    return Verdict(
        "checked" if witness is None else "refuted",
        "",
        standings["holds"] + standings["near-tie"] + standings["refutes"],
        witness,
        ratio=ratio,
        ratio_at=place and _brief(place[0]._described() | place[1]),
        near_ties=standings["near-tie"],
        undecided=standings["undecided"],
        skipped=standings["skipped"],
        notes=tuple(notes),
    )


_HOLDS = Comparison("holds", None, {})


def _comparisons(test: Test, cases: Iterable[Any]) -> Iterator[tuple[Any, Comparison | None]]:
    for case in cases:
        try:
            said = test(case)
            for finding in said if isinstance(said, Iterator) else [said]:
                if isinstance(finding, Comparison | None):
                    yield case, finding
                elif isinstance(finding, dict):
                    yield case, Comparison("refutes", None, finding)
                else:
                    yield case, _HOLDS if finding else Comparison("refutes", None, {})
        except Exception as error:
            error.add_note(f"The case was: {case_text(case._described())}.")
            raise


def _brief(figures: dict[str, Any]) -> dict[str, Any]:
    return {key: x for key, x in figures.items() if key not in ("critical_values", "certificate")}


def _undecided(figures: dict[str, Any]) -> str:
    return (
        "What is known of the error rate, or of the bound, is too loose to decide some cases. "
        f"The first is: {case_text(_brief(figures))}."
    )
