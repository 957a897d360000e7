"""``fdpexact error-rate``"""

from typing import Annotated

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say
from fdpexact.core.errors import InputError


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
    values: o.Values = None,
    n0: o.Nulls = None,
    law: Annotated[bool, Option("--law", help="Also show the law of V.")] = False,
    digits: o.Digits = None,
    fractions: o.Fractions = False,
    form: o.Format = o.Formats.table,
) -> None:
    """Show the true error rate for independent nulls.

    The false nulls are at 0. --pairs only calibrates a pairwise method.
    """
    from fdpexact import truth
    from fdpexact.cli import _judged, _render
    from fdpexact.core.limits import DEFAULT_DIGITS, check_error_rate_size

    if values is not None and pairs is not None:
        raise InputError("--pairs would be ignored: the nulls are independent. Try worst-case.")
    critical, fields = _judged.judged(context.params, check_error_rate_size)
    direction, event = fields["step"], {"gamma": fields["gamma"], "k": fields["k"]}
    nulls = truth.worst_null_count(critical, direction, **event) if n0 is None else n0
    proved = DEFAULT_DIGITS if digits is None else digits
    rate = truth.error_rate(critical, direction, n0=nulls, digits=proved, **event)
    fields |= {"n0": nulls, "error_rate": rate}
    masses = truth.false_rejection_law(critical, direction, n0=nulls, digits=proved) if law else []
    if form == "json":
        say(_render.to_json(fields | ({"law": masses} if law else {})), end="")
        return
    table = {
        "v": list(map(str, range(len(masses)))),
        "probability": [_render.plain(mass, digits, fractions=fractions) for mass in masses],
    }
    _render.emit(form, fields, table if law else None, digits, fractions)
