"""What a method declares about itself. Validation, limits and the tools all follow from it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from fdpexact.core.errors import LimitError, shown
from fdpexact.core.step import Step

# Every argument that only some methods take, with the value that means "not given".
OPTIONS: Mapping[str, object] = {
    "gamma": None,
    "k": 1,
    "template": "lr",
    "pairs": None,
    "as_published": False,
    "weights": None,
    "weighting": "arithmetic",
    "supports": None,
    "adaptive": True,
    "pi0": None,
    "lambda_": None,
    "dependence": "positive",
}
LARGEST_TOTAL = 10**12


@dataclass(frozen=True)
class Method:
    """One row of the table of methods.

    Attributes
    ----------
    family : str
        Each engine builds the method in its module of this name. "fixed" has a formula for its
        critical values, "rescaled" divides a template by a constant, "solved" and "sharp" search
        for their values, "adaptive" estimates the share of nulls, "closed" is closed testing, and
        "convex" follows the hull of the p-values. Weights or supports move a call to the family
        "heterogeneous".
    theorems : mapping
        The source of each direction that the method has.
    takes : tuple of str
        Its arguments, out of `OPTIONS`.
    limits, limits_with : mapping
        The largest n in each engine, which is 0 where the engine lacks the method; and the same
        with "weights" and with "supports". `instead` is the advice past all of them.
    top_hits : bool
        Whether the limit is on the p-values given, and n may reach `LARGEST_TOTAL`.
    is_rational : bool
        Whether the critical values are Fractions in the exact engine, or else Enclosures.
    ignores_gamma : bool
        Whether it lets pass a gamma that it has no use for, as released programs expect.
    k_is_extension : bool
        Whether k is an addition of ours, which other implementations cannot be expected to have.
    assumes_with : mapping
        What it assumes with "weights" or "supports", or with "any" as its dependence.
    extended_by : str
        The source of its form with weights or supports, where that is another.
    """

    name: str
    family: str
    theorems: Mapping[Step, str]
    controls: str
    assumes: str
    limits: Mapping[str, int]
    takes: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    limits_with: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    assumes_with: Mapping[str, str] = field(default_factory=dict)
    instead: str = (
        "No engine goes that far: split the hypotheses into families, and alpha with them"
    )
    extended_by: str = ""
    smallest_k: int = 1
    top_hits: bool = False
    is_rational: bool = True
    has_adjusted: bool = True
    ignores_gamma: bool = False
    k_is_extension: bool = False

    @property
    def uses_gamma(self) -> bool:
        return "gamma" in self.takes

    @property
    def uses_k(self) -> bool:
        return "k" in self.takes

    @property
    def uses_template(self) -> bool:
        return "template" in self.takes

    @property
    def uses_pairs(self) -> bool:
        return "pairs" in self.takes

    @property
    def has_constant(self) -> bool:
        return self.family in ("rescaled", "solved")

    @property
    def has_critical_values(self) -> bool:
        return self.family not in ("adaptive", "closed", "convex")

    def largest_n(self, engine: str, given: Collection[str] = ()) -> int:
        """The most p-values that `engine` takes, when the arguments in `given` are passed."""
        tables = [self.limits, *(self.limits_with[x] for x in given if x in self.limits_with)]
        return min(table[engine] for table in tables)

    def check_size(
        self, count: int, engine: str, total: int | None = None, given: Collection[str] = ()
    ) -> None:
        """Refuse `count` p-values, of `total` hypotheses, that `engine` cannot finish."""
        extras = [name for name in given if name in self.limits_with]
        total = max(count, total or 0)

        def fits(name: str) -> bool:
            is_sparse = self.top_hits and name != "reference" and not extras
            size = count if is_sparse and total <= LARGEST_TOTAL else total
            return max(size, 1) <= self.largest_n(name, extras)

        if fits(engine):
            return
        able = next(filter(fits, ("exact", "fast", "reference")), None)
        if able is not None:
            instead = f"Use the {able} engine, which goes to n = {self.largest_n(able, extras):,}"
        elif self.top_hits and not extras:
            instead = (
                f"Give reject the smallest p-values alone, with a total n up to {LARGEST_TOTAL:,}"
            )
        else:
            instead = self.instead
        raise LimitError(
            f"n = {shown(total)} is above the limit of {self.largest_n(engine, extras):,} for "
            f"{self.name!r}{''.join(f' with {x}' for x in extras)} in the {engine} engine. "
            f"{instead}."
        )
