"""What a user can say about a table."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """A column is given by its name, or by its number from 1."""

    column: str | None = None
    neg_log10: bool = False
    sheet: str | None = None
    encoding: str | None = None
    hash_rows: str | None = None  # "data" or "comments"
    header: bool | None = None
    table: int | None = None  # Which of a printed report's tables, from 1.
    at_bounds: bool = False
    where: tuple[tuple[str, str], ...] = ()
    has_counts: bool = False  # `column` then holds counts, and the table has no p-values.
    extras: tuple[str, ...] = ()  # Further columns to hold.
    most: float = float("inf")  # The most p-values that the caller can use,
    refuse: Callable[[int], None] | None = None  # and what raises its error for one more.

    @property
    def is_unbounded(self) -> bool:
        """Whether a number above 1 belongs in the column."""
        return self.neg_log10 or self.has_counts
