"""A read-only sequence whose exact items are computed when they are read."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import repeat
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from fdpexact.core.numbers import Flags, Floats, read_number
from fdpexact.core.precision import quiet_underflow

T = TypeVar("T", covariant=True)

# Each ordering of NumPy's, as it reads with the Values on its left and on its right.
_ORDERINGS: dict[Any, tuple[Callable[[Any, Any], Any], ...]] = {
    np.less: (operator.lt, operator.gt),
    np.less_equal: (operator.le, operator.ge),
    np.greater: (operator.gt, operator.lt),
    np.greater_equal: (operator.ge, operator.le),
}


class Values(Sequence[T]):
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
        self, length: int, item: Callable[[int], T], floats: Callable[[], Floats] | None = None
    ) -> None:
        self._length, self._item, self._floats = length, item, floats

    @quiet_underflow
    def to_floats(self) -> Floats:
        """The nearest double of every item.

        An adjusted p-value that is not rejected, but would round to alpha, gets the next double.
        """
        if self._floats is not None:
            return np.array(self._floats())
        items: Iterator[Any] = iter(self)
        return np.array([np.nan if value is None else float(value) for value in items])

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int | np.integer[Any]) -> T: ...

    @overload
    def __getitem__(self, index: slice) -> list[T]: ...

    @quiet_underflow
    def __getitem__(self, index: Any) -> Any:
        try:
            chosen = range(self._length)[index]
        except IndexError:
            raise IndexError(f"index {index} is outside {self._length} values") from None
        return list(map(self._item, chosen)) if isinstance(chosen, range) else self._item(chosen)

    def __iter__(self) -> Iterator[T]:
        return map(self.__getitem__, range(self._length))

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        if dtype is not None and np.dtype(dtype).kind == "f":
            return self._floats_of_type(np.dtype(dtype))
        return np.fromiter(self, dtype=object, count=self._length)

    @quiet_underflow
    def _floats_of_type(self, dtype: np.dtype[Any]) -> NDArray[Any]:
        return self.to_floats().astype(dtype, copy=False)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        """A NumPy operand on the left of an ordering means what it does on the right."""
        if ufunc in _ORDERINGS and method == "__call__" and not options:
            side = int(inputs[0] is not self)
            other = inputs[1 - side]
            if not isinstance(other, Values) and np.shape(other) in ((), (self._length,)):
                return self._compared(_ORDERINGS[ufunc][side], other)
        arrays = [np.asarray(x) if isinstance(x, Values) else x for x in inputs]
        return getattr(ufunc, method)(*arrays, **options)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __lt__(self, other: object) -> Flags:
        return self._compared(operator.lt, other)

    def __le__(self, other: object) -> Flags:
        return self._compared(operator.le, other)

    def __gt__(self, other: object) -> Flags:
        return self._compared(operator.gt, other)

    def __ge__(self, other: object) -> Flags:
        return self._compared(operator.ge, other)

    def _compared(self, compare: Callable[[Any, Any], bool], other: object) -> Flags:
        levels: Iterable[Fraction | None]
        if isinstance(other, np.ndarray | list | tuple) and np.shape(other) == (self._length,):
            levels = (None if x != x else read_number(x, "a level") for x in other)
        else:
            single = other[()] if isinstance(other, np.ndarray) else other
            levels = repeat(read_number(single, "the level"), self._length)
        flags = (x is not None and self._holds(at, compare, x) for at, x in enumerate(levels))
        return np.fromiter(flags, dtype=bool, count=self._length)

    def _holds(self, index: int, compare: Callable[[Any, Any], bool], level: Fraction) -> bool:
        value = self[index]
        exact = read_number(value, "a value") if hasattr(value, "_mpf_") else value
        return exact is not None and compare(exact, level)

    def __repr__(self) -> str:
        first: list[Any] = self[:5]
        head = ", ".join("None" if value is None else f"{float(value):.6g}" for value in first)
        return f"Values([{head}{', ...' if len(self) > 5 else ''}], length={len(self)})"


class AdjustedValues(Values[T]):
    """Adjusted p-values, which stay on their own side of alpha however they are rounded."""

    def __init__(self, values: Values[T], alpha: Fraction, rejected: Flags) -> None:
        super().__init__(len(values), values._item, values._floats)
        self._alpha, self._rejected = alpha, rejected.copy()

    def to_floats(self) -> Floats:
        return keep_sides(super().to_floats(), self._alpha, self._rejected)

    def _floats_of_type(self, dtype: np.dtype[Any]) -> NDArray[Any]:
        return keep_sides(super()._floats_of_type(dtype), self._alpha, self._rejected)

    def _holds(self, index: int, compare: Callable[[Any, Any], bool], level: Fraction) -> bool:
        # An enclosure or an mpmath number can straddle alpha. The decision was exact.
        if level == self._alpha and compare in (operator.le, operator.gt):
            value = self[index]
            if value is not None and not isinstance(value, Fraction):
                return bool(self._rejected[index]) == (compare is operator.le)
        return super()._holds(index, compare, level)


@quiet_underflow
def keep_sides(adjusted: NDArray[Any], alpha: Fraction, rejected: Flags) -> NDArray[Any]:
    """Move floats that rounding took across alpha to the nearest on their side. In place."""
    level = adjusted.dtype.type(float(alpha))
    parted = np.flatnonzero((adjusted <= level) != rejected)
    adjusted[parted] = np.where(rejected[parted], level, np.nextafter(level, type(level)(np.inf)))
    return adjusted
