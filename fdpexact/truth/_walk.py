"""Bolshev's recursion, in any ring: how far a stepwise procedure walks among independent uniforms.

With the false nulls at 0 they take the first n1 ranks, so the nulls meet the last n0 critical
values. The recursion cancels badly, and so runs in integers, balls or polynomials, never in floats.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from flint import fmpz

from fdpexact.truth._setting import Setting


def escapes_of(values: Sequence[Any], step: str, n0: int) -> list[Any]:
    """The chance that one null stops the walk at each step.

    Step-down walks up the order statistics until one is above its value. Step-up walks down
    until one is not, which is the same walk for 1 - p.
    """
    met = values[len(values) - n0 :]
    return [1 - value for value in met] if step == "down" else list(met[::-1])


def by_errors(step: str, chances: list[Any]) -> list[Any]:
    return chances if step == "down" else chances[::-1]


def steps_needed(setting: Setting, n0: int) -> int:
    """How many of the walk's first chances decide the rate. It is 0 if no loss is possible."""
    least = setting.least_errors(setting.n - n0)
    if least > n0:
        return 0
    if setting.step == "up":
        return n0 - least + 1
    return n0 + 1 if setting.rate == "fdr" else least


def rate_from(setting: Setting, n0: int, chances: Sequence[Any], whole: Any) -> Any:
    """The rate, from the walk's first chances. They and the result are shares of `whole`."""
    n1, needed = setting.n - n0, chances[: steps_needed(setting, n0)]
    if setting.rate == "fdr":
        errors = range(n0 + 1) if setting.step == "down" else range(n0, -1, -1)
        terms = zip(errors, needed, strict=False)
        return sum((chance * v / (v + n1) for v, chance in terms if v >= setting.k), 0 * whole)
    total = sum(needed, 0 * whole)
    return whole - total if setting.step == "down" and needed else total


def rows(escapes: Sequence[tuple[Any, int]], one: Any) -> Iterator[list[Any]]:
    """For m = 0 to len(escapes), the chances that a walk among m uniforms takes 0 to m steps.

    Exactly v steps have the chance C(m, v) Psi(v) escapes[v]^(m - v), and the chances sum to 1,
    which gives Psi(m). Each escape is a numerator and a denominator.
    In integers, `one` is the common denominator, and row m is scaled by its
    mth power.
    """
    row, whole = [one**0], one**0
    yield row
    for m in range(1, len(escapes) + 1):
        row = [
            mass * (top * m) / (bottom * left)
            for mass, (top, bottom), left in zip(row, escapes, range(m, 0, -1), strict=False)
        ]
        whole *= one
        row.append(whole - sum(row))
        yield row


def masses(escapes: Sequence[tuple[Any, int]], one: Any, n0: int) -> list[Any]:
    """The start of row n0: as much as `escapes` determines, and all of it if there are n0."""
    psi = [row[-1] for row in rows(escapes, one)]
    stops = [
        fmpz.bin_uiui(n0, v) * psi[v] * (one**0 * top / bottom) ** (n0 - v)
        for v, (top, bottom) in enumerate(escapes)
    ]
    return [*stops, psi[-1]] if len(escapes) == n0 else stops
