"""A revised simplex method in rationals, for few rows and many columns.

A float solver's tolerance is larger than many of the probabilities here, so every pivot is exact.
"""

from dataclasses import dataclass
from itertools import count

from flint import fmpq, fmpq_mat, fmpz_mat

from fdpexact.plumbing.progress import track


@dataclass(frozen=True)
class Solution:
    primal: dict[int, fmpq]  # The nonzero entries, by column.
    dual: list[fmpq]


def maximise(columns: list[list[int]], gains: list[int], totals: list[fmpq]) -> Solution | None:
    """The best x >= 0 with sum(x[j] * columns[j]) = totals, or None if there is no such x.

    `totals` must not be negative, and the program must be bounded. The search starts from one
    artificial column for each row.
    """
    tableau = _Tableau(columns, gains, totals)
    tableau.optimise(use_gains=False, penalty=1)
    if tableau.uses_artificials():
        return None
    # The program is feasible, so a large enough penalty keeps the artificial columns at zero.
    penalty = 2**32
    while True:
        dual = tableau.optimise(use_gains=True, penalty=penalty)
        if not tableau.uses_artificials():
            return Solution(tableau.support(), dual)
        penalty **= 2


class _Tableau:
    def __init__(self, columns: list[list[int]], gains: list[int], totals: list[fmpq]) -> None:
        self._columns, self._gains, size = columns, gains, len(totals)
        self._priced = fmpz_mat(
            [[*column, gain] for column, gain in zip(columns, gains, strict=True)]
        )
        self._basis: list[int | None] = [None] * size
        # Each row is a basic variable's value, then that row of the inverse basis.
        self._state = fmpq_mat(
            [[b, *(int(i == j) for j in range(size))] for i, b in enumerate(totals)]
        )

    def support(self) -> dict[int, fmpq]:
        values = {column: self._state[row, 0] for row, column in enumerate(self._basis)}
        return {column: x for column, x in values.items() if column is not None and x}

    def uses_artificials(self) -> bool:
        return any(column is None and self._state[row, 0] for row, column in enumerate(self._basis))

    def optimise(self, *, use_gains: bool, penalty: int) -> list[fmpq]:
        """Pivot until no column improves the objective, and return the dual."""
        for _ in track(count(), "Pivots"):
            costs = [-penalty if j is None else use_gains * self._gains[j] for j in self._basis]
            dual: list[fmpq] = (fmpq_mat([costs]) * self._state).entries()[1:]
            prices, _ = fmpq_mat([[-y] for y in dual] + [[int(use_gains)]]).numer_denom()
            surplus = (self._priced * prices).entries()
            best = max(surplus)
            if best <= 0:
                break
            self._pivot(surplus.index(best))
        return dual

    def _pivot(self, entering: int) -> None:
        """The lexicographic ratio test rules out cycling."""
        direction = (self._state * fmpq_mat([[x] for x in [0, *self._columns[entering]]])).entries()
        rows = [row for row, rate in enumerate(direction) if rate > 0]
        for place in count():
            ratios = [self._state[row, place] / direction[row] for row in rows]
            least = min(ratios)
            rows = [row for row, ratio in zip(rows, ratios, strict=True) if ratio == least]
            if len(rows) == 1:
                break
        (leaving,) = rows
        width = self._state.ncols()
        pivot_row = [self._state[leaving, place] / direction[leaving] for place in range(width)]
        direction[leaving] -= 1
        self._state -= fmpq_mat([[rate] for rate in direction]) * fmpq_mat([pivot_row])
        self._basis[leaving] = entering
