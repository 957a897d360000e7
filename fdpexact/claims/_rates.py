"""The true error rates that a bound is held against."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

from fdpexact.claims._cases import Case
from fdpexact.core.errors import InfeasibleLawError, InputError, shown
from fdpexact.pairs import read_law
from fdpexact.pairs.rational import Mixture
from fdpexact.truth import error_rate, worst_case

# The rate, and what a witness should say of the law that has it. None if there is no such law.
Rate = tuple[Fraction, dict[str, Any]] | None


def under_any_dependence(case: Case, values: tuple[Fraction, ...], step: str) -> Rate:
    return _worst(values, step, case.gamma, case.k, case.n0, case.pairs)


@lru_cache(maxsize=20_000)
def _worst(values: Any, step: str, gamma: Fraction, k: int, n0: int, pairs: Any) -> Rate:
    try:
        result = worst_case(values, step, gamma=gamma, k=k, n0=n0, pairs=pairs)
    except InfeasibleLawError:
        return None
    return result.value, {"certificate": result.certificate}


def under_positive_dependence(case: Case, values: tuple[Fraction, ...], step: str) -> Rate:
    """The worst of some laws that meet Assumptions 2(a) and 2(b).

    The nulls are equal with some probability, and otherwise independent. The false nulls are
    constant: some at 0, and the rest at 1, where they act as if they were not there.
    """
    rates = []
    for name in [case.pairs] if case.pairs is not None else ["independent", "comonotone"]:
        law = read_law(name)
        if not isinstance(law, Mixture):
            raise InputError(
                f"pairs = {shown(name)} cannot be searched under positive dependence. Use "
                "independent, comonotone or mixture:W."
            )
        for zeros in range(case.n1 if values[-1] >= 1 else 0, case.n1 + 1):
            seen = values[: zeros + case.n0]
            apart = _independent(seen, step, case.gamma, case.k, case.n0)
            is_error = case.n0 > case.gamma * len(seen)
            together = is_error * min(Fraction(1), seen[zeros] if step == "down" else seen[-1])
            rate = law.weight * together + (1 - law.weight) * apart
            rates.append((rate, {"nulls": name, "false_nulls_at_zero": zeros}))
    return max(rates, key=lambda pair: pair[0])


@lru_cache(maxsize=20_000)
def _independent(values: Any, step: str, gamma: Fraction, k: int, n0: int) -> Fraction:
    rate = error_rate(values, step, gamma=gamma, k=k, n0=n0)
    assert isinstance(rate, Fraction)
    return rate


RATES = {"any": under_any_dependence, "positive": under_positive_dependence}
