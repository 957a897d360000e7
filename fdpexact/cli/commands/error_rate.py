"""``fdpexact error-rate``"""

from typing import Annotated, Any

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli import _symbols
from fdpexact.cli._terminal import say
from fdpexact.core.errors import InputError

Rate = Annotated[
    str | None,
    o.text_option("--rate", "exceedance|fdr", "The gamma-kFDP, or the FDR. [default: exceedance]"),
]
Values = Annotated[
    str | None,
    o.text_option(
        "--values", "A,B,...", "Your own critical values: numbers, or formulas such as beta/3."
    ),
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
    as_published: o.AsPublished = False,
    values: Values = None,
    n0: o.Nulls = None,
    rate: Rate = None,
    law: Annotated[bool, Option("--law", help="Also show the law of V.")] = False,
    digits: o.Digits = None,
    fractions: o.Fractions = False,
    form: _symbols.Format = _symbols.Formats.table,
) -> None:
    """Show the true error rate for independent nulls.

    The false nulls are at 0. --pairs only calibrates a pairwise method.
    """
    from fdpexact import truth
    from fdpexact.cli import _judged, _render
    from fdpexact.core.limits import DEFAULT_DIGITS

    if values is not None and pairs is not None:
        raise InputError("--pairs would be ignored: the nulls are independent. Try worst-case.")
    critical, fields = _judged.judged(context.params, truth.check_error_rate_size)
    if values is not None:
        critical = [
            _symbols.read_formula(text, f"critical value {i}") if _symbols.has_names(text) else text
            for i, text in enumerate(critical, start=1)
        ]
    direction, event = fields["step"], {name: fields[name] for name in ("gamma", "k", "rate")}
    if n0 is None and (law or not truth.has_symbols(critical)):
        n0 = truth.worst_null_count(critical, direction, **event)
    proved = DEFAULT_DIGITS if digits is None else digits
    result = truth.error_rate(critical, direction, n0=n0, digits=proved, **event)
    masses: list[Any] = []
    if law and n0 is not None:
        masses = truth.false_rejection_law(critical, direction, n0=n0, digits=proved)
    fields |= {"n0": n0, "error_rate": result}
    if form == "latex":
        lines = [rf"\Pr(V = {v}) = {_symbols.latex(x, digits)}" for v, x in enumerate(masses)]
        say(" \\\\\n".join([_symbols.latex(result, digits), *lines]))
    elif form == "json":
        say(_render.to_json(fields | ({"law": masses} if law else {})), end="")
    else:
        table = {
            "v": list(map(str, range(len(masses)))),
            "probability": [_render.plain(mass, digits, fractions=fractions) for mass in masses],
        }
        _render.emit(form, fields, table if law else None, digits, fractions)
