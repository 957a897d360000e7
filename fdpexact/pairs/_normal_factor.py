"""A table of strongly correlated normal pairs in balls, by the trapezoid rule over their factor.

For rho > 0 the statistics are sqrt(rho) Z plus independent noise, so F(u, v) is the integral of
pdf(z) g_u(z) g_v(z), where g_u(z) = Pr(P <= u | Z = z). Given both statistics, Z is normal with
variance w² = (1 - rho) / (1 + rho), so the integrand is a mixture of such densities. By Poisson's
summation formula, the rule with step h integrates each of them to within a factor
1 ± 2q / (1 - q), where q = exp(-2 pi² w² / h²).
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import arb, ctx, fmpq

from fdpexact.core.enclosure import ball
from fdpexact.pairs._normal_balls import cut, product_table
from fdpexact.pairs.law import BallTable

# Past this many nodes, Plackett's integral is quicker.
_MOST_NODES = 20_000


def factor_table(points: Sequence[fmpq], rho: Fraction, two_sided: bool) -> BallTable | None:
    """F among `points` for rho > 0, or None where the rule would be too long."""
    # Floats choose the step and the reach. Balls then bound what those choices leave out.
    smallest = min((point for point in points if point > 0), default=fmpq(1))
    small_bits = smallest.q.bit_length() - smallest.p.bit_length() + 1
    reach = math.sqrt(2 * math.log(2) * (ctx.prec + 2 * small_bits))  # F is at least uv.
    variance = (1 - rho) / (1 + rho)
    step = math.pi * math.sqrt(2 * float(variance) / (math.log(2) * (ctx.prec + 2)))
    if step * _MOST_NODES < reach:
        return None
    h, count = arb(step), math.ceil(reach / step) + 1
    nodes = [h * (2 * i + 1) / 2 for i in range(0 if two_sided else -count, count)]

    q = (-2 * arb.pi() ** 2 * ball(variance) / (h * h)).exp()
    error = 2 * q / (1 - q)
    scale = (1 + two_sided) * h / (2 * arb.pi()).sqrt() / (1 + error.union(-error))
    weights = [scale * (-z * z / 2).exp() for z in nodes]
    # The density falls, so each node left out weighs less than the integral over the step before.
    weights.append(((h * (2 * count - 1) / 2 / arb(2).sqrt()).erfc() / (1 - error)).union(0))

    noise = (2 * ball(1 - rho)).sqrt()
    means = [ball(rho).sqrt() * z / noise for z in nodes]
    far = arb(reach / math.sqrt(2))
    nearly_none = (far.erfc() / 2).union(0)
    nearly_all, near = 1 - nearly_none, -far

    def beyond(gap: arb) -> arb:
        return nearly_none if gap > far else nearly_all if gap < near else gap.erfc() / 2

    def given_factor(point: fmpq) -> list[arb]:
        x = cut(point, two_sided) / noise
        chances = [beyond(x - mean) for mean in means]
        if two_sided:
            chances = [upper + beyond(x + mean) for upper, mean in zip(chances, means, strict=True)]
        return [*chances, arb(1)]

    return product_table(points, given_factor, weights)
