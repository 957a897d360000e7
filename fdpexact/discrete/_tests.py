"""Fisher's test and the binomial test, from a user's counts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from fdpexact.core.numbers import Floats, Number
from fdpexact.core.precision import quiet_underflow
from fdpexact.core.values import Values
from fdpexact.discrete._laws import Binomial, CountLaw, Hypergeometric, support_of
from fdpexact.model import counts as read
from fdpexact.model.supports import Support, check_points
from fdpexact.plumbing.progress import track

# A test's support and the place of its p-value there, or None if it is missing.
_Point: TypeAlias = tuple[Support, int] | None


@dataclass(frozen=True, repr=False)
class DiscreteTests:
    """The results of many discrete tests, in input order. A missing test has None in both.

    Attributes
    ----------
    pvalues : Values of Fraction
    supports : sequence of Values
        For each test, every p-value that it could have given, in rising order.

    Examples
    --------
    >>> tests = binomial([3], [3], alternative="greater")
    >>> tests.pvalues[0], [str(point) for point in tests.supports[0]]
    (Fraction(1, 8), ['1/8', '1/2', '7/8', '1'])
    """

    pvalues: Values[Fraction | None]
    supports: Sequence[Values[Fraction] | None]

    def __repr__(self) -> str:
        return f"<DiscreteTests: {len(self.pvalues)} tests>"


@quiet_underflow
def fisher(counts: Any, alternative: str = "two-sided") -> DiscreteTests:
    """Fisher's exact test of each two-by-two table.

    Parameters
    ----------
    counts : sequence of rows, array or data frame
        Each row is a, b, c, d, for the table with rows (a, b) and (c, d). A row with all four
        missing is a missing test.
    alternative : {"two-sided", "greater", "less"}
        "greater" is an odds ratio ad / bc above 1. The two-sided p-value sums the tables that are
        no likelier than the one seen.

    Examples
    --------
    The lady tasting tea:

    >>> fisher([(4, 0, 0, 4), (3, 1, 1, 3)], "greater").pvalues[:]
    [Fraction(1, 70), Fraction(17, 70)]
    """
    tables = read.read_tables(counts)
    return _tested([row and _smallest_margin_first(*row) for row in tables], alternative)


@quiet_underflow
def binomial(
    successes: Any, trials: Any, p: Number | Iterable[Number] = 0.5, alternative: str = "two-sided"
) -> DiscreteTests:
    """The exact binomial test of each count.

    Parameters
    ----------
    successes : sequence of int
        A missing one is a missing test.
    trials : int or sequence of int
    p : number in (0, 1), or a sequence of them
        The chance of success under the null. A float means what was typed.
    alternative : {"two-sided", "greater", "less"}
        The two-sided p-value sums the counts that are no likelier than the one seen.

    Examples
    --------
    >>> binomial([0, 2], 5, p="1/3").pvalues[:]
    [Fraction(43, 243), Fraction(1, 1)]
    """
    rows = read.read_trials(successes, trials, p)
    laws = [row and (Binomial(row[1], row[2] / (1 - row[2])), row[0]) for row in rows]
    return _tested(laws, alternative)


def _smallest_margin_first(a: int, b: int, c: int, d: int) -> tuple[CountLaw, int]:
    """Turning and transposing a table keeps its odds ratio, and this way the integers are short."""
    a, b, c, d = min(
        [(a, b, c, d), (a, c, b, d), (d, c, b, a), (d, b, c, a)], key=lambda t: t[0] + t[1]
    )
    return Hypergeometric(a + b, a + c, b + d), a


def _tested(observed: Sequence[tuple[CountLaw, int] | None], alternative: str) -> DiscreteTests:
    side = read.read_alternative(alternative)
    laws = dict.fromkeys(test[0] for test in observed if test)
    read.check_outcomes([test and test[0].size for test in observed])
    check_points(sum(law.size + 1 for law in laws))
    found = {law: support_of(law, side) for law in track(laws, "Finding the supports")}
    points = [test and (found[test[0]][0], int(found[test[0]][1][test[1]])) for test in observed]
    pvalues = Values(len(points), partial(_pvalue, points), partial(_doubles, points))
    return DiscreteTests(pvalues, tuple(point and point[0] for point in points))


def _pvalue(points: list[_Point], index: int) -> Fraction | None:
    point = points[index]
    return None if point is None else point[0].point(point[1])


def _doubles(points: list[_Point]) -> Floats:
    return np.array(
        [_pvalue(points, at) for at in track(range(len(points)), "Testing")], dtype=float
    )
