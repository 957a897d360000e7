"""The exact average power for independent p-values, by Bolshev's recursion for two groups.

The average power is the chance that one given false null is rejected. Walk through the order
statistics of the other n - 1 p-values: step-down goes up until one is above its value, and step-up
goes down from value n until one is not. The given p-value is rejected just when it is at or below
the value at which that walk stops. The recursion cancels badly, and so runs in balls.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, arb_mat

from fdpexact.core import arguments, limits
from fdpexact.core.enclosure import Enclosure, ball, bounds, enclose
from fdpexact.core.errors import InputError, LimitError, shown
from fdpexact.core.numbers import Number, read_number
from fdpexact.core.step import Step
from fdpexact.plumbing.progress import track

MOST_HYPOTHESES = 200
_LARGEST_SHIFT = 10**6
# The power can be as small as the critical values.
_DOUBLINGS = 8


def power(
    critical_values: Any,
    step: str,
    *,
    n0: int,
    shift: Number,
    digits: int = limits.DEFAULT_DIGITS,
) -> Enclosure:
    """The expected share of false nulls rejected, for independent two-sided normal tests.

    Parameters
    ----------
    critical_values : sequence
        Up to 200 nondecreasing numbers or Enclosures. One above 1 acts as 1.
    step : {"down", "up"}
    n0 : int
        The number of true nulls, whose p-values are uniform. It must be less than n.
    shift : number
        The mean of each false null's statistic, whose variance is 1.
    digits : int
        The digits to prove. Values that are Enclosures give no more digits than they have.

    Examples
    --------
    One test at the level 0.05 needs a shift of 2.8 for a power of 80%:

    >>> print(power(["0.05"], "up", n0=0, shift="2.8", digits=5))
    0.79956
    >>> print(power(["0.01", "0.02", "0.05"], "up", n0=1, shift=3, digits=5))
    0.73334
    """
    if hasattr(critical_values, "__len__") and getattr(critical_values, "ndim", 1) == 1:
        check_power_size(len(critical_values))
    items = arguments.read_sequence(critical_values, "critical_values")
    check_power_size(len(items))
    lower, upper = _read_ends(items)
    direction, digits = arguments.read_direction(step), arguments.read_digits(digits)
    nulls, mean = arguments.read_integer(n0, "n0", 0, len(items)), read_number(shift, "shift")
    if nulls == len(items):
        raise InputError(f"n0 = {nulls} leaves no false null to reject. It must be less than n.")
    if abs(mean) > _LARGEST_SHIFT:
        raise LimitError(f"shift = {shown(shift)} is beyond the limit of ±{_LARGEST_SHIFT:,}.")
    # No rejection is lost when a value rises.
    least = _enclosed(lower, direction, nulls, mean, digits)
    most = least if lower == upper else _enclosed(upper, direction, nulls, mean, digits)
    low, high = max(least.lower, Fraction(0)), min(most.upper, Fraction(1))
    while digits > 1 and (high - low) * 10**digits > low:
        digits -= 1
    return Enclosure(low, high, digits)


def check_power_size(n: int) -> None:
    if n > MOST_HYPOTHESES:
        raise LimitError(
            f"n = {shown(n)} critical values are above the limit of {MOST_HYPOTHESES} for the "
            "exact power. Use simulate."
        )


def _read_ends(items: list[Any]) -> list[list[Fraction]]:
    ends = [
        bounds(x) if isinstance(x, Enclosure) else (read_number(x, f"critical value {i}"),) * 2
        for i, x in enumerate(items, start=1)
    ]
    lower, upper = [low for low, _ in ends], [high for _, high in ends]
    # Enclosures of tied values may overlap in any order.
    for i in range(1, len(ends)):
        if lower[i - 1] <= upper[i]:
            lower[i] = max(lower[i - 1], lower[i])
    arguments.check_nondecreasing(lower, "critical_values")
    for i in reversed(range(1, len(ends))):
        upper[i - 1] = min(upper[i - 1], upper[i])
    return [[min(x, Fraction(1)) for x in side] for side in (lower, upper)]


def _enclosed(
    values: list[Fraction], step: Step, n0: int, mean: Fraction, digits: int
) -> Enclosure:
    stops = values if step == "down" else values[::-1]
    if not stops[0]:
        return Enclosure(Fraction(0), Fraction(0), digits)
    return enclose(partial(_in_balls, stops, step, n0, mean), digits, "the power", _DOUBLINGS)


def _detection(t: Fraction, mean: Fraction) -> arb:
    """Pr(p <= t) for a two-sided test of N(mean, 1)."""
    if t in (0, 1):
        return ball(t)
    cut, offset = ball(t).erfcinv(), ball(mean) / arb(2).sqrt()
    chance: arb = ((cut - offset).erfc() + (cut + offset).erfc()) / 2
    return chance


def _in_balls(stops: Sequence[Fraction], step: Step, n0: int, mean: Fraction) -> arb:
    """With a nulls and b false nulls, the walk stops somewhere or passes them all.

    `stopped[a, b]` is the chance, over a! b!, that it has stopped before step w. Where a + b = w
    the rest is the chance of passing all, from which the stops at step w follow for every a and b.
    """
    n1 = len(stops) - 1 - n0
    stopped, total = arb_mat(n0 + 1, n1 + 1), arb(0)
    for w, t in enumerate(track(stops, "Steps of the walk")):
        detected = _detection(t, mean)
        escapes = (1 - ball(t), 1 - detected) if step == "down" else (ball(t), detected)
        null, false = _series(escapes[0], n0), _series(escapes[1], n1)
        walked = [(a, w - a) for a in range(max(0, w - n1), min(w, n0) + 1)]
        left, right = arb_mat(n0 + 1, len(walked)), arb_mat(len(walked), n1 + 1)
        for j, (a, b) in enumerate(walked):
            passed = 1 / (arb.fac_ui(a) * arb.fac_ui(b)) - stopped[a, b]
            for more in range(n0 - a + 1):
                left[a + more, j] = passed * null[more]
            for more in range(n1 - b + 1):
                right[j, b + more] = false[more]
        here = left * right
        stopped += here
        total += detected * here[n0, n1]
    return total * arb.fac_ui(n0) * arb.fac_ui(n1)


def _series(x: arb, degree: int) -> list[arb]:
    """x^m / m! for m up to `degree`."""
    terms = [arb(1)]
    for m in range(1, degree + 1):
        terms.append(terms[-1] * x / m)
    return terms
