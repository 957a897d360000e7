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
    if any(kind.__module__.startswith("pyarrow") for kind in kinds):
        items = list(map(_from_arrow, items))
    if kinds <= {float, np.float64} or kinds in ({np.float32}, {np.float16}):
        return np.array(items)
    return [None if _is_missing(item) else item for item in items]


def _unwrapped(values: Any) -> Any:
    if type(values).__module__.startswith("pyarrow") and hasattr(values, "type"):
        decoded = values.cast(values.type.value_type) if hasattr(values.type, "ordered") else values
        return decoded.to_numpy(zero_copy_only=False) if hasattr(decoded, "to_numpy") else values
    # pandas' nullable, sparse and categorical floats lose their width, unless it is asked for.
    dtype = getattr(values, "dtype", None)
    plain = getattr(getattr(dtype, "categories", None), "dtype", None)
    plain = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", plain))
    if getattr(plain, "kind", None) == "f":
        return values.to_numpy(dtype=plain, na_value=np.nan)
    return values.to_numpy() if hasattr(values, "to_numpy") else values


def _from_arrow(item: Any) -> Any:
    value = item.as_py() if hasattr(item, "as_py") else item
    is_arrow_float = isinstance(value, float) and value is not item
    return np.dtype(f"f{item.type.bit_width // 8}").type(value) if is_arrow_float else value


def _is_missing(item: Any) -> bool:
    if isinstance(item, float | np.floating):
        return bool(item != item)
    if isinstance(item, Decimal):
        return item.is_nan()
    return item is None or item is np.ma.masked or type(item).__name__ == "NAType"
