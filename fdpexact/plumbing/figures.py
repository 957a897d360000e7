"""Making and saving matplotlib figures, without touching pyplot's global state."""

import io
import re
from typing import TYPE_CHECKING, overload

from fdpexact.core.errors import InputError, printable
from fdpexact.plumbing.outputs import Others, Output, PathLike, file_name, plan_output, suffixes
from fdpexact.plumbing.progress import working

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
_NOT_CHARACTERS = re.compile(r"[\ud800-\udfff\ufffe\uffff]")


def new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("A plot needs matplotlib. Run: pip install matplotlib") from None
    return Figure(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """A user's text in the form that matplotlib draws as it is: no formula, and no hidden label."""
    text = _NOT_CHARACTERS.sub("\ufffd", printable(text)).replace("$", r"\$")
    # A legend leaves out a label that starts with an underscore.
    return f" {text}" if text.startswith("_") else text


@overload
def plan_plot(path: PathLike, *, apart_from: Others = ...) -> Output: ...
@overload
def plan_plot(path: None, *, apart_from: Others = ...) -> None: ...
def plan_plot(path: PathLike | None, *, apart_from: Others = ()) -> Output | None:
    """The check to make before long work, that a plot can be drawn and saved at its end."""
    if path is None:
        return None
    if suffixes(file_name(path, "--plot"))[0] not in _FORMATS:
        raise InputError(f"The plot {str(path)!r} must end in .png, .svg or .pdf.")
    plot = plan_output(path, _FORMATS, "--plot", apart_from=apart_from)
    if plot.is_stdout:
        raise InputError("--plot and standard output are the same file. Give each its own.")
    new_figure(1, 1)
    return plot


def save_figure(figure: "Figure", plot: Output | PathLike) -> None:
    plot = plot if isinstance(plot, Output) else plan_plot(plot)
    picture = io.BytesIO()  # Matplotlib wants a file that can seek.
    with working("Drawing the plot"):
        figure.savefig(picture, format=plot.format, dpi=110)
    with plot.open() as file:
        file.write(picture.getvalue())
