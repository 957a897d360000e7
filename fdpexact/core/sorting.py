"""A stable argsort for p-values, about twice as fast as NumPy's unstable one."""

import numpy as np

from fdpexact.core.numbers import Floats, Integers

_ALL_BUT_SIGN = 2**63 - 1


def argsort(p: Floats) -> Integers:
    """Nonnegative doubles order as their bits do, so sort those with the index in the last few."""
    mask = (1 << len(p).bit_length()) - 1
    order = p.view(np.int64) & (_ALL_BUT_SIGN - mask)
    order |= np.arange(len(p))
    order.sort()
    order &= mask
    # Values that differ only in those bits can be out of order. Sort each such run again.
    rough = p[order]
    falls = np.flatnonzero(rough[1:] < rough[:-1])
    if len(falls) > len(p) // 100:
        return np.argsort(p, kind="stable")
    keys = rough.view(np.int64)
    keys &= _ALL_BUT_SIGN - mask
    mixed = np.unique(keys[falls])
    starts, stops = np.searchsorted(keys, mixed), np.searchsorted(keys, mixed, side="right")
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        run = order[start:stop]
        run[:] = run[np.argsort(p[run], kind="stable")]
    return order
