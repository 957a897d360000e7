"""Hypothesis strategies that aim at the edges of a stepwise procedure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from hypothesis import strategies as st

from fdpexact.core.arguments import read_integer
from fdpexact.model.choices import read_method
from fdpexact.testing._drawn import ALPHAS, FACTORS, GAMMAS

__all__ = ["alphas", "gammas", "parameters", "pvalues"]


def gammas() -> st.SearchStrategy[float]:
    """Two-place decimals in [0, 1), with more weight on 0, 1/2 and those that floats get wrong.

    >>> from hypothesis import find
    >>> int(find(gammas(), lambda gamma: gamma > 0.5) * 100) > 50
    True
    """
    edges = st.sampled_from(GAMMAS)
    return st.one_of(edges, st.integers(0, 99).map(lambda x: x / 100))


def alphas() -> st.SearchStrategy[float]:
    """Short decimals in (0, 1).

    >>> from hypothesis import find
    >>> find(alphas(), lambda alpha: True)
    0.05
    """
    usual = st.sampled_from(ALPHAS)
    return st.one_of(usual, st.integers(1, 95).map(lambda x: x / 100))


@st.composite
def parameters(draw: st.DrawFn, method: str, max_n: int = 30) -> dict[str, Any]:
    """`n` and `alpha`, with `gamma` and `k` where `method` has them: keywords for `procedure`.

    >>> from hypothesis import find
    >>> find(parameters("holm"), lambda drawn: True)
    {'n': 1, 'alpha': 0.05}
    """
    row = read_method(method)
    n = draw(st.integers(row.smallest_k, read_integer(max_n, "max_n", row.smallest_k)))
    drawn: dict[str, Any] = {"n": n, "alpha": draw(alphas())}
    if row.uses_gamma:
        drawn["gamma"] = draw(gammas())
    if row.uses_k and not row.k_is_extension:
        drawn["k"] = draw(st.one_of(st.just(row.smallest_k), st.integers(row.smallest_k, n)))
    return drawn


@st.composite
def pvalues(draw: st.DrawFn, critical_values: Sequence[Any]) -> np.ndarray[Any, Any]:
    """An array of p-values on and around the critical values, with ties, zeros and ones.

    >>> from hypothesis import find
    >>> find(pvalues([0.025, 0.05]), lambda p: 0.025 in p).shape
    (2,)
    """
    thresholds = np.minimum(np.asarray(critical_values, dtype=float), 1).tolist()
    factors = st.sampled_from(FACTORS)
    anywhere = st.one_of(
        st.just(1.0), st.integers(0, 1000).map(lambda x: x / 1000), st.sampled_from(thresholds)
    )
    drawn = [draw(st.one_of(factors.map(threshold.__mul__), anywhere)) for threshold in thresholds]
    return np.minimum(draw(st.permutations(drawn)), 1.0)
