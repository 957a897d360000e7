"""What is asked about an error rate, and what comes back."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any

from fdpexact.pairs import PairsLike
from fdpexact.truth import CertificateError


@dataclass(frozen=True)
class Question:
    """The largest error rate of these critical values with n0 nulls, or with any number."""

    values: tuple[Fraction, ...]
    step: str
    gamma: Fraction
    k: int
    n0: int | None
    pairs: PairsLike | None = None
    rate: str = "exceedance"

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def null_counts(self) -> range:
        return range(self.k, self.n + 1) if self.n0 is None else range(self.n0, self.n0 + 1)

    def loss(self, V: int, R: int) -> Fraction:
        """The error rate is the mean of this."""
        if self.k > V:
            return Fraction(0)
        return Fraction(V, R) if self.rate == "fdr" else Fraction(self.gamma * R < V)

    def keywords(self) -> dict[str, Any]:
        """Those that every call of `fdpexact.truth` takes."""
        return {"gamma": self.gamma, "k": self.k, "n0": self.n0, "rate": self.rate}

    def essence(self) -> tuple[Any, ...]:
        """Equal for questions whose gammas make the same outcomes errors."""
        errors: Any = self.gamma
        if self.rate == "fdr":
            errors = None
        elif self.n0 is not None:
            errors = _harmless(self.gamma, self.k, self.n0, self.n - self.n0)
        return self.values, self.step, errors, self.k, self.n0, self.pairs, self.rate


@lru_cache(maxsize=4096)
def _harmless(gamma: Fraction, k: int, n0: int, n1: int) -> tuple[int, ...]:
    """For each number of true discoveries, how many values of V are no error."""
    top, bottom = gamma.numerator, gamma.denominator
    return tuple(
        sum(k > V or V * bottom <= top * (V + S) for V in range(n0 + 1)) for S in range(n1 + 1)
    )


@dataclass(frozen=True)
class Rate:
    """Some law has the rate `least`, as `evidence` shows, and none has more than `most`."""

    least: Fraction
    most: Fraction
    evidence: dict[str, Any] = field(default_factory=dict)
    n0: int | None = None  # Where `most` is largest, if that was left open.

    def __post_init__(self) -> None:
        if self.least > self.most:
            raise CertificateError(
                f"A law has the error rate {float(self.least)}, which is above the proved bound "
                f"{float(self.most)}."
            )
