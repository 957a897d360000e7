"""The problem that a certificate states, read strictly, and the procedure run on it literally."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise
from typing import Any, TypeAlias

from fdpexact.core.arguments import read_choice
from fdpexact.core.enclosure import ball
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import read_number, to_fmpq
from fdpexact.core.precision import ball_bits
from fdpexact.pairs import read_law
from fdpexact.pairs.law import Law
from fdpexact.pairs.rational import Mixture
from fdpexact.plumbing.progress import track
from fdpexact.truth import _limits
from fdpexact.truth._setting import DEPENDENCES, read_setting

Interval: TypeAlias = tuple[Fraction, Fraction]

CUSTOM = "custom"
_MOST_BITS = 2**14
ZERO, ONE = Fraction(0), Fraction(1)


class CertificateError(InputError):
    """The certificate is well formed, but does not prove its value."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise CertificateError(f"The certificate is invalid: {failure}.")


def fields(data: Any, names: str) -> list[Any]:
    """The named fields of an object. It may hold no others, as nothing would check them."""
    if not isinstance(data, Mapping):
        raise TypeError(f"{shown(data)} should be an object with the fields {names}")
    found = [data[name] for name in names.split()]
    if unknown := data.keys() - set(names.split()):
        raise ValueError(f"it has the unknown field {shown(min(unknown))}")
    return found


def items(data: Any, name: str) -> Sequence[Any]:
    if not isinstance(data, list | tuple):
        raise TypeError(f"{name} should be a list")
    return data


def numbers(data: Any, name: str) -> list[Fraction]:
    return [read_number(item, name) for item in items(data, name)]


class Problem:
    """Critical values, an error rate and the assumptions on the nulls."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        rate, gamma = data["rate"], data["gamma"]
        setting = read_setting(data["critical_values"], data["step"], gamma, data["k"], rate)
        require(rate != "fdr" or gamma is None, "the FDR has no gamma")
        _limits.check_worst_case_size(setting.n, rate)
        self.values, self.n, self.step = setting.values, setting.n, setting.step
        self.gamma, self.k, self.is_fdr = setting.gamma, setting.k, rate == "fdr"
        self.is_positive = read_choice(data["dependence"], "dependence", DEPENDENCES) == "positive"
        self.cuts = sorted({ONE, *self.values} - {0})
        # A p-value stands as its cell's number from 1, or as 0; and so does a critical value.
        self._bars = [bisect_right(self.cuts, value) for value in self.values]
        self.has_pairs = data["pairs"] is not None
        self.law: Law | None = None  # None for a custom law too, which only its table states.
        self._table: dict[tuple[Fraction, Fraction], Interval] = {}
        if self.has_pairs:
            self._read_pairs(*fields(data["pairs"], "name values"))

    def loss(self, v: int, r: int) -> Fraction | int:
        if v < self.k or v * self.gamma.denominator <= r * self.gamma.numerator:
            return 0
        return Fraction(v, r) if self.is_fdr else 1

    def run(self, counts: Sequence[int], zeros: int) -> Fraction | int:
        """The loss with these nulls in each cell, `zeros` false nulls at 0 and the others at 1."""
        nulls = [cell for cell, count in enumerate(counts, start=1) for _ in range(count)]
        ordered = [0] * zeros + nulls + [len(self.cuts)] * (self.n - len(nulls) - zeros)
        passes = [p <= bar for p, bar in zip(ordered, self._bars, strict=True)]
        if self.step == "down":
            r = [*passes, False].index(False)
        else:
            r = self.n - [*passes[::-1], True].index(True)
        return self.loss(bisect_right(nulls, self._bars[r - 1]), r) if r else 0

    def pair(self, u: Fraction, v: Fraction) -> Interval:
        """Bounds of F(u, v)."""
        known = self._stated(u, v)
        require(known, f"the pair law is not stated at ({shown(u)}, {shown(v)})")
        assert known is not None
        return known

    def expected(self, cuts: Sequence[Fraction], n0: int, with_pairs: bool) -> list[Interval]:
        """Bounds of the expected `moments` of the counts in the cells that end at `cuts`."""
        cells = list(pairwise([ZERO, *cuts]))
        expected = [(n0 * (high - low),) * 2 for low, high in cells]
        for (a, b), (c, d) in combinations_with_replacement(cells[:-1] if with_pairs else [], 2):
            low, high = _mass(self.pair(b, d), self.pair(a, c), self.pair(a, d), self.pair(b, c))
            expected.append((n0 * (n0 - 1) * low, n0 * (n0 - 1) * high))
        return expected

    def _stated(self, u: Fraction, v: Fraction) -> Interval | None:
        u, v = min(u, v), max(u, v)
        return (u, u) if u == 0 or v == 1 else self._table.get((u, v))

    def _read_pairs(self, name: Any, rows: Any) -> None:
        if not isinstance(name, str):
            raise TypeError("the pair law's name should be text")
        law = self.law = None if name == CUSTOM else read_law(name)
        for row in items(rows, "the pair law's values"):
            u, v, low, high = numbers(row, "a value of the pair law")
            place = f"({shown(u)}, {shown(v)})"
            require(0 < u <= v < 1 and (u, v) not in self._table, f"F is misplaced at {place}")
            is_possible = max(ZERO, low, u + v - 1) <= min(u, high)
            require(is_possible, f"no pair law with uniform margins has that value at {place}")
            self._table[u, v] = low, high
        for cut in self.cuts:
            self.pair(cut, cut)
        if law is None:
            self._check_is_law()
        elif at := _first_difference(law, self._table):
            require(False, f"{name} differs at ({shown(at[0])}, {shown(at[1])})")

    def _check_is_law(self) -> None:
        """No stated rectangle may have a negative mass, and the diagonal may not be too steep."""
        points = sorted({ZERO, ONE}.union(*self._table))
        before = {high: low for low, high in pairwise(points)}
        for b, d in [*self._table, *((point, ONE) for point in before)]:
            a, c = before[b], before[d]
            p, q, r, s = (self._stated(*at) for at in ((b, d), (a, c), (a, d), (b, c)))
            require(not (p and q and r and s) or _mass(p, q, r, s)[1] >= 0, "F is no pair law")
        diagonal = [(t, known) for t in points if (known := self._stated(t, t))]
        for (t, low), (later, high) in pairwise(diagonal):
            require(low[0] <= high[1] and high[0] - low[1] <= 2 * (later - t), "F is no pair law")


def is_attained_at_cuts_only(pairs: str | None, is_positive: bool, n0: int) -> bool:
    """Whether a law that agrees with F at the cuts may have no counterpart with F itself.

    Two nulls can have any F. A mixture extends to any number, if the nulls in a cell are made
    equal with the right chance; but that may undo positive dependence.
    """
    if pairs is None or n0 <= (1 if is_positive else 2):
        return False
    law = None if pairs == CUSTOM else read_law(pairs)
    return not isinstance(law, Mixture) or (is_positive and 0 < law.weight < 1)


def moments(x: Sequence[int], with_pairs: bool) -> list[int]:
    """The nulls in each cell, then the ordered pairs of them in each two cells but the last."""
    cell_pairs = combinations_with_replacement(range(len(x) - 1 if with_pairs else 0), 2)
    return [*x, *(x[a] * (x[b] - (a == b)) for a, b in cell_pairs)]


def _mass(p: Interval, q: Interval, r: Interval, s: Interval) -> Interval:
    return p[0] + q[0] - r[1] - s[1], p[1] + q[1] - r[0] - s[0]


def _first_difference(law: Law, table: Mapping[Interval, Interval]) -> Interval | None:
    """A point at which the named law is not proved to lie within the stated bounds."""
    if law.is_rational:
        return next((at for at, (a, b) in table.items() if not a <= law.of_numbers(*at) <= b), None)
    left, bits = dict(table), 128
    while left and bits <= _MOST_BITS:
        places = {t: i for i, t in enumerate(sorted({t for at in left for t in at}))}
        with ball_bits(bits):
            balls = law.ball_table(list(map(to_fmpq, places)))
            for (u, v), (low, high) in track(list(left.items()), "Checking the pair law"):
                found = balls(places[u], places[v])
                if low == high or found < ball(low) or found > ball(high):
                    return u, v
                # Every pair law lies between 0 and u.
                if (low <= 0 or found >= ball(low)) and (high >= u or found <= ball(high)):
                    del left[u, v]
        bits *= 2
    return next(iter(left), None)
