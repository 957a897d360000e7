"""Normal pairs in Arb balls, with every quadrature and truncation error inside the radius.

One value comes from Plackett's (1954) integral. A table of many comes from Mehler's series,
which costs one dot product for each entry.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache

from flint import acb, arb, arb_mat, ctx, fmpq

from fdpexact.core.enclosure import ball
from fdpexact.core.precision import ball_bits
from fdpexact.pairs.law import BallTable

# Past this length, the series is slower than the integral.
_LONGEST_SERIES = 3000


def cut(p: fmpq, two_sided: bool) -> arb:
    """The value of the statistic (of its magnitude, if two-sided) whose p-value is p."""
    if not two_sided and 2 * p > 1:
        return -cut(1 - p, two_sided)
    return arb(p if two_sided else 2 * p).erfcinv() * arb(2).sqrt()


def plackett(u: fmpq, v: fmpq, rho: Fraction, two_sided: bool) -> arb:
    """F(u, v), from the derivative of an orthant probability in the correlation r.

    With r = tanh(t), that derivative is exp(-(x² + y²)/4 - A exp(-2t) - B exp(2t)) / cosh(t)
    over 2 pi, where A = (x + y)²/8 and B = (x - y)²/8.
    """
    if min(u, v) == 0 or max(u, v) == 1:
        return arb(min(u, v))
    x, y = cut(u, two_sided), cut(v, two_sided)
    base, a, b = (x * x + y * y) / 4, (x + y) * (x + y) / 8, (x - y) * (x - y) / 8
    if not two_sided and u + v == 1:
        a = arb(0)  # As a ball it would dip below 0, and exp(-2t) would blow that up.
    end = ball((1 + rho) / (1 - rho)).log() / 2
    turn = 2 * arb.pi()

    def slope(t: acb, _analytic: bool) -> acb:
        # Meromorphic: a ball over a pole is infinite, which tells Arb to subdivide.
        growth = (2 * t).exp()
        return (-base - a / growth - b * growth).exp() / t.cosh() / turn

    def integral(start: arb, stop: arb, size: arb) -> arb:
        tolerance = (size * arb(2) ** -ctx.prec).mid()
        return acb.integral(slope, start, stop, abs_tol=tolerance).real

    product = arb(u * v)
    if two_sided:
        rises = integral(arb(0), end, product) - integral(-end, arb(0), product)
        return product + 2 * rises
    if rho > 0:
        return product + integral(arb(0), end, product)
    # Going down from uv would cancel, so go up from r = -1. Below `start` the integrand is at
    # most exp(-base - A exp(-2 start)) * 2 exp(t) / (2 pi), which bounds what is left out.
    reach = (1 / (1 + abs(a) * (-2 * end).exp())).mid()  # About the width of the peak.
    size = slope(acb(end), False).real * reach

    def left_out(start: arb) -> arb:
        return 2 * (start - base - a * (-2 * start).exp()).exp() / turn

    while reach < 4 * ctx.prec and not left_out(end - reach) < size * arb(2) ** -ctx.prec:
        reach *= 2
    start = (end - reach).mid()
    return arb(max(u + v - 1, fmpq(0))) + integral(start, end, size) + left_out(start).union(0)


def mehler_table(points: Sequence[fmpq], rho: Fraction, two_sided: bool) -> BallTable | None:
    """F(u, v) = sum of rho^m c_m(u) c_m(v), or None where the series would be too long.

    c_m(u) is the mth coefficient of the indicator of {P <= u} in orthonormal Hermite polynomials.
    Their squares sum to u (Parseval), so by Cauchy-Schwarz the terms after the Nth total at most
    |rho|^(N+1) sqrt(uv). That remainder is the last entry of each vector.
    """
    bits_per_term = math.log2(rho.denominator) - math.log2(abs(rho.numerator))
    stride = 2 if two_sided else 1  # An even indicator has no odd coefficients.
    if bits_per_term * stride * _LONGEST_SERIES < ctx.prec:
        return None
    terms = math.ceil(ctx.prec / bits_per_term)
    r = ball(rho)
    weights = [r**m for m in range(0, terms + 1, stride)]
    remainder = abs(r) ** (terms + 1)
    weights.append(remainder.union(-remainder))
    return product_table(points, lambda point: _coefficients(point, terms, two_sided), weights)


def product_table(
    points: Sequence[fmpq], vector: Callable[[fmpq], list[arb]], weights: list[arb]
) -> BallTable:
    """The table whose entries are weighted dot products of one vector for each point."""

    @cache
    def row(i: int) -> arb_mat:
        return arb_mat([vector(points[i])])

    @cache
    def column(j: int) -> arb_mat:
        return arb_mat([[c * w] for c, w in zip(row(j).entries(), weights, strict=True)])

    inside = [0 < point < 1 for point in points]

    def table(i: int, j: int) -> arb:
        if inside[i] and inside[j]:
            entry: arb = (row(i) * column(j))[0, 0]
            return entry
        return arb(min(points[i], points[j]))

    return table


def _coefficients(p: fmpq, terms: int, two_sided: bool) -> list[arb]:
    """c_0(p), the nonzero c_m(p) = pdf(x) h_(m-1)(x) / sqrt(m) up to m = terms, and sqrt(p)."""
    # The recurrence is stable, but its radii grow by about exp(|x| sqrt(terms)).
    x_squared = 1.4 * (p.q.bit_length() - min(p.p, p.q - p.p).bit_length() + 2)
    guard = 64 * math.ceil(math.sqrt(x_squared * terms) / 40)
    with ball_bits(ctx.prec + guard):
        x = cut(p, two_sided)
        before, current = arb(0), (-x * x / 2).exp() / (2 * arb.pi()).sqrt() * (1 + two_sided)
        coefficients = [arb(p)]
        for m, (root_before, inverse_root) in enumerate(_roots(terms, ctx.prec), start=1):
            if not (two_sided and m % 2):
                coefficients.append(current * inverse_root)
            before, current = current, (x * current - root_before * before) * inverse_root
    return [*coefficients, arb(p).sqrt()]


@lru_cache(maxsize=16)
def _roots(terms: int, bits: int) -> list[tuple[arb, arb]]:
    return [(arb(m - 1).sqrt(), arb(m).rsqrt()) for m in range(1, terms + 1)]
