"""Linear programs, solved in rationals from a basis that a float solver proposes.

A float solver's tolerance is larger than many of the probabilities here, so its basis is only a
start. The dual simplex method makes it feasible and the primal one optimal, with exact pivots.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from operator import mul

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from fdpexact.core.numbers import to_fmpq, to_fraction
from fdpexact.plumbing.progress import track
from fdpexact.truth._highs import Basis
from fdpexact.truth._proposal import Program, Proposer

# Up to this many coefficients, pivots from the origin take less time than a call of HiGHS.
_SMALL = 150
_REFINEMENTS = 100


@dataclass(frozen=True)
class Solution:
    """An optimum. Where there is no x, `dual` prices no column below 0 and the totals below 0."""

    primal: dict[int, Fraction] | None  # The nonzero entries, by column.
    dual: list[Fraction]
    basis: Basis


def maximise(program: Program, start: Basis | None = None, *, roughly: bool = False) -> Solution:
    """Solve a bounded program, from the basis `start` if that is still optimal.

    With `roughly`, for a program with no negative number or equality, any good dual will do. It is
    returned with x = 0 where the optimum would take exact pivots.
    """
    if start is not None and (simplex := _Simplex.at(program, start)) and simplex.is_optimal():
        return simplex.solve()
    proposer = Proposer(program) if sum(map(len, program.columns)) > _SMALL else None
    if proposer is None or (proposal := proposer.propose()) is None:
        return _Simplex(program, Basis((), ())).solve()
    simplex = _Simplex.at(program, proposal.basis)
    if roughly and proposal.dual is not None and not (simplex and simplex.is_optimal()):
        prices = [max(price, Fraction(0)) for price in proposal.dual]
        return Solution({}, covering(program, prices, len(prices)), proposal.basis)
    return _refined(program, proposer, simplex or _Simplex(program, Basis((), ()))).solve()


def _refined(program: Program, proposer: Proposer, simplex: "_Simplex") -> "_Simplex":
    """Each round mends the largest faults, at the cost of a few exact pivots."""
    seen = set()
    for _ in track(range(_REFINEMENTS), "Refining"):
        if simplex.is_optimal():
            break
        basis = proposer.refine(*simplex.state())
        if basis is None or basis in seen or not (better := _Simplex.at(program, basis)):
            break
        seen.add(basis)
        simplex = better
    return simplex


def covering(program: Program, dual: list[Fraction], capacities: int) -> list[Fraction]:
    """Raise prices until each column costs its gain, on the first rows, where it costs least.

    Those rows must have no negative coefficient.
    """
    prices, totals = list(map(to_fmpq, dual)), list(map(to_fmpq, program.totals))
    for column, gain in zip(track(program.columns, "Repairing"), program.gains, strict=True):
        if (lack := to_fmpq(gain) - sum(prices[i] * a for i, a in column.items())) > 0:
            _, row = min((totals[i] / a, i) for i, a in column.items() if i < capacities)
            # Rounded up to about 30 bits, so that the prices stay short.
            unit = fmpq(2) ** (lack.p.bit_length() - lack.q.bit_length() - 30)
            prices[row] += (lack / column[row] / unit).ceil() * unit
    return list(map(to_fraction, prices))


def _whole(values: list[fmpq]) -> tuple[list[fmpz], fmpz]:
    """Numerators over one denominator."""
    numerators, denominator = fmpq_mat(1, len(values), values).numer_denom()
    return numerators.entries(), denominator


def _nudge(variable: int) -> fmpq:
    """An infinitesimal's scattered coefficient. It breaks the many ties, which would stall."""
    return fmpq(2**20 + variable**3 * 2_654_435_761 % 1_048_573)


def _moved(values: dict[int, fmpq], length: fmpq, rates: dict[int, fmpq]) -> dict[int, fmpq]:
    return {j: values[j] + length * rate for j, rate in rates.items()}


class _Simplex:
    """Variable j is column j, and variable ~i is the slack of row i.

    Only the basic columns on the tight rows make a system to solve, so no inverse is kept.
    """

    def __init__(self, program: Program, basis: Basis) -> None:
        self._columns, self._equalities = program.columns, program.equalities
        self._gains = {j: to_fmpq(gain) for j, gain in enumerate(program.gains) if gain}
        self._totals = dict(enumerate(map(to_fmpq, program.totals)))
        self._basic, self._tight = list(basis.columns), list(basis.rows)
        self._seen: set[tuple[frozenset[int], frozenset[int]]] = set()
        self._has_cycled = False
        self._priced: tuple[list[fmpq], dict[int, fmpq]] | None = None
        self._factor()

    @classmethod
    def at(cls, program: Program, basis: Basis) -> "_Simplex | None":
        try:
            return cls(program, basis) if len(basis.columns) == len(basis.rows) else None
        except ZeroDivisionError:  # The basis is singular.
            return None

    def is_optimal(self) -> bool:
        return not self._violations() and not self._improvements()

    def state(self) -> tuple[dict[int, fmpq], dict[int, fmpq]]:
        """The values of the basic variables, and the surplus of the others."""
        return self._values, self._pricing()[1]

    def solve(self) -> Solution:
        ray = self._become_feasible()
        dual = self._become_optimal() if ray is None else ray
        primal = {j: to_fraction(x) for j, x in self._values.items() if j >= 0 and x}
        basis = Basis(tuple(self._basic), tuple(self._tight))
        return Solution(primal if ray is None else None, list(map(to_fraction, dual)), basis)

    def _become_feasible(self) -> list[fmpq] | None:
        """The dual simplex method, on gains lowered until the basis is optimal for them."""
        if not self._violations():
            return None
        surplus = {j: -abs(d) for j, d in self._pricing()[1].items()}
        nudges = {j: -_nudge(j) for j in surplus}
        for _ in self._pivots():
            if not (violations := self._violations()):
                break
            leaving = self._choose(violations)
            direction = {leaving: fmpq(1 if self._values[leaving] < 0 else -1)}
            rates = self._surplus(direction)
            ratios = [
                (-surplus[j] / rate, -nudges[j] / rate, j) for j, rate in rates.items() if rate > 0
            ]
            if not ratios:
                return self._prices(direction)
            length, nudge, entering = min(ratios)
            surplus = _moved(surplus, length, rates) | {leaving: -length}
            nudges = _moved(nudges, nudge, rates) | {leaving: -nudge}
            self._exchange(entering, leaving)
        return None

    def _become_optimal(self) -> list[fmpq]:
        nudges = {j: _nudge(j) for j in self._values}
        for _ in self._pivots():
            if not (better := self._improvements()):
                break
            entering = self._choose(better)
            rates = self._express(self._columns[entering] if entering >= 0 else {~entering: 1})
            _, nudge, leaving = min(
                (self._values[j] / rate, fmpq(0) if self._is_fixed(j) else nudges[j] / rate, j)
                for j, rate in rates.items()
                if rate > 0 or (rate and self._is_fixed(j))
            )
            nudges = _moved(nudges, -nudge, rates) | {entering: nudge}
            self._exchange(entering, leaving)
        return self._pricing()[0]

    def _pricing(self) -> tuple[list[fmpq], dict[int, fmpq]]:
        if self._priced is None:
            prices = self._prices(self._gains)
            self._priced = prices, self._surplus(self._gains, prices)
        return self._priced

    def _improvements(self) -> dict[int, fmpq]:
        return {j: d for j, d in self._pricing()[1].items() if d > 0}

    def _choose(self, candidates: dict[int, fmpq]) -> int:
        return min(candidates) if self._has_cycled else max(candidates, key=candidates.__getitem__)

    def _pivots(self) -> Iterator[int]:
        """Once a basis comes round again, Bland's rule takes over, which cannot cycle."""
        self._seen, self._has_cycled = set(), False
        for pivot in track(count(), "Pivots"):
            basis = frozenset(self._basic), frozenset(self._tight)
            self._has_cycled |= basis in self._seen
            self._seen.add(basis)
            yield pivot

    def _is_fixed(self, variable: int) -> bool:
        return 0 <= ~variable < self._equalities

    def _violations(self) -> dict[int, fmpq]:
        return {j: abs(x) for j, x in self._values.items() if x < 0 or (x and self._is_fixed(j))}

    def _exchange(self, entering: int, leaving: int) -> None:
        if entering >= 0:
            self._basic.append(entering)
        else:
            self._tight.remove(~entering)
        if leaving >= 0:
            self._basic.remove(leaving)
        else:
            self._tight.append(~leaving)
        self._factor()

    def _factor(self) -> None:
        self._priced = None
        tight = set(self._tight)
        self._loose = [i for i in self._totals if i not in tight]
        self._kernel, self._rest = fmpq_mat(self._block(self._tight)), self._block(self._loose)
        self._values = self._express(self._totals)

    def _block(self, rows: list[int]) -> fmpz_mat:
        columns = [self._columns[j] for j in self._basic]
        entries = [column.get(i, 0) for i in rows for column in columns]
        return fmpz_mat(len(rows), len(columns), entries)

    def _express(self, vector: Mapping[int, fmpq] | Mapping[int, int]) -> dict[int, fmpq]:
        """The amounts of the basic variables that add up to `vector`."""
        on_tight = [vector.get(i, 0) for i in self._tight]
        amounts = self._kernel.solve(fmpq_mat(len(on_tight), 1, on_tight))
        numerators, denominator = amounts.numer_denom()
        used = zip(self._loose, (self._rest * numerators).entries(), strict=True)
        slacks = {~i: vector.get(i, 0) - fmpq(part, denominator) for i, part in used}
        return dict(zip(self._basic, amounts.entries(), strict=True)) | slacks

    def _prices(self, gains: Mapping[int, fmpq]) -> list[fmpq]:
        """The prices of the rows at which each basic variable just pays its way."""
        prices = {i: gains[~i] for i in self._loose if ~i in gains}
        left = [
            gains.get(j, 0) - sum(y * self._columns[j].get(i, 0) for i, y in prices.items())
            for j in self._basic
        ]
        solved = self._kernel.transpose().solve(fmpq_mat(len(left), 1, left))
        prices.update(zip(self._tight, solved.entries(), strict=True))
        return [prices.get(i, fmpq(0)) for i in self._totals]

    def _surplus(
        self, gains: Mapping[int, fmpq], prices: list[fmpq] | None = None
    ) -> dict[int, fmpq]:
        """Gain less cost, for each variable that could enter the basis."""
        prices = self._prices(gains) if prices is None else prices
        numerators, denominator = _whole(prices)
        price, basic = list(map(int, numerators)).__getitem__, set(self._basic)
        surplus = {
            j: gains.get(j, 0)
            - fmpq(sum(map(mul, map(price, column), column.values())), denominator)
            for j, column in enumerate(self._columns)
            if j not in basic
        }
        return surplus | {~i: -prices[i] for i in self._tight if i >= self._equalities}
