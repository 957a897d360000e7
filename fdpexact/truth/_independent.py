"""The law of V for independent uniform nulls, with the false nulls at 0 (Bolshev's recursion).

The false nulls take the first n1 ranks, so the nulls meet the last n0 critical values. The
recursion cancels badly, and so runs in integers or in balls, never in floats.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb, ctx, fmpq, fmpz

from fdpexact.core import arguments, limits
from fdpexact.core.enclosure import Enclosure, ball, enclose, enclose_all
from fdpexact.core.numbers import Number, to_fraction
from fdpexact.plumbing.progress import track, working
from fdpexact.truth._setting import Setting, read_setting

# A rate can be as small as alpha to the power n.
_DOUBLINGS = 12


def error_rate(
    critical_values: Any,
    step: str,
    *,
    gamma: Number,
    k: int = 1,
    n0: int | None = None,
    digits: int = limits.DEFAULT_DIGITS,
) -> Fraction | Enclosure:
    """Pr(V > max(gamma R, k - 1)) for independent uniform nulls, with the false nulls at 0.

    Parameters
    ----------
    critical_values : sequence
        Any n nondecreasing numbers. One above 1 acts as 1.
    step : {"down", "up"}
    gamma, k
        They define the error, as in `fdpexact.procedure`.
    n0 : int
        The number of true nulls. The worst is taken unless it is given.
    digits : int
        The digits of an Enclosure.

    Returns
    -------
    Fraction or Enclosure
        A Fraction up to n = 200, and an Enclosure up to n = 2,000.

    Examples
    --------
    Theorem 3.4 as published gives these values for alpha = 0.05:

    >>> error_rate(["0.3", "0.3", "0.6"], "up", gamma=0.1, k=2, n0=2)
    Fraction(9, 25)
    """
    setting, digits = read_setting(critical_values, step, gamma, k), arguments.read_digits(digits)
    chosen = None if n0 is None else arguments.read_integer(n0, "n0", 0, setting.n)
    with working("Computing the error rate"):
        if setting.n <= limits.EXACT_ERROR_RATE:
            return _exact_worst(setting)[1] if chosen is None else _exact_rate(setting, chosen)
        if chosen is None:
            return enclose(_largest_rate(setting, []), digits, "the error rate", _DOUBLINGS)
        return enclose(
            lambda: _ball_rates(setting, [chosen])[chosen], digits, "the error rate", _DOUBLINGS
        )


def worst_null_count(critical_values: Any, step: str, *, gamma: Number, k: int = 1) -> int:
    """The n0 at which `error_rate` is largest; the least, if several are.

    Above n = 200, rates that agree to 20 digits count as equal.

    Examples
    --------
    >>> worst_null_count(["0.01", "0.01", "0.6"], "down", gamma=0.1)
    1
    """
    setting = read_setting(critical_values, step, gamma, k)
    with working("Finding the worst n0"):
        if setting.n <= limits.EXACT_ERROR_RATE:
            return _exact_worst(setting)[0]
        return _contenders(setting)[0]


def false_rejection_law(
    critical_values: Any, step: str, *, n0: int, digits: int = limits.DEFAULT_DIGITS
) -> list[Fraction] | list[Enclosure]:
    """Pr(V = v) for v from 0 to n0, in the setting of `error_rate`.

    Examples
    --------
    >>> false_rejection_law(["1/4", "1/2"], "down", n0=2)
    [Fraction(9, 16), Fraction(1, 4), Fraction(3, 16)]
    """
    setting, digits = read_setting(critical_values, step, 0, 1), arguments.read_digits(digits)
    nulls = arguments.read_integer(n0, "n0", 0, setting.n)
    if setting.n <= limits.EXACT_ERROR_RATE:
        masses, whole = _exact_masses(setting, nulls, nulls + 1)
        return [to_fraction(fmpq(mass, whole)) for mass in _by_errors(setting, masses)]
    escapes = _escapes(setting, nulls)
    with working("Computing the law of V"):
        law = enclose_all(
            lambda: _masses(list(map(_short, escapes)), arb(1), nulls),
            digits,
            "the law",
            _DOUBLINGS,
        )
    return _by_errors(setting, law)


def _escapes(setting: Setting, n0: int) -> list[Fraction]:
    """The chance that one null stops the walk at each step.

    Step-down walks up the order statistics until one is above its value. Step-up walks down
    until one is not, which is the same walk for 1 - p.
    """
    values = setting.values[setting.n - n0 :]
    return [1 - value for value in values] if setting.step == "down" else list(values[::-1])


def _short(escape: Fraction) -> tuple[Any, int]:
    """A ball times a short integer costs far less than a ball times a ball."""
    if escape.denominator.bit_length() < ctx.prec // 8:
        return escape.numerator, escape.denominator
    return ball(escape), 1


def _by_errors(setting: Setting, masses: list[Any]) -> list[Any]:
    return masses if setting.step == "down" else masses[::-1]


def _rows(escapes: Sequence[tuple[Any, int]], one: Any) -> Iterator[list[Any]]:
    """For m = 0 to len(escapes), the chances that a walk among m uniforms takes 0 to m steps.

    Exactly v steps have the chance C(m, v) Psi(v) escapes[v]^(m - v), and the chances sum to 1,
    which gives Psi(m). Each escape is a numerator and a denominator.
    In integers, `one` is the common denominator, and row m is scaled by its
    mth power.
    """
    row, whole = [one**0], one**0
    yield row
    for m in range(1, len(escapes) + 1):
        row = [
            mass * (top * m) / (bottom * left)
            for mass, (top, bottom), left in zip(row, escapes, range(m, 0, -1), strict=False)
        ]
        whole *= one
        row.append(whole - sum(row))
        yield row


def _masses(escapes: Sequence[tuple[Any, int]], one: Any, n0: int) -> list[Any]:
    """The start of row n0: as much as `escapes` determines, and all of it if there are n0."""
    psi = [row[-1] for row in _rows(escapes, one)]
    masses = [
        fmpz.bin_uiui(n0, v) * psi[v] * (one**0 * top / bottom) ** (n0 - v)
        for v, (top, bottom) in enumerate(escapes)
    ]
    return [*masses, psi[-1]] if len(escapes) == n0 else masses


def _exact_masses(setting: Setting, n0: int, length: int) -> tuple[list[fmpz], fmpz]:
    """The first `length` chances of the walk, as numerators over one denominator."""
    escapes = _escapes(setting, n0)[:length]
    common = fmpz(math.lcm(*(escape.denominator for escape in escapes)))
    scaled = [(common * q.numerator / q.denominator, 1) for q in escapes]
    return _masses(scaled, common, n0)[:length], common**n0


def _exact_rate(setting: Setting, n0: int) -> Fraction:
    least = setting.least_errors(setting.n - n0)
    if least > n0:
        return Fraction(0)
    masses, whole = _exact_masses(setting, n0, least if setting.step == "down" else n0 - least + 1)
    chance = to_fraction(fmpq(sum(masses, fmpz(0)), whole))
    return 1 - chance if setting.step == "down" else chance


def _ball_rates(setting: Setting, null_counts: Sequence[int]) -> dict[int, arb]:
    least = {n0: setting.least_errors(setting.n - n0) for n0 in null_counts}
    rates = dict.fromkeys(null_counts, arb(0))
    possible = [n0 for n0 in null_counts if least[n0] <= n0]
    if setting.step == "down":
        escapes = list(map(_short, _escapes(setting, setting.n)))
        for n0 in track(possible, "Null counts"):
            masses = _masses(escapes[-n0:][: least[n0]], arb(1), n0)
            rates[n0] = 1 - sum(masses[: least[n0]], arb(0))
    elif possible:
        # The step-up walk starts at the last critical value whatever n0 is: one pass serves all.
        most = max(possible)
        rows = _rows(list(map(_short, _escapes(setting, most))), arb(1))
        for n0, row in enumerate(track(rows, "Null counts", most + 1)):
            if n0 in least and least[n0] <= n0:
                rates[n0] = sum(row[: n0 - least[n0] + 1], arb(0))
    return rates


def _largest_rate(setting: Setting, contenders: list[int]) -> Callable[[], arb]:
    """Each call drops from `contenders` the n0 that its precision proves not to be the worst."""
    contenders[:] = range(setting.k, setting.n + 1)

    def compute() -> arb:
        rates = _ball_rates(setting, contenders)
        largest = reduce(arb.max, rates.values())
        contenders[:] = [n0 for n0 in contenders if not rates[n0] < largest]
        return largest

    return compute


def _contenders(setting: Setting) -> list[int]:
    contenders: list[int] = []
    enclose(_largest_rate(setting, contenders), limits.DEFAULT_DIGITS, "the error rate", _DOUBLINGS)
    return contenders


def _exact_worst(setting: Setting) -> tuple[int, Fraction]:
    rates = {n0: _exact_rate(setting, n0) for n0 in track(_contenders(setting), "Exact rates")}
    worst = max(rates, key=rates.__getitem__)
    return worst, rates[worst]
