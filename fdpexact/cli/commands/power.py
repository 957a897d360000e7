"""``fdpexact power``"""

from typing import Annotated, Any

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say
from fdpexact.core.errors import InputError

Nulls = Annotated[int, Option("--n0", metavar="N0", help="The number of true nulls.")]
Shift = Annotated[
    str, Option("--shift", metavar="X", help="The mean of a false null's statistic, in N(X, 1).")
]

_OF_A_METHOD = "method", "theorem", "n", "gamma", "alpha", "k", "template", "pairs", "as_published"


def run(
    context: Context,
    n0: Nulls,
    shift: Shift,
    method: o.Method = None,
    step: o.Step = None,
    theorem: o.Theorem = None,
    n: o.N = None,
    gamma: o.Gamma = None,
    alpha: o.Alpha = None,
    k: o.K = None,
    template: o.Template = None,
    pairs: o.Pairs = None,
    as_published: o.AsPublished = False,
    values: o.Values = None,
    digits: o.Digits = None,
    form: o.Format = o.Formats.table,
) -> None:
    """Show the exact average power for independent two-sided normal tests.

    It is the expected share of false nulls rejected. --pairs only calibrates a pairwise method.
    """
    from fdpexact import exact, truth
    from fdpexact.cli import _render
    from fdpexact.core.limits import DEFAULT_DIGITS
    from fdpexact.core.numbers import read_number

    mean = read_number(shift, "shift")
    critical: list[Any]
    if values is None:
        keywords = o.call_arguments(context.params)
        truth.check_power_size(keywords["n"])
        procedure = exact.procedure(**keywords)
        critical, fields = list(procedure.critical_values), _render.describe(procedure, keywords)
    else:
        for name in _OF_A_METHOD:
            if context.params[name] is not None and context.params[name] is not False:
                flag = name.replace("_", "-")
                raise InputError(f"--values takes the place of --{flag}. Give one.")
        critical = values.split(",")
        fields = {"step": "down" if step is None else step, "n": len(critical)}
    proved = DEFAULT_DIGITS if digits is None else digits
    found = truth.power(critical, fields["step"], n0=n0, shift=mean, digits=proved)
    fields |= {"n0": n0, "shift": mean, "power": found}
    if form == "json":
        say(_render.to_json(fields), end="")
    else:
        _render.emit(form, fields, None, digits)
