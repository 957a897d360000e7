"""Re-checks a worst-case certificate in rationals. It uses no solver, and none of its code."""

import json
import math
import os
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise
from typing import Any

from fdpexact.core import limits
from fdpexact.core.arguments import read_integer
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import read_number
from fdpexact.plumbing.files import read_text
from fdpexact.plumbing.progress import track
from fdpexact.truth._setting import read_setting

FORMAT, VERSION = "fdpexact-worst-case", 1


class CertificateError(InputError):
    """The certificate is well formed, but does not prove its value."""


def check_certificate(certificate: Mapping[str, Any] | str | os.PathLike[str]) -> Fraction:
    """Check a certificate, or the JSON file that holds one, and return the value that it proves.

    The law must meet the constraints and attain the value. The dual must price every
    configuration at 0 or more, and every harmful one at 1 or more, so that no law does worse.

    Raises
    ------
    CertificateError
        An `InputError` that names the condition that fails.

    Examples
    --------
    >>> import fdpexact
    >>> check_certificate(fdpexact.worst_case(["0.1", "0.2"], "up", gamma=0).certificate)
    Fraction(3, 10)
    """
    try:
        data: Any = certificate
        if not isinstance(certificate, Mapping):
            data = json.loads(read_text(certificate))
        if (data["format"], data["version"]) != (FORMAT, VERSION):
            raise InputError(
                f"The certificate is {shown(data['format'])}, version {shown(data['version'])}. "
                f"This release reads {FORMAT!r}, version {VERSION}."
            )
        return _check(data)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"This is not a worst-case certificate in JSON: {cause}.") from None


def cell_mass(table: Sequence[Sequence[Fraction]], a: int, b: int) -> Fraction:
    """Pr(P1 in cell a, P2 in cell b), from F at the cells' upper ends."""
    corners = ((a, b, 1), (a - 1, b, -1), (a, b - 1, -1), (a - 1, b - 1, 1))
    return sum((sign * table[i][j] for i, j, sign in corners if min(i, j) >= 0), Fraction(0))


def _require(condition: bool, failure: str) -> None:
    if not condition:
        raise CertificateError(f"The certificate is invalid: {failure}.")


def _check(data: Mapping[str, Any]) -> Fraction:
    setting = read_setting(data["critical_values"], data["step"], data["gamma"], data["k"])
    n, n0 = setting.n, read_integer(data["n0"], "n0", 1, setting.n)
    cuts = sorted({Fraction(1), *filter(None, setting.values)})
    cells, value = range(len(cuts)), read_number(data["value"], "value")
    limits.check_worst_case_size(n, n0, len(cuts), with_pairs=data["pair_table"] is not None)

    expected = [n0 * (high - low) for low, high in pairwise([Fraction(0), *cuts])]
    cell_pairs = []
    if data["pair_table"] is not None:
        table = [[read_number(x, "pair_table") for x in row] for row in data["pair_table"]]
        is_symmetric = table == [list(row) for row in zip(*table, strict=True)]
        _require(is_symmetric and table[-1] == cuts, "the pair table is no symmetric pair law")
        cell_pairs = list(combinations_with_replacement(cells[:-1], 2))
        expected += [n0 * (n0 - 1) * cell_mass(table, a, b) for a, b in cell_pairs]

    def moments(x: Sequence[int]) -> list[int]:
        return [*x, *(x[a] * (x[b] - (a == b)) for a, b in cell_pairs)]

    # A p-value stands as its cell's number from 1, or as 0; and so does a critical value.
    bars = [bisect_right(cuts, critical) for critical in setting.values]

    def is_error(x: Sequence[int], zeros: int) -> bool:
        nulls = [cell + 1 for cell in cells for _ in range(x[cell])]
        ordered = [0] * zeros + nulls + [len(cuts)] * (n - n0 - zeros)
        passes = [p <= bar for p, bar in zip(ordered, bars, strict=True)]
        if setting.step == "down":
            r = [*passes, False].index(False)
        else:
            r = n - [*passes[::-1], True].index(True)
        v = sum(p <= bars[r - 1] for p in nulls) if r else 0
        return v >= setting.k and v > setting.gamma * r

    attained, found = Fraction(0), [Fraction(0)] * len(expected)
    for atom in data["law"]:
        mass = read_number(atom["probability"], "probability")
        x = [read_integer(count, "a count", 0, n0) for count in atom["counts"]]
        zeros = read_integer(atom["false_nulls_at_zero"], "false_nulls_at_zero", 0, n - n0)
        _require(mass >= 0 and len(x) == len(cuts) and sum(x) == n0, "an atom is impossible")
        attained += mass * is_error(x, zeros)
        found = [total + mass * moment for total, moment in zip(found, moments(x), strict=True)]
    _require(found == expected, "the law does not have the stated margins and pair law")
    _require(attained == value, "the law does not attain the value")

    dual = [read_number(price, "dual") for price in data["dual"]]
    _require(len(dual) == len(expected), "the dual needs one price for each constraint")
    _require(sum(map(Fraction.__mul__, dual, expected)) == value, "the dual gives another value")
    one = math.lcm(*(price.denominator for price in dual))
    prices = [int(price * one) for price in dual]
    for placed in track(list(combinations_with_replacement(cells, n0)), "Configurations"):
        x = list(map(Counter(placed).__getitem__, cells))
        cost = sum(map(int.__mul__, prices, moments(x)))
        covered = cost >= one or (cost >= 0 and not any(is_error(x, z) for z in range(n - n0 + 1)))
        _require(covered, f"the dual prices the counts {x} too low")
    return value
