"""A p-value means the same whatever else is in its list, and whatever holds the list."""

from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ENGINES

import fdpexact
from fdpexact.model.pvalues import read_pvalues

WIDTHS = [np.float16, np.float32, np.float64, np.longdouble]
NEIGHBOURS = [[], [None], [0.9], ["0.9"], [1], [np.float16(0.5), np.float32(0.7)]]


def nearest(width, top, bottom):
    return width(np.longdouble(top) / bottom)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("neighbours", NEIGHBOURS, ids=str)
def test_a_tie_rejects_and_the_next_float_does_not(engine, width, neighbours):
    def count(p, n):
        return engine.reject([p, *neighbours], "bonferroni", n=n, nan_policy="omit").count

    for n in range(49, 55):
        tie = nearest(width, 1, 20 * n)
        assert count(tie, n) == 1
        if engine is not fdpexact.fast or width is not np.longdouble:
            assert count(np.nextafter(tie, width(1)), n) == 0


@pytest.mark.parametrize(
    "column",
    [
        lambda c: pa.array([c, None], pa.float32()),
        lambda c: pa.chunked_array([[c], [None]], pa.float32()),
        lambda c: pa.array([c, None], pa.float32()).dictionary_encode(),
        lambda c: pd.Series([c, None], dtype="Float32"),
        lambda c: pd.Series([c, None], dtype="float32[pyarrow]"),
        lambda c: pd.Series([c, np.nan], dtype="f4").astype("Sparse[float32]"),
        lambda c: pd.Series([c, np.nan], dtype="f4").astype("category"),
        lambda c: list(pa.array([c, None], pa.float32())),
        lambda c: pl.Series([float(c), None], dtype=pl.Float32),
        lambda c: np.array([c, None], dtype=object),
        lambda c: np.ma.array([c, 7], mask=[0, 1], dtype=np.float32),
    ],
)
def test_a_column_keeps_its_width_and_its_gaps(column):
    decision = fdpexact.reject(column(np.float32(0.05 / 51)), "bonferroni", n=51, nan_policy="omit")
    assert decision.rejected.tolist() == [True, False]
    assert decision.adjusted[1] is None


@pytest.mark.parametrize("items", [[0.9, None, 0.02], ["0.9", None, "0.02"], [1, None, 0]])
def test_arrow_arrays(items):
    decision = fdpexact.reject(pa.array(items), "holm", nan_policy="omit")
    assert decision.rejected.tolist() == [False, False, True]


@given(st.sampled_from(WIDTHS[:2]), st.floats(0, 1))
def test_a_key_is_the_least_double_that_rounds_to_the_float(width, x):
    for pvalues in ([width(x)], [width(x), "1"]):
        key = read_pvalues(pvalues).keys[0]
        assert width(key) == width(x)
        assert key == 0 or width(np.nextafter(key, 0)) < width(x)


def test_mixed_kinds_are_ranked_by_where_rejection_begins():
    single = np.float32(0.1)
    halfway = (Fraction(float(single)) + Fraction(float(np.nextafter(single, np.float32(0))))) / 2
    hair = Fraction(1, 10**40)
    decision = fdpexact.reject([halfway + hair, single, halfway, 0.1, "1e-99999"], "holm")
    assert decision.ranks.tolist() == [4, 3, 2, 5, 1]


@given(st.sampled_from(WIDTHS[:3]), st.floats(0, 1), st.sampled_from([-1, 0, 1]))
def test_a_float_ties_with_what_rounds_to_it(width, x, side):
    p = width(x)
    for direction in (0, 2):
        halfway = (Fraction(float(p)) + Fraction(float(np.nextafter(p, width(direction))))) / 2
        value = halfway + side * Fraction(1, 10**400)
        rounded = float(value)
        if width is not np.float64 and side:  # Keep the first rounding from making a tie.
            rounded = np.nextafter(rounded, 3 * side)
        assert value < 0 or read_pvalues([p]).ties(0, value) == (width(rounded) == p)
