"""Guo and Romano's critical values: quantiles of Beta(floor(gamma i) + 1, n - i + 1).

A p-value is at most the quantile exactly when the distribution function there is at most alpha.
That function is a polynomial, so every decision is rational.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb, ctx, fmpq, fmpz

from fdpexact.core import limits
from fdpexact.core.enclosure import Enclosure, ball, ball_bounds, is_minute, precisions
from fdpexact.core.errors import UnprovedError
from fdpexact.core.numbers import Floats, Integers, to_fmpq, to_fraction
from fdpexact.core.precision import ball_bits
from fdpexact.exact._scale import Scale
from fdpexact.exact._thresholds import Brackets, Thresholds
from fdpexact.model.problem import Problem
from fdpexact.plumbing.progress import track


class GuoRomano(Thresholds):
    def __init__(self, problem: Problem, alpha: Fraction) -> None:
        self._problem, self._alpha = problem, alpha
        self._digits = problem.digits or limits.DEFAULT_DIGITS
        self.unit = Scale.of(fmpq(1))

    def _shape(self, position: int) -> tuple[int, int]:
        return math.floor(self._problem.gamma * (position + 1)) + 1, self._problem.n - position

    def _ball_sides(self, position: int, x: arb) -> tuple[arb, arb]:
        """The distribution function and 1 minus it, the smaller of them summed directly."""
        a, b = self._shape(position)
        if x * (a + b) < a:
            level = _binomial_tail(a, a + b - 1, x)
            return level, 1 - level
        rest = _binomial_tail(b, a + b - 1, 1 - x)
        return 1 - rest, rest

    def _ball_level(self, position: int, x: arb) -> arb:
        return self._ball_sides(position, x)[0]

    def exceeds(self, position: int, p: Fraction, other: int, q: Fraction) -> bool:
        """Levels crowd just below 1, where doubles cannot part them and rationals are long."""
        with ball_bits(128):
            mine, theirs = self._ball_sides(position, ball(p)), self._ball_sides(other, ball(q))
        if mine[0] > theirs[0] or mine[1] < theirs[1]:
            return True
        if mine[0] < theirs[0] or mine[1] > theirs[1]:
            return False
        return super().exceeds(position, p, other, q)

    def nearest_level(self, position: int, p: Fraction) -> float:
        with ball_bits(128):
            level = self._ball_level(position, ball(p))
        if is_minute(level):
            return 0.0
        doubles = set(map(float, ball_bounds(level))) if level.is_finite() else set()
        return doubles.pop() if len(doubles) == 1 else super().nearest_level(position, p)

    def level(self, position: int, p: Fraction) -> fmpq:
        """1 - Pr(Binomial(a + b - 1, p) < a), by Horner's rule in integers."""
        a, b = self._shape(position)
        hit, miss = fmpz(p.numerator), fmpz(p.denominator - p.numerator)
        total, term = fmpz(0), fmpz(1)
        for j in range(a):
            total = total * miss + term
            term = term * hit * (a + b - 1 - j) // (j + 1)
        return 1 - fmpq(total * miss**b, (hit + miss) ** (a + b - 1))

    def compare(self, position: int, x: Fraction) -> int:
        if 0 < x < 1:
            for bits in precisions(x.numerator.bit_length() // 3, doublings=2):
                with ball_bits(bits):
                    gap = ball(self._alpha) - self._ball_level(position, ball(x))
                if gap > 0 or gap < 0:
                    return 1 if gap > 0 else -1
        level, alpha = self.level(position, min(x, Fraction(1))), to_fmpq(self._alpha)
        return (alpha > level) - (alpha < level)

    def value(self, position: int) -> Enclosure:
        return self._quantile(position, self._digits)

    def _quantile(self, position: int, digits: int) -> Enclosure:
        """Newton's method proposes an interval, and `compare` proves its two ends."""
        a, b = self._shape(position)
        for bits in precisions(digits + 5):
            with ball_bits(bits):
                x = self._newton(position, a, b, bits)
            width = x / 10 ** (digits + 3)
            if self.compare(position, x - width) >= 0 >= self.compare(position, x + width):
                return Enclosure(x - width, x + width, digits)
        raise UnprovedError(f"Cannot prove {digits} digits of critical value {position + 1}.")

    def _newton(self, position: int, a: int, b: int, bits: int) -> Fraction:
        """In log x, the log of the distribution function is concave, so the steps converge."""
        from scipy.special import betaincinv

        log_alpha = ball(self._alpha).log()
        log_beta = arb(a).lgamma() + arb(b).lgamma() - arb(a + b).lgamma()
        guess = float(betaincinv(a, b, float(self._alpha)))
        # The distribution function is at most x^a / (a B(a, b)), which gives a start from below.
        t = arb(guess).log() if 1e-300 < guess < 1 else (log_alpha + log_beta + arb(a).log()) / a
        for _ in range(bits):
            t = t.mid()
            x = t.exp().mid()
            log_level = self._ball_level(position, x).log()
            slope = (a * t + (b - 1) * (1 - x).log() - log_beta - log_level).exp()
            step = (log_alpha - log_level) / slope
            if not step.is_finite():
                break
            t += step
            if not abs(step) > arb(2) ** (-bits // 3):
                break
        return to_fraction(t.mid().exp().mid().fmpq())

    def floats(self) -> Floats:
        return np.array([self._nearest(at) for at in track(range(self._problem.n), "Quantiles")])

    def _nearest(self, position: int) -> float:
        enclosure = self._quantile(position, limits.DEFAULT_DIGITS)
        low, high = float(enclosure.lower), float(enclosure.upper)
        side = 0 if low == high else self.compare(position, (Fraction(low) + Fraction(high)) / 2)
        return (low + high) / 2 if side == 0 else high if side > 0 else low

    @cached_property
    def _largest(self) -> float:
        return math.nextafter(self._nearest(self._problem.n - 1), 2)

    def brackets(self, positions: Integers) -> Brackets:
        return np.zeros(len(positions)), np.full(len(positions), self._largest)

    def level_brackets(self, low: Floats, high: Floats) -> Brackets:
        bounds = np.empty((2, len(low)))
        with ball_bits(96):
            for at in track(range(len(low)), "Adjusting"):
                least, most = (self._ball_level(at, arb(float(p[at]))) for p in (low, high))
                bounds[:, at] = float(least.lower()), float(most.upper())
        # Conversion to a double may round either way, and an infinite ball gives NaN.
        lower, upper = np.nextafter(bounds[0], -1), np.nextafter(bounds[1], 2)
        return np.nan_to_num(lower, nan=0), np.nan_to_num(upper, nan=1)


def _binomial_tail(first: int, trials: int, x: arb) -> arb:
    """Pr(Binomial(trials, x) >= first). Ratios fall, so a geometric series bounds the rest."""
    term = fmpz.bin_uiui(trials, first) * x**first * (1 - x) ** (trials - first)
    total, odds, negligible = term, x / (1 - x), term * arb(2) ** -ctx.prec
    for j in range(first, trials):
        ratio = odds * (trials - j) / (j + 1)
        term *= ratio
        if term <= negligible and ratio < 1:
            return total + (term / (1 - ratio)).union(0)
        total += term
    return total
