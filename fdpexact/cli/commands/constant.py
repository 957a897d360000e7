"""``fdpexact constant``"""

from typing import Annotated, Any

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli import _symbols
from fdpexact.cli._terminal import say, tell
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS

Beta = Annotated[
    str,
    Option("--beta", "--alpha", metavar="X", help="The template's level: in (0, 1], or a symbol."),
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
    form: _symbols.Format = _symbols.Formats.table,
) -> None:
    """Show a theorem's constant C.

    With symbols in --beta or --template, such as a1,a2,a3, it is a formula, from the reference
    engine. Then --pairs F leaves the pair law open.
    """
    from fdpexact.cli import _render
    from fdpexact.core import limits
    from fdpexact.core.numbers import read_number
    from fdpexact.plumbing.progress import track

    keywords, compute = o.call_arguments(context.params), o.engine(context.params).constant
    level: Any = _symbols.read_formula(beta, "beta") if _symbols.has_names(beta) else beta
    if _take_symbols(keywords, level):
        if engine == "fast" or digits is not None:
            raise InputError("A formula is exact. Leave out --engine fast and --digits.")
        compute = o.engine({"engine": "reference"}).constant
        if pairs is not None:
            tell("The formula holds where no value of the template, at beta, is above 1.")
    if terms and keywords["n"] > limits.LISTED_TERMS:
        raise InputError(f"--terms is limited to n = {limits.LISTED_TERMS:,}. Pick one with --n0.")
    _render.check_digits(keywords["n"] if terms else 1, digits)
    value = compute(**keywords, beta=level, n0=n0)
    row, step = METHODS[keywords["method"]], keywords["step"]
    fields = {
        "method": row.name,
        "step": step,
        "theorem": row.theorems[step],
        "assumes": row.assumes,
        "n": n,
        "gamma": read_number(keywords["gamma"], "gamma"),
        "beta": level if getattr(level, "free_symbols", None) else read_number(level, "beta"),
        "k": k or 1,
        "template": template or "lr",
        "pairs": pairs,
        "n0": n0,
        "constant": value,
    }
    null_counts = range(k or 1, keywords["n"] + 1) if terms else range(0)
    listed = {str(x): compute(**keywords, beta=level, n0=x) for x in track(null_counts, "Terms")}
    if form == "latex":
        lines = [rf"C = {_symbols.latex(value, digits)}"]
        lines += [rf"C_{{{x}}} = {_symbols.latex(term, digits)}" for x, term in listed.items()]
        say(" \\\\\n".join(lines))
        return
    if form == "json":
        say(_render.to_json(fields | ({"terms": listed} if terms else {}), digits), end="")
        return
    texts = [_render.plain(term, digits, fractions=fractions) for term in listed.values()]
    _render.emit(
        form, fields, {"n0": list(listed), "term": texts} if terms else None, digits, fractions
    )


def _take_symbols(keywords: dict[str, Any], level: Any) -> bool:
    """Read the formulas among the keywords, and say whether the constant will be one."""
    template = keywords.get("template")
    if isinstance(template, list) and any(map(_symbols.has_names, template)):
        keywords["template"] = [_symbols.read_formula(item, "template") for item in template]
    elif isinstance(level, str):
        if keywords.get("pairs") == "F":
            raise InputError("--pairs F gives a formula, which needs a symbol: add --beta beta.")
        return False
    if not isinstance(level, str) and (level.is_nonpositive or (level - 1).is_positive):
        raise InputError(f"beta = {level} must be in (0, 1]. A symbol is a positive number.")
    if keywords.get("pairs") == "F":
        import sympy

        keywords["pairs"] = sympy.Function("F")
    return True
