"""``fdpexact reject``"""

from typing import Annotated

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli import _table_options as t
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS

_FORMATS = "csv", "tsv", "json", "xlsx", "parquet"

Output = Annotated[
    str | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write every row: .csv, .tsv, .json, .xlsx or .parquet, and .gz, .bz2 or .xz.",
    ),
]
Weights = Annotated[
    str | None, o.text_option("--weights", "COLUMN", "The weights of the hypotheses.")
]
Continuous = Annotated[
    bool, Option("--continuous", help="Make no use of the supports of a test of counts.")
]


def run(
    context: Context,
    file: t.File = "-",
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
    weights: Weights = None,
    weighting: o.Weighting = None,
    non_adaptive: o.NonAdaptive = False,
    pi0: o.Pi0 = None,
    lambda_: o.Lambda = None,
    dependence: o.Dependence = None,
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
    continuous: Continuous = False,
    output: Output = None,
    plot: o.Plot = None,
    fractions: o.Fractions = False,
    engine: o.Engine = o.Engines.exact,
    form: o.Format = o.Formats.table,
) -> None:
    """Decide which hypotheses in a table of p-values to reject."""
    import numpy as np

    from fdpexact.cli import _decisions, _render, _tests
    from fdpexact.plumbing import figures
    from fdpexact.plumbing.outputs import plan_output
    from fdpexact.tables import source, writer
    from fdpexact.tables.plot import plot_decision

    keywords = o.call_arguments(context.params, needs_n=False)
    row, reject = METHODS[keywords["method"]], o.engine(context.params).reject
    has_counts = fisher is not None or binomial is not None
    if continuous and not has_counts:
        raise InputError("--continuous has no use without --fisher or --binomial.")
    can_use_supports = "supports" in row.takes and keywords["step"] == "down" and k in (None, 1)
    uses_supports = has_counts and can_use_supports and weights is None and not continuous

    # A bad option should not wait for a large file.
    stand_ins: dict[str, list[object]] = (
        {"weights": []} if weights is not None else {"supports": []} if uses_supports else {}
    )
    reject([], **{**keywords, "n": None, **stand_ins})
    request = _tests.Request(context.params, row, uses_supports)
    is_sheet = form == "csv" and (output or "").lower().endswith(".xlsx")  # It holds those rows.
    asked = None if form == "table" or is_sheet else str(form)
    path = "-" if output is None and asked else output
    out = plan_output(path, _FORMATS, "--output", asked=asked, apart_from=[file])
    picture = figures.plan_plot(plot, apart_from=[file, out])

    with source.opened(file) as given:
        tests = request.read(given)
        if out is not None and out.format == "xlsx":
            added = len(_decisions.ADDED) + has_counts
            writer.check_sheet(tests.table.length + 1, len(tests.table.header) + added)
        if out is not None and out.format != "json" and engine != "fast":
            _render.check_digits(tests.count, digits)
        decision = reject(tests.pvalues, **keywords, **tests.keywords, nan_policy="omit")
        if (procedure := decision.procedure) is not None:
            tests.confirm(
                lambda lower: np.array_equal(
                    procedure.reject(lower, nan_policy="omit").rejected, decision.rejected
                )
            )
        _decisions.Report(tests, decision, keywords, digits, fractions).deliver(out)
    if picture is not None:
        figures.save_figure(plot_decision(decision, tests.pvalues), picture)
