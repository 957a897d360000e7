"""The linear program over every way to place the nulls in the cells.

Only the number of nulls in each cell matters. The nulls may be taken exchangeable, so a joint law
is a distribution over those counts. Uniform margins fix the expected counts, and a pair law the
expected numbers of pairs. Positive dependence asks, for each cell, that moving single nulls upward
can turn the law of the others given P1 below the cell into their law given P1 in it.

Moving each rejected false null to 0 and each other one to 1 changes neither V nor R. So the
worst position of the false nulls is some number of them at 0, and the rest at 1.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import NamedTuple, TypeAlias

from fdpexact.core.numbers import to_fmpq, to_fraction
from fdpexact.pairs.law import Law
from fdpexact.plumbing.progress import track
from fdpexact.truth import _limits, _simplex
from fdpexact.truth._marginal_law import Atom
from fdpexact.truth._program import covering, maximise
from fdpexact.truth._proposal import Program, Proposer
from fdpexact.truth._setting import Setting

Counts: TypeAlias = tuple[int, ...]
# A lower and an upper bound of F(u, v).
PairBounds: TypeAlias = Callable[[Fraction, Fraction], tuple[Fraction, Fraction]]


class Move(NamedTuple):
    """Given P1 in cell `given`, this chance has come from one of `others` rising out of `cell`."""

    given: int
    others: Counts
    cell: int
    probability: Fraction


@dataclass(frozen=True)
class Dual:
    """Prices of a null in each cell and of a pair in each two, and the cells' potentials."""

    value: Fraction
    cells: list[Fraction]
    pairs: list[Fraction]
    potentials: list[list[Fraction]]


@dataclass(frozen=True)
class Solved:
    """Without atoms no law exists, and the dual is a ray that shows it."""

    dual: Dual
    atoms: list[Atom]
    moves: list[Move]


def exactly(law: Law | None) -> PairBounds | None:
    if law is None:
        return None

    def bounds(u: Fraction, v: Fraction) -> tuple[Fraction, Fraction]:
        value = to_fraction(law.of_rationals(to_fmpq(u), to_fmpq(v)))
        return value, value

    return bounds


def by_enumeration(setting: Setting, n0: int, law: Law | None = None) -> Fraction | None:
    """The worst case with no float solver and no slots, to hold the other routes against."""
    _limits.check_enumeration(setting.n, n0, len(setting.cuts), with_pairs=law is not None)
    program = Enumeration(setting, n0, exactly(law), positive=False).program
    one = math.lcm(*(gain.denominator for gain in program.gains))
    solution = _simplex.maximise(
        [[column.get(row, 0) for row in range(len(program.totals))] for column in program.columns],
        [int(gain * one) for gain in program.gains],
        list(map(to_fmpq, program.totals)),
    )
    if solution is None:
        return None
    return sum((to_fraction(x) * program.gains[j] for j, x in solution.primal.items()), Fraction(0))


def _count_vectors(nulls: int, cells: int) -> Iterator[Counts]:
    """In lexicographic order, in which moving a null upward gives an earlier vector."""
    for bars in combinations_with_replacement(range(nulls + 1), cells - 1):
        yield tuple(high - low for low, high in pairwise((0, *bars, nulls)))


def _changed(counts: Counts, cell: int, by: int) -> Counts:
    return (*counts[:cell], counts[cell] + by, *counts[cell + 1 :])


def _worst_placement(setting: Setting, n1: int, reached: list[int]) -> tuple[Fraction | int, int]:
    """The largest loss, and the false nulls at 0 that cause it. `reached[i]` pass value i + 1."""
    n, uncertain = setting.n, setting.uncertain
    worst: tuple[Fraction | int, int] = 0, 0
    for zeros in range(n1, -1, -1):
        if setting.step == "up":
            passing = (i for i in range(n, 0, -1) if i > uncertain or reached[i - 1] + zeros >= i)
            rejections = next(passing, 0)
        else:
            rejections = next((i for i in range(uncertain) if reached[i] + zeros <= i), n)
        errors = reached[rejections - 1] if rejections else 0
        if (loss := setting.loss(rejections - errors, errors)) > worst[0]:
            worst = loss, zeros
        if loss == 1:
            break
    return worst


class Enumeration:
    """The program for n0 nulls. Its rows are the cells, the pairs of cells, then the balances."""

    def __init__(self, setting: Setting, n0: int, pair: PairBounds | None, positive: bool) -> None:
        self._n0, self._cuts, cells = n0, setting.cuts, len(setting.cuts)
        self._vectors = list(_count_vectors(n0, cells))
        passing = [bisect_right(self._cuts, value) for value in setting.values]
        self._placements = []
        for counts in track(self._vectors, "Configurations"):
            below = [0, *accumulate(counts)]
            reached = [below[c] for c in passing]
            self._placements.append(_worst_placement(setting, setting.n - n0, reached))

        self._widths = [high - low for low, high in pairwise([Fraction(0), *self._cuts])]
        self._ranges = [(n0 * width, n0 * width) for width in self._widths]
        cell_pairs = []
        if pair is not None and n0 > 1:
            # Pairs that involve the last cell follow from the others and the margins.
            cell_pairs = list(combinations_with_replacement(range(cells - 1), 2))
            self._ranges += self._expected_pairs(pair, cell_pairs)
        columns = []
        for x in self._vectors:
            moments = [*x, *(x[a] * (x[b] - (a == b)) for a, b in cell_pairs)]
            columns.append({row: moment for row, moment in enumerate(moments) if moment})

        self._states = list(_count_vectors(n0 - 1, cells)) if positive and n0 > 1 else []
        self._rows: dict[tuple[int, Counts], int] = {}
        self._scales: dict[int, Fraction] = {}
        self._moves: list[tuple[int, Counts, int]] = []
        for given in range(1, cells if self._states else 0):
            self._add_balances(columns, given)
        totals = [(low + high) / 2 for low, high in self._ranges] + [Fraction(0)] * len(self._rows)
        gains = [loss for loss, _ in self._placements] + [0] * len(self._moves)
        self.program = Program(columns, gains, totals, equalities=len(totals))

    def solve(self) -> Solved:
        solution, atoms, moves = maximise(self.program), [], []
        for j, x in sorted((solution.primal or {}).items()):
            if j < len(self._vectors):
                loss, zeros = self._placements[j]
                atoms.append(Atom(x, self._vectors[j], zeros, loss > 0))
            else:
                given, others, cell = self._moves[j - len(self._vectors)]
                moves.append(Move(given, others, cell, x / self._scales[given]))
        return Solved(self._dual(solution.dual), atoms, moves)

    def bound(self) -> Dual | None:
        """A float solver's prices, raised until they cover every column exactly."""
        prices = Proposer(self.program).rough_prices()
        if prices is None:
            return None
        for source, target in self.program.columns[len(self._vectors) :]:
            prices[source] = max(prices[source], prices[target])
        return self._dual(covering(self.program, prices, len(self._cuts)))

    def _expected_pairs(
        self, pair: PairBounds, cell_pairs: Sequence[tuple[int, ...]]
    ) -> Iterator[tuple[Fraction, Fraction]]:
        known = {(a, b): pair(self._cuts[a], self._cuts[b]) for a, b in cell_pairs}
        for a, b in cell_pairs:
            corners = (a, b), (a - 1, b - 1), (a - 1, b), (min(a, b - 1), max(a, b - 1))
            p, q, r, s = (known.get(at, (Fraction(0), Fraction(0))) for at in corners)
            pairs = self._n0 * (self._n0 - 1)
            yield pairs * (p[0] + q[0] - r[1] - s[1]), pairs * (p[1] + q[1] - r[0] - s[0])

    def _add_balances(self, columns: list[dict[int, int]], given: int) -> None:
        """Pr(others | P1 in the cell) - Pr(others | P1 below it) + moves out - moves in = 0."""
        inside, below = (self._cuts[given - 1] / self._widths[given]).as_integer_ratio()
        self._scales[given] = self._n0 * inside * self._widths[given]  # It makes the row whole.
        for others in self._states:
            self._rows[given, others] = len(self._ranges) + len(self._rows)
        for x, column in zip(self._vectors, columns, strict=False):
            for cell in filter(x.__getitem__, range(given + 1)):
                row = self._rows[given, _changed(x, cell, -1)]
                column[row] = x[cell] * (inside if cell == given else -below)
        for others in self._states:
            for cell in filter(others.__getitem__, range(len(others) - 1)):
                raised = _changed(_changed(others, cell, -1), cell + 1, 1)
                columns.append({self._rows[given, others]: 1, self._rows[given, raised]: -1})
                self._moves.append((given, others, cell))

    def _dual(self, prices: list[Fraction]) -> Dual:
        cells, moments = len(self._cuts), len(self._ranges)
        terms = (
            max(y * low, y * high) for y, (low, high) in zip(prices, self._ranges, strict=False)
        )
        potentials = [
            [scale * prices[self._rows[given, others]] for others in self._states]
            for given, scale in self._scales.items()
        ]
        return Dual(sum(terms, Fraction(0)), prices[:cells], prices[cells:moments], potentials)
