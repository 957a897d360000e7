"""Normal pairs in mpmath, by Owen's T function (Owen 1956) with guard digits for cancellation."""

from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any

import mpmath
from mpmath import mp, mpf

_GUARD_DIGITS = 15


def cdf(u: Any, v: Any, rho: Fraction, two_sided: bool) -> Any:
    u, v = sorted((mpf(u), mpf(v)))
    if u == 0 or v == 1:
        return u
    # Owen's formula has an absolute error, so a small F costs digits. For rho > 0, F >= uv.
    spare = _GUARD_DIGITS + len(str(int(1 / (1 - abs(rho)))))
    first = int(-mpmath.log10(u * v)) + 2
    for lost in (first, first + 60, first + 300):
        with mp.extradps(spare + lost):
            r = mpf(rho.numerator) / rho.denominator
            x, y = (_quantile(p / 2 if two_sided else p, mp.prec) for p in (u, v))
            value = _lower_orthant(-x, -y, r)
            if two_sided:
                return 2 * (value + _lower_orthant(-x, -y, -r))
            if value > mpf(10) ** -lost:
                return value
    with mp.extradps(spare):
        return _far_tail(x, y, r)


@lru_cache(maxsize=4096)
def _quantile(tail: Any, bits: int) -> Any:
    """The x with Pr(X > x) = tail. Newton's method converges because the log tail is concave."""
    if tail >= 0.5:
        return mpf(0) if tail == 0.5 else -_quantile(1 - tail, bits)
    x = step = mpmath.sqrt(-2 * mpmath.log(tail))
    while abs(step) > mpmath.ldexp(1, -bits // 2 - 5):
        above = mpmath.ncdf(-x)
        step = mpmath.log(above / tail) * above / mpmath.npdf(x)
        x += step
    return x


def _lower_orthant(h: Any, k: Any, r: Any) -> Any:
    """Pr(X <= h, Y <= k)."""
    if h == k == 0:
        return mpf(1) / 4 + mpmath.asin(r) / (2 * mp.pi)
    spread = mpmath.sqrt((1 - r) * (1 + r))
    total = (mpmath.ncdf(h) + mpmath.ncdf(k) - int((h < 0) != (k < 0))) / 2
    for a, b in ((h, k), (k, h)):
        total -= _owen_t(abs(a), (b - r * a) / (a * spread)) if a else mpmath.sign(b) / 4
    return total


def _owen_t(h: Any, a: Any) -> Any:
    if a < 0:
        return -_owen_t(h, -a)
    if a > 1:
        near, far = mpmath.ncdf(h), mpmath.ncdf(a * h)
        return (near + far) / 2 - near * far - _owen_t(a * h, 1 / a)
    mean = h * h / 2
    if mean > mp.prec:
        return mpf(0)
    # T = (atan(a) - sum of (-1)^j a^(2j+1) / (2j+1) * Pr(Poisson(mean) > j)) / (2 pi).
    mass = mpmath.exp(-mean)
    total, power, beyond = mpmath.atan(a), a, 1 - mass
    for j in count(1):
        total -= power * beyond / (2 * j - 1)
        mass *= mean / j
        beyond -= mass
        power *= -a * a
        if abs(power) < mp.eps or (j > mean and mass < mp.eps):
            break
    return total / (2 * mp.pi)


def _far_tail(x: Any, y: Any, r: Any) -> Any:
    """Pr(X > x, Y > y) for r < 0 where Owen's formula cancels: integrate over X, from x up."""
    spread = mpmath.sqrt((1 - r) * (1 + r))

    def density(t: Any) -> Any:
        return mpmath.npdf(t) * mpmath.ncdf((r * t - y) / spread)

    # mpmath's tolerance is absolute, so scale the integrand to height 1 and width about 1.
    height = density(x)
    width = 1 / (1 + abs(x) + abs(r) / spread * (1 + abs(r * x - y) / spread))
    pieces = [0, 1, 4, 16, 64, 256, 1024, 4096, 16384]
    return height * width * mpmath.quad(lambda s: density(x + width * s) / height, pieces)
