"""What an audit found."""

from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

FAIL_ON = ("any", "liberal")
_MOST_TEXT = 160


@dataclass(frozen=True)
class Finding:
    """One way in which the candidate is wrong.

    Attributes
    ----------
    input : dict
        The shrunk arguments that the candidate was called with.
    expected, actual
        Lists or numbers. For an exception, `actual` is its text.
    kind : {"value", "exception", "nan", "shape", "overwritten", "rounding", "domain"}
        "domain" is for notes only.
    direction : {"liberal", "conservative", None}
        Liberal breaks the guarantee. None when there was no answer to compare.
    detail, cause : str
        What differs. Then the cause, if one explains every answer, and otherwise the pattern.
    mistake : str or None
        The name of that cause.
    test : str
        One line of Python to paste into a test, where the candidate is in scope.
    implements : str or None
        Another method, of which the candidate is a correct implementation.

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
    implements: str | None = None

    def __str__(self) -> str:
        rows = {
            "input": ", ".join(f"{name}={brief(compact(x))}" for name, x in self.input.items()),
            "expected": brief(compact(self.expected)),
            "actual": brief(compact(self.actual)),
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
        Whether the audit was complete, with no finding that `fail_on` counts.
    findings, notes : list of Finding
        The worst comes first. A note is no fault: a decision that differs only within rounding of
        a threshold, or a part of the domain that the candidate leaves out.
    cases : int
        The number of distinct inputs tried.
    tried : str
        The ranges that they cover.
    incomplete : str or None
        Why the candidate cannot be vouched for, whatever was found. A timeout is one reason.
    options : dict
        The choices of `weighting`, `adaptive` and `dependence`, where any were made.
    method, step, returns, theorem, seed, fail_on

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
    fail_on: str = "any"
    tried: str = ""
    incomplete: str | None = None
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return not (self.incomplete or counted(self.findings, self.fail_on))

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        failing = counted(self.findings, self.fail_on)
        verdict = "passed" if self.passed else "FAILED" if failing else "INCOMPLETE"
        what = [f"{self.returns} of {self.method}", f"step-{self.step}"]
        what += [f"{name} = {value!r}" for name, value in self.options.items()]
        head = [f"{verdict}: {', '.join(what)}, {self.cases} cases"]
        head += [f"tried: {self.tried}"] if self.tried else []
        head += [f"incomplete: {self.incomplete}"] if self.incomplete else []
        findings = [str(x) if x in failing else f"not counted, {x}" for x in self.findings]
        return "\n\n".join(["\n".join(head), *findings, *(f"note, {x}" for x in self.notes)])


def counted(findings: list[Finding], fail_on: str) -> list[Finding]:
    """The findings that fail an audit."""
    return [x for x in findings if fail_on == "any" or x.direction == "liberal"]


def compact(value: Any) -> str:
    """A Python expression, with long runs in a list written as products."""
    if isinstance(value, float) and value != value:
        return "np.nan"
    if not isinstance(value, list):
        return getattr(value, "__name__", None) or repr(value)
    parts: list[str] = []
    for text, run in groupby(map(compact, value)):
        count = len(list(run))
        if count > 3 and len(value) > 8:
            parts.append(f"[{text}] * {count}")
        elif parts and parts[-1].endswith("]"):
            parts[-1] = ", ".join([parts[-1][:-1], *[text] * count]) + "]"
        else:
            parts.append(f"[{', '.join([text] * count)}]")
    return " + ".join(parts) or "[]"


def brief(text: str) -> str:
    """One line, with its middle left out if it is long."""
    line, half = " ".join(text.split()), _MOST_TEXT // 2 - 5
    return line if len(line) <= _MOST_TEXT else f"{line[:half]} ... {line[-half:]}"
