"""``fdpexact worst-case``"""

from typing import Annotated, Any

from typer import Context, Exit, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, tell
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS

Save = Annotated[
    str | None, Option("--output", "--save", "-o", metavar="FILE", help="Save the certificate.")
]
Check = Annotated[str | None, o.text_option("--check", "FILE", "Re-check a saved certificate.")]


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
    output: Save = None,
    check: Check = None,
    digits: o.Digits = None,
    fractions: o.Fractions = False,
    form: o.Format = o.Formats.table,
) -> None:
    """Show the largest error rate over all dependence.

    With --pairs, over the joint laws in which every pair of nulls has that law.
    """
    from fdpexact import truth
    from fdpexact.cli import _judged, _render
    from fdpexact.core.arguments import read_digits
    from fdpexact.core.limits import check_worst_case_size
    from fdpexact.plumbing.files import check_writable

    options = dict(context.params)
    fields: dict[str, Any]
    digits = None if digits is None else read_digits(digits)
    if check is not None:
        for name in options.keys() - {"check", "digits", "fractions", "form"}:
            if options[name] not in (None, False):
                raise InputError(f"--check reads everything from the file. Leave out --{name}.")
        try:
            fields = {"valid": True, "value": truth.check_certificate(check)}
        except truth.CertificateError as error:
            tell(str(error))
            raise Exit(1) from None
        document, table = fields, None
    else:
        if output is not None:
            check_writable(output)
        if not METHODS[o.method_and_step(options)[0]].uses_pairs:
            options["pairs"] = None
        critical, fields = _judged.judged(options, check_worst_case_size)
        event = {"gamma": fields["gamma"], "k": fields["k"], "n0": n0}
        law = o.given(context.params).get("pairs")
        result = truth.worst_case(critical, fields["step"], pairs=law, **event)
        if output is not None:
            result.save(output)
        fields |= {"pairs": pairs, "n0": result.n0, "value": result.value, "cuts": result.cuts}
        atoms = [atom._asdict() for atom in result.law]
        document = fields | {"law": atoms, "certificate": result.certificate}
        table = {
            name: [_render.plain(atom[name], digits, fractions=fractions) for atom in atoms]
            for name in atoms[0]
        }
    if form == "json":
        say(_render.to_json(document), end="")
    else:
        _render.emit(form, fields, table if form == "table" else None, digits, fractions)
