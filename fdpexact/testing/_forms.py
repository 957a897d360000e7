"""The forms of an answer: reading each as one value for each hypothesis, and writing it back."""

from typing import Any

import numpy as np

from fdpexact.testing._oracle import Oracle
from fdpexact.testing._trial import Trial


class FormError(Exception):
    """The answer is not of the declared form. The argument says what should be there."""


def read_answer(oracle: Oracle, trial: Trial, answer: Any) -> Any:
    """Floats in the places of the input, with 1 for a rejection. NaN is left for the judge."""
    form, size = oracle.returns, len(trial.pvalues)
    if form.startswith("indices"):
        return _from_indices(answer, size, first=int(form == "indices_from_1"))
    if form == "threshold":
        # Code that rejects nothing often has no threshold to give.
        return (trial.p <= (np.nan if answer is None else _one_number(answer))).astype(float)
    if form == "count":
        return _from_count(_one_number(answer), oracle.order(trial), size)
    values = as_floats(answer)
    if form == "constant":
        if values is None or values.shape:
            raise FormError("one number")
        return values
    if form.startswith("sorted"):
        return _from_sorted(values, oracle.order(trial), size)
    return _with_length(values, size or trial.n)


def written(oracle: Oracle, trial: Trial, values: Any) -> Any:
    """Flags or numbers in the places of the input, as an answer of the oracle's form."""
    form = oracle.returns
    if form == "count":
        return int(values.sum())
    if form.startswith("indices"):
        return (np.flatnonzero(values) + (form == "indices_from_1")).tolist()
    if form == "threshold":
        return float(trial.p[values].max()) if values.any() else None
    return (values[oracle.order(trial)] if form.startswith("sorted") else values).tolist()


def as_floats(answer: Any) -> Any:
    try:
        if np.ma.isMaskedArray(answer):
            return np.ma.filled(answer.astype(float), np.nan)
        if hasattr(answer, "isna"):  # pandas' own missing value is no float.
            return answer.to_numpy(dtype=float, na_value=np.nan)
        is_unusable = answer is None or np.asarray(answer).dtype.kind in "USc"
        return None if is_unusable else np.array(answer, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def _with_length(values: Any, size: int) -> Any:
    if values is None or values.shape != (size,):
        raise FormError(f"{size} values" if size != 1 else "a list of 1 value")
    return values


def _one_number(answer: Any) -> float:
    values = as_floats(answer)
    if values is None or values.size != 1:
        raise FormError("one number")
    return float(values.item())


def _from_count(count: float, order: Any, size: int) -> Any:
    if not (count.is_integer() and 0 <= count <= len(order)):
        raise FormError(f"a whole number from 0 to {len(order)}")
    flags = np.zeros(size)
    flags[order[: int(count)]] = 1
    return flags


def _from_indices(answer: Any, size: int, first: int) -> Any:
    answer = sorted(answer, key=str) if isinstance(answer, set | frozenset) else answer
    values, allowed = as_floats(answer), np.arange(size) + first
    if values is not None and values.ndim <= 1 and np.asarray(answer).dtype.kind != "b":
        flags = np.isin(allowed, values)
        if flags.sum() == values.size:
            return flags.astype(float)
    raise FormError(f"distinct positions from {first} to {allowed[-1]}")


def _from_sorted(values: Any, order: Any, size: int) -> Any:
    if values is not None and values.shape == (size,) and size > len(order):
        # Sorting puts missing values first or last, and as flags they are false.
        leading = np.isnan(values[: size - len(order)]).all()
        values, rest = np.split(np.roll(values, len(order) * leading), [len(order)])
        if np.nan_to_num(rest).any():
            raise FormError("sorted values, with nothing for a missing p-value,")
    placed = np.full(size, np.nan)
    placed[order] = _with_length(values, len(order))
    return placed
