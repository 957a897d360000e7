"""Proposes prices for the lattice, in floats: HiGHS, with paths of counts generated as columns.

The program is the largest chance of meeting the boundary, over laws on paths with the given
moments. Prices, as multiples of 1/c and 1/c², are free at a few knots and interpolated between
them. That loses a fraction of a per cent, and leaves some thirty rows whatever n is.

No BLAS is called, so the result does not depend on a number of threads.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdpexact.core.numbers import Floats, Integers
from fdpexact.truth._lattice_prices import Prices

_KNOTS = np.array([0, 1, 2, 3, 5, 8, 15, 31, 63, 127, 255])
# The bound on a price at a knot. It also gives the program a solution when no law has the moments.
_BOX = 64.0
_TOLERANCE = 1e-9
_GAP = 1e-7
_CAUTION = 0.3
_PATHS_A_ROUND = 40
_PATHS_CARRIED = 200
_ROUNDS = 1_000
_ANCHOR_COUNTS_AT_ONCE = 16


def best_prices(
    counts: Sequence[int],
    n0: int,
    anchor: int,
    moments: Floats,
    wanted: tuple[float, float],
    start: "Paths",
) -> tuple[Prices, "Paths"]:
    """Prices, and the paths that held them up, which are a good `start` for a nearby program.

    `moments` holds the means of what `Prices.table` prices. The search stops once the bound is
    below the `wanted` range, or is known to be above it.

    `safe` covers every path, and the program's prices only those seen. Looking for cheap paths
    between the two steadies the search (in-out separation).
    """
    c, cells = np.array(counts), len(counts)
    program = _Program(c, anchor, moments)
    one_jump = np.tri(cells, dtype=np.int64).T
    carried = start.fitted(cells, n0)
    program.add(np.vstack([one_jump, one_jump * c[:, None], one_jump * n0, carried]))
    # Few counts at the anchor matter. The others are tried at the end.
    every = np.arange(n0 + 1 if anchor < cells else 1)
    useful = np.union1d(every[:4], every[-1:])
    if anchor < cells:
        useful = np.union1d(useful, carried[:, anchor - 1])
    safe = markov = Prices(anchor, np.array([1 / c, 0 * c, 0 * c]))
    bold = program.solve()
    for _ in range(_ROUNDS):
        low, high = bold.mean(moments), safe.mean(moments)
        if low > wanted[1]:
            break
        if high > wanted[0] and high - low > _GAP * high:
            trial = bold.towards(safe, _CAUTION)
            if program.add(_cheap_paths(trial, c, n0, useful)):
                bold = program.solve()
            else:
                safe = trial
            continue
        others = np.setdiff1d(every, useful)
        parts = np.array_split(others, len(others) // _ANCHOR_COUNTS_AT_ONCE + 1)
        found = [_cheap_paths(safe, c, n0, part) for part in parts if len(part)]
        if not (found and program.add(np.vstack(found))):
            return safe, Paths(n0, program.support())
        useful = np.union1d(useful, np.concatenate([x[:2, anchor - 1] for x in found]))
        safe, bold = markov, program.solve()
    return markov, Paths(n0, program.support())


class Paths(NamedTuple):
    """Paths of counts among n0 nulls, one in each row."""

    n0: int = 0
    rows: Integers = np.zeros((0, 1), dtype=np.int64)

    def fitted(self, cells: int, n0: int) -> Integers:
        """The like paths on another lattice."""
        rows = self.rows[:, np.minimum(np.arange(cells), self.rows.shape[1] - 1)]
        return np.where(rows == self.n0, n0, np.minimum(rows, n0))


class _Program:
    def __init__(self, c: Integers, anchor: int, moments: Floats) -> None:
        import highspy

        self._c, self._anchor = c, anchor
        self._later = np.arange(len(c)) >= anchor
        self._seen: dict[bytes, Integers] = {}
        hats = np.array(
            [np.interp(-1 / (np.arange(len(c)) + c[0]), -1 / (_KNOTS + c[0]), hat)
             for hat in np.eye(len(_KNOTS))]
        )  # fmt: skip
        shapes = np.array([1 / c, 1 / c**2, self._later / c**2])
        basis = np.einsum("ij,hc,jc->ihjc", np.eye(3), hats, shapes).reshape(-1, 3, len(c))
        self._basis = basis[basis.any(axis=(1, 2))]
        self._highs: Any = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("simplex_strategy", 4),
            ("primal_feasibility_tolerance", _TOLERANCE),
            ("dual_feasibility_tolerance", _TOLERANCE),
        ):
            self._highs.setOptionValue(option, value)
        # In units of the margins' own bound, so that the tolerances are relative.
        scale = max(float((moments[0] / c).sum()), 1e-290)
        totals = np.einsum("bjc,jc->b", self._basis, moments) / scale
        rows, none = len(totals), np.zeros(0, dtype=np.int32)
        lower, upper = np.append(totals, -np.inf), np.append(totals, 1 / scale)
        self._highs.addRows(rows + 1, lower, upper, 0, none, none, np.zeros(0))
        slack = np.eye(rows, rows + 1)
        self._add_columns(np.vstack([slack, -slack]), np.full(2 * rows, _BOX))

    def add(self, paths: Integers) -> bool:
        """Add the paths that are new, and say whether any is."""
        new = {key: path for path in paths if (key := path.tobytes()) not in self._seen}
        if not new:
            return False
        self._seen.update(new)
        y = np.array(list(new.values()))
        jumps = np.diff(y, prepend=0)
        m = jumps[:, : self._anchor].sum(axis=1, keepdims=True)
        counted = np.array([jumps, np.diff(y * (y - 1), prepend=0), m * jumps], dtype=float)
        columns = np.einsum("bjc,jpc->pb", self._basis, counted)
        gains = np.asarray((y >= self._c).any(axis=1))
        self._add_columns(np.column_stack([columns, np.ones(len(y))]), -gains.astype(float))
        return True

    def _add_columns(self, columns: Floats, costs: Floats) -> None:
        count, (owners, rows) = len(costs), np.nonzero(columns)
        starts = np.searchsorted(owners, np.arange(count))
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, costs, *bounds, len(rows), starts, rows, columns[owners, rows])

    def support(self) -> Integers:
        """The paths that the last prices barely cover."""
        surplus = np.array(self._highs.getSolution().col_dual)[2 * len(self._basis) :]
        closest = np.argsort(surplus, kind="stable")[:_PATHS_CARRIED]
        return np.array(list(self._seen.values()))[closest]

    def solve(self) -> Prices:
        self._highs.run()
        dual = np.zeros(len(self._basis) + 1)
        if (solution := self._highs.getSolution()).dual_valid:
            dual = np.clip(np.nan_to_num(-np.array(solution.row_dual)), -_BOX, _BOX)
        return Prices(self._anchor, np.einsum("b,bjc->jc", dual[:-1], self._basis), dual[-1])


def _cheap_paths(prices: Prices, c: Integers, n0: int, m: Integers) -> Integers:
    """Paths that cost less than they gain, the cheapest first, with a count in `m` at the anchor.

    Each cell offers its cheapest path that jumps there to below the boundary, and its cheapest
    that jumps onto or above it. The axes are cell, count at the anchor, and count.
    """
    cells, y = len(c), np.arange(n0 + 1)
    singles, pairs, cross = prices.table[:, :, None, None]
    charge = (singles + cross * m[:, None]) * y
    charge += pairs * (y * (y - 1))
    # A path must be at m on the anchor level.
    gate = np.where(m[:, None] == y, 0, np.inf)
    gated = prices.anchor - 1 if prices.anchor < cells else -1

    before, lowest, after = (np.empty_like(charge) for _ in range(3))
    least = np.where(y == 0, prices.constant, np.inf)
    for r in range(cells):
        np.subtract(least, charge[r], out=before[r])
        least = np.minimum.accumulate(before[r], axis=1, out=lowest[r]) + charge[r]
        least = least + gate if r == gated else least
    least = np.zeros(n0 + 1)
    for r in reversed(range(cells)):
        np.add(least + gate if r == gated else least, charge[r], out=after[r])
        least = np.minimum.accumulate(after[r, :, ::-1], axis=1)[:, ::-1] - charge[r]

    through = lowest[:, :, :-1] + after[:, :, 1:]
    cheapest, meets = through.min(axis=1), y[1:] >= c[:, None]
    offers = np.vstack([np.where(meets, np.inf, cheapest), np.where(meets, cheapest - 1, np.inf)])
    best = offers.min(axis=1)
    chosen = np.argsort(best, kind="stable")[:_PATHS_A_ROUND]
    chosen = chosen[best[chosen] < -10 * _TOLERANCE]
    cell, below = chosen % cells, offers[chosen].argmin(axis=1)
    row = through[cell, :, below].argmin(axis=1)

    paths, count = np.zeros((len(chosen), cells), dtype=np.int64), below
    for r in range(cell.max(initial=0), 0, -1):
        earlier = np.where(y <= count[:, None], before[r, row], np.inf).argmin(axis=1)
        paths[:, r - 1] = count = np.where(cell >= r, earlier, below)
    count = below + 1
    for r in range(cell.min(initial=cells), cells):
        later = np.where(y >= count[:, None], after[r, row], np.inf).argmin(axis=1)
        count = np.where(cell < r, later, count)
        paths[:, r] = np.where(cell <= r, count, paths[:, r])
    return paths
