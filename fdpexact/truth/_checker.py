"""Re-checks a certificate in rationals. It uses no solver, none of the code that made the
certificate, and none of the paper's bounds. docs/worst-cases.md describes the format."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from fdpexact.core.arguments import read_choice, read_integer
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import read_number
from fdpexact.pairs.rational import Mixture
from fdpexact.plumbing.files import read_text
from fdpexact.plumbing.progress import track
from fdpexact.truth import _checker_duals, _checker_version_1, _limits
from fdpexact.truth._checker_duals import Counts, conditionals, raised
from fdpexact.truth._checker_problem import (
    ZERO,
    CertificateError,
    Problem,
    fields,
    items,
    moments,
    require,
)
from fdpexact.truth._lattice_checker import Dual, DualError, check_lattice_dual

FORMAT, VERSION = "fdpexact-worst-case", 2
_COMMON = (
    "format version claim critical_values step gamma k rate dependence pairs covers value duals"
)

Certificate: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]


@dataclass(frozen=True)
class Checked:
    """What a certificate proves. Without `n0`, where a law attains it, the value is a bound."""

    version: int
    problem: Problem
    pairs: str | None
    first: int
    last: int
    value: Fraction
    n0: int | None
    impossible: list[int]  # The n0 for which no law meets the assumptions.


def check_certificate(certificate: Certificate) -> Fraction:
    """Check a certificate, or the JSON file that holds one, and return the value that it proves.

    The duals must bound the rate by the value, for each n0 that the certificate covers. For an
    exact worst case, the law must meet the assumptions and attain the value. The certificate's
    own fields say which problem and which n0 that is; one of version 1 covers a single n0.

    Raises
    ------
    CertificateError
        An `InputError` that names the condition that fails.

    Examples
    --------
    >>> import fdpexact
    >>> certificate = fdpexact.worst_case(["0.1", "0.2"], "up", gamma=0).certificate
    >>> check_certificate(certificate), certificate["claim"], certificate["covers"]
    (Fraction(3, 10), 'exact', [1, 2])
    """
    return examine_certificate(certificate).value


def examine_certificate(certificate: Certificate) -> Checked:
    """`check_certificate`, with the statement that it has checked."""
    try:
        data: Any = certificate
        if not isinstance(certificate, Mapping):
            data = json.loads(read_text(os.fspath(certificate)), object_pairs_hook=_distinct)
        name, version = data["format"], data["version"]
        if name != FORMAT or version not in (1, VERSION) or version is True:
            raise InputError(
                f"The certificate is {shown(name)}, version {shown(version)}. "
                f"This release reads {FORMAT!r}, versions 1 and {VERSION}."
            )
        return _check(_checker_version_1.migrated(data) if version == 1 else data)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"This is not a worst-case certificate in JSON: {cause}.") from None


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A person would read the first of two fields with one name, and Python the last."""
    for name, times in Counter(name for name, _ in pairs).items():
        if times > 1:
            raise ValueError(f"it has the field {shown(name)} twice")
    return dict(pairs)


def _check(data: Mapping[str, Any]) -> Checked:
    is_exact = read_choice(data["claim"], "claim", ("exact", "bound")) == "exact"
    repeats = is_exact and not data.keys().isdisjoint(("dual", "pair_table"))
    fields(data, _COMMON + " n0 law moves" * is_exact + " dual pair_table" * repeats)
    problem, value = Problem(data), read_number(data["value"], "value")
    first, last = _read_range(data["covers"], problem.n)
    n0 = read_integer(data["n0"], "n0", first, last) if is_exact else None
    if n0 is not None:
        may_exist = problem.law is None or isinstance(problem.law, Mixture)
        require(may_exist or n0 <= 2 - problem.is_positive, f"no {n0} nulls are known to have F")
        require(_attained(problem, n0, data) == value, "the law does not attain the value")

    bounds, uncovered = [], first
    impossible: list[int] = []
    for entry in track(items(data["duals"], "duals"), "Checking the duals"):
        covers, kind, dual = fields(entry, "covers kind dual")
        low, high = _read_range(covers, problem.n)
        require(low == uncovered and high <= last, f"the next dual is not for n0 = {uncovered}")
        bounds.append(_KINDS[read_choice(kind, "kind", _KINDS)](problem, low, high, dual))
        impossible += range(low, high + 1) if kind == "impossible" else []
        uncovered = high + 1
    require(uncovered > last, f"no dual covers n0 = {uncovered}")
    require(n0 not in impossible, f"it has a law for n0 = {n0}, and also rules that out")
    require(max(bounds) == value, "the duals give another value")
    if repeats:
        stated = {name: data[name] for name in ("dual", "pair_table")}
        is_same = stated == _checker_version_1.repeated_fields(data)
        require(is_same, "dual and pair_table do not repeat duals and pairs")
    name = data["pairs"]["name"] if problem.has_pairs else None
    return Checked(int(data["version"]), problem, name, first, last, value, n0, impossible)


def _read_range(covers: Any, n: int) -> tuple[int, int]:
    first, last = items(covers, "covers")
    first = read_integer(first, "the first n0", 1, n)
    return first, read_integer(last, "the last n0", first, n)


def _read_counts(counts: Any, nulls: int, cells: int) -> Counts:
    x = tuple(items(counts, "counts"))
    if set(map(type, x)) != {int}:
        x = tuple(read_integer(count, "a count", 0) for count in x)
    require(len(x) == cells and sum(x) == nulls and min(x) >= 0, "an atom is impossible")
    return x


def _attained(problem: Problem, n0: int, data: Mapping[str, Any]) -> Fraction:
    """The rate of the stated law, which must meet the assumptions."""
    cuts, has_pairs = problem.cuts, problem.has_pairs
    if has_pairs or problem.is_positive:
        _limits.check_enumeration(problem.n, 1, len(cuts), with_pairs=has_pairs)
    expected = problem.expected(cuts, n0, has_pairs)
    rate, found = ZERO, [ZERO] * len(expected)
    balance: defaultdict[tuple[int, Counts], Fraction] = defaultdict(Fraction)
    for atom in track(items(data["law"], "law"), "Checking the law"):
        stated, counts, zeros = fields(atom, "probability counts false_nulls_at_zero")
        mass, x = read_number(stated, "probability"), _read_counts(counts, n0, len(cuts))
        require(mass >= 0, "an atom is impossible")
        rate += mass * problem.run(x, read_integer(zeros, "false_nulls_at_zero", 0, problem.n - n0))
        for row, moment in enumerate(moments(x, has_pairs)):
            if moment:
                found[row] += mass * moment
        for given, others, weight in conditionals(x, cuts) if problem.is_positive else ():
            balance[given, others] += mass * weight
    is_met = [(total, total) for total in found] == expected
    require(is_met, "the law does not have the stated margins and pair law")

    # Upward moves must turn the others' law given P1 below a cell into that given P1 in it.
    for move in items(data["moves"], "moves"):
        given, counts, cell, stated = fields(move, "given others cell probability")
        given = read_integer(given, "given", 1, len(cuts) - 1)
        cell = read_integer(cell, "cell", 0, len(cuts) - 2)
        mass, others = read_number(stated, "probability"), _read_counts(counts, n0 - 1, len(cuts))
        require(mass >= 0 and others[cell], "a move is impossible")
        balance[given, others] += mass
        balance[given, raised(others, cell)] -= mass
    require(not any(balance.values()), "the moves do not show that the law is positively dependent")
    return rate


def _lattice(problem: Problem, first: int, last: int, dual: Any) -> Fraction:
    require(first == last, "a lattice dual is for one n0")
    require(problem.has_pairs and not problem.is_fdr, "a lattice dual is for another problem")
    require(problem.n <= _limits.LATTICE, f"a lattice dual is for n <= {_limits.LATTICE}")
    event = problem.values, problem.step, problem.gamma, problem.k
    fields(dual, " ".join(Dual._fields))
    try:
        return max(ZERO, check_lattice_dual(*event, first, dual, problem.pair))
    except DualError as error:
        raise CertificateError(f"The certificate is invalid at n0 = {first}: {error}") from None


_KINDS: dict[str, Callable[[Problem, int, int, Any], Fraction]] = {
    "marginal": _checker_duals.marginal,
    "enumerated": _checker_duals.enumerated,
    "impossible": _checker_duals.impossible,
    "lattice": _lattice,
}
