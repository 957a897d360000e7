"""``fdpexact identify``"""

from typing import Annotated

from typer import Context, Exit

from fdpexact.cli import _audits as a
from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say, say_table

Sent = Annotated[str, o.text_option("--method", "NAME", "The name to send to an adapter.")]


def run(
    context: Context,
    returns: a.Returns,
    target: a.Target = None,
    command: a.Program = None,
    method: Sent = "unknown",
    n: a.N = None,
    gamma: a.Gamma = None,
    alpha: a.Alpha = None,
    k: a.K = None,
    template: o.Template = None,
    pairs: o.Pairs = None,
    pi0: o.Pi0 = None,
    lambda_: o.Lambda = None,
    min_n: a.MinN = None,
    max_n: a.MaxN = None,
    min_gamma: a.MinGamma = None,
    max_gamma: a.MaxGamma = None,
    features: a.Features = None,
    seed: o.Seed = 0,
    examples: a.Examples = 150,
    rtol: a.Rtol = None,
    timeout: a.Timeout = None,
    form: o.Format = o.Formats.table,
) -> None:
    """Find the method that some code implements, or comes nearest to.

    The exit status is 1 when it is a correct implementation of none.
    """
    from fdpexact import testing
    from fdpexact.cli import _render

    with a.candidate(target, command) as candidate:
        keywords = a.keywords(context.params)
        found = testing.identify(candidate, method=method, **keywords)
    reports = [a.with_imports(x, target, candidate, context.params, keywords) for x in found]
    table = {
        "method": [x.method for x in reports],
        "step": [x.step for x in reports],
        "options": [", ".join(f"{y} = {z}" for y, z in x.options.items()) for x in reports],
        "verdict": ["matches" if x.passed else "differs" for x in reports],
        "finding": [x.findings[0].detail if x.findings else "" for x in reports],
    }
    if form == "json":
        fields = {"format": "fdpexact-identify", "version": 1}
        say(_render.to_json(fields | {"reports": list(map(a.as_json, reports))}), end="")
    elif form == "csv":
        _render.emit(form, {}, table)
    else:
        filled = {name: column for name, column in table.items() if any(column)}
        say_table(list(filled), list(filled.values()))
        say(f"\n{reports[0]}")
    raise Exit(0 if reports[0].passed else 1)
