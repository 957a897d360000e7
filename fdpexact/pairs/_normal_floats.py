"""Normal pairs in float64. Both rules add positive terms only, so the error is relative."""

import math
from fractions import Fraction

import numpy as np
from scipy.special import ndtr, ndtri

from fdpexact.core.numbers import Floats
from fdpexact.pairs.rational import overlap

_BLOCK = 256


def has_factor_rule(rho: Fraction) -> bool:
    """The rule's nodes grow like 1 / sqrt(1 - |rho|)."""
    return abs(rho) <= Fraction(9999, 10000)


def cdf(u: Floats, v: Floats, rho: Fraction, two_sided: bool) -> Floats:
    values = np.minimum(u, v)
    inside = np.flatnonzero((values > 0) & (np.maximum(u, v) < 1))
    rule = _by_factor if has_factor_rule(rho) else _by_correlation
    for start in range(0, len(inside), _BLOCK):
        block = inside[start : start + _BLOCK]
        values[block] = rule(u[block], v[block], rho, two_sided)
    return values


def grid(u: Floats, v: Floats, rho: Fraction, two_sided: bool) -> Floats:
    left, right = _factors(u, v, rho, two_sided)
    return left @ right.T


def _by_factor(u: Floats, v: Floats, rho: Fraction, two_sided: bool) -> Floats:
    values: Floats = np.einsum("ij,ij->i", *_factors(u, v, rho, two_sided))
    return values


def _factors(u: Floats, v: Floats, rho: Fraction, two_sided: bool) -> tuple[Floats, Floats]:
    """The statistics are independent given a common normal factor Z: integrate over it.

    Given both statistics, Z is normal with standard deviation `width`. So the integrand is a
    mixture of such Gaussians, and the trapezoid rule with step 0.7 width errs by about e^-40.
    """
    x, y = (-ndtri(p / 2 if two_sided else p) for p in (u, v))
    cuts = np.concatenate([x, y])
    reach = 10 + np.abs(cuts[np.isfinite(cuts)]).max(initial=0)
    step = 0.7 * math.sqrt((1 - abs(rho)) / (1 + abs(rho)))
    half = (np.arange(math.ceil(reach / step)) + 0.5) * step
    z = half if two_sided else np.concatenate([-half, half])
    weights = np.exp(-z * z / 2) * (step * (1 + two_sided) / math.sqrt(2 * math.pi))
    shift, noise = math.sqrt(abs(rho)) * z, math.sqrt(1 - abs(rho))

    def given_factor(cut: Floats, mean: Floats) -> Floats:
        upper: Floats = ndtr((mean - cut[:, None]) / noise)
        return upper + ndtr((-mean - cut[:, None]) / noise) if two_sided else upper

    return given_factor(x, shift), given_factor(y, shift if rho > 0 else -shift) * weights


def _by_correlation(u: Floats, v: Floats, rho: Fraction, two_sided: bool) -> Floats:
    if two_sided:
        alike, opposed = (_by_correlation(u / 2, v / 2, r, False) for r in (rho, -rho))
        return 2 * (alike + opposed)
    # Integrate the derivative in r = tanh(t) up from r = -1. Its logarithm is concave in t, so
    # a ternary search finds the peak, and bisection the window that holds all but e^-42 of it.
    x, y = -ndtri(u), -ndtri(v)
    a, b = _sum_of_cuts(u, v, x, y) ** 2 / 8, (x - y) ** 2 / 8
    odds = (1 + rho) / (1 - rho)
    end = float(np.clip((math.log(odds.numerator) - math.log(odds.denominator)) / 2, -250, 50))

    def log_slope(t: Floats) -> Floats:
        values: Floats = -a * np.exp(-2 * t) - b * np.exp(2 * t) - np.log(np.cosh(t))
        return values

    first, last = np.full_like(u, min(end, 0) - 50), np.full_like(u, end)
    low, high = first, last
    for _ in range(60):
        third = (high - low) / 3
        rising = log_slope(low + third) <= log_slope(high - third)
        low, high = np.where(rising, low + third, low), np.where(rising, high, high - third)
    floor = log_slope(high) - 42
    edges = []
    for outer in (first, last):
        inner = high
        for _ in range(30):
            middle = (inner + outer) / 2
            within = log_slope(middle) > floor
            inner, outer = np.where(within, middle, inner), np.where(within, outer, middle)
        edges.append(outer)
    panels = 64
    nodes, weights = np.polynomial.legendre.leggauss(16)
    places = (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel() / panels
    length = edges[1] - edges[0]
    heights = np.exp(log_slope(edges[0] + places[:, None] * length) - (x * x + y * y) / 4)
    area: Floats = np.tile(weights, panels) @ heights * length / (4 * panels * math.pi)
    return overlap(u, v) + area


def _sum_of_cuts(u: Floats, v: Floats, x: Floats, y: Floats) -> Floats:
    """x + y. Near the line u + v = 1 that cancels, so integrate the quantile's slope instead."""
    low, mirrored = np.minimum(u, v), 1 - np.maximum(u, v)
    is_near = np.abs(mirrored - low) < low / 100
    gap = np.where(is_near, mirrored - low, 0)
    nodes, weights = np.polynomial.legendre.leggauss(5)
    cuts = ndtri(np.where(is_near, low, 0.5) + gap * (nodes[:, None] + 1) / 2)
    integral = weights @ np.exp(cuts * cuts / 2) * gap * math.sqrt(math.pi / 2)
    return np.where(is_near, integral, x + y)
