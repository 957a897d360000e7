"""The index of a pandas input. Columns are paired by position, so their indexes must agree."""

from typing import Any

from fdpexact.core.errors import InputError


def labels_of(column: Any) -> Any:
    """The index of a pandas Series, and otherwise None."""
    index = getattr(column, "index", None)
    return index if type(index).__module__.startswith("pandas") else None


def check_aligned(labels: Any, others: Any, name: str) -> None:
    """`others` may go on past the p-values' `labels`, for the hypotheses that n adds."""
    if labels is not None and others is not None and not labels.equals(others[: len(labels)]):
        raise InputError(
            f"pvalues and {name} have different indexes, and would be paired by position. Use "
            f"{name}.loc[pvalues.index], or {name}.to_numpy() if the positions are right."
        )
