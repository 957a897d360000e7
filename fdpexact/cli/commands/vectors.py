"""``fdpexact vectors``"""

import json
from typing import Annotated

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say
from fdpexact.core.errors import InputError

Only = Annotated[str | None, o.text_option("--method", "NAME", "One method only. [default: all]")]
Direction = Annotated[str | None, o.text_option("--step", "down|up", "One direction only.")]


def run(
    context: Context,
    method: Only = None,
    step: Direction = None,
    theorem: o.Theorem = None,
    schema: Annotated[bool, Option("--schema", help="Write the JSON Schema instead.")] = False,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Write here.")
    ] = None,
    form: Annotated[o.Formats, Option("--format", hidden=True)] = o.Formats.json,
) -> None:
    """Write test vectors as JSON, for projects without Python."""
    from fdpexact import testing
    from fdpexact.plumbing import files

    if form != "json":
        raise InputError(f"--format {form} is not available: vectors are JSON.")
    if output is not None:
        files.check_writable(output)
    if theorem is not None:
        method, step = o.method_and_step(context.params)
    if schema:
        text = json.dumps(testing.vector_schema(), indent=1) + "\n"
    else:
        document = testing.vectors(None if method is None else [method], step)
        # One case a line keeps the file small and its diffs readable.
        cases = ",\n".join(map(json.dumps, document.pop("cases")))
        text = f'{json.dumps(document, indent=1)[:-2]},\n "cases": [\n{cases}\n]}}\n'
    if output is None:
        say(text, end="")
    else:
        with files.write_atomically(output) as file:
            file.write(text.encode())
