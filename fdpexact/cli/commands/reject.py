"""``fdpexact reject``"""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import tell
from fdpexact.core.errors import UnprovedError, shown
from fdpexact.model.methods import METHODS


class HashRows(StrEnum):
    data = "data"
    comments = "comments"


File = Annotated[
    str, Argument(metavar="FILE", help="CSV, TSV, aligned text, a list, gzip or xlsx; - for stdin.")
]
Column = Annotated[
    str | None, o.text_option("--column", "NAME", "The p-value column, by name or number from 1.")
]
Sheet = Annotated[str | None, o.text_option("--sheet", "NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, o.text_option("--encoding", "NAME", "A code page such as cp1251.")]
Hashed = Annotated[
    HashRows | None,
    Option("--hash-rows", help="What lines that start with # and fit the table are."),
]
Output = Annotated[
    str | None,
    Option(
        "--output", "-o", metavar="FILE", help="Write every row: .csv, .tsv, .json, .xlsx, .gz."
    ),
]


def run(
    context: Context,
    file: File = "-",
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
    column: Column = None,
    neg_log10: Annotated[bool, Option("--neg-log10", help="The column holds -log10(p).")] = False,
    sheet: Sheet = None,
    encoding: Encoding = None,
    hash_rows: Hashed = None,
    output: Output = None,
    plot: o.Plot = None,
    fractions: o.Fractions = False,
    engine: o.Engine = o.Engines.exact,
    form: o.Format = o.Formats.table,
) -> None:
    """Decide which hypotheses in a table of p-values to reject."""
    from fdpexact.cli import _decisions
    from fdpexact.core import limits
    from fdpexact.plumbing import figures
    from fdpexact.tables import reader, source
    from fdpexact.tables.plot import plot_decision

    keywords = o.call_arguments(context.params, needs_n=False)
    reject = o.engine(context.params).reject
    # A bad option should not wait for a large file.
    reject([], **{**keywords, "n": None})
    limits.check_size(n or 0, keywords["method"], METHODS[keywords["method"]].calibration, engine)
    _decisions.check_destinations(file, output, plot)
    table = reader.read_table(
        source.load(file), reader.Options(column, neg_log10, sheet, encoding, hash_rows)
    )
    pvalues, *rounded_down = table.pvalues
    name, missing = table.header[table.column], table.length - len(pvalues)
    tell(f"The p-values are column {table.column + 1}, {shown(name)}.")
    for note in table.notes:
        tell(f"warning: {note}")
    if missing:
        tell(f"warning: {missing:,} of {table.length:,} p-values are missing, and left out of n.")
    if not table.length:
        tell("warning: The table has no rows.")

    decision = reject(pvalues, **keywords, nan_policy="omit")
    for lower in rounded_down:
        if (
            decision.procedure
            and decision.procedure.reject(lower, nan_policy="omit").count != decision.count
        ):
            raise UnprovedError(
                "A p-value 10^-x agrees with its critical value to 40 digits, so the decision is "
                "not proved. Give the p-values themselves."
            )
    _decisions.Report(table, decision, keywords, digits, fractions).deliver(form, output)
    if plot is not None:
        figures.save_figure(plot_decision(decision, pvalues), plot)
