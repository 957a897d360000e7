"""``fdpexact verify``"""

from collections import Counter
from typing import Annotated

from typer import Argument, Exit, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, say_table, tell

Ids = Annotated[
    list[str] | None, Argument(metavar="[ID]...", help="Such as theorem-3.4. [default: all]")
]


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
    surprises = [row for row in rows if not row.as_documented]
    names = ["id", "verdict", "cases", "range"]
    if form == "json":
        keys = [*names, "documented", "statement", "witness"]
        say(
            _render.to_json({"claims": [{key: getattr(row, key) for key in keys} for row in rows]}),
            end="",
        )
    elif form == "csv":
        keys = [*names, "documented", "statement"]
        _render.emit(form, {}, {key: [str(getattr(row, key)) for row in rows] for key in keys})
    else:
        say_table(names, [[str(getattr(row, name)) for row in rows] for name in names])
        for row in rows:
            if row.witness or ids or row.id == "remark-3.4":
                say(f"\n{row.id}: {row.statement}")
            figures = {key: x for key, x in (row.witness or {}).items() if key != "certificate"}
            if figures:
                texts = (
                    f"{key} = {_render.plain(x, fractions=True)}" for key, x in figures.items()
                )
                say(f"  Refuted by {'; '.join(texts)}")
        tally = ", ".join(
            f"{count} {name}" for name, count in Counter(r.verdict for r in rows).items()
        )
        say(
            f"\n{tally}. "
            + ("NOT as documented." if surprises else "Every verdict is as documented.")
        )
    for row in surprises:
        tell(f"{row.id} is {row.verdict}, and should be {row.documented}.")
    raise Exit(1 if surprises else 0)
