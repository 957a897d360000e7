"""What an audit found."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any


@dataclass(frozen=True)
class Finding:
    """One way in which the candidate is wrong.

    Attributes
    ----------
    input : dict
        The shrunk arguments that the candidate was called with.
    expected, actual
        Lists or numbers. For an exception, `actual` is its text.
    kind : {"value", "exception", "nan", "shape", "rounding"}
    direction : {"liberal", "conservative", None}
        Liberal breaks the guarantee. None when there was no answer to compare.
    detail, cause : str
        What differs, and the likely cause.
    mistake : str or None
        The name of the known mistake that fits, as in `vectors`.
    test : str
        One line of Python to paste into a test, where the candidate is in scope.

    Examples
    --------
    >>> from fdpexact.testing import audit
    >>> report = audit(lambda pvalues: pvalues <= 0.05, "bonferroni", returns="rejected")
    >>> report.findings[0].direction, len(report.findings[0].input["pvalues"])
    ('liberal', 2)
    """

    input: dict[str, Any]
    expected: Any
    actual: Any
    kind: str
    direction: str | None
    detail: str
    cause: str
    mistake: str | None
    test: str

    def __str__(self) -> str:
        arguments = ", ".join(f"{name}={compact(value)}" for name, value in self.input.items())
        rows = {
            "input": arguments,
            "expected": _brief(self.expected),
            "actual": _brief(self.actual),
        }
        rows |= {"cause": self.cause, "test": self.test}
        head = f"{self.direction or self.kind}: {self.detail}"
        return "\n".join([head, *(f"  {name + ':':9} {text}" for name, text in rows.items())])


@dataclass(frozen=True)
class Report:
    """The result of `audit`. It is true when the candidate passed, and prints as a summary.

    Attributes
    ----------
    passed : bool
    findings, notes : list of Finding
        A note is a decision that differs only where a p-value is within rounding of its threshold.
    cases : int
        The number of distinct inputs tried.
    method, step, returns, theorem, seed

    Examples
    --------
    >>> from fdpexact.testing import audit
    >>> bonferroni = lambda pvalues: (pvalues * len(pvalues)).clip(max=1)
    >>> audit(bonferroni, "bonferroni", returns="adjusted").passed
    True
    """

    method: str
    step: str
    returns: str
    theorem: str
    seed: int
    cases: int
    findings: list[Finding]
    notes: list[Finding]

    @property
    def passed(self) -> bool:
        return not self.findings

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        parts = [
            f"{verdict}: {self.returns} of {self.method}, step-{self.step}, {self.cases} cases"
        ]
        parts += [*map(str, self.findings), *(f"note, {note}" for note in self.notes)]
        return "\n\n".join(parts)


def compact(value: Any) -> str:
    """A Python literal, with long runs in a list written as products."""
    if not isinstance(value, list) or len(value) <= 8:
        return repr(value)
    runs = [(item, len(list(run))) for item, run in groupby(value)]
    if len(runs) > 4:
        return repr(value)
    return " + ".join(f"[{item!r}]" + f" * {count}" * (count > 1) for item, count in runs)


def _brief(value: Any) -> str:
    text = compact(value)
    return text if len(text) <= 160 else f"{text[:75]} ... {text[-75:]}"
