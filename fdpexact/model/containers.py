"""Taking the items out of whatever column a user holds, each with its own type."""

from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdpexact.core.arguments import read_sequence

_UP_TO_DOUBLES = (np.float16, np.float32, np.float64)


def read_column(values: Any, name: str) -> NDArray[np.floating[Any]] | list[Any]:
    """Floats of one width as an array, with NaN where missing; else a list, with None there."""
    values = _unwrapped(values)
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.type in _UP_TO_DOUBLES:
        return np.ma.filled(values, np.nan)
    items = read_sequence(values, name)
    kinds = set(map(type, items))
    if kinds <= {float, np.float64} or kinds in ({np.float32}, {np.float16}):
        return np.array(items)
    return [None if _is_missing(item) else item for item in items]


def _unwrapped(values: Any) -> Any:
    if type(values).__module__.startswith("pyarrow") and hasattr(values, "type"):
        decoded = values.cast(values.type.value_type) if hasattr(values.type, "ordered") else values
        return decoded.to_numpy(zero_copy_only=False) if hasattr(decoded, "to_numpy") else values
    # pandas' nullable floats become Python's floats, and lose their width, unless it is asked for.
    plain = getattr(getattr(values, "dtype", None), "numpy_dtype", None)
    if plain is not None and plain.kind == "f":
        return values.to_numpy(dtype=plain, na_value=np.nan)
    return values.to_numpy() if hasattr(values, "to_numpy") else values


def _is_missing(item: Any) -> bool:
    if isinstance(item, float | np.floating):
        return bool(item != item)
    if isinstance(item, Decimal):
        return item.is_nan()
    return item is None or item is np.ma.masked or type(item).__name__ == "NAType"
