"""What the commands audit, identify and suite share: flags, candidates and ways to report."""

import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fdpexact.cli import _options as o
from fdpexact.cli._functions import load_function
from fdpexact.core.errors import InputError, printable

if TYPE_CHECKING:
    from fdpexact.testing import Report
    from fdpexact.testing.suite import Outcome


class Formats(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    junit = "junit"


Target = Annotated[
    str | None,
    Argument(metavar="[MODULE:FUNCTION]", help="Or file.py:function.", show_default=False),
]
Program = Annotated[
    str | None,
    o.text_option("--command", "TEXT", "A program that speaks JSON lines, in any language."),
]
Returns = Annotated[
    str,
    o.text_option(
        "--returns",
        "WHAT",
        "critical_values, constant, adjusted, sorted_adjusted, rejected, sorted_rejected, count, "
        "indices, indices_from_1 or threshold.",
    ),
]
N = Annotated[int | None, Option("-n", "--n", help="Hold n at this value.")]
Gamma = Annotated[str | None, o.text_option("--gamma", "X", "Hold gamma at this value.")]
Alpha = Annotated[str | None, o.text_option("--alpha", "X", "Hold alpha at this value.")]
K = Annotated[int | None, Option("-k", "--k", help="Hold k at this value.")]
MinN = Annotated[int | None, o.text_option("--min-n", "N", "The least n that it takes.")]
MaxN = Annotated[int | None, o.text_option("--max-n", "N", "The largest n that it takes.")]
MinGamma = Annotated[str | None, o.text_option("--min-gamma", "X", "The least gamma.")]
MaxGamma = Annotated[str | None, o.text_option("--max-gamma", "X", "The largest gamma.")]
Features = Annotated[
    list[str] | None,
    o.text_option("--features", "A,B", "More kinds of input: missing, n, weights, supports, k."),
]
Examples = Annotated[int, Option("--examples", help="The length of the random search.")]
Rtol = Annotated[float | None, Option("--rtol", help="The relative error to allow.")]
Timeout = Annotated[
    float | None,
    o.text_option("--timeout", "S", "Seconds for each call. [default: 20 for --command]"),
]
FailOn = Annotated[
    str | None, o.text_option("--fail-on", "any|liberal", "The findings that fail. [default: any]")
]
Format = Annotated[Formats, Option("--format", help="The form of the output.")]

_SHARED = "returns", "seed", "examples", "rtol", "timeout"
_BOUNDS = "min_n", "max_n", "min_gamma", "max_gamma"
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


def listed(features: list[str] | None) -> list[str]:
    return [name.strip() for text in features or () for name in text.split(",")]


def keywords(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that `audit` and `identify` share, from the flags."""
    shared = {name: options[name] for name in (*_SHARED, *_BOUNDS)}
    return shared | {"features": listed(options["features"])} | o.given(options)


@contextmanager
def candidate(
    target: str | None, command: str | list[str] | None, folder: str | None = None
) -> Iterator[Callable[..., Any]]:
    from fdpexact.testing import Command

    if (target is None) == (command is None):
        raise InputError("Give either MODULE:FUNCTION or --command, to say what to audit.")
    if command is None:
        yield load_function(str(target), folder)
    else:
        with Command(command, folder=folder) as program:
            yield program


def with_imports(
    report: "Report",
    target: str | None,
    function: Callable[..., Any],
    texts: Mapping[str, Any],
    values: Mapping[str, Any],
    folder: str | None = None,
) -> "Report":
    """The report, with each test line importing the candidate, the template and the pair law.

    `texts` are the options as they were given, and `values` as they were read.
    """
    from fdpexact.testing.lines import name_in_tests

    lines = [] if target is None else [_import(target, name_in_tests(function), folder)]
    lines += [
        _import(texts[name], name_in_tests(values[name], name), None)
        for name in ("template", "pairs")
        if callable(values.get(name))
    ]
    findings, notes = (
        [replace(x, test="; ".join([*lines, x.test])) for x in found]
        for found in (report.findings, report.notes)
    )
    return replace(report, findings=findings, notes=notes)


def _import(target: str, name: str, folder: str | None) -> str:
    place, _, path = target.rpartition(":")
    first, dot, rest = path.partition(".")
    if place.endswith(".py"):
        file = os.path.join(folder or "", place)
        folder, place = os.path.dirname(file), os.path.basename(file)[:-3]
        loaded = getattr(sys.modules.get(place), "__file__", None)
        if not place.isidentifier() or loaded != os.path.abspath(file):
            search = f"sys.path.append({folder or '.'!r})"
            found = f"runpy.run_path({file!r})[{first!r}]{dot}{rest}"
            return f"import runpy, sys; {search}; {name} = {found}"
    search = f"import sys; sys.path.insert(0, {folder or '.'!r})"
    renaming = f"; {name} = {path}" * (name != path)
    return f"{search}; from {place} import {first}{renaming}"


def as_json(report: "Report") -> dict[str, Any]:
    return {"format": "fdpexact-audit", "version": 1, "passed": report.passed, **asdict(report)}


def as_junit(outcomes: "list[Outcome]") -> str:
    """One test case for each audit."""
    from xml.etree import ElementTree

    def safe(text: object) -> str:
        return _NOT_XML.sub("\ufffd", printable(str(text)))

    verdicts = [outcome.verdict for outcome in outcomes]
    counts = {
        "tests": str(len(outcomes)),
        "failures": str(verdicts.count("failed")),
        "errors": str(verdicts.count("error") + verdicts.count("incomplete")),
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="fdpexact")
    for outcome in outcomes:
        case = ElementTree.SubElement(
            suite, "testcase", classname="fdpexact.audit", name=safe(outcome.name)
        )
        report, failing = outcome.report, outcome.failing
        if failing:
            kind, text = failing[0].direction or failing[0].kind, "\n\n".join(map(str, failing))
            failure = ElementTree.SubElement(case, "failure", type=kind)
            failure.set("message", safe(f"{kind}: {failing[0].detail}"))
            failure.text = safe(text)
        elif problem := outcome.error if report is None else report.incomplete:
            ElementTree.SubElement(case, "error", message=safe(problem))
        if remarks := list(remarks_on(outcome)):
            ElementTree.SubElement(case, "system-out").text = safe("\n\n".join(remarks))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def remarks_on(outcome: "Outcome") -> Iterator[str]:
    """All that an audit has to say and that does not fail it."""
    yield from (f"gone: the known finding {x} no longer occurs. Remove it." for x in outcome.gone)
    if (report := outcome.report) is not None:
        yield f"tried: {report.cases} cases, {report.tried}"
        yield from (f"incomplete: {x}" for x in [report.incomplete] if x)
        for finding in (x for x in report.findings if x not in outcome.failing):
            yield f"{'known' if finding in outcome.known else 'not counted'}, {finding}"
        yield from (f"note, {note}" for note in report.notes)


def status(outcomes: "list[Outcome]") -> int:
    verdicts = {outcome.verdict for outcome in outcomes}
    if "error" in verdicts:
        return 2
    return 1 if "failed" in verdicts else 2 if "incomplete" in verdicts else 0
