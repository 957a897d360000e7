"""The law of V and the error rate for independent uniform nulls, with the false nulls at 0."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb, ctx, fmpq, fmpz

from fdpexact.core import arguments, limits
from fdpexact.core.enclosure import Enclosure, ball, enclose, enclose_all
from fdpexact.core.errors import InputError
from fdpexact.core.numbers import Number, to_fraction
from fdpexact.plumbing.progress import track, working
from fdpexact.truth import _limits, _symbolic, _walk
from fdpexact.truth._setting import Setting, read_setting, read_values

# A rate can be as small as alpha to the power n.
_DOUBLINGS = 12


def error_rate(
    critical_values: Any,
    step: str,
    *,
    gamma: Number | None = None,
    k: int = 1,
    n0: int | None = None,
    digits: int = limits.DEFAULT_DIGITS,
    rate: str = "exceedance",
) -> Fraction | Enclosure | Any:
    """The error rate for independent uniform nulls, with the false nulls at 0.

    Parameters
    ----------
    critical_values : sequence
        Any n nondecreasing numbers. One above 1 acts as 1. They may be SymPy expressions, which
        are taken to be in order and in [0, 1].
    step : {"down", "up"}
    gamma, k
        They define the error, as in `fdpexact.procedure`.
    n0 : int
        The number of true nulls. The worst is taken unless it is given.
    digits : int
        The digits of an Enclosure.
    rate : {"exceedance", "fdr"}
        Pr(V > max(gamma R, k - 1)), or the mean of V / R. In the FDR gamma plays no part, and
        fewer than k false rejections count as none.

    Returns
    -------
    Fraction, Enclosure or SymPy expression
        A Fraction up to n = 200, and an Enclosure up to n = 2,000. For SymPy values a polynomial
        in them, or without `n0` the Max of the polynomials.

    Examples
    --------
    Theorem 3.4 as published gives these values for alpha = 0.05:

    >>> error_rate(["0.3", "0.3", "0.6"], "up", gamma=0.1, k=2, n0=2)
    Fraction(9, 25)

    Benjamini and Hochberg's procedure has the FDR n0 alpha / n:

    >>> from sympy.abc import alpha
    >>> error_rate([alpha / 3, 2 * alpha / 3, alpha], "up", n0=2, rate="fdr")
    2*alpha/3
    """
    values, digits = read_values(critical_values), arguments.read_digits(digits)
    is_symbolic = _symbolic.has_symbols(values)
    setting = read_setting([0] * len(values) if is_symbolic else values, step, gamma, k, rate)
    chosen = None if n0 is None else arguments.read_integer(n0, "n0", 0, setting.n)
    with working("Computing the error rate"):
        if is_symbolic:
            return _symbolic.error_rate(values, setting, chosen)
        if setting.n <= _limits.EXACT_ERROR_RATE:
            return _exact_worst(setting)[1] if chosen is None else _exact_rate(setting, chosen)
        if chosen is None:
            return enclose(_largest_rate(setting, []), digits, "the error rate", _DOUBLINGS)
        return enclose(
            lambda: _ball_rates(setting, [chosen])[chosen], digits, "the error rate", _DOUBLINGS
        )


def worst_null_count(
    critical_values: Any,
    step: str,
    *,
    gamma: Number | None = None,
    k: int = 1,
    rate: str = "exceedance",
) -> int:
    """The n0 at which `error_rate` is largest; the least, if several are.

    Above n = 200, rates that agree to 20 digits count as equal.

    Examples
    --------
    >>> worst_null_count(["0.01", "0.01", "0.6"], "down", gamma=0.1)
    1
    """
    values = read_values(critical_values)
    if _symbolic.has_symbols(values):
        raise InputError("The worst n0 depends on the symbols. Give numbers, or choose an n0.")
    setting = read_setting(values, step, gamma, k, rate)
    with working("Finding the worst n0"):
        if setting.n <= _limits.EXACT_ERROR_RATE:
            return _exact_worst(setting)[0]
        return _contenders(setting)[0]


def false_rejection_law(
    critical_values: Any, step: str, *, n0: int, digits: int = limits.DEFAULT_DIGITS
) -> list[Fraction] | list[Enclosure] | list[Any]:
    """Pr(V = v) for v from 0 to n0, in the setting and the arithmetic of `error_rate`.

    Examples
    --------
    >>> false_rejection_law(["1/4", "1/2"], "down", n0=2)
    [Fraction(9, 16), Fraction(1, 4), Fraction(3, 16)]
    >>> from sympy.abc import a, b
    >>> false_rejection_law([a, b], "down", n0=2)
    [a**2 - 2*a + 1, -2*a*b + 2*a, -a**2 + 2*a*b]
    """
    values, digits = read_values(critical_values), arguments.read_digits(digits)
    is_symbolic = _symbolic.has_symbols(values)
    setting = read_setting([0] * len(values) if is_symbolic else values, step, 0, 1)
    nulls = arguments.read_integer(n0, "n0", 0, setting.n)
    law: list[Any]
    with working("Computing the law of V"):
        if is_symbolic:
            law = _symbolic.walk_law(values, setting, nulls)
        elif setting.n <= _limits.EXACT_ERROR_RATE:
            masses, whole = _exact_masses(setting, nulls, nulls + 1)
            law = [to_fraction(fmpq(mass, whole)) for mass in masses]
        else:
            law = enclose_all(
                lambda: _walk.masses(_ball_escapes(setting, nulls), arb(1), nulls),
                digits,
                "the law",
                _DOUBLINGS,
            )
    return _walk.by_errors(setting.step, law)


def _ball_escapes(setting: Setting, n0: int) -> list[tuple[Any, int]]:
    """A ball times a short integer costs far less than a ball times a ball."""
    return [
        q.as_integer_ratio() if q.denominator.bit_length() < ctx.prec // 8 else (ball(q), 1)
        for q in _walk.escapes_of(setting.values, setting.step, n0)
    ]


def _exact_masses(setting: Setting, n0: int, length: int) -> tuple[list[fmpz], fmpz]:
    """The first `length` chances of the walk, as numerators over one denominator."""
    escapes = _walk.escapes_of(setting.values, setting.step, n0)[:length]
    common = fmpz(math.lcm(*(escape.denominator for escape in escapes)))
    scaled = [(common * q.numerator / q.denominator, 1) for q in escapes]
    return _walk.masses(scaled, common, n0)[:length], common**n0


def _exact_rate(setting: Setting, n0: int) -> Fraction:
    masses, whole = _exact_masses(setting, n0, _walk.steps_needed(setting, n0))
    return to_fraction(_walk.rate_from(setting, n0, list(map(fmpq, masses)), fmpq(whole)) / whole)


def _ball_rates(setting: Setting, null_counts: Sequence[int]) -> dict[int, arb]:
    rates = dict.fromkeys(null_counts, arb(0))
    possible = [n0 for n0 in null_counts if _walk.steps_needed(setting, n0)]
    if setting.step == "down":
        escapes = _ball_escapes(setting, setting.n)
        for n0 in track(possible, "Null counts"):
            masses = _walk.masses(escapes[-n0:][: _walk.steps_needed(setting, n0)], arb(1), n0)
            rates[n0] = _walk.rate_from(setting, n0, masses, arb(1))
    elif possible:
        # The step-up walk starts at the last critical value whatever n0 is: one pass serves all.
        most = max(possible)
        rows = _walk.rows(_ball_escapes(setting, most), arb(1))
        for n0, row in enumerate(track(rows, "Null counts", most + 1)):
            if n0 in rates:
                rates[n0] = _walk.rate_from(setting, n0, row, arb(1))
    return rates


def _largest_rate(setting: Setting, contenders: list[int]) -> Callable[[], arb]:
    """Each call drops from `contenders` the n0 that its precision proves not to be the worst."""
    if (setting.rate, setting.step) == ("fdr", "down"):
        _limits.check_worst_step_down_fdr(setting.n)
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
