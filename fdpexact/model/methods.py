"""The table of methods: what each one controls, assumes and takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fdpexact.core.step import Step

_POSITIVE = "uniform null p-values, positively dependent among themselves (Assumption 2(b))"
_POSITIVE_ON_ALL = "uniform null p-values, and positive dependence of all p-values on each null"
_ANY = "uniform null p-values, under any dependence"
_PAIRS = "; every pair of nulls has the given law"


@dataclass(frozen=True)
class Method:
    """One row of the table.

    `calibration` is "closed" (a formula), "rescaled" (the template times alpha / C),
    "solved" (the template at a level beta found by search) or "quantile".
    """

    name: str
    theorems: Mapping[Step, str]
    assumes: str
    controls: str = "gamma-kFDP"
    calibration: str = "closed"
    uses_gamma: bool = False
    uses_k: bool = False
    uses_template: bool = False
    smallest_k: int = 1
    assumes_by_step: Mapping[Step, str] = field(default_factory=dict)

    def assumptions(self, step: Step) -> str:
        return self.assumes_by_step.get(step, self.assumes)

    @property
    def uses_pairs(self) -> bool:
        return self.calibration == "solved"

    @property
    def has_constant(self) -> bool:
        return self.calibration in ("rescaled", "solved")


def _from_paper(name: str, down: str, up: str, assumes: str, **rest: object) -> Method:
    theorems: dict[Step, str] = {"down": down, "up": up}
    return Method(name, theorems, assumes, uses_gamma=True, uses_k=True, **rest)  # type: ignore[arg-type]


METHODS = {
    method.name: method
    for method in (
        _from_paper("lehmann-romano", "3.1", "3.1", _POSITIVE),
        _from_paper(
            "positive",
            "3.2",
            "3.3",
            _POSITIVE,
            calibration="rescaled",
            uses_template=True,
            assumes_by_step={"down": _POSITIVE_ON_ALL + " (Assumption 2(a))"},
        ),
        _from_paper(
            "positive-pairwise",
            "3.4",
            "3.4",
            _POSITIVE + _PAIRS,
            calibration="solved",
            smallest_k=2,
        ),
        _from_paper("arbitrary", "3.5", "3.6", _ANY, calibration="rescaled", uses_template=True),
        _from_paper(
            "arbitrary-pairwise",
            "3.7",
            "3.8",
            _ANY + _PAIRS,
            calibration="solved",
            uses_template=True,
        ),
        Method("bonferroni", {"down": "Bonferroni", "up": "Bonferroni"}, _ANY, "FWER"),
        Method("holm", {"down": "Holm (1979)"}, _ANY, "FWER"),
        Method("hochberg", {"up": "Hochberg (1988)"}, _POSITIVE, "FWER"),
        Method(
            "benjamini-hochberg", {"up": "Benjamini and Hochberg (1995)"}, _POSITIVE_ON_ALL, "FDR"
        ),
        Method("benjamini-yekutieli", {"up": "Benjamini and Yekutieli (2001)"}, _ANY, "FDR"),
        Method(
            "gavrilov-benjamini-sarkar",
            {"down": "Gavrilov, Benjamini and Sarkar (2009)"},
            "independent p-values, the nulls uniform",
            "FDR",
        ),
        Method(
            "lehmann-romano-kfwer",
            {"down": "Lehmann and Romano (2005)"},
            _ANY,
            "k-FWER",
            uses_k=True,
        ),
        Method(
            "guo-romano",
            {"down": "Guo and Romano (2007)"},
            "independent uniform null p-values, independent of the others",
            "gamma-FDP",
            calibration="quantile",
            uses_gamma=True,
        ),
    )
}
