"""``fdpexact prove``"""

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, say_table
from fdpexact.core.errors import InputError, shown

if TYPE_CHECKING:
    from fdpexact.proofs import Theorem

Claims = Annotated[
    list[str] | None,
    Argument(
        metavar="[CLAIM]...",
        help="An id such as theorem-3.5, or FILE.py:NAME for your own. [default: all the paper's]",
    ),
]
Without = Annotated[
    list[str] | None,
    Option("--without", metavar="H", help="Drop a hypothesis, such as H3 or 'Assumption 2(b)'."),
]


def run(
    claims: Claims = None,
    without: Without = None,
    listing: Annotated[
        bool, Option("--list", help="List the statements and lemmas, and prove nothing.")
    ] = False,
    form: o.Format = o.Formats.table,
) -> None:
    """Prove statements by machine, for all sizes. Name one to read its steps.

    The exit status is 0 when every one is proved.
    """
    from fdpexact import proofs
    from fdpexact.cli import _render
    from fdpexact.plumbing.progress import track

    if listing:
        if claims or without:
            raise InputError("--list takes no claim and no --without.")
        _say_rows(form, "statements", [{"id": x, "title": y} for x, y in proofs.TITLES.items()])
        return
    if without and len(claims or ()) != 1:
        raise InputError("--without needs exactly one claim.")
    chosen = list(map(_theorem, claims or proofs.IDS))
    reports = [proofs.prove(claim, without=without or []) for claim in track(chosen, "Proving")]
    if form == "json":
        say(_render.to_json({"proofs": list(map(asdict, reports))}), end="")
    elif form == "table" and claims:
        say("\n\n".join(map(str, reports)))
    else:
        rows = [{"id": x.id, "verdict": x.verdict, "summary": x.summary} for x in reports]
        _say_rows(form, "proofs", rows)
        if form == "table":
            tally = Counter(report.verdict for report in reports)
            say("\n" + ", ".join(f"{count} {name}" for name, count in tally.items()) + ".")
    raise Exit(0 if all(reports) else 1)


def _theorem(name: str) -> "Theorem":
    from fdpexact import proofs
    from fdpexact.cli._functions import load_function

    if ":" not in name and not name.endswith(".py"):
        return proofs.find(name)
    found = load_function(name)
    if not isinstance(found, proofs.Theorem):
        raise InputError(f"{shown(name)} is not a theorem. Decorate it with proofs.theorem(...).")
    return found


def _say_rows(form: str, key: str, rows: list[dict[str, Any]]) -> None:
    from fdpexact.cli import _render

    columns = {name: [row[name] for row in rows] for name in rows[0]}
    if form == "json":
        say(_render.to_json({key: rows}), end="")
    elif form == "csv":
        _render.emit(form, {}, columns)
    else:
        say_table(list(columns), list(columns.values()))
