"""What came of a proof, in text and exact numbers."""

from dataclasses import dataclass
from typing import Any


def plain(value: Any) -> str:
    return f"[{', '.join(map(plain, value))}]" if isinstance(value, list | tuple) else str(value)


class Formula(str):
    """A formula as text. `latex` is the same in LaTeX."""

    latex: str


@dataclass(frozen=True)
class Step:
    """One line of a proof.

    Attributes
    ----------
    name, claim : str
        `claim.latex` is the claim in LaTeX.
    method : {"Z3", "SymPy", "induction", "term by term", "positive dependence"}
    cites : tuple of str
        The earlier steps and the theorems that it uses.
    checked : bool

    Examples
    --------
    >>> from fdpexact.proofs import prove
    >>> print(prove("equation-5").steps[0])
    no count is negative: 0 ≤ N(u)
    """

    name: str
    claim: Formula
    method: str
    cites: tuple[str, ...]
    checked: bool

    def __str__(self) -> str:
        return f"{self.name}: {self.claim}"

    @property
    def reason(self) -> str:
        """The method and the citations."""
        text = f"{self.method}, from {', '.join(self.cites)}" if self.cites else self.method
        return text if self.checked else f"FAILS: {text}"


@dataclass(frozen=True, repr=False)
class Report:
    """The verdict on one statement. Print it, or show it in a notebook, to read the proof.

    Attributes
    ----------
    verdict : {"proved", "refuted", "unproved"}
        Proved for all sizes; false in the case `counterexample`; or neither, for the reason in
        `failure`. An unproved statement may be true or false.
    id, title : str
    statement : str
    hypotheses, definitions : tuple of str
        Each formula has its LaTeX in `.latex`.
    steps : tuple of Step
    rests_on : tuple of str
        The keys of `GIVENS` that the derivation used, through all its lemmas. Empty unless proved.
    shipped : tuple of str
        What the statement's definitions were held against in `fdpexact.reference`.
    cases : int
        On how many small cases.
    example : dict or None
        A case that meets the hypotheses. A sequence is listed from its first term.
    counterexample : dict or None
        One that meets them and breaks the statement, with the part that `fails`.
    failure : str or None

    Examples
    --------
    >>> from fdpexact.proofs import prove
    >>> prove("equation-5").summary
    'all sizes, in 2 steps; rests on arithmetic, finite sums'
    """

    verdict: str
    id: str
    title: str
    statement: Formula
    hypotheses: tuple[Formula, ...]
    definitions: tuple[Formula, ...]
    steps: tuple[Step, ...]
    rests_on: tuple[str, ...] = ()
    shipped: tuple[str, ...] = ()
    cases: int = 0
    example: dict[str, Any] | None = None
    counterexample: dict[str, Any] | None = None
    failure: str | None = None

    @property
    def proved(self) -> bool:
        """Whether the verdict is "proved"."""
        return self.verdict == "proved"

    def __bool__(self) -> bool:
        return self.proved

    @property
    def summary(self) -> str:
        """One line on what the verdict covers."""
        if self.counterexample is not None:
            return f"false at {_listed(self.counterexample)}"
        if not self.proved:
            return f"proof fails at {self.failure}"
        steps = f"{len(self.steps)} step{'s' * (len(self.steps) > 1)}"
        return f"all sizes, in {steps}; rests on {', '.join(self.rests_on)}"

    def __repr__(self) -> str:
        return f"<{self.id}: {self.verdict}; {self.summary}>"

    def _remarks(self) -> list[tuple[str, str]]:
        held = f"{', '.join(self.shipped)}; on {self.cases:,} cases" if self.shipped else ""
        remarks = [
            ("Rests on", ", ".join(self.rests_on)),
            ("Held against reference", held),
            ("The hypotheses hold at", _listed(self.example or {})),
            ("The proof fails at", self.failure or ""),
            ("Counterexample", _listed(self.counterexample or {})),
        ]
        return [(label, text) for label, text in remarks if text]

    def __str__(self) -> str:
        lines = [f"{self.id}: {self.verdict}", self.title, "", f"Claim  {self.statement}"]
        lines += [f"H{number:<5} {text}" for number, text in enumerate(self.hypotheses, 1)]
        lines += [f"where  {text}" for text in self.definitions] + [""]
        for number, step in enumerate(self.steps, 1):
            lines += [f"{number:2}. {step.name} ({step.reason})", f"    {step.claim}"]
        return "\n".join([*lines, "", *(f"{label}: {text}" for label, text in self._remarks())])

    def _repr_markdown_(self) -> str:
        lines = [f"**{self.id}: {self.verdict}.** {self.title}", f"$${self.statement.latex}$$"]
        if self.hypotheses:
            listed = (f"(H{number}) ${x.latex}$" for number, x in enumerate(self.hypotheses, 1))
            lines.append(f"*Assuming* {'; '.join(listed)}.")
        lines += [
            f"{number}. {step.name} *({step.reason})*  \n   $\\displaystyle {step.claim.latex}$"
            for number, step in enumerate(self.steps, 1)
        ]
        return "\n\n".join([*lines, *(f"*{label}:* {text}." for label, text in self._remarks())])


def _listed(values: dict[str, Any]) -> str:
    return "; ".join(f"{name} = {plain(value)}" for name, value in values.items())
