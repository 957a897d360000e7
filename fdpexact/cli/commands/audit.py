"""``fdpexact audit``"""

from typing import Annotated

from typer import Context, Exit, Option

from fdpexact.cli import _audits as a
from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, tell


def run(
    context: Context,
    returns: a.Returns,
    target: a.Target = None,
    command: a.Program = None,
    method: o.Method = None,
    step: o.Step = None,
    theorem: o.Theorem = None,
    n: a.N = None,
    gamma: a.Gamma = None,
    alpha: a.Alpha = None,
    k: a.K = None,
    template: o.Template = None,
    pairs: o.Pairs = None,
    as_published: o.AsPublished = False,
    weighting: o.Weighting = None,
    non_adaptive: o.NonAdaptive = False,
    pi0: o.Pi0 = None,
    lambda_: o.Lambda = None,
    dependence: o.Dependence = None,
    min_n: a.MinN = None,
    max_n: a.MaxN = None,
    min_gamma: a.MinGamma = None,
    max_gamma: a.MaxGamma = None,
    features: a.Features = None,
    fail_on: a.FailOn = None,
    seed: o.Seed = 0,
    examples: a.Examples = 150,
    strict: Annotated[bool, Option("--strict", help="Fail on a tie lost to rounding.")] = False,
    rtol: a.Rtol = None,
    timeout: a.Timeout = None,
    form: a.Format = a.Formats.table,
) -> None:
    """Find an implementation's worst fault, and a small input that shows it.

    The exit status is 1 when there is a finding, and 2 when the code could not be judged.
    """
    from fdpexact import testing
    from fdpexact.cli import _render
    from fdpexact.testing.suite import Outcome

    with a.candidate(target, command) as candidate:
        keywords = a.keywords(context.params)
        report = testing.audit(
            candidate,
            *o.method_and_step(context.params),
            strict=strict,
            fail_on="any" if fail_on is None else fail_on,
            **keywords,
        )
    report = a.with_imports(report, target, candidate, context.params, keywords)
    outcome = Outcome(f"{target or command}: {returns} of {report.method}", report)
    if form == "json":
        say(_render.to_json(a.as_json(report)), end="")
    elif form == "junit":
        say(a.as_junit([outcome]), end="")
    elif form == "csv":
        names = "kind", "direction", "detail", "cause", "test"
        rows = [*report.findings, *report.notes]
        _render.emit(form, {}, {x: [_render.plain(getattr(row, x)) for row in rows] for x in names})
    else:
        say(str(report))
    if report.incomplete and form != "table":
        tell(f"incomplete: {report.incomplete}")
    raise Exit(a.status([outcome]))
