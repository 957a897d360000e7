"""``fdpexact vectors``"""

import json
from typing import Annotated

from typer import Context, Option

from fdpexact.cli import _audits as a
from fdpexact.cli import _options as o
from fdpexact.core.errors import InputError

Only = Annotated[str | None, o.text_option("--method", "NAME", "One method only. [default: all]")]
Direction = Annotated[str | None, o.text_option("--step", "down|up", "One direction only.")]
Features = Annotated[
    list[str] | None,
    o.text_option(
        "--features", "A,B", "More kinds of case: missing, n, weights, supports, k, options."
    ),
]


def run(
    context: Context,
    method: Only = None,
    step: Direction = None,
    theorem: o.Theorem = None,
    features: Features = None,
    schema: Annotated[bool, Option("--schema", help="Write the JSON Schema instead.")] = False,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Write here.")
    ] = None,
    form: Annotated[o.Formats, Option("--format", hidden=True)] = o.Formats.json,
) -> None:
    """Write test vectors as JSON, for projects without Python."""
    from fdpexact import testing
    from fdpexact.plumbing.outputs import plan_output

    if form != "json":
        raise InputError(f"--format {form} is not available: vectors are JSON.")
    out = plan_output("-" if output is None else output, ("json",), "--output")
    if theorem is not None:
        method, step = o.method_and_step(context.params)
    if schema:
        text = json.dumps(testing.vector_schema(2 if features else 1), indent=1) + "\n"
    else:
        document = testing.vectors(
            None if method is None else [method], step, features=a.listed(features)
        )
        # One case a line keeps the file small and its diffs readable.
        cases = ",\n".join(map(json.dumps, document.pop("cases")))
        text = f'{json.dumps(document, indent=1)[:-2]},\n "cases": [\n{cases}\n]}}\n'
    out.write_text(text)
