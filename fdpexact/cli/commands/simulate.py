"""``fdpexact simulate``"""

from dataclasses import asdict
from typing import Annotated

from typer import Context, Option

from fdpexact.cli import _options as o
from fdpexact.cli._terminal import say
from fdpexact.core.errors import InputError
from fdpexact.plumbing import outputs

Figure = Annotated[
    int | None, Option("--figure", min=1, max=5, help="Redraw a figure of the paper.")
]
Question = Annotated[
    str | None,
    o.text_option("--question", "Q1..Q7", "A question of Section 4, or Q7: the sharp methods."),
]
Rho = Annotated[
    str | None, o.text_option("--rho", "A,B,...", "Correlations. [default: 0,0.3,0.6,0.9]")
]
Pi0 = Annotated[
    str | None, o.text_option("--pi0", "A,B,...", "Shares of true nulls. [default: 0.8]")
]
Dependence = Annotated[
    str, Option("--dependence", metavar="KIND", help="equicorrelated, block or ar1.")
]
Output = Annotated[
    str | None,
    Option(
        "--output", "-o", metavar="FILE", help="Write the estimates: .csv, .tsv, .json or .xlsx."
    ),
]

_FILE_FORMATS = "csv", "tsv", "json", "xlsx"
_OWN_STUDY = (
    "method",
    "step",
    "theorem",
    "n",
    "gamma",
    "alpha",
    "k",
    "template",
    "as_published",
    "rho",
    "pi0",
)


def run(
    context: Context,
    figure: Figure = None,
    question: Question = None,
    method: o.Method = None,
    step: o.Step = None,
    theorem: o.Theorem = None,
    n: o.N = None,
    gamma: o.Gamma = None,
    alpha: o.Alpha = None,
    k: o.K = None,
    template: o.Template = None,
    as_published: o.AsPublished = False,
    rho: Rho = None,
    pi0: Pi0 = None,
    dependence: Dependence = "equicorrelated",
    block_size: Annotated[int, Option("--block-size", help="For block dependence.")] = 10,
    repetitions: Annotated[
        int, Option("--repetitions", "--reps", help="For each scenario.")
    ] = 2000,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    output: Output = None,
    plot: o.Plot = None,
    form: o.Format = o.Formats.table,
) -> None:
    """Simulate error rate and power, as in Section 4.

    Give --figure, --question, or a method of your choice (n is then 100 unless given).
    """
    from fdpexact import simulation
    from fdpexact.cli import _render
    from fdpexact.plumbing import figures
    from fdpexact.simulation._studies import FIGURES

    if figure is not None or question is not None:
        for name in (*_OWN_STUDY, *["question"] * (figure is not None)):
            if context.params[name] is not None and context.params[name] is not False:
                flag = name.replace("_", "-")
                raise InputError(f"A figure or question sets its own grid. Leave out --{flag}.")
        asked = FIGURES[figure] if figure else "Q" + str(question).upper().removeprefix("Q")
        scenarios = simulation.study(asked, dependence=dependence, block_size=block_size)
    else:
        # Here --pi0 and --dependence describe the scenario, and not the method.
        of_method = {**context.params, "pi0": None, "dependence": None}
        keywords = o.call_arguments(of_method, needs_n=False)
        name, direction = keywords.pop("method"), keywords.pop("step")
        own = keywords.pop("template", "lr"), keywords.pop("as_published", False)
        contenders = [simulation.Contender(f"{name} {direction}", name, direction, *own)]
        keywords |= {"dependence": dependence, "block_size": block_size}
        scenarios = [
            simulation.Scenario(contenders, pi0=share, rho=correlation, **keywords)
            for share in ("0.8" if pi0 is None else pi0).split(",")
            for correlation in ("0,0.3,0.6,0.9" if rho is None else rho).split(",")
        ]
    # A suffix sets the file's format, and --format is then for what is printed.
    is_named = outputs.suffixes(output or "")[0] in _FILE_FORMATS
    asked_form = "json" if form == "json" and not is_named else None
    out = outputs.plan_output(output, _FILE_FORMATS, "--output", asked=asked_form)
    picture = figures.plan_plot(plot, apart_from=[out])

    estimates = simulation.simulate(
        scenarios, repetitions=repetitions, seed=seed, jobs=jobs, scheduler=scheduler
    )
    rows = list(map(asdict, estimates))
    document = _render.to_json({"seed": seed, "estimates": rows})
    table = {
        name: [
            f"{x:.6g}" if isinstance(x := row[name], float) else _render.plain(x) for row in rows
        ]
        for name in rows[0]
    }
    if out is not None:
        _write(out, table, document)
    if picture is not None:
        figures.save_figure(simulation.plot(estimates), picture)
    if out is not None and out.is_stdout:
        return
    if form == "json":
        say(document, end="")
    elif form == "csv":
        _render.emit(form, {}, table)
    else:
        fields = {name: table.pop(name)[0] for name in ("dependence", "n", "alpha", "repetitions")}
        fields |= {"seed": str(seed), "intervals": "95%, from low to high"}
        _render.emit(form, fields | {"output": output, "plot": plot}, None if output else table)


def _write(out: outputs.Output, table: dict[str, list[str]], document: str) -> None:
    from fdpexact.tables import writer

    columns = [[name, *cells] for name, cells in table.items()]
    if out.format == "xlsx":
        with out.open() as file:
            writer.write_workbook(file, [columns])
    elif out.format == "json":
        out.write_text(document)
    else:
        out.write_text(writer.delimited(columns, "\t" if out.format == "tsv" else ","))
