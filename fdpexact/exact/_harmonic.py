"""The harmonic number 1 + 1/2 + ... + 1/n, in balls. As a fraction it has nearly n digits."""

from functools import cached_property, lru_cache

from flint import arb, fmpq

from fdpexact.core.enclosure import ball_bounds
from fdpexact.core.errors import UnprovedError
from fdpexact.core.precision import ball_bits
from fdpexact.exact._reals import Real
from fdpexact.exact._scale import Scale

_LARGEST_RATIONAL = 20_000_000


@lru_cache(maxsize=2)
def _fraction(n: int) -> fmpq:
    return fmpq.harmonic(n)


def harmonic_times(n: int, factor: fmpq, power: int = 1) -> Real:
    """factor times the harmonic number to the power 1 or -1."""
    if not factor or n <= 20:
        return Real.of(factor and factor * fmpq.harmonic(n) ** power)
    return Real(
        lambda: (arb(n + 1).digamma() + arb.const_euler()) ** power * factor,
        lambda: _fraction(n) ** power * factor if n <= _LARGEST_RATIONAL else None,
    )


class Harmonic(Scale):
    """`harmonic_times` as a scale."""

    def __init__(self, n: int, factor: fmpq, power: int = 1) -> None:
        self._n, self._factor, self._power = n, factor, power
        top, bottom = self._short_bounds[0]
        super().__init__(self._rational, top / bottom)

    def times(self, factor: fmpq) -> Real:
        return harmonic_times(self._n, self._factor * factor, self._power)

    def _rational(self) -> fmpq:
        value = self.times(fmpq(1)).rational()
        if value is None:
            raise UnprovedError("A value is halfway between two doubles to 50 digits.")
        return value

    @cached_property
    def _short_bounds(self) -> list[tuple[int, int]]:
        with ball_bits(192):
            return [end.as_integer_ratio() for end in ball_bounds(self.times(fmpq(1)).ball())]
