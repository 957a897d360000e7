"""The simulated error rates and powers, as a figure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fdpexact.core.errors import InputError
from fdpexact.plumbing.figures import literal, new_figure
from fdpexact.simulation._model import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SYMBOLS = {"n": "n", "gamma": "γ", "k": "k", "pi0": "π₀", "rho": "ρ", "alpha": "α"}
_COLOURS = ("#0072B2", "#009E73", "#D55E00", "#CC79A7")
_MEASURES = {
    "Pr(V > max(γR, k − 1))": ("error_rate", "error_low", "error_high"),
    "average power": ("power", "power_low", "power_high"),
}


def plot(estimates: Sequence[Estimate]) -> "Figure":
    """A matplotlib figure: error rate above, power below, and 95% intervals as bands.

    The setting with the most values runs along the x axis, and the others make the columns.

    Examples
    --------
    >>> from fdpexact.simulation import simulate, study
    >>> len(plot(simulate(study("Q1"), repetitions=20)).axes)
    8
    """
    if not estimates:
        raise InputError("estimates is empty: there is nothing to plot.")
    spread = {name: len({getattr(row, name) for row in estimates}) for name in reversed(_SYMBOLS)}
    across = max(spread, key=lambda name: (spread[name], name == "rho"))

    def described(row: Estimate, varying: bool) -> str:
        names = [name for name in _SYMBOLS if name != across and (spread[name] > 1) == varying]
        return ", ".join(f"{_SYMBOLS[name]} = {getattr(row, name):g}" for name in names)

    panels: dict[str, dict[str, list[Estimate]]] = {}
    for row in estimates:
        panels.setdefault(described(row, True), {}).setdefault(row.procedure, []).append(row)
    labels = list(dict.fromkeys(row.procedure for row in estimates))
    lines = {}
    figure = new_figure(max(2.7 * len(panels), 6), 5.6)
    axes: Any = figure.subplots(2, len(panels), sharex=True, sharey="row", squeeze=False)
    for (top, bottom), (title, curves) in zip(axes.T, panels.items(), strict=True):
        top.set_title(title, fontsize="medium")
        top.axhline(next(iter(curves.values()))[0].alpha, color="0.4", linewidth=0.8, linestyle=":")
        bottom.set_xlabel(_SYMBOLS[across])
        for label, rows in curves.items():
            number = labels.index(label)
            colour, style = _COLOURS[number // 2 % len(_COLOURS)], ("--", "-")[number % 2]
            for panel, names in zip((top, bottom), _MEASURES.values(), strict=True):
                known = [row for row in rows if getattr(row, names[0]) is not None]
                x, y, low, high = (
                    [getattr(row, name) for row in known] for name in (across, *names)
                )
                (lines[label],) = panel.plot(x, y, style, color=colour, marker=".", linewidth=1.2)
                panel.fill_between(x, low, high, color=colour, alpha=0.1, linewidth=0)
    for panel, name in zip(axes[:, 0], _MEASURES, strict=True):
        panel.set_ylabel(name)
    first = estimates[0]
    figure.suptitle(
        f"{literal(first.dependence)}, {described(first, False)}; {first.repetitions:,} repetitions"
    )
    figure.legend(
        [lines[label] for label in labels],
        [literal(str(label)) for label in labels],
        loc="outside lower center",
        ncols=-(-len(labels) // 2),
        frameon=False,
    )
    return figure
