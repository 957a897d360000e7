"""The sorted p-values against the critical values."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from fdpexact.core.enclosure import bounds
from fdpexact.core.numbers import Floats
from fdpexact.model.pvalues import PValues
from fdpexact.model.results import Decision
from fdpexact.plumbing.figures import literal, new_figure
from fdpexact.plumbing.progress import track

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 4000


def plot_decision(decision: Decision, pvalues: PValues) -> "Figure":
    """Logarithms are taken of the exact numbers, so 1e-450 has its place. Zero is a triangle."""
    figure = new_figure(6.4, 4.2)
    axes = figure.subplots()
    axes.set(xlabel="rank", ylabel="log₁₀ p", xscale="log")
    outcome = f"{decision.count:,} of {decision.n:,} rejected"
    axes.set_title(literal(f"{decision.method}, step-{decision.step}: {outcome}"))
    if decision.procedure is None or not len(pvalues):
        return figure
    spread = np.geomspace(1, len(pvalues), _MOST_POINTS).round().astype(int)
    ranks = np.union1d(spread, np.clip([decision.count, decision.count + 1], 1, len(pvalues)))
    places = pvalues.order()[ranks - 1]
    p = _logarithms(pvalues.floats[places], lambda at: pvalues.exact(int(places[at])))
    values = decision.procedure.first_values(len(pvalues))
    drawn = [p]
    if values is not None:
        drawn.append(np.array([_log10(values[rank - 1]) for rank in ranks.tolist()]))
        axes.step(ranks, drawn[1], where="mid", color="#0072B2", label="critical value")
    finite = np.concatenate(drawn)
    floor = finite[np.isfinite(finite)].min(initial=0) - 1
    rejected = decision.rejected[pvalues.present][places]
    for chosen, colour, label in (
        (rejected, "#D55E00", "rejected"),
        (~rejected, "0.5", "not rejected"),
    ):
        axes.plot(ranks[chosen], p[chosen], ".", color=colour, label=label)
        zeros = ranks[chosen & np.isinf(p)]
        axes.plot(zeros, np.full(len(zeros), floor), "v", color=colour)
    axes.legend(frameon=False)
    return figure


def _logarithms(doubles: Floats, exact: Callable[[int], Fraction]) -> Floats:
    values = track(doubles.tolist(), "Drawing the plot")
    return np.array([_log10(x if x > 1e-300 else exact(at)) for at, x in enumerate(values)])


def _log10(value: Any) -> float:
    if isinstance(value, float):
        return math.log10(value) if value else -math.inf
    exact = bounds(value)[1]
    return math.log10(exact.numerator) - math.log10(exact.denominator) if exact else -math.inf
