"""The inputs that a candidate may be asked about, and the sizes that the oracle can afford."""

from dataclasses import dataclass, replace
from fractions import Fraction

from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial

LARGEST_N = 100_000


@dataclass(frozen=True)
class Budget:
    """The largest n of an aimed case and of a random one, and the random cases for one setting."""

    aimed_n: int
    random_n: int
    reuse: int


def budget(oracle: Oracle) -> Budget:
    """A method's limit tells its cost. A candidate may be slower still: pairwise bounds are n^4."""
    limit = oracle.method.largest_n("exact")
    if limit < 1_000:
        largest = min(limit, 5 if oracle.method.uses_pairs else 20)
        return Budget(largest, min(largest, 10), 10 if oracle.method.uses_pairs else 3)
    return Budget(55, 12, 2) if limit < 10_000 or oracle.laws else Budget(1_000, 30, 1)


@dataclass(frozen=True)
class Domain:
    """Closed ranges for n and gamma. `alpha` and `k` are None where they vary."""

    min_n: int = 1
    max_n: int = LARGEST_N
    min_gamma: Fraction = Fraction(0)
    max_gamma: Fraction = Fraction(1)
    alpha: Fraction | None = None
    k: int | None = None
    min_k: int = 1
    features: tuple[str, ...] = ()

    def settled(self, setting: Trial) -> Trial:
        """The nearest setting in the domain."""
        k = self.k or max(setting.k, self.min_k)
        n = min(max(setting.n, k, self.min_n), self.max_n)
        gamma = min(max(setting.gamma, self.min_gamma), self.max_gamma)
        return replace(setting, n=n, gamma=gamma, alpha=self.alpha or setting.alpha, k=min(k, n))

    def __contains__(self, trial: Trial) -> bool:
        # With n held, only a shorter list can show a total above the number of p-values.
        fewest = 1 if self.min_n == self.max_n else self.min_n
        has_enough = not trial.feature or trial.present.sum() >= fewest
        return bool(has_enough) and self.settled(trial.setting) == trial.setting

    def size(self, n: int, largest: int) -> int:
        """A size meant for a domain that starts at 1, moved up to this one and kept affordable."""
        n = min(n, largest)
        return n if n >= self.min_n else min(self.min_n + n - 1, max(largest, self.min_n + 1))
