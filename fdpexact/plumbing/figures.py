"""Making and saving matplotlib figures, without touching pyplot's global state."""

from pathlib import Path
from typing import TYPE_CHECKING

from fdpexact.core.errors import InputError
from fdpexact.plumbing.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


def new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("A plot needs matplotlib. Run: pip install matplotlib") from None
    return Figure(figsize=(width, height), layout="constrained")


def figure_format(path: PathLike) -> str:
    """Also the check to make before long work, that a plot can be drawn at its end."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _FORMATS:
        raise InputError(f"The plot {str(path)!r} must end in .png, .svg or .pdf.")
    new_figure(1, 1)
    return suffix


def save_figure(figure: "Figure", path: PathLike) -> None:
    suffix = figure_format(path)
    with write_atomically(path) as file:
        figure.savefig(file, format=suffix, dpi=110)
