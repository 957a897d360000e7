"""A proved bound on the error rate under a pair law, from duals on the lattice of null counts.

`_lattice_checker` says what a dual is. Each n0 starts with the best prices that need no solver.
It is solved only if those leave it above the largest bound so far, and its prices are then offered
to the smaller n0. Floats only choose; every value is worked out exactly.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from fdpexact.core.numbers import Floats, to_fmpq, to_fraction
from fdpexact.core.precision import ball_bits
from fdpexact.core.search import next_decimal, round_down
from fdpexact.pairs.law import BallTable, Law
from fdpexact.plumbing.progress import track
from fdpexact.truth import _lattice_prices
from fdpexact.truth._lattice_checker import Dual, boundary, mean_cost
from fdpexact.truth._lattice_prices import Prices
from fdpexact.truth._lattice_solver import Paths, best_prices
from fdpexact.truth._setting import Setting

DEFAULT_BITS = 96

# The first level suits weak dependence, and the third strong.
_ANCHORS = (1, 3)
# A solver's bound is raised by this share and rounded up, which hides the solver's last bits.
_MARGIN = Fraction(1, 10**6)
_DIGITS = 6

_Point = tuple[Fraction, Fraction]


class LatticeBound(NamedTuple):
    """`points` holds the enclosure of F at each (u, v) where the checker reads it."""

    value: Fraction
    dual: dict[str, Any]
    points: dict[_Point, _Point]


class Hints:
    """What solved programs suggest to later ones, also for other values. They only save time."""

    def __init__(self) -> None:
        self.anchors = list(_ANCHORS)  # The latest to do best comes first.
        self.paths: dict[int, dict[int, Paths]] = {anchor: {} for anchor in _ANCHORS}

    def start(self, anchor: int, n0: int) -> Paths:
        return min(self.paths[anchor].values(), key=lambda x: abs(x.n0 - n0), default=Paths())


def lattice_bounds(
    setting: Setting,
    law: Law,
    null_counts: Iterable[int],
    at_most: Fraction | None = None,
    bits: int = DEFAULT_BITS,
    hints: Hints | None = None,
) -> dict[int, LatticeBound]:
    """A bound for each n0. Only the largest is made tight, and none further than `at_most`.

    Where several are largest, as at 1, the tight one comes first.
    """
    table = PairTable(law, setting.values, bits)
    cases = [_NullCount(setting, n0, table) for n0 in track(list(null_counts), "Boundaries")]
    # Coarse to fine, so that a value near the largest is met early.
    cases.sort(key=lambda case: (case.n0 & -case.n0, case.n0), reverse=True)
    enough, hints, bounds = at_most or Fraction(0), hints or Hints(), {}
    for place, case in enumerate(track(cases, "Bounding each n0")):
        bound = case.prove(enough) if case.may_reach(enough) else None
        for anchor in hints.anchors.copy():
            if (bound and bound.value <= enough) or case.n0 == 1 or not case.counts:
                break
            prices, paths = case.solve(anchor, enough, hints.start(anchor, case.n0))
            hints.paths[anchor][case.n0] = paths
            if case.offer(prices):
                hints.anchors.sort(key=lambda other: other != anchor)
            for other in cases[place + 1 :]:
                if other.n0 <= case.n0 and other.counts == case.counts[: len(other.counts)]:
                    other.offer(prices)
            if case.may_reach(enough):
                bound = case.prove(enough)
        bounds[case.n0] = bound if bound and bound.value <= enough else case.prove(enough)
        enough = max(enough, bounds[case.n0].value)
    return bounds


class PairTable:
    """F among the critical values: in floats to choose by, and enclosed to prove with."""

    def __init__(self, law: Law, values: Iterable[Fraction], bits: int) -> None:
        points = sorted({Fraction(0), *values})
        self.places = {t: place for place, t in enumerate(points)}
        self.values = np.array(points, dtype=float)
        self.floats = np.zeros((len(points), len(points)))
        if len(points) > 1:
            self.floats[1:, 1:] = law.float_grid(self.values[1:], self.values[1:])
        self._law, self._bits, self._points = law, bits, list(map(to_fmpq, points))
        self._smallness = [t.denominator.bit_length() - t.numerator.bit_length() for t in points]
        self._balls: BallTable | None = None
        self._known: dict[tuple[int, int], tuple[_Point, float]] = {}

    def bounds(self, u: Fraction, v: Fraction) -> _Point:
        return self._entry(self.places[u], self.places[v])[0]

    def upper(self, i: int, j: int) -> float:
        """Unlike `floats`, it is the same on every machine."""
        return self._entry(i, j)[1]

    def _entry(self, i: int, j: int) -> tuple[_Point, float]:
        if (i, j) not in self._known:
            lower, upper = self._enclose(i, j)
            self._known[i, j] = (lower, upper), float(upper)
        return self._known[i, j]

    def _enclose(self, i: int, j: int) -> _Point:
        u, v = self._points[i], self._points[j]
        if not u or v == 1:
            return to_fraction(u), to_fraction(u)
        if self._law.is_rational:
            exact = to_fraction(self._law.of_rationals(u, v))
            return exact, exact
        # Outward on a grid, with a step to spare, so that another route's ball fits inside.
        grid = 2 ** (self._bits + self._smallness[i] + self._smallness[j])
        with ball_bits(self._bits + max(self._smallness[1:]) + 24):
            self._balls = self._balls or self._law.ball_table(self._points)
            steps: arb = self._balls(i, j) * grid
            if not steps.is_finite():
                return Fraction(0), to_fraction(u)
            low, high = steps.lower().floor().fmpq() - 1, steps.upper().ceil().fmpq() + 1
        return to_fraction(max(low, 0 * u) / grid), to_fraction(min(high / grid, u))


class _NullCount:
    """One n0: its boundary, the best prices so far, and the anchors that are left to solve."""

    def __init__(self, setting: Setting, n0: int, table: PairTable) -> None:
        levels = boundary(setting.values, setting.step, setting.gamma, setting.k, n0)
        self.n0, self.counts = n0, list(levels.values())
        self._levels, self._table = list(levels), table
        self._places = [0, *map(table.places.__getitem__, levels)]
        at = np.array(self._places)
        self._forms = _lattice_prices.ranked_forms(
            self.counts, n0, table.values[at[1:]], table.floats[np.ix_(at, at)]
        )
        self.estimate = self._forms[0][0]
        self._solved: Prices | None = None
        self._moments: dict[int, Floats] = {}

    def may_reach(self, enough: Fraction) -> bool:
        return self.estimate <= float(min(enough, Fraction(1))) * (1 + 1e-9)

    def solve(self, anchor: int, enough: Fraction, start: Paths) -> tuple[Prices, Paths]:
        anchor = min(anchor, len(self.counts))
        wanted = float(min(enough, Fraction(1)) * (1 - 100 * _MARGIN)), self.estimate
        return best_prices(self.counts, self.n0, anchor, self._means(anchor), wanted, start)

    def offer(self, prices: Prices) -> bool:
        """Keep prices that do better. Those for more nulls or more cells cover every path here."""
        cells = len(self.counts)
        own = Prices(min(prices.anchor, cells), prices.table[:, :cells], prices.constant)
        mean = own.mean(self._means(own.anchor))
        if (estimate := mean * (1 + float(_MARGIN))) < self.estimate:
            self.estimate, self._solved = estimate, own
        return self._solved is own

    def _means(self, anchor: int) -> Floats:
        if anchor not in self._moments:
            table, at, n0 = self._table, self._places, self.n0
            diagonal = [table.upper(i, i) for i in at]
            cross = diagonal[: anchor + 1] + [table.upper(at[anchor], j) for j in at[anchor + 1 :]]
            totals = [table.values[at], *(np.array(x) * (n0 - 1) for x in (diagonal, cross))]
            self._moments[anchor] = n0 * np.diff(totals)
        return self._moments[anchor]

    def prove(self, enough: Fraction) -> LatticeBound:
        """The first bound that is at most `enough`, from the cheapest to check, or the least."""
        found = []
        for bound in self._candidates(enough):
            found.append(bound)
            if bound.value <= enough:
                break
        return min(found, key=lambda bound: bound.value)

    def _candidates(self, enough: Fraction) -> Iterator[LatticeBound]:
        counts, n0 = self.counts, self.n0
        if not counts:
            yield self._bound(Dual(1, 0, 0, [], [], []))
            return
        estimate, family, anchor = self._forms[0]
        if enough:
            yield self._bound(self._rounded(_lattice_prices.squares, len(counts)))
        if estimate < enough:
            yield self._bound(self._rounded(family, anchor))
        if self._solved is not None:
            bound = self._bound(_lattice_prices.rounded_dual(self._solved, counts, n0))
            yield bound._replace(value=_hiding_last_bits(bound.value))
            if bound.value * (1 + 100 * _MARGIN) < estimate:
                return
        for _, family, anchor in self._forms:
            yield self._bound(_lattice_prices.exact_dual(family, anchor, counts, n0))

    def _rounded(self, family: _lattice_prices.Family, anchor: int) -> Dual:
        prices = _lattice_prices.form_prices(family, anchor, np.array(self.counts, float), self.n0)
        return _lattice_prices.rounded_dual(prices, self.counts, self.n0)

    def _bound(self, dual: Dual) -> LatticeBound:
        points: dict[_Point, _Point] = {}

        def noted(u: Fraction, v: Fraction) -> _Point:
            return points.setdefault((u, v), self._table.bounds(u, v))

        value = mean_cost(dual, self._levels, self.n0, noted) / dual.unit
        return LatticeBound(min(max(value, Fraction(0)), Fraction(1)), dual.to_json(), points)


def _hiding_last_bits(value: Fraction) -> Fraction:
    if not value:
        return value
    return min(next_decimal(round_down(value * (1 + _MARGIN), _DIGITS), _DIGITS), Fraction(1))
