"""``fdpexact true-discoveries``"""

from typing import Annotated

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli import _table_options as t

Subset = Annotated[
    list[str] | None,
    o.text_option("--subset", "COLUMN=VALUE", "Among these rows. It can be given several times."),
]
Rows = Annotated[
    str | None, o.text_option("--rows", "1-100,250", "Among these rows, counted from 1.")
]
Top = Annotated[int | None, Option("--top", metavar="K", help="Among the K smallest p-values.")]
By = Annotated[
    str | None, o.text_option("--by", "COLUMN", "One bound for each value of this column.")
]


def run(
    context: Context,
    file: t.File = "-",
    subset: Subset = None,
    rows: Rows = None,
    top: Top = None,
    by: By = None,
    alpha: o.Alpha = None,
    dependence: o.Dependence = None,
    n: o.N = None,
    column: t.Column = None,
    neg_log10: t.NegLog10 = False,
    where: t.Where = None,
    header: t.Header = None,
    sheet: t.Sheet = None,
    table: t.Printed = None,
    at_bounds: t.AtBounds = False,
    encoding: t.Encoding = None,
    hash_rows: t.Hashed = None,
    fisher: t.Fisher = None,
    binomial: t.Binomial = None,
    alternative: t.Alternative = None,
    probability: t.Probability = None,
    engine: o.Engine = o.Engines.exact,
    form: o.Format = o.Formats.table,
) -> None:
    """Bound from below the number of false nulls among any rows of a table.

    With probability 1 - alpha the bounds hold for all subsets at once, so they may be chosen after
    seeing the p-values. --where changes the family of hypotheses, and --subset does not.
    """
    from fractions import Fraction

    from fdpexact.cli import _render, _subsets, _tests
    from fdpexact.cli._terminal import say
    from fdpexact.model.methods import METHODS
    from fdpexact.plumbing.progress import track
    from fdpexact.tables import source

    keywords, calls = o.given(context.params), o.engine(context.params)
    # It checks the options before a large file is read, and says what they assume.
    blank = calls.reject([], "closed-testing", gamma=0, **{**keywords, "n": None})
    choice = _subsets.Choice(_tests.pairs_of(subset, "--subset"), rows, top, by)
    request = _tests.Request(context.params, METHODS["closed-testing"], extras=choice.columns)
    with source.opened(file) as given:
        tests = request.read(given)
    subsets = choice.subsets(tests)

    def bounds(pvalues: object) -> list[int]:
        return [
            calls.true_discoveries(pvalues, places, **keywords, nan_policy="omit")
            for places in track(subsets.values(), "Closed testing")
        ]

    found = bounds(tests.pvalues)
    tests.confirm(lambda lower: bounds(lower) == found)
    fields = {
        "assumes": blank.assumes,
        "dependence": dependence or "positive",
        "n": tests.count if n is None else n,
        "alpha": blank.alpha,
        **tests.fields(),
    }
    results = [
        {"size": size, "true_discoveries": count, "fdp_bound": Fraction(size - count, size or 1)}
        for size, count in zip(map(len, subsets.values()), found, strict=True)
    ]
    if by is None:
        fields |= results[0]
    groups = [{"group": name, **result} for name, result in zip(subsets, results, strict=True)]
    if form == "json":
        say(_render.to_json(fields if by is None else fields | {"groups": groups}), end="")
    elif by is None:
        _render.emit(form, fields)
    else:
        names = "group", "size", "true_discoveries", "fdp_bound"
        digits = 6 if form == "table" else None
        shown = {name: [_render.plain(x[name], digits) for x in groups] for name in names}
        _render.emit(form, fields, shown)
