"""``fdpexact critical``"""

from typer import Context

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say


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
    fractions: o.Fractions = False,
    engine: o.Engine = o.Engines.exact,
    form: o.Format = o.Formats.table,
) -> None:
    """Show the critical values of a procedure."""
    from fdpexact.cli import _render

    keywords = o.call_arguments(context.params)
    if engine != "fast":
        _render.check_digits(keywords["n"], digits)
    procedure = o.engine(context.params).procedure(**keywords)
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
