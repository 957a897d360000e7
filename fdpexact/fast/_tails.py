"""The tail of C(2) step-up, a sum of the template's rises over 1/x, for many n0 at once."""

import math

import numpy as np
from numpy.polynomial import Chebyshev

from fdpexact.core.numbers import Floats, Integers

# At this step `estimated` errs by about 2e-5, well inside the margin.
_STEP, MARGIN = 0.7, 3e-4
_FEW, _DEGREE = 64, 17


def estimated(rises: Floats, start: Integers, first: Integers) -> Floats:
    """The sums over t >= 0 of rises[start + t] / (first + t), for every pair at once.

    1/x is the integral of exp(s - x e^s) over s. The trapezoid rule makes that a few dozen
    decaying exponentials, and each of them is one linear recurrence along `rises`.
    """
    from scipy.signal import lfilter

    backwards, places = np.ascontiguousarray(rises[::-1]), len(rises) - 1 - start
    distances = np.arange(first.max() + 1.0)
    rates = np.exp(np.arange(2.5, math.log(1e-3 / len(rises)), -_STEP))
    # All slower exponentials are nearly 1 here: one more, at their mean rate, stands for them.
    lumped = rates[-1] / math.expm1(_STEP), rates[-1] / (math.exp(_STEP) + 1)
    tails = np.zeros(len(start))
    for weight, rate in [*zip(rates, rates, strict=True), lumped]:
        sums = lfilter([_STEP * weight], [1.0, -math.exp(-rate)], backwards)
        tails += sums[places] * np.exp(np.maximum(-rate * distances, -200))[first]
    return tails


def accurate(rises: Floats, start: Integers, n1: Integers) -> Floats:
    """The sums over j >= start of rises[j] / (j + 1 - n1), to full precision. n1 is decreasing.

    Twice their spread beyond these n1, the sum is so smooth in n1 that a polynomial interpolates
    it to rounding. What is nearer is left to each half.
    """
    if len(n1) <= _FEW:
        pairs = zip(start.tolist(), n1.tolist(), strict=True)
        return np.array([_direct(rises, first, shift) for first, shift in pairs])
    far, middle = int(start.max() + 2 * (n1[0] - n1[-1])), len(n1) // 2
    halves = slice(middle), slice(middle, None)
    tails = np.concatenate([accurate(rises[:far], start[half], n1[half]) for half in halves])
    if far < len(rises):
        smooth = Chebyshev.interpolate(
            lambda shifts: np.array([_direct(rises, far, shift) for shift in shifts]),
            _DEGREE,
            domain=[float(n1[-1]), float(n1[0])],
        )
        tails += smooth(n1)
    return tails


def _direct(rises: Floats, first: int, shift: float) -> float:
    divisors = np.arange(first + 1.0, len(rises) + 1)
    divisors -= shift
    return float(np.divide(rises[first:], divisors, out=divisors).sum())
