"""P-values read as parameters are, where no critical value exists for a float to tie with."""

from dataclasses import replace
from functools import partial

import numpy as np

from fdpexact.core.numbers import read_number
from fdpexact.core.values import Values
from fdpexact.model.pvalues import PValues


def as_typed(pvalues: PValues) -> PValues:
    """Each float becomes the short decimal or ratio that it stands for."""
    source = Values(len(pvalues), partial(_typed, pvalues))
    if pvalues.keys is not pvalues.floats:
        return PValues(source.to_floats(), pvalues.present, source)
    is_settled = pvalues.source is None
    unsettled = np.zeros(len(pvalues), dtype=bool) if is_settled else pvalues.unsettled
    return replace(pvalues, source=source, unsettled=unsettled)


def _typed(pvalues: PValues, index: int) -> object:
    given = (
        pvalues.precision(pvalues.floats[index])
        if pvalues.source is None
        else pvalues.source[index]
    )
    return read_number(given, "a p-value") if isinstance(given, float | np.floating) else given
