"""The options that commands share, and how they become the arguments of a call."""

import importlib
import re
from collections.abc import Mapping
from enum import StrEnum
from typing import Annotated, Any

from typer import Option

from fdpexact.cli._functions import load_function
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS
from fdpexact.model.row import OPTIONS

DEFAULT_GAMMA = "0.1"
# Flags, and columns that a command reads from its file.
_NOT_AS_TYPED = "as_published", "adaptive", "weights", "supports"


class Formats(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Engines(StrEnum):
    exact = "exact"
    fast = "fast"
    reference = "reference"


def text_option(name: str, metavar: str, meaning: str) -> Any:
    return Option(name, metavar=metavar, help=meaning, show_default=False)


Method = Annotated[
    str | None,
    text_option(
        "--method", "NAME", "One of those that `fdpexact methods` lists. [default: arbitrary]"
    ),
]
Step = Annotated[
    str | None, text_option("--step", "down|up", "[default: down, if it has a choice]")
]
Theorem = Annotated[
    str | None, text_option("--theorem", "3.1..3.8", "Short for a method and step.")
]
N = Annotated[int | None, Option("-n", "--n", metavar="N", help="The number of hypotheses.")]
Gamma = Annotated[
    str | None,
    text_option(
        "--gamma", "X", f"The tolerated share of false rejections. [default: {DEFAULT_GAMMA}]"
    ),
]
Alpha = Annotated[str | None, text_option("--alpha", "X", "The level. [default: 0.05]")]
K = Annotated[
    int | None,
    Option("-k", "--k", metavar="K", help="Fewer false rejections are tolerated. [default: 1]"),
]
Template = Annotated[
    str | None,
    text_option(
        "--template", "T", "lr, bh, gbs, numbers with commas, or module:function. [default: lr]"
    ),
]
Pairs = Annotated[
    str | None,
    text_option(
        "--pairs",
        "LAW",
        "independent, comonotone, countermonotone, mixture:W, normal:RHO, normal-one-sided:RHO, "
        "or module:function.",
    ),
]
Digits = Annotated[int | None, text_option("--digits", "D", "Significant digits. [default: 20]")]
AsPublished = Annotated[
    bool, Option("--as-published", help="Theorem 3.4 as printed, which does not control the rate.")
]
Weighting = Annotated[
    str | None,
    text_option("--weighting", "arithmetic|geometric", "How weights act. [default: arithmetic]"),
]
NonAdaptive = Annotated[
    bool, Option("--non-adaptive", help="Count all n hypotheses at every rank, as FDX can.")
]
Pi0 = Annotated[
    str | None, text_option("--pi0", "X", "Storey's share of true nulls. [default: estimated]")
]
Lambda = Annotated[
    str | None, text_option("--lambda", "X", "The cut in Storey's estimate. [default: 0.5]")
]
Dependence = Annotated[
    str | None,
    text_option("--dependence", "positive|any", "What closed testing assumes. [default: positive]"),
]
Fractions = Annotated[bool, Option("--fractions", help="Write exact ratios, not decimals.")]
Engine = Annotated[Engines, Option("--engine", help="The arithmetic.")]
Format = Annotated[Formats, Option("--format", help="The form of the output.")]
Nulls = Annotated[
    int | None, text_option("--n0", "N0", "The number of true nulls. [default: the worst]")
]
Values = Annotated[
    str | None,
    text_option("--values", "A,B,...", "Your own critical values, in place of a method."),
]
Seed = Annotated[int, Option("--seed", help="The seed of the random numbers.")]
Jobs = Annotated[int, Option("--jobs", help="Worker processes on this machine.")]
Scheduler = Annotated[str | None, text_option("--scheduler", "ADDRESS", "A Dask scheduler to use.")]
Plot = Annotated[str | None, text_option("--plot", "FILE", "Draw a plot: .png, .svg or .pdf.")]


def engine(options: Mapping[str, Any]) -> Any:
    name = options.get("engine", "exact")
    if name == "fast" and options.get("fractions"):
        raise InputError("--fractions needs exact numbers, and the fast engine has floats.")
    return importlib.import_module(f"fdpexact.{name}")


def method_and_step(options: Mapping[str, Any]) -> tuple[str, str]:
    from fdpexact.core.arguments import read_choice
    from fdpexact.model.choices import read_method, read_step

    method, step, theorem = options["method"], options["step"], options["theorem"]
    method = None if method is None else read_method(method).name
    if theorem is not None:
        found: dict[str, list[tuple[str, str]]] = {}
        for row in METHODS.values():
            for direction, number in row.theorems.items():
                if number[0].isdigit():
                    found.setdefault(number, []).append((row.name, direction))
        meant = found[read_choice(theorem, "theorem", found)]
        fitting = [pair for pair in meant if method in (None, pair[0]) and step in (None, pair[1])]
        if not fitting:
            raise InputError(
                f"--theorem {theorem} is --method {meant[0][0]} --step {meant[0][1]}, which "
                "contradicts the other options. Give one or the other."
            )
        return fitting[0]
    row = read_method("arbitrary" if method is None else method)
    return row.name, read_step(next(iter(row.theorems)) if step is None else step, row)


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of a call that the user has set."""
    names = "n", "alpha", "digits", *(name for name in OPTIONS if name not in _NOT_AS_TYPED)
    keywords = {name: options[name] for name in names if options.get(name) is not None}
    if options.get("as_published"):
        keywords["as_published"] = True
    if options.get("non_adaptive"):
        keywords["adaptive"] = False
    template = keywords.get("template", "lr")
    if ":" in template:
        keywords["template"] = load_function(template)
    elif not template.isalpha():
        keywords["template"] = template.split(",")
    if re.fullmatch(
        r"(?!mixture:|normal(-one-sided)?:).+:[A-Za-z_][\w.]*", keywords.get("pairs", "")
    ):
        keywords["pairs"] = load_function(keywords["pairs"])
    return keywords


def call_arguments(options: Mapping[str, Any], *, needs_n: bool = True) -> dict[str, Any]:
    method, step = method_and_step(options)
    keywords = {"method": method, "step": step, **given(options)}
    if METHODS[method].uses_gamma:
        keywords.setdefault("gamma", DEFAULT_GAMMA)
    if needs_n and "n" not in keywords:
        raise InputError("-n is missing: give the number of hypotheses.")
    return keywords
