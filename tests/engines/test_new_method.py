"""A method is one row, and one formula in each engine. Everything else follows."""

import json
from fractions import Fraction

import numpy as np
import pytest
from support import ENGINES

from fdpexact import InputError, LimitError, testing
from fdpexact.exact import _fixed as exact
from fdpexact.fast import _fixed as fast
from fdpexact.model.methods import METHODS
from fdpexact.model.row import Method
from fdpexact.reference import _fixed as reference

NAME = "squares"


def squares(problem, i):
    return i * i, np.full_like(i, problem.n**2)


@pytest.fixture(autouse=True)
def throwaway(monkeypatch):
    """Step-up with the values alpha (i / n)²."""
    limits = {"exact": 1000, "fast": 1000, "reference": 50}
    row = Method(NAME, "fixed", {"up": "A test"}, "FDR", "independence", limits)
    monkeypatch.setitem(METHODS, NAME, row)
    monkeypatch.setitem(exact.FORMULAS, NAME, exact.alpha_times(squares))
    monkeypatch.setitem(fast.FORMULAS, NAME, fast.alpha_times(squares))
    formula = reference.Formula(lambda p, i, alpha: alpha * Fraction(i, p.n) ** 2)
    monkeypatch.setitem(reference.FORMULAS, NAME, formula)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_engines_decide_and_validate(engine):
    decision = engine.reject([0.0125, 0.06], NAME)
    assert decision.rejected.tolist() == [True, False]
    np.testing.assert_allclose(np.asarray(decision.adjusted, float), [0.05, 0.06])
    with pytest.raises(InputError, match="no use"):
        engine.procedure(NAME, n=2, k=2)
    with pytest.raises(LimitError, match=NAME):
        engine.procedure(NAME, n=1001)


def test_the_command_line(cli, tmp_path):
    assert NAME in cli("methods").out
    document = json.loads(cli(f"critical --method {NAME} -n 2 --format json").out)
    assert document["critical_values"] == ["1/80", "1/20"]
    (tmp_path / "p.csv").write_text("pvalue\n0.0125\n0.06\n")
    document = json.loads(cli(f"reject --method {NAME} --format json", tmp_path / "p.csv").out)
    assert document["count"] == 1


def test_the_audit():
    def right(n, alpha):
        return alpha * (np.arange(1, n + 1) / n) ** 2

    def wrong(n, alpha):
        return alpha * np.arange(1, n + 1) / n

    assert testing.audit(right, NAME, returns="critical_values", examples=10).passed
    assert not testing.audit(wrong, NAME, returns="critical_values", examples=10).passed


def test_the_vectors():
    cases = [
        case for case in testing.vectors([NAME])["cases"] if case["returns"] == "critical_values"
    ]
    assert cases
    for case in cases:
        n, alpha = case["n"], Fraction(case["alpha"])
        assert list(map(Fraction, case["exact"])) == [alpha * i * i / n**2 for i in range(1, n + 1)]
