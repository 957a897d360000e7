"""Many values at once in doubles, with proved errors. Here u is the unit roundoff, 2^-53.

Only the four operations of IEEE 754 are used: the errors of a library's functions are not proved.
"""

from fractions import Fraction

import numpy as np

from fdpexact.core.numbers import Floats, Integers

_BLOCK = 8192  # Keeps the many temporary arrays in the cache.
_LOG_2 = 0.6931471805599453


def nearest_products(
    x: Floats, residuals: Floats, top: Integers, bottom: Integers, scale: Fraction
) -> Floats:
    """The nearest double of scale * (x + residual) * top / bottom, or NaN where it is in doubt.

    x is at most 1, the integers are below 2^53, and scale and x + residual may each be off by
    2^-95 of their size. The product is carried as a double and a correction below 8u of it. Its
    dozen roundings each cost at most 8u² of the product, so the whole error is below 2^-93. If
    both ends of a margin of 2^-90 round to one double, so does the product.
    """
    result = np.full(len(x), np.nan)
    if not 1e-30 < scale < 1e30:
        return result
    head = float(scale)
    tail = float(scale - Fraction(head))
    for start in range(0, len(x), _BLOCK):
        part = slice(start, start + _BLOCK)
        factor, divisor = top[part].astype(float), bottom[part].astype(float)
        with np.errstate(divide="ignore", invalid="ignore"):
            product, error = _two_product(x[part], factor)
            value = product / divisor
            back, lost = _two_product(value, divisor)
            rest = ((product - back) - lost + (error + residuals[part] * factor)) / divisor
            if scale != 1:
                scaled, error = _two_product(value, np.float64(head))
                value, rest = scaled, error + (value * tail + rest * head)
            margin = value * 2.0**-90
            low, high = value + (rest - margin), value + (rest + margin)
        # Above this size no product has underflowed, so the error terms were exact.
        is_safe = (x[part] > 1e-200) | ((x[part] == 0) & (residuals[part] == 0))
        result[part] = np.where((low == high) & is_safe, low, np.nan)
    return result


def log_of_rest(p: Floats) -> Floats:
    """-log(1 - p) for p in [0, 1], within 64u of its size, or within 1e-320.

    Above 1/2, 1 - p is exact and gives up its power of 2. What is left is 2 atanh(z) with
    z <= 1/3. No summand is negative, z has two roundings, Horner's rule adds 36, and the
    series' remainder is below u.
    """
    mantissa, exponent = np.frexp(1 - p)
    is_large = p > 0.5
    small = np.where(is_large, 1 - mantissa, p)
    z = small / (2 - small)
    square, series = z * z, np.zeros_like(z)
    for odd in range(35, 0, -2):
        series *= square
        series += 2 / odd
    return np.where(p == 1, np.inf, z * series - np.where(is_large, exponent * _LOG_2, 0))


def rest_of_exp(x: Floats) -> Floats:
    """1 - exp(-x) for x >= 0, within 96u of its size, or within 1e-320. It magnifies no error in x.

    exp(x / 64) - 1 has positive summands, 54 roundings and a remainder below u. Then
    g -> g (2 - g) doubles the argument six times. Past 40 the answer is 1 to within u.
    """
    y, series = np.minimum(x, 40) / 64, np.zeros_like(x)
    for order in range(18, 0, -1):
        series += 1
        series *= y
        series /= order
    rest: Floats = series / (1 + series)
    for _ in range(6):
        rest *= 2 - rest
    return rest


def _two_product(x: Floats, y: Floats | np.float64) -> tuple[Floats, Floats]:
    """Dekker's product: the rounded x y, and exactly what the rounding lost."""
    product = x * y
    (a, b), (c, d) = _halves(x), _halves(y)
    return product, ((a * c - product) + a * d + b * c) + b * d


def _halves(x: Floats | np.float64) -> tuple[Floats, Floats]:
    """Veltkamp's split into two doubles of 26 bits."""
    spread = np.multiply(x, 2.0**27 + 1)
    high = spread - (spread - x)
    return high, x - high
