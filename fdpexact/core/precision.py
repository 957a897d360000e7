"""The only place that sets a working precision, or another setting of the arithmetic.

Arb and mpmath each keep one precision for the whole process. One lock serves both, so that threads
take turns, and each leaves the precision as it found it. Never wait for another thread, or leave a
generator suspended, inside these blocks.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np
from flint import ctx

P = ParamSpec("P")
R = TypeVar("R")

_turn = threading.RLock()


def _renew_lock() -> None:
    """A forked child has none of the threads that could release it."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def ball_bits(bits: int) -> Iterator[None]:
    """Compute with Arb's balls at this many bits."""
    with _turn, ctx.workprec(bits):
        yield


@contextmanager
def mpmath_digits(digits: int) -> Iterator[None]:
    """Compute with mpmath at this many decimal digits."""
    import mpmath

    with _turn, mpmath.workdps(digits):
        yield


def quiet_underflow(function: Callable[P, R]) -> Callable[P, R]:
    """Our floats underflow by design, whatever the caller has told `np.seterr`."""

    @wraps(function)
    def quiet(*arguments: P.args, **keywords: P.kwargs) -> R:
        with np.errstate(under="ignore"):
            return function(*arguments, **keywords)

    return quiet
