"""Guo and Romano's critical values: quantiles of Beta(max(floor(gamma i) + 1, k), n - i + 1).

A p-value is at most the quantile exactly when the distribution function there is at most alpha.
That function is a polynomial, so every decision is rational.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb

from fdpexact.core import limits
from fdpexact.core.enclosure import Enclosure, ball, precisions
from fdpexact.core.errors import UnprovedError
from fdpexact.core.numbers import Floats, Integers, to_fraction
from fdpexact.core.precision import ball_bits
from fdpexact.exact._binomial import beta_level, beta_sides
from fdpexact.exact._reals import Real
from fdpexact.exact._thresholds import Brackets, Thresholds
from fdpexact.model.problem import Problem
from fdpexact.plumbing.progress import track


class GuoRomano(Thresholds):
    def __init__(self, problem: Problem, alpha: Fraction) -> None:
        self._problem, self._alpha = problem, alpha

    def _shape(self, position: int) -> tuple[int, int]:
        problem = self._problem
        i = max(position + 1, problem.k)
        a = max(math.floor(problem.gamma * i) + 1, problem.k)
        return a, problem.n + 1 - (i if problem.adaptive else a)

    def _ball_level(self, position: int, x: arb) -> arb:
        return beta_sides(*self._shape(position), x)[0]

    def nearest_level(self, position: int, p: Real | Fraction) -> float:
        return self.level(position, p if isinstance(p, Real) else Real.of(p)).nearest()

    def level(self, position: int, p: Real) -> Real:
        return beta_level(*self._shape(position), p)

    def compare_levels(self, position: int, p: Real, other: int, q: Real) -> int:
        if self._shape(position) == self._shape(other):
            return p.compare(q)
        return super().compare_levels(position, p, other, q)

    def compare(self, position: int, x: Fraction) -> int:
        return Real.of(self._alpha).compare(self.level(position, Real.of(min(x, Fraction(1)))))

    def value(self, position: int) -> Enclosure:
        return self._quantile(position, self._problem.precision)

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

    def floats(self, count: int) -> Floats:
        return np.array([self._nearest(at) for at in track(range(count), "Quantiles")])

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

    def level_brackets(self, positions: Integers, low: Floats, high: Floats) -> Brackets:
        bounds = np.empty((2, len(low)))
        with ball_bits(96):
            for at, position in enumerate(track(positions.tolist(), "Adjusting")):
                least, most = (self._ball_level(position, arb(float(p[at]))) for p in (low, high))
                bounds[:, at] = float(least.lower()), float(most.upper())
        # Conversion to a double may round either way, and an infinite ball gives NaN.
        lower, upper = np.nextafter(bounds[0], -1), np.nextafter(bounds[1], 2)
        return np.nan_to_num(lower, nan=0), np.nan_to_num(upper, nan=1)
