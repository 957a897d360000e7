"""``fdpexact critical``"""

from typing import Annotated

from typer import Context

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS

Certificate = Annotated[
    str | None,
    o.text_option("--certificate", "FILE", "Save a sharp method's proof, for worst-case --check."),
]


def run(
    context: Context,
    method: o.Method = None,
    step: o.Step = None,
    theorem: o.Theorem = None,
    n: o.N = None,
    gamma: o.Gamma = None,
    alpha: o.Alpha = None,
    k: o.K = None,
    template: o.Template = None,
    pairs: o.Pairs = None,
    digits: o.Digits = None,
    as_published: o.AsPublished = False,
    non_adaptive: o.NonAdaptive = False,
    certificate: Certificate = None,
    fractions: o.Fractions = False,
    engine: o.Engine = o.Engines.exact,
    form: o.Format = o.Formats.table,
) -> None:
    """Show the critical values of a procedure."""
    from fdpexact.cli import _render
    from fdpexact.plumbing.outputs import plan_output

    keywords = o.call_arguments(context.params)
    if engine != "fast":
        _render.check_digits(keywords["n"], digits)
    output = plan_output(certificate, ("json",), "--certificate")
    if output is not None and METHODS[keywords["method"]].family != "sharp":
        raise InputError(
            f"--certificate is for the sharp methods, and {keywords['method']!r} rests on a "
            "theorem. `fdpexact worst-case -o FILE` certifies any critical values."
        )
    procedure = o.engine(context.params).procedure(**keywords)
    if certificate is not None and output is not None:
        procedure.save(certificate)
        if output.is_stdout:
            return
    fields = _render.describe(procedure, keywords)
    fields |= {"constant": procedure.constant, "beta": procedure.beta}
    if form == "json":
        _render.exact_if_affordable(fields, "critical_values", procedure.critical_values)
        say(_render.to_json(fields, digits), end="")
        return
    table = {
        "rank": list(map(str, range(1, procedure.n + 1))),
        "critical_value": _render.Texts(
            procedure.critical_values, digits, fractions=fractions
        ).all(),
    }
    _render.emit(form, fields, table, digits, fractions)
