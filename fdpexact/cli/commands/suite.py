"""``fdpexact suite``"""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from fdpexact.cli import _audits as a
from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, say_table, tell
from fdpexact.core.errors import InputError

if TYPE_CHECKING:
    from fdpexact.testing.suite import Entry, Outcome

_USUAL_FILES = ("fdpexact.toml", "pyproject.toml")
_SUFFIXES = {"junit": "xml", "json": "json", "csv": "csv"}

File = Annotated[
    str | None,
    Argument(
        metavar="[FILE]", help=f"[default: {', else '.join(_USUAL_FILES)}]", show_default=False
    ),
]
Only = Annotated[str | None, o.text_option("--only", "TEXT", "Run the audits whose name has this.")]
Output = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Write .xml (JUnit), .json or .csv here too."),
]


def run(
    file: File = None,
    fail_on: a.FailOn = None,
    seed: Annotated[int | None, Option("--seed", help="In place of the file's seed.")] = None,
    only: Only = None,
    form: a.Format = a.Formats.table,
    output: Output = None,
) -> None:
    """Run every audit that a TOML file lists, accepting its known findings.

    The exit status is 1 when there is any other finding, and 2 when some code could not be judged.
    """
    from fdpexact.core.arguments import read_choice
    from fdpexact.plumbing.outputs import plan_output
    from fdpexact.plumbing.progress import track
    from fdpexact.testing.suite import read_suite

    path = next(filter(os.path.exists, _USUAL_FILES), None) if file is None else file
    if path is None:
        raise InputError(f"There is no {' or '.join(_USUAL_FILES)} here. Name a suite file.")
    if fail_on is not None:
        read_choice(fail_on, "--fail-on", ("any", "liberal"))
    formats = list(_SUFFIXES.values())
    out = plan_output(output, formats, "--output", asked=_SUFFIXES.get(form), apart_from=[path])
    flags = {name: x for name, x in {"fail_on": fail_on, "seed": seed}.items() if x is not None}
    outcomes = [
        outcome
        for entry in track(read_suite(path), "Running the suite")
        for outcome in _outcomes(entry, os.path.dirname(path) or None, flags, only or "")
    ]
    if not outcomes:
        raise InputError(f"--only {only} is in the name of no audit.")
    if out is not None:
        out.write_text(_document(out.format, outcomes))
    if out is None and form != "table":
        say(_document(_SUFFIXES[form], outcomes), end="")
    elif out is None or not out.is_stdout:
        _say_for_people(outcomes)
    for outcome in outcomes:
        if outcome.error:
            tell(f"error: {outcome.name}: {outcome.error}")
    raise Exit(a.status(outcomes))


def _outcomes(
    entry: "Entry", folder: str | None, flags: dict[str, Any], only: str
) -> "list[Outcome]":
    from fdpexact import testing
    from fdpexact.plumbing.progress import track
    from fdpexact.testing.suite import Outcome, accept

    outcomes, candidate = [], None
    with ExitStack() as stack:
        for listed in track(entry.audits, entry.name):
            step = f", step-{listed['step']}" if "step" in listed else ""
            outcome = Outcome(f"{entry.name}: {listed['returns']} of {listed['method']}{step}")
            if only not in outcome.name:
                continue
            outcomes.append(outcome)
            try:
                if candidate is None:
                    opened = a.candidate(entry.function, entry.command, folder)
                    candidate = stack.enter_context(opened)
                named = dict(_named_functions(listed, folder))
                keywords = listed | o.given(named) | flags
                report = testing.audit(candidate, **keywords)
                outcome.report = a.with_imports(
                    report, entry.function, candidate, named, keywords, folder
                )
            except InputError as error:
                outcome.error = str(error)
    accept(entry.known, outcomes, is_whole=len(outcomes) == len(entry.audits))
    return outcomes


def _named_functions(listed: dict[str, Any], folder: str | None) -> Iterator[tuple[str, str]]:
    """A template or a pair law given as text, with a file's path taken from the suite's folder."""
    for name in ("template", "pairs"):
        if isinstance(text := listed.get(name), str):
            yield name, os.path.join(folder or "", text) if ".py:" in text else text


def _table(outcomes: "list[Outcome]") -> dict[str, list[str]]:
    def summary(outcome: "Outcome") -> str:
        findings = [] if outcome.report is None else outcome.report.findings
        words = [
            " ".join(
                filter(None, ["known" * (x in outcome.known), x.direction, x.mistake or x.kind])
            )
            for x in findings
        ]
        return "; ".join(words + ["a known finding is gone"] * bool(outcome.gone))

    return {
        "audit": [x.name for x in outcomes],
        "verdict": [x.verdict for x in outcomes],
        "cases": ["" if x.report is None else str(x.report.cases) for x in outcomes],
        "findings": list(map(summary, outcomes)),
    }


def _say_for_people(outcomes: "list[Outcome]") -> None:
    from fdpexact.testing.suite import known_as

    table = _table(outcomes)
    say_table(list(table), list(table.values()))
    for outcome in outcomes:
        if (report := outcome.report) is None:
            continue
        parts = []
        for finding in outcome.failing:
            known = known_as(finding, report)
            is_wide = not known.fields.keys() & {"mistake", "cause"}
            warning = "  # and any other fault of this kind" * is_wide
            parts.append(f"{finding}\n  to accept: known = [{known}]{warning}")
        parts += [x for x in a.remarks_on(outcome) if x.startswith(("gone", "incomplete"))]
        parts += [f"note: {note.cause}" for note in report.notes if note.kind == "domain"]
        if parts:
            say("\n".join([f"\n{outcome.name}", *parts]))
    verdicts = table["verdict"]
    say("\n" + ", ".join(f"{verdicts.count(x)} {x}" for x in dict.fromkeys(verdicts)))


def _document(suffix: str, outcomes: "list[Outcome]") -> str:
    from fdpexact.cli import _render

    if suffix != "json":
        return a.as_junit(outcomes) if suffix == "xml" else _render.to_csv(_table(outcomes))
    audits = [
        {
            "name": x.name,
            "verdict": x.verdict,
            "error": x.error,
            "known": [] if x.report is None else [f in x.known for f in x.report.findings],
            "gone": [dict(known.fields) for known in x.gone],
            "report": None if x.report is None else a.as_json(x.report),
        }
        for x in outcomes
    ]
    passed = a.status(outcomes) == 0
    return _render.to_json(
        {"format": "fdpexact-suite-report", "version": 1, "passed": passed, "audits": audits}
    )
