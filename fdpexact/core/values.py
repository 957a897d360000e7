"""A read-only sequence whose exact items are computed when they are read."""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from fdpexact.core.numbers import Flags, Floats, read_number


class Values(Sequence[Any]):
    """Exact numbers, made on demand: a million of them can each have a million bits.

    It indexes, slices and compares with ``==`` like a list. ``np.asarray(values, dtype=float)``
    gives the nearest doubles, with NaN for a missing item. ``values <= 0.05`` and the other
    orderings give one flag for each item, and read 0.05 as 1/20.

    Examples
    --------
    >>> import fdpexact
    >>> values = fdpexact.procedure("holm", n=3, alpha=0.3).critical_values
    >>> values[0], values.to_floats(), values <= 0.15
    (Fraction(1, 10), array([0.1 , 0.15, 0.3 ]), array([ True,  True, False]))
    """

    def __init__(
        self, length: int, item: Callable[[int], Any], floats: Callable[[], Floats] | None = None
    ) -> None:
        self._length, self._item, self._floats = length, item, floats

    def to_floats(self) -> Floats:
        """The nearest double of every item."""
        if self._floats is not None:
            return self._floats()
        return np.array([np.nan if value is None else float(value) for value in self])

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        try:
            chosen = range(self._length)[index]
        except IndexError:
            raise IndexError(f"index {index} is outside {self._length} values") from None
        return list(map(self._item, chosen)) if isinstance(chosen, range) else self._item(chosen)

    def __iter__(self) -> Iterator[Any]:
        return map(self._item, range(self._length))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if dtype is not None and np.dtype(dtype).kind == "f":
            return self.to_floats().astype(dtype)
        return np.fromiter(self, dtype=object, count=self._length)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def __lt__(self, other: object) -> Flags:
        return self._compared(operator.lt, other)

    def __le__(self, other: object) -> Flags:
        return self._compared(operator.le, other)

    def __gt__(self, other: object) -> Flags:
        return self._compared(operator.gt, other)

    def __ge__(self, other: object) -> Flags:
        return self._compared(operator.ge, other)

    def _compared(self, compare: Callable[[Any, Any], bool], other: object) -> Flags:
        level = read_number(other, "the level")
        exact = (read_number(v, "a value") if hasattr(v, "_mpf_") else v for v in self)
        return np.array([v is not None and compare(v, level) for v in exact], dtype=bool)

    def __repr__(self) -> str:
        head = ", ".join("None" if value is None else f"{float(value):.6g}" for value in self[:5])
        return f"Values([{head}{', ...' if len(self) > 5 else ''}], length={len(self)})"
