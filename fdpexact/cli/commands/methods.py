"""``fdpexact methods``"""

from typing import Annotated, Any

from typer import Argument

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, say_fields, say_table
from fdpexact.model.methods import METHODS
from fdpexact.model.row import LARGEST_TOTAL, Method

Name = Annotated[
    str | None, Argument(metavar="NAME", help="Show this method in full.", show_default=False)
]
_BRIEF = "method", "step", "controls", "takes", "assumes"


def run(name: Name = None, form: o.Format = o.Formats.table) -> None:
    """List each method, with what it controls, assumes and takes."""
    from fdpexact.cli import _render
    from fdpexact.model.choices import read_method

    rows = [_described(row) for row in (METHODS.values() if name is None else [read_method(name)])]
    texts = {key: [_text(row[key]) for row in rows] for key in rows[0]}
    if form == "json":
        say(_render.to_json({"methods": rows}), end="")
    elif form == "csv":
        say(_render.to_csv(texts), end="")
    elif name is None:
        say_table(_BRIEF, [texts[key] for key in _BRIEF])
    else:
        say_fields({key: text for key, (text,) in texts.items() if text})


def _described(row: Method) -> dict[str, Any]:
    return {
        "method": row.name,
        "aliases": list(row.aliases),
        "family": row.family,
        "step": list(row.theorems),
        "source": dict(row.theorems),
        "controls": row.controls,
        "assumes": row.assumes,
        "assumes_with": dict(row.assumes_with),
        "takes": list(row.takes),
        "largest_n": dict(row.limits),
        "largest_n_with": {name: dict(limits) for name, limits in row.limits_with.items()},
        "largest_total": LARGEST_TOTAL if row.top_hits else None,
    }


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(value)
    return f"{value:,}" if isinstance(value, int) else value or ""
