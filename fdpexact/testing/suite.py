"""A suite file: the audits of a whole package, and the findings that it accepts as known."""

import difflib
import itertools
import json
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from fdpexact.core.arguments import read_choice
from fdpexact.core.errors import InputError, shown
from fdpexact.model.choices import read_method
from fdpexact.plumbing.files import read_bytes
from fdpexact.testing._mistakes import NAMES
from fdpexact.testing._oracle import RETURNS
from fdpexact.testing._report import FAIL_ON, Finding, Report, counted
from fdpexact.testing._setup import BOUNDS, HELD

VERSION = 1
_SOURCES = ("function", "command")
_LISTED = ("method", "step", "returns")
_SEARCH = ("seed", "examples", "strict", "rtol", "fail_on", "features", "timeout")
_KEYS = (*_SOURCES, *_LISTED, *_SEARCH, *BOUNDS, "n", "gamma", "alpha", "beta", "k", *HELD)
_MATCHED = ("kind", "direction", "mistake", "cause")
_VALUES = {
    "kind": ["value", "exception", "nan", "shape", "overwritten", "rounding"],
    "direction": ["liberal", "conservative"],
    "mistake": list(NAMES),
    "step": ["down", "up"],
}
# The words of a pattern that do not change with the number of cases.
_PATTERN = re.compile(r"only (at|where) [^:]+|always a factor .+? too \w+")
_FLAGS = ("strict", "as_published", "adaptive")


@dataclass(frozen=True, eq=False)
class Known:
    """A finding that fails nothing. It is one with these fields, in a report with those."""

    fields: Mapping[str, str]

    def concerns(self, report: Report) -> bool:
        return all(self.fields.get(x, getattr(report, x)) == getattr(report, x) for x in _LISTED)

    def matches(self, finding: Finding) -> bool:
        """A liberal finding must be asked for, lest it hide behind a harmless one of its kind."""
        wanted = {name: self.fields[name] for name in _MATCHED if name in self.fields}
        if finding.direction == "liberal" and "direction" not in wanted:
            return False
        words = wanted.pop("cause", "")
        return words in finding.cause and all(getattr(finding, x) == wanted[x] for x in wanted)

    def __str__(self) -> str:
        pairs = (f"{name} = {json.dumps(x, ensure_ascii=False)}" for name, x in self.fields.items())
        return f"{{ {', '.join(pairs)} }}"


def known_as(finding: Finding, report: Report) -> Known:
    """The entry that would accept this finding."""
    fields = {name: getattr(report, name) for name in ("method", "returns")}
    fields |= {name: getattr(finding, name) for name in ("kind", "direction", "mistake")}
    if finding.mistake is None and (pattern := _PATTERN.search(finding.cause)):
        fields["cause"] = pattern[0]
    return Known({name: value for name, value in fields.items() if value is not None})


@dataclass(frozen=True)
class Entry:
    """One table of the file. `audits` are the keywords of `audit` for each combination it lists."""

    name: str
    function: str | None
    command: str | list[str] | None
    audits: list[dict[str, Any]]
    known: list[Known]


@dataclass
class Outcome:
    """One audit's report, or the error that came in its place."""

    name: str
    report: Report | None = None
    error: str | None = None
    known: list[Finding] = field(default_factory=list)
    gone: list[Known] = field(default_factory=list)

    @property
    def failing(self) -> list[Finding]:
        if self.report is None:
            return []
        return [
            x for x in counted(self.report.findings, self.report.fail_on) if x not in self.known
        ]

    @property
    def verdict(self) -> str:
        if self.report is None:
            return "error"
        return "failed" if self.failing else "incomplete" if self.report.incomplete else "passed"


def accept(known: list[Known], outcomes: list[Outcome], *, is_whole: bool) -> None:
    """Mark the known findings among one entry's outcomes, and if all ran, those that are gone."""
    for entry in known:
        reports = [(x, x.report) for x in outcomes if x.report is not None]
        concerned = [(x, report) for x, report in reports if entry.concerns(report)]
        found = [(x, f) for x, report in concerned for f in report.findings if entry.matches(f)]
        for outcome, finding in found:
            outcome.known.append(finding)
        is_settled = all(x.report is not None and not x.report.incomplete for x in outcomes)
        if is_whole and is_settled and not found:
            (concerned[0][0] if concerned else outcomes[0]).gone.append(entry)


def read_suite(path: str) -> list[Entry]:
    """The entries of a TOML file, or of the table ``[tool.fdpexact]`` in it."""
    try:
        document = _toml(read_bytes(path))
        if "tool" in document or os.path.basename(path) == "pyproject.toml":
            tools = document.get("tool")
            if not (isinstance(tools, dict) and "fdpexact" in tools):
                raise InputError("It has no table [tool.fdpexact].")
            document = tools["fdpexact"]
        return list(_entries(document))
    except InputError as error:
        is_named = repr(path) in str(error)
        raise InputError(str(error) if is_named else f"In {path!r}: {error}") from None


def _toml(data: bytes) -> dict[str, Any]:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} is not UTF-8, which TOML must be. Save it so.") from None
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " Put a Windows path in 'single quotes'." * ("\\" in text)
        raise InputError(f"It is not valid TOML: {error}.{hint}") from None


def _entries(document: Mapping[str, Any]) -> Iterator[Entry]:
    defaults = _table(document, ("version", "audit", *_KEYS))
    version, tables = defaults.pop("version", None), defaults.pop("audit", None)
    if version is None:
        raise InputError(f"version is missing. Write version = {VERSION} above the audits.")
    if type(version) is not int or version != VERSION:
        raise InputError(f"version = {shown(version)} is unknown. Write version = {VERSION}.")
    if not (isinstance(tables, list) and tables):
        raise InputError("It lists no audit. Give each under [[audit]], with double brackets.")
    for number, table in enumerate(tables, start=1):
        try:
            own = _table(table, ("name", "known", *_KEYS))
            replaced = _SOURCES if own.keys() & _SOURCES else ()
            yield _entry({x: defaults[x] for x in defaults if x not in replaced} | own)
        except InputError as error:
            raise InputError(f"audit {number}: {error}") from None


def _table(table: object, keys: Iterable[str]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{shown(table)} must be a table of keys and values.")
    spellings = {spelling: x for x in keys for spelling in (x, x.rstrip("_").replace("_", "-"))}
    read: dict[str, Any] = {}
    for key, value in table.items():
        if key not in spellings:
            close = difflib.get_close_matches(key.lower(), keys, 1)
            advice = f"Is {close[0]!r} meant?" if close else f"These are: {', '.join(keys)}."
            raise InputError(f"{shown(key)} is not a key here. {advice}")
        if spellings[key] in read:
            raise InputError(f"{spellings[key]} is given twice.")
        read[spellings[key]] = value
    return read


def _entry(keywords: dict[str, Any]) -> Entry:
    function, command = (keywords.pop(name, None) for name in _SOURCES)
    if (function is None) == (command is None):
        raise InputError("Give either function or command, to say what to audit.")
    if function is not None and not isinstance(function, str):
        raise InputError(f"function = {shown(function)} must be text, as in 'file.py:name'.")
    words = _texts(function or command, "command" if function is None else "function")
    for name in _FLAGS:
        if not isinstance(keywords.get(name, True), bool):
            raise InputError(f"{name} = {shown(keywords[name])} must be true or false.")
    for name in ("method", "returns"):
        if name not in keywords:
            raise InputError(f"{name} is missing.")
    read_choice(keywords.get("fail_on", "any"), "fail_on", FAIL_ON)
    label, known = str(keywords.pop("name", "") or " ".join(words)), keywords.pop("known", [])
    listed = {name: _texts(keywords.pop(name), name) for name in _LISTED if name in keywords}
    listed["method"] = [read_method(name).name for name in listed["method"]]
    for returns in listed["returns"]:
        read_choice(returns, "returns", RETURNS)
    combinations = itertools.product(*listed.values())
    audits = [keywords | dict(zip(listed, values, strict=True)) for values in combinations]
    tables = known if isinstance(known, list) else [known]
    return Entry(label, function, command, audits, [_known(table, listed) for table in tables])


def _texts(value: object, name: str) -> list[str]:
    values: list[Any] = value if isinstance(value, list) else [value]
    if not (values and all(isinstance(x, str) and x for x in values)):
        raise InputError(f"{name} = {shown(value)} must be text, or a list of texts.")
    if any(character in x for x in values for character in "\b\t\f\r"):
        raise InputError(
            f"{name} = {shown(value)} holds a control code. Put a Windows path in 'single quotes'."
        )
    return values


def _known(table: object, listed: dict[str, list[str]]) -> Known:
    fields = _table(table, (*_LISTED, *_MATCHED, "reason"))
    for name, value in fields.items():
        if not (isinstance(value, str) and value):
            raise InputError(f"In known, {name} = {shown(value)} must be text.")
    if not fields.keys() & _MATCHED:
        raise InputError(f"A known finding needs at least one of: {', '.join(_MATCHED)}.")
    if "method" in fields:
        fields["method"] = read_method(fields["method"]).name
    for name, allowed in (_VALUES | listed).items():
        if name in fields:
            read_choice(fields[name], f"in known, {name}", allowed)
    return Known(fields)
