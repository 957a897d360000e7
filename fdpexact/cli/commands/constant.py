"""``fdpexact constant``"""

from typing import Annotated

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS

Beta = Annotated[
    str, Option("--beta", "--alpha", metavar="X", help="The level of the template, in (0, 1].")
]


def run(
    context: Context,
    method: o.Method = None,
    step: o.Step = None,
    theorem: o.Theorem = None,
    n: o.N = None,
    gamma: o.Gamma = None,
    beta: Beta = "1",
    k: o.K = None,
    template: o.Template = None,
    pairs: o.Pairs = None,
    n0: o.Nulls = None,
    terms: Annotated[bool, Option("--terms", help="Also show the term for every n0.")] = False,
    digits: o.Digits = None,
    fractions: o.Fractions = False,
    engine: o.Engine = o.Engines.exact,
    form: o.Format = o.Formats.table,
) -> None:
    """Show a theorem's constant C."""
    from fdpexact.cli import _render
    from fdpexact.core import limits
    from fdpexact.core.numbers import read_number
    from fdpexact.plumbing.progress import track

    keywords, compute = o.call_arguments(context.params), o.engine(context.params).constant
    if terms and keywords["n"] > limits.LISTED_TERMS:
        raise InputError(f"--terms is limited to n = {limits.LISTED_TERMS:,}. Pick one with --n0.")
    value = compute(**keywords, beta=beta, n0=n0)
    row, step = METHODS[keywords["method"]], keywords["step"]
    fields = {
        "method": row.name,
        "step": step,
        "theorem": row.theorems[keywords["step"]],
        "assumes": row.assumptions(keywords["step"]),
        "n": n,
        "gamma": read_number(keywords["gamma"], "gamma"),
        "beta": read_number(beta, "beta"),
        "k": k or 1,
        "template": template or "lr",
        "pairs": pairs,
        "n0": n0,
        "constant": value,
    }
    null_counts = range(k or 1, keywords["n"] + 1) if terms else range(0)
    listed = {str(x): compute(**keywords, beta=beta, n0=x) for x in track(null_counts, "Terms")}
    if form == "json":
        say(_render.to_json(fields | ({"terms": listed} if terms else {}), digits), end="")
        return
    texts = [_render.plain(term, digits, fractions=fractions) for term in listed.values()]
    _render.emit(
        form, fields, {"n0": list(listed), "term": texts} if terms else None, digits, fractions
    )
