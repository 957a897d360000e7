"""``fdpexact audit``"""

import sys
from contextlib import ExitStack, redirect_stdout
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Context, Exit, Option

from fdpexact.cli import _options as o
from fdpexact.cli._functions import load_function
from fdpexact.cli._terminal import say
from fdpexact.core.errors import InputError

Target = Annotated[
    str | None,
    Argument(metavar="[MODULE:FUNCTION]", help="Or file.py:function.", show_default=False),
]
Program = Annotated[
    str | None,
    o.text_option("--command", "TEXT", "A program that speaks JSON lines, in any language."),
]
Returns = Annotated[
    str, o.text_option("--returns", "WHAT", "critical_values, rejected, adjusted or constant.")
]


def run(
    context: Context,
    returns: Returns,
    target: Target = None,
    command: Program = None,
    method: o.Method = None,
    step: o.Step = None,
    theorem: o.Theorem = None,
    n: Annotated[int | None, Option("-n", "--n", help="Hold n at this value.")] = None,
    gamma: Annotated[str | None, o.text_option("--gamma", "X", "Hold gamma at this value.")] = None,
    alpha: Annotated[str | None, o.text_option("--alpha", "X", "Hold alpha at this value.")] = None,
    k: Annotated[int | None, Option("-k", "--k", help="Hold k at this value.")] = None,
    template: o.Template = None,
    pairs: o.Pairs = None,
    as_published: o.AsPublished = False,
    seed: o.Seed = 0,
    examples: Annotated[int, Option("--examples", help="The length of the random search.")] = 150,
    strict: Annotated[bool, Option("--strict", help="Fail on a tie lost to rounding.")] = False,
    rtol: Annotated[float | None, Option("--rtol", help="The relative error to allow.")] = None,
    timeout: Annotated[
        float, Option("--timeout", help="Seconds for each reply of --command.")
    ] = 20,
    form: o.Format = o.Formats.table,
) -> None:
    """Find the smallest input on which an implementation is wrong.

    The exit status is 1 when there is a finding.
    """
    from tempfile import TemporaryDirectory

    from hypothesis.configuration import set_hypothesis_home_dir

    from fdpexact import testing
    from fdpexact.cli import _render

    if (target is None) == (command is None):
        raise InputError("Give either MODULE:FUNCTION or --command, to say what to audit.")
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))  # What the candidate prints is no result.
        # Hypothesis would leave a cache in the user's folder.
        set_hypothesis_home_dir(stack.enter_context(TemporaryDirectory()))
        stack.callback(set_hypothesis_home_dir, None)
        if command is not None:
            candidate = stack.enter_context(testing.Command(command, timeout))
        else:
            candidate = load_function(str(target))
        report = testing.audit(
            candidate,
            *o.method_and_step(context.params),
            returns=returns,
            seed=seed,
            strict=strict,
            rtol=rtol,
            examples=examples,
            **o.given(context.params),
        )
    if form == "json":
        say(_render.to_json({"passed": report.passed, **asdict(report)}), end="")
    elif form == "csv":
        names = "kind", "direction", "detail", "cause", "test"
        rows = [*report.findings, *report.notes]
        _render.emit(form, {}, {x: [_render.plain(getattr(row, x)) for row in rows] for x in names})
    else:
        say(str(report))
    raise Exit(0 if report.passed else 1)
