"""The largest error rate over every joint law with uniform nulls, as a linear program.

The critical values cut [0, 1] into cells, and only the number of nulls in each cell matters. The
nulls may be taken exchangeable, so a joint law is a distribution over those counts. Uniform
margins fix the expected counts, and a pair law fixes the expected numbers of pairs.

Moving each rejected false null to 0 and each other one to 1 changes neither V nor R. So the
worst position of the false nulls is some number of them at 0, and the rest at 1.
"""

import json
import os
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import Any, NamedTuple

from fdpexact.core import arguments, limits
from fdpexact.core.errors import InfeasibleLawError, InputError
from fdpexact.core.numbers import Number, fraction_text, to_fmpq, to_fraction
from fdpexact.pairs import PairsLike, read_law
from fdpexact.pairs.law import Law
from fdpexact.pairs.rational import Mixture
from fdpexact.plumbing.files import write_atomically
from fdpexact.plumbing.progress import track, working
from fdpexact.truth import _checker, _simplex
from fdpexact.truth._setting import Setting, read_setting


class Atom(NamedTuple):
    """With this probability, `counts[c]` of the nulls, chosen at random, are in cell c."""

    probability: Fraction
    counts: tuple[int, ...]
    false_nulls_at_zero: int
    is_error: bool


@dataclass(frozen=True)
class WorstCase:
    """The largest error rate, a joint law that attains it, and the proof that none does worse.

    Attributes
    ----------
    value : Fraction
    n0 : int
    cuts : tuple of Fraction
        The upper ends of the cells. The first cell starts at 0 and the last ends at 1.
    law : tuple
        Atoms with `probability`, `counts` (nulls in each cell), `false_nulls_at_zero` (the rest
        are at 1) and `is_error`.
    certificate : dict
        The problem, the law and the dual solution, ready for JSON and `check_certificate`.

    Examples
    --------
    >>> result = worst_case(["0.1", "0.2"], "up", gamma=0, n0=2)
    >>> result.value, result.cuts
    (Fraction(3, 10), (Fraction(1, 10), Fraction(1, 5), Fraction(1, 1)))
    """

    value: Fraction
    n0: int
    cuts: tuple[Fraction, ...]
    law: tuple[Atom, ...]
    certificate: dict[str, Any]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON."""
        with write_atomically(path) as file:
            file.write(json.dumps(self.certificate, indent=1).encode() + b"\n")


def worst_case(
    critical_values: Any,
    step: str,
    *,
    gamma: Number,
    k: int = 1,
    n0: int | None = None,
    pairs: PairsLike | None = None,
) -> WorstCase:
    """The exact largest Pr(V > max(gamma R, k - 1)) over all dependence, for uniform nulls.

    Parameters
    ----------
    critical_values, step, gamma, k
        As in `error_rate`.
    n0 : int
        The number of true nulls. Unless it is given, the worst of those that the pair law allows.
    pairs : str, law or function
        A rational law that every pair of nulls must have. Your own F is imposed at the critical
        values only, so with n0 > 2 the value may be above what F itself allows.

    Raises
    ------
    InfeasibleLawError
        No joint law of n0 nulls has this pair law.

    Examples
    --------
    >>> worst_case(["0.1", "0.2"], "up", gamma=0, n0=2, pairs="independent").value
    Fraction(1, 5)
    """
    setting = read_setting(critical_values, step, gamma, k)
    cuts = sorted({Fraction(1), *filter(None, setting.values)})
    most = setting.n if n0 is None else arguments.read_integer(n0, "n0", 1, setting.n)
    limits.check_worst_case_size(setting.n, most, len(cuts), with_pairs=pairs is not None)
    law = None if pairs is None else _rational_law(pairs, cuts)
    results = []
    with working("Solving the linear program"):
        for nulls in track(range(setting.k if n0 is None else most, most + 1), "Null counts"):
            result = _solve(setting, cuts, nulls, law) if _may_exist(law, nulls) else None
            if result is None:
                break  # What no n0 nulls can have, no more of them can.
            results.append(result)
    if not results:
        raise InfeasibleLawError(
            f"No joint law of n0 = {nulls} null p-values gives every pair the law "
            f"{law and law.name!r}. Use a smaller n0, or another law."
        )
    return max(results, key=lambda result: result.value)


def _rational_law(pairs: PairsLike, cuts: list[Fraction]) -> Law:
    law = read_law(pairs)
    if not law.is_rational:
        raise InputError(
            f"pairs = {law.name!r} is not rational, and the worst case is solved in rationals. "
            "Use independent, comonotone, countermonotone, mixture:W or a function of Fractions."
        )
    law.check(cuts, cuts, in_floats=False)
    return law


def _may_exist(law: Law | None, n0: int) -> bool:
    """Small critical values see one corner of a law, so try it on an even grid as well."""
    if law is None or n0 <= 2 or isinstance(law, Mixture):
        return True
    cells = 4 if n0 <= 12 else 2
    cuts = [Fraction(i, cells) for i in range(1, cells + 1)]
    return _solve(Setting((Fraction(1),) * n0, "up", Fraction(0), 1), cuts, n0, law) is not None


def _count_vectors(n0: int, cells: int) -> Iterator[tuple[int, ...]]:
    for bars in combinations_with_replacement(range(n0 + 1), cells - 1):
        yield tuple(high - low for low, high in pairwise((0, *bars, n0)))


def _harmful_zeros(setting: Setting, needs: list[int], reached: list[int]) -> int | None:
    """A number of false nulls at 0 that causes an error. `reached[i]` nulls pass value i + 1."""
    n, n1 = setting.n, len(needs) - 1
    certain = n - setting.values[::-1].count(1)  # From this rank on, every p-value passes.
    for zeros in range(n1, -1, -1):
        if setting.step == "up":
            passing = (i for i in range(n, 0, -1) if i > certain or reached[i - 1] + zeros >= i)
            rejections = next(passing, 0)
        else:
            rejections = next((i for i in range(certain) if reached[i] + zeros <= i), n)
        errors = reached[rejections - 1] if rejections else 0
        if errors >= needs[rejections - errors]:
            return zeros
    return None


def _solve(setting: Setting, cuts: list[Fraction], n0: int, law: Law | None) -> WorstCase | None:
    cells = len(cuts)
    totals = [n0 * (high - low) for low, high in pairwise([Fraction(0), *cuts])]
    table, cell_pairs = None, []
    if law is not None and n0 > 1:
        table = [[law.of_numbers(u, v) for v in cuts] for u in cuts]
        # Pairs that involve the last cell follow from the others and the margins.
        cell_pairs = list(combinations_with_replacement(range(cells - 1), 2))
        totals += [n0 * (n0 - 1) * _checker.cell_mass(table, a, b) for a, b in cell_pairs]

    needs = [setting.least_errors(found) for found in range(setting.n - n0 + 1)]
    cells_passing = [bisect_right(cuts, value) for value in setting.values]
    vectors, zeros = list(_count_vectors(n0, cells)), []
    for counts in track(vectors, "Configurations"):
        below = [0, *accumulate(counts)]
        zeros.append(_harmful_zeros(setting, needs, [below[c] for c in cells_passing]))
    columns = [[*x, *(x[a] * (x[b] - (a == b)) for a, b in cell_pairs)] for x in vectors]
    gains = [int(count is not None) for count in zeros]
    solution = _simplex.maximise(columns, gains, list(map(to_fmpq, totals)))
    if solution is None:
        return None

    atoms = tuple(
        Atom(to_fraction(mass), vectors[j], zeros[j] or 0, bool(gains[j]))
        for j, mass in sorted(solution.primal.items())
    )
    value = sum((atom.probability for atom in atoms if atom.is_error), Fraction(0))
    dual = [str(price) for price in solution.dual]
    certificate = {
        "format": _checker.FORMAT,
        "version": _checker.VERSION,
        "critical_values": list(map(fraction_text, setting.values)),
        "step": setting.step,
        "gamma": fraction_text(setting.gamma),
        "k": setting.k,
        "n0": n0,
        "pair_table": table and [list(map(fraction_text, row)) for row in table],
        "value": fraction_text(value),
        "law": [
            {
                "probability": fraction_text(atom.probability),
                "counts": list(atom.counts),
                "false_nulls_at_zero": atom.false_nulls_at_zero,
            }
            for atom in atoms
        ],
        "dual": dual,
    }
    return WorstCase(value, n0, tuple(cuts), atoms, certificate)
