"""The critical values that ``error-rate`` and ``worst-case`` judge: a method's, or the user's."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from fdpexact import exact
from fdpexact.cli import _options, _render
from fdpexact.core.arguments import read_gamma
from fdpexact.core.enclosure import Enclosure, bounds
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS

_OF_A_METHOD = "method", "theorem", "n", "alpha", "template", "as_published"


def first_given(options: Mapping[str, Any], names: Iterable[str]) -> str | None:
    """The flag of the first of these options that the user has set."""
    given = (name for name in names if options[name] is not None and options[name] is not False)
    return next((f"--{name.replace('_', '-')}" for name in given), None)


def judged(
    options: Mapping[str, Any], check_length: Callable[[int], None]
) -> tuple[list[Any], dict[str, Any]]:
    """The values, and the fields that describe them and the error rate."""
    rate = options["rate"] or "exceedance"
    if options["values"] is not None:
        return _own_values(options, rate)
    # --dependence is what the nulls may do, and no option of the method.
    keywords = _options.call_arguments({**options, "dependence": None})
    check_length(keywords["n"])
    uses_gamma = METHODS[keywords["method"]].uses_gamma
    gamma = keywords["gamma"] if uses_gamma else keywords.pop("gamma", None)
    procedure = exact.procedure(**keywords)
    fields = _render.describe(procedure, keywords)
    if not uses_gamma:
        fields["gamma"] = _event_gamma(gamma, rate, "0")
    values = list(procedure.critical_values)
    if any(isinstance(value, Enclosure) for value in values):
        fields["rounding"] = "the critical values are irrational, and were rounded up"
    return [bounds(value)[1] for value in values], fields | {"rate": rate}


def _own_values(options: Mapping[str, Any], rate: str) -> tuple[list[Any], dict[str, Any]]:
    if flag := first_given(options, _OF_A_METHOD):
        raise InputError(f"--values takes the place of {flag}. Give one.")
    values = options["values"].split(",")
    return values, {
        "step": "down" if options["step"] is None else options["step"],
        "n": len(values),
        "gamma": _event_gamma(options["gamma"], rate, _options.DEFAULT_GAMMA),
        "k": 1 if options["k"] is None else options["k"],
        "rate": rate,
    }


def _event_gamma(gamma: str | None, rate: str, default: str) -> Any:
    """A gamma that only defines the error, and sets no critical value."""
    if rate != "fdr":
        return read_gamma(default if gamma is None else gamma)
    if gamma is not None:
        raise InputError("--gamma would be ignored: the FDR has none. Leave it out.")
    return None
