"""What every result offers, whatever its method and engine."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import ENGINES, ORDINARY

import fdpexact
from fdpexact.model.methods import METHODS

P = [0.001, 0.2, None, 0.004, 0.9]


def plain_arguments(method):
    row = METHODS[method]
    wanted = {"gamma": 0.3, "k": row.smallest_k, "pairs": "independent"}
    return {name: value for name, value in wanted.items() if name in row.takes}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("method", "step"), ORDINARY)
def test_results_pickle_before_and_after_they_are_read(engine, method, step):
    decision = engine.reject(P, method, step, nan_policy="omit", **plain_arguments(method))

    def read(result):
        procedure = result.procedure
        sequences = result.rejected, result.adjusted, procedure.first_values(4)
        return str([procedure.constant, procedure.beta, *(x is None or list(x) for x in sequences)])

    early = pickle.loads(pickle.dumps(decision))
    assert "adjusted" not in vars(early)
    assert read(early) == read(decision) == read(pickle.loads(pickle.dumps(decision)))
    assert type(pickle.loads(pickle.dumps(decision.adjusted))) is type(decision.adjusted)


def test_a_pickled_list_of_critical_values_stays_lazy():
    values = fdpexact.procedure("benjamini-yekutieli", n=10**7).critical_values
    assert len(pickle.dumps(values)) < 5000


@pytest.mark.parametrize("engine", ENGINES)
def test_no_pvalues_give_the_engines_kind_of_sequence(engine):
    decision = engine.reject([None], "holm", nan_policy="omit")
    assert (decision.procedure, decision.count) == (None, 0)
    assert isinstance(decision.adjusted, np.ndarray if engine is fdpexact.fast else fdpexact.Values)
    assert np.isnan(np.asarray(decision.adjusted, dtype=float)).tolist() == [True]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", ["arbitrary", "arbitrary-pairwise"])
@pytest.mark.parametrize("k", [1, 4])
def test_a_users_function_is_not_kept(engine, method, k):
    arguments = {"n": 4, "gamma": 0.3, "k": k}
    own, named = {"template": lambda i, n, gamma, beta: i * beta / n}, {"template": "bh"}
    if METHODS[method].uses_pairs:
        own["pairs"], named["pairs"] = lambda u, v: u * v, "independent"
    kept = pickle.loads(pickle.dumps(engine.procedure(method, "down", **arguments, **own)))
    expected = engine.procedure(method, "down", **arguments, **named)
    assert float(kept.constant) == pytest.approx(float(expected.constant), rel=1e-12)
    assert list(kept.critical_values) == pytest.approx(list(expected.critical_values), rel=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_frame_has_the_inputs_index_and_agrees_with_the_decision(engine):
    p = pd.Series([0.9, 0.001, None, 0.030000000000000002, 0.002, 0.9], index=list("uvwxyz"))
    frame = engine.reject(p, "BH", nan_policy="omit").to_frame()
    assert list(frame.index) == list("uvwxyz")
    assert frame["rank"].tolist() == [4, 1, 0, 3, 2, 5]
    assert frame.index[frame.rejected].tolist() == ["v", "y"]
    assert (frame.adjusted <= 0.05).equals(frame.rejected)
    np.testing.assert_array_equal(frame.critical_value, [0.04, 0.01, np.nan, 0.03, 0.02, 0.05])
    assert frame.pvalue.equals(p)
    closed = engine.procedure("closed-testing", n=2, gamma=0.1).reject(p[:2]).to_frame()
    assert (list(closed), list(closed.index)) == (["pvalue", "rank", "rejected"], ["u", "v"])
    assert engine.reject([], "holm").to_frame().shape[0] == 0


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", ["hommel", "storey"])
def test_a_method_without_critical_values_says_so(engine, method):
    procedure = engine.procedure(method, n=3)
    assert procedure.first_values(3) is None
    with pytest.raises(fdpexact.InputError, match="has no critical values"):
        _ = procedure.critical_values
