"""The critical values that ``error-rate`` and ``worst-case`` judge: a method's, or the user's."""

from collections.abc import Callable, Mapping
from typing import Any

from fdpexact import exact
from fdpexact.cli import _options, _render
from fdpexact.core.arguments import read_gamma
from fdpexact.core.enclosure import bounds
from fdpexact.core.errors import InputError
from fdpexact.model.methods import METHODS


def judged(
    options: Mapping[str, Any], check_length: Callable[[int], None]
) -> tuple[list[Any], dict[str, Any]]:
    """The values, and the fields that describe them and the error event."""
    if options["values"] is not None:
        for name in ("method", "theorem", "n", "alpha", "template", "as_published"):
            if options[name] not in (None, False):
                raise InputError(
                    f"--values takes the place of --{name.replace('_', '-')}. Give one."
                )
        values, gamma = options["values"].split(","), options["gamma"] or _options.DEFAULT_GAMMA
        k = 1 if options["k"] is None else options["k"]
        return values, {
            "step": options["step"] or "down",
            "n": len(values),
            "gamma": read_gamma(gamma),
            "k": k,
        }
    keywords = _options.call_arguments(options)
    check_length(keywords["n"])
    procedure = exact.procedure(**keywords)
    fields = _render.describe(procedure, keywords)
    if not METHODS[procedure.method].uses_gamma:
        fields["gamma"] = read_gamma(keywords.get("gamma", 0))
    if procedure.method == "guo-romano":
        fields["rounding"] = "the critical values are irrational, and were rounded up"
    return [bounds(value)[1] for value in procedure.critical_values], fields
