"""``fdpexact worst-case``"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from typer import Context, Exit, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, tell
from fdpexact.cli.commands.error_rate import Rate
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS

Save = Annotated[
    str | None, Option("--output", "--save", "-o", metavar="FILE", help="Save the certificate.")
]
Check = Annotated[str | None, o.text_option("--check", "FILE", "Re-check a saved certificate.")]
Dependence = Annotated[
    str | None,
    o.text_option("--dependence", "any|positive", "positive is Assumption 2(b). [default: any]"),
]
Bound = Annotated[
    bool, Option("--bound", help="A proved upper bound, where the exact value is out of reach.")
]
AtMost = Annotated[
    str | None, o.text_option("--at-most", "X", "Stop improving --bound once it is this small.")
]

# A table shows this many values in a list, and a law of this many cells.
_MOST_LISTED = 16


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
    dependence: Dependence = None,
    rate: Rate = None,
    bound: Bound = False,
    at_most: AtMost = None,
    output: Save = None,
    check: Check = None,
    digits: o.Digits = None,
    fractions: o.Fractions = False,
    form: o.Format = o.Formats.table,
) -> None:
    """Show the largest error rate over all dependence.

    With --pairs, over the joint laws in which every pair of nulls has that law. With
    --dependence positive, over those whose nulls are positively dependent.
    """
    from fdpexact import truth
    from fdpexact.cli import _judged, _render
    from fdpexact.core.arguments import read_digits
    from fdpexact.plumbing.outputs import plan_output

    options = dict(context.params)
    digits = None if digits is None else read_digits(digits)
    details: dict[str, Any] = {}
    if check is not None:
        others = [name for name in options if name not in ("check", "digits", "fractions", "form")]
        if flag := _judged.first_given(options, others):
            raise InputError(f"--check reads everything from the file. Leave out {flag}.")
        fields = _checked(check)
    else:
        if at_most is not None and not bound:
            raise InputError("--at-most needs --bound.")
        out = plan_output(output, ("json",), "--output")
        if out is not None and out.is_stdout and form == "csv":
            raise InputError("--output - prints the certificate, in JSON. Leave out --format.")
        fields, details = _solved(options)
        if out is not None:
            out.write_text(truth.certificate_text(details["certificate"]))
            if out.is_stdout:
                return
    if form == "json":
        say(_render.to_json(fields | details), end="")
    else:
        _show(fields, details.get("law", []), form, digits, fractions)


def _solved(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields of the summary, and those that only JSON holds whole."""
    from fdpexact import truth
    from fdpexact.cli import _judged

    calibrates = METHODS[o.method_and_step(options)[0]].uses_pairs
    chosen = options if calibrates else {**options, "pairs": None}
    critical, fields = _judged.judged(chosen, truth.check_worst_case_size)
    dependence = "any" if options["dependence"] is None else options["dependence"]
    keywords = {name: fields[name] for name in ("gamma", "k", "rate")}
    keywords |= {"n0": options["n0"], "pairs": o.given(options).get("pairs")}
    keywords |= {"dependence": dependence}
    result: truth.WorstCase | truth.WorstCaseBound
    if options["bound"]:
        keywords["at_most"] = options["at_most"]
        result = truth.worst_case_bound(critical, fields["step"], **keywords)
    else:
        result = truth.worst_case(critical, fields["step"], **keywords)
    fields |= {"dependence": dependence, "pairs": options["pairs"]}
    fields |= {name: result.certificate[name] for name in ("claim", "covers")}
    fields |= {"n0": result.n0, "value": result.value}
    if isinstance(result, truth.WorstCaseBound):
        return fields, {"certificate": result.certificate}
    stated = result.certificate["pairs"]
    _note_a_partial_law(stated and stated["name"], dependence == "positive", result.n0)
    atoms = [atom._asdict() for atom in result.law]
    return fields | {"cuts": result.cuts}, {"law": atoms, "certificate": result.certificate}


def _checked(path: str) -> dict[str, Any]:
    """All that the file proves, as the checker has read it."""
    from fdpexact import truth

    try:
        checked = truth.examine_certificate(path)
    except truth.CertificateError as error:
        tell(str(error))
        raise Exit(1) from None
    problem = checked.problem
    if (checked.first, checked.last) != (1, problem.n):
        counts = _span(checked.first, checked.last)
        tell(f"note: The certificate covers n0 = {counts} only, of 1 to {problem.n}.")
    if checked.n0 is not None:
        _note_a_partial_law(checked.pairs, problem.is_positive, checked.n0)
    return {
        "valid": True,
        "version": checked.version,
        "step": problem.step,
        "n": problem.n,
        "critical_values": problem.values,
        "gamma": None if problem.is_fdr else problem.gamma,
        "k": problem.k,
        "rate": "fdr" if problem.is_fdr else "exceedance",
        "dependence": "positive" if problem.is_positive else "any",
        "pairs": checked.pairs,
        "claim": "bound" if checked.n0 is None else "exact",
        "covers": [checked.first, checked.last],
        "impossible_n0": checked.impossible or None,
        "n0": checked.n0,
        "value": checked.value,
    }


def _note_a_partial_law(pairs: str | None, is_positive: bool, n0: int) -> None:
    from fdpexact import truth

    if truth.is_attained_at_cuts_only(pairs, is_positive, n0):
        tell(
            "note: The value is attained by a law that agrees with the pair law at the critical "
            "values. For the pair law itself it is an upper bound."
        )


def _show(
    fields: dict[str, Any], atoms: Sequence[Any], form: str, digits: int | None, fractions: bool
) -> None:
    from fractions import Fraction

    from fdpexact.cli import _render
    from fdpexact.core.limits import DEFAULT_DIGITS
    from fdpexact.core.numbers import decimal_text

    def text(value: Any) -> str:
        return _render.plain(value, digits, fractions=fractions)

    fields["covers"] = f"n0 = {_span(*fields['covers'])}"
    if fields["claim"] == "bound" and not fractions:
        rounded = decimal_text(fields["value"], digits or DEFAULT_DIGITS, "up")
        fields["value"] = fields["value"] if Fraction(rounded) == fields["value"] else rounded
    if form != "table":
        _render.emit(form, fields, None, digits, fractions)
        return
    for name, value in fields.items():
        if isinstance(value, tuple | list) and len(value) > _MOST_LISTED:
            fields[name], atoms = f"{text(value[:2])}, ..., {text(value[-1])}", []
            rest = "all, and the law" if name == "cuts" else "all"
            fields[name] += f"  (--format json shows {rest})"
    table = {name: [text(atom[name]) for atom in atoms] for name in atoms[0]} if atoms else None
    _render.emit(form, fields, table, digits, fractions)


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"
