"""Assertions in the manner of numpy.testing. They judge as the audit does."""

from collections.abc import Sized
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact.core import arguments
from fdpexact.core.numbers import Number
from fdpexact.model import choices
from fdpexact.model.pvalues import read_pvalues
from fdpexact.testing._judge import judge
from fdpexact.testing._oracle import RETURNS, Oracle
from fdpexact.testing._trial import Trial


def assert_critical_values(
    actual: Any, method: str, step: str | None = None, *, n: int | None = None, **options: Any
) -> None:
    """Raise AssertionError unless `actual` are the procedure's critical values, to rounding.

    `options` are `rtol`, as in `audit`, and the keywords of `fdpexact.procedure`. Give `n` to
    have the length checked too.

    Examples
    --------
    >>> assert_critical_values([0.025, 0.05], "holm", alpha=0.05)
    >>> assert_critical_values([0.025, 0.06], "holm", alpha=0.05)
    Traceback (most recent call last):
    AssertionError: critical_values of holm, step-down: value 2 of 2 is 0.06, not 0.05 (liberal)
    """
    __tracebackhide__ = True
    size = n if n is not None else len(actual) if isinstance(actual, Sized) else 1
    _check("critical_values", actual, {}, method, step, n=size or 1, **options)


def assert_rejected(
    actual: Any, pvalues: Any, method: str, step: str | None = None, **options: Any
) -> None:
    """Raise AssertionError unless `actual` flags the rejected hypotheses, in input order.

    A difference within rounding of a threshold passes, unless ``strict=True``. `returns` names
    another form of a decision, such as "count". The other options are `rtol`, as in `audit`, and
    the keywords of `fdpexact.reject`.

    Examples
    --------
    >>> assert_rejected([False, True], [0.9, 0.025], "holm", alpha=0.05)
    >>> assert_rejected(1, [0.9, 0.025], "holm", alpha=0.05, returns="count")
    """
    __tracebackhide__ = True
    _check_on("rejected", actual, pvalues, method, step, options)


def assert_adjusted(
    actual: Any, pvalues: Any, method: str, step: str | None = None, **options: Any
) -> None:
    """Raise AssertionError unless `actual` are the adjusted p-values, in input order.

    With ``returns="sorted_adjusted"`` they are in the order of their size.

    Examples
    --------
    >>> assert_adjusted([0.06, 0.06], [0.04, 0.03], "holm")
    """
    __tracebackhide__ = True
    _check_on("adjusted", actual, pvalues, method, step, options)


def assert_constant(
    actual: Any, method: str, step: str | None = None, *, n: int, beta: Number = 1, **options: Any
) -> None:
    """Raise AssertionError unless `actual` is `fdpexact.constant` of these arguments.

    Examples
    --------
    >>> assert_constant(0.05, "positive", "up", n=50, gamma=0.1, beta=0.05)
    """
    __tracebackhide__ = True
    _check("constant", actual, {}, method, step, n=n, alpha=beta, **options)


def _check_on(
    quantity: str, actual: Any, pvalues: Any, method: str, step: str | None, options: dict[str, Any]
) -> None:
    __tracebackhide__ = True
    forms = [form for form in RETURNS if RETURNS[form] == quantity]
    returns = arguments.read_choice(options.pop("returns", quantity), "returns", forms)
    given = read_pvalues(pvalues, options.pop("nan_policy", "raise"))
    p = np.full(len(given.present), None)
    p[given.present] = given.floats.tolist()
    data: dict[str, tuple[Any, ...]] = {"pvalues": tuple(p)}
    if (weights := options.pop("weights", None)) is not None:
        data["weights"] = tuple(arguments.read_sequence(weights, "weights"))
    if (supports := options.pop("supports", None)) is not None:
        rows = arguments.read_sequence(supports, "supports")
        data["supports"] = tuple(tuple(map(float, row)) for row in rows)
    n = arguments.read_integer(options.pop("n", len(given)), "n", len(given))
    if len(given):
        _check(returns, actual, data, method, step, n=n, **options)
    elif np.nan_to_num(np.asarray(actual, dtype=float)).any() or (
        returns == quantity and len(actual) != len(p)
    ):
        raise AssertionError(f"There are no p-values, but {np.size(actual)} results.")


def _check(
    returns: str,
    actual: Any,
    data: dict[str, tuple[Any, ...]],
    method: str,
    step: str | None,
    *,
    n: int,
    gamma: Number | None = None,
    alpha: Number = 0.05,
    k: int = 1,
    rtol: float | None = None,
    strict: bool = False,
    **options: Any,
) -> None:
    __tracebackhide__ = True
    row = choices.read_method(method)
    laws = [name for name in data if name != "pvalues"]
    options |= {name: data[name] for name in laws[1:]}  # The engine says if it cannot have both.
    oracle = Oracle(
        row, choices.read_step(step, row), returns, options, rtol, next(iter(laws), None)
    )
    proportion = arguments.read_gamma(gamma) if row.uses_gamma else Fraction(0)
    level = arguments.read_in_range(alpha, "alpha", "(0, 1]")
    trial = Trial(n, proportion, level, choices.read_k(k, row, None), **data)
    mismatch = judge(oracle, trial, actual)
    if mismatch is not None and (strict or mismatch.kind != "rounding"):
        direction = f" ({mismatch.direction})" if mismatch.direction else ""
        raise AssertionError(
            f"{returns} of {method}, step-{oracle.step}: {mismatch.detail}{direction}"
        )
