"""The Beta(a, b) distribution function at x, which is Pr(Binomial(a + b - 1, x) >= a)."""

from flint import arb, ctx, fmpq, fmpz

from fdpexact.exact._reals import LONGEST_BITS, Real


def beta_level(a: int, b: int, x: Real) -> Real:
    if x.known in (0, 1):
        return x
    return Real(
        lambda: beta_sides(a, b, x.ball(), x.ball_of_rest())[0],
        lambda: _rational_level(a, b, x.rational()),
        lambda: beta_sides(a, b, x.ball(), x.ball_of_rest())[1],
    )


def beta_sides(a: int, b: int, x: arb, miss: arb | None = None) -> tuple[arb, arb]:
    """The function and 1 minus it, the smaller of them summed directly. `miss` is 1 - x."""
    miss = 1 - x if miss is None else miss
    if x * (a + b) < a:
        level = _binomial_tail(a, a + b - 1, x, miss)
        return level, 1 - level
    rest = _binomial_tail(b, a + b - 1, miss, x)
    return 1 - rest, rest


def _rational_level(a: int, b: int, x: fmpq | None) -> fmpq | None:
    """1 - Pr(Binomial(a + b - 1, x) < a), by Horner's rule in integers."""
    if x is None or (a + b - 1) * x.q.bit_length() > LONGEST_BITS:
        return None
    hit, miss = x.p, x.q - x.p
    total, term = fmpz(0), fmpz(1)
    for j in range(a):
        total = total * miss + term
        term = term * hit * (a + b - 1 - j) // (j + 1)
    # Each factor is in lowest terms but for the short one, so no long divisor is searched for.
    return 1 - fmpq(total, x.q ** (a - 1)) * (1 - x) ** b


def _binomial_tail(first: int, trials: int, x: arb, miss: arb) -> arb:
    """Pr(Binomial(trials, x) >= first). Ratios fall, so a geometric series bounds the rest."""
    term = arb.bin_uiui(trials, first) * x**first * miss ** (trials - first)
    total, odds, negligible = term, x / miss, term * arb(2) ** -ctx.prec
    for j in range(first, trials):
        ratio = odds * (trials - j) / (j + 1)
        term *= ratio
        if term <= negligible and ratio < 1:
            return total + (term / (1 - ratio)).union(0)
        total += term
    return total
