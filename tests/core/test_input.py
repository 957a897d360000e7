import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import ENGINES

import fdpexact
from fdpexact import InputError, LimitError

GOOD = {"method": "arbitrary", "step": "up", "n": 3, "gamma": 0.1}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gamma": 1}, r"gamma = 1 must be in \[0, 1\)"),
        ({"gamma": -0.1}, "gamma = -0.1"),
        ({"gamma": None}, "gamma is missing"),
        ({"gamma": float("nan")}, "gamma = nan"),
        ({"gamma": "1e-999999999"}, "exponent"),
        ({"alpha": 0}, r"alpha = 0 must be in \(0, 1\)"),
        ({"alpha": "five"}, "alpha = 'five'"),
        ({"k": 4}, "k = 4 must be at most n = 3"),
        ({"k": True}, "k = True"),
        ({"n": 0}, "n = 0"),
        ({"n": 2.5}, "n = 2.5"),
        ({"n": 10**12}, "above the limit"),
        ({"digits": 10**9}, "above the limit"),
        ({"step": None}, "step is missing"),
        ({"method": "holms"}, "not one of: lehmann-romano"),
        ({"method": "holm"}, "step-down only"),
        ({"method": "hochberg", "k": 2}, "k = 2 has no use"),
        ({"method": "lehmann-romano", "template": "bh"}, "template = 'bh' has no use"),
        ({"template": [3, 2, 1]}, "decreasing"),
        ({"template": [0, 0, 0]}, "all zero"),
        ({"template": [-1, 0, 1]}, "negative"),
        ({"template": [1, 2]}, "2 values"),
        ({"template": [1, 2, 1e200]}, "Scale the template"),
        ({"template": lambda i, n, gamma, beta: beta / i}, "decreasing"),
        ({"template": lambda i: i}, "failed"),
        ({"template": [0] * 9 + [1], "n": 10, "step": "down"}, "constant of Theorem 3.5 is 0"),
        ({"pairs": "independent"}, "would be ignored"),
        ({"as_published": True}, "as_published"),
        ({"method": "arbitrary-pairwise"}, "pairs is missing"),
        ({"method": "arbitrary-pairwise", "pairs": "normal:2"}, "RHO"),
        ({"method": "arbitrary-pairwise", "pairs": "gumbel"}, "independent, comonotone"),
        ({"method": "positive-pairwise", "pairs": "independent"}, "k >= 2"),
        (
            {"method": "arbitrary-pairwise", "pairs": "independent", "template": lambda *_: 0.5},
            "template",
        ),
    ],
)
def test_bad_arguments(engine, change, message):
    with pytest.raises(InputError, match=message):
        engine.procedure(**{**GOOD, **change})


@pytest.mark.parametrize(
    ("pvalues", "message"),
    [
        ([0.1, 1.5], r"pvalues\[1\] = 1.5 must be in \[0, 1\]"),
        (np.array([-1e-9]), r"pvalues\[0\]"),
        ([float("inf")], r"pvalues\[0\] = inf"),
        (["1.00000000000000000001"], "must be in"),
        (["<0.001"], "not a number"),
        ([0.1, None], r"pvalues\[1\] is missing.*omit"),
        ([True], "not a finite number"),
        (np.zeros((2, 2)), "2 dimensions"),
        (0.5, "sequence"),
        ("0.5", "sequence"),
        ({0.5: 1}, "sequence"),
    ],
)
def test_bad_pvalues(pvalues, message):
    with pytest.raises(InputError, match=message):
        fdpexact.reject(pvalues, "holm")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "pvalues",
    [
        [0.05, None, 0.025],
        ["0.05", float("nan"), Decimal("0.025")],
        np.array([0.05, np.nan, 0.025]),
        np.array([0.05, np.nan, 0.025], dtype=np.float32),
        np.array([0.05, np.nan, 0.025], dtype=">f8"),
        np.ma.array([0.05, 7, 0.025], mask=[0, 1, 0]),
        pd.Series([0.05, None, 0.025], index=[9, 8, 7]),
        pd.Series([0.05, pd.NA, 0.025], dtype="Float64"),
        pd.Series(["0.05", None, "0.025"]),
        pl.Series([0.05, None, 0.025]),
        pl.Series([0.05, None, 0.025], dtype=pl.Float32),
    ],
)
def test_containers_missing_values_and_ties(engine, pvalues):
    decision = engine.reject(pvalues, "holm", nan_policy="omit")
    assert (decision.n, decision.count) == (2, 2)
    assert decision.rejected.tolist() == [True, False, True]
    assert decision.ranks.tolist() == [2, 0, 1]
    np.testing.assert_allclose(np.asarray(decision.adjusted, float), [0.05, np.nan, 0.05], 1e-7)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("empty", [[], np.array([]), pd.Series([], dtype=float), pl.Series([])])
def test_no_pvalues(engine, empty):
    decision = engine.reject(empty, "arbitrary", "up", gamma=0.1, k=2)
    assert (decision.n, decision.count, len(decision.rejected), len(decision.adjusted)) == (0,) * 4
    assert isinstance(decision.adjusted, np.ndarray) == (engine is fdpexact.fast)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_larger_n_takes_the_rest_as_one(engine):
    decision = engine.reject(["0.01", "0.3"], "benjamini-hochberg", n=5)
    assert (decision.n, decision.rejected.tolist()) == (5, [True, False])
    assert list(map(float, decision.adjusted)) == pytest.approx([0.05, 0.75])
    with pytest.raises(InputError, match="n = 1"):
        engine.reject([0.1, 0.2], "holm", n=1)


def test_text_below_the_smallest_double_keeps_its_rank():
    decision = fdpexact.reject(["2e-450", "0", "1e-450", "1e-500"], "holm", alpha="2e-450")
    assert decision.ranks.tolist() == [4, 1, 3, 2]
    assert decision.adjusted[2] == Fraction(2, 10**450)
    assert fdpexact.reject(["1e-450"], "holm", alpha="9e-451").count == 0
    with pytest.raises(LimitError, match="exact engine"):
        fdpexact.fast.reject(["1e-450"], "holm", alpha="9e-451")


def test_a_later_change_to_the_input_is_not_seen():
    p = np.array([0.25, 0.5])
    decision = fdpexact.reject(p, "bonferroni")
    p[:] = 0
    assert decision.adjusted == [Fraction(1, 2), 1]


def test_import_is_light_and_precision_is_left_alone():
    program = """
import sys, fdpexact
fdpexact.procedure("arbitrary-pairwise", "up", n=5, gamma=0.1, pairs="normal:0.5")
assert not {"sympy", "hypothesis", "matplotlib", "typer"} & set(sys.modules)
fdpexact.reference.constant("arbitrary", "up", n=5, gamma=0.1, digits=50)
import flint, mpmath
assert (flint.ctx.prec, mpmath.mp.prec) == (53, 53)
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
