"""``fdpexact verify``"""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, say_table, tell

if TYPE_CHECKING:
    from fdpexact.claims import Verdict

Ids = Annotated[
    list[str] | None, Argument(metavar="[ID]...", help="Such as theorem-3.4. [default: all]")
]

_FIRST_KEYS = ("id", "verdict", "cases", "range", "documented", "statement")
_LATER_KEYS = (
    "laws",
    "ratio",
    "ratio_at",
    "near_ties",
    "undecided",
    "skipped",
    "rests_on",
    "notes",
)
_WIDTH, _LABEL = 100, 12


def run(
    ids: Ids = None,
    deep: Annotated[bool, Option("--deep", help="Search larger problems.")] = False,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    form: o.Format = o.Formats.table,
) -> None:
    """Put the paper's claims, and the engines, to the test.

    The exit status is 0 when every verdict is the documented one.
    """
    from fdpexact import claims
    from fdpexact.cli import _render

    rows = claims.verify(ids or None, deep=deep, jobs=jobs, scheduler=scheduler)
    if form == "json":
        keys = [*_FIRST_KEYS, "witness", *_LATER_KEYS, "steps"]
        fields = [{key: getattr(row, key) for key in keys} for row in rows]
        say(_render.to_json({"claims": fields}), end="")
    elif form == "csv":
        keys = [*_FIRST_KEYS, *_LATER_KEYS]
        _render.emit(form, {}, {key: [_text(getattr(row, key)) for row in rows] for key in keys})
    else:
        for row in rows:
            say("\n".join(_details(row)), end="\n\n")
        _say_summary(rows)
    surprises = [row for row in rows if not row.as_documented]
    for row in surprises:
        state = (
            f"has failed ({row.notes[0].rstrip('.')})"
            if row.verdict == "failed"
            else f"is {row.verdict}"
        )
        tell(f"{row.id} {state}, and should be {row.documented}.")
    raise Exit(1 if surprises else 0)


def _text(value: Any) -> str:
    from fdpexact.claims.wording import case_text, number_text

    if isinstance(value, Mapping):
        return case_text(value)
    if isinstance(value, tuple):
        return "; ".join(value)
    return "" if value is None else number_text(value)


def _details(row: "Verdict") -> Iterator[str]:
    yield from textwrap.wrap(f"{row.id}: {row.statement}", _WIDTH)
    if not row.range:
        yield f"  {row.verdict}"
    is_tightest = row.ratio is not None and row.witness is None
    for label, text in (
        *((row.verdict if i == 0 else "", x) for i, x in enumerate(row.range.split(" | "))),
        ("rests on", _text(row.rests_on)),
        ("rate/bound", f"at most {_text(row.ratio)}, at {_text(row.ratio_at)}" * is_tightest),
        ("witness", _text(row.witness)),
        *(("note", note) for note in row.notes),
    ):
        first = f"  {label:{_LABEL}}"
        later = " " * (len(first) + 2)
        glued = text.replace(" = ", "\0=\0")
        lines = textwrap.wrap(glued, _WIDTH, initial_indent=first, subsequent_indent=later)
        yield from (line.replace("\0", " ") for line in lines)


def _say_summary(rows: "list[Verdict]") -> None:
    columns = {
        "id": [row.id for row in rows],
        "verdict": [row.verdict for row in rows],
        "cases": [str(row.cases) for row in rows],
        "undecided": [str(row.undecided or "") for row in rows],
        "rate/bound": ["" if row.ratio is None else f"{float(row.ratio):.4g}" for row in rows],
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    say_table(list(shown), list(shown.values()))
    counts = Counter(row.verdict for row in rows)
    tally = ", ".join(f"{count} {name}" for name, count in counts.items())
    as_documented = all(row.as_documented for row in rows)
    ending = "Every verdict is as documented." if as_documented else "NOT as documented."
    say(f"\n{tally}. {ending}")
