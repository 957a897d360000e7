"""A result is fixed when it is returned: no later state, thread or global setting touches it."""

import decimal
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import ctx
from support import ENGINES, VARIANTS, close, exactly

import fdpexact
from fdpexact.model.methods import METHODS

PVALUES = [1e-320, "0.004", None, np.float32(0.011), 0.7, Fraction(1, 50)]


def arguments(method, step, law="normal:0.4"):
    row = METHODS[method]
    taken = {"gamma": 0.2999999999999, "k": 2, "pairs": law}
    return {"method": method, "step": step} | {x: taken[x] for x in taken if x in row.takes}


def contents(decision):
    procedure = decision.procedure
    values = procedure.critical_values if METHODS[decision.method].has_critical_values else []
    adjusted = [] if decision.adjusted is None else decision.adjusted
    doubles = [np.asarray(x, dtype=float).tobytes() for x in (values, adjusted)]
    items = [None if x is None or x != x else x for x in (*values, *adjusted)]
    return decision.rejected.tolist(), procedure.beta, procedure.constant, doubles, items


def decide(engine, method, step):
    law = "mixture:1/3" if METHODS[method].family == "sharp" else "normal:0.4"
    return engine.reject(PVALUES, nan_policy="omit", **arguments(method, step, law))


def offered(method):
    names = ["exact", "fast", "reference"]
    return [
        e for e, name in zip(ENGINES, names, strict=True) if METHODS[method].largest_n(name) > 4
    ]


@pytest.mark.parametrize(("method", "step"), VARIANTS)
def test_results_pickle_and_ignore_global_settings(method, step):
    for engine in offered(method):
        decision = decide(engine, method, step)
        stored = pickle.dumps(decision)
        expected = contents(decision)
        assert contents(pickle.loads(stored)) == expected
        with ExitStack() as settings:
            settings.enter_context(ctx.workprec(5))
            settings.enter_context(mpmath.workprec(7))
            settings.enter_context(np.errstate(all="raise"))
            settings.enter_context(np.printoptions(legacy="1.13", precision=2))
            settings.enter_context(decimal.localcontext(prec=2, rounding=decimal.ROUND_UP))
            found = contents(decide(engine, method, step))
            assert (ctx.prec, mpmath.mp.prec, np.geterr()["under"]) == (5, 7, "raise")
        assert found == expected


def test_a_numpy_float_is_read_whatever_the_print_options():
    with np.printoptions(legacy="1.13"):
        found = fdpexact.procedure("holm", n=1, alpha=np.float64(0.2999999999999))
    assert found.alpha == Fraction("0.2999999999999")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_users_law_is_not_called_later(engine):
    at = {"method": "arbitrary-pairwise", "step": "up", "n": 6, "gamma": 0.1}
    built = []
    for w in (0, 1):
        law = fdpexact.pairs.parse(lambda u, v: w * min(u, v) + (1 - w) * u * v)  # noqa: B023
        built.append(engine.procedure(pairs=law, **at))
    assert law.cdf(0.1, 0.2) == Fraction(1, 10)  # The caller's own law still works.
    for procedure, name in zip(built, ("independent", "comonotone"), strict=True):
        expected = fdpexact.procedure(pairs=name, **at).constant
        assert close(pickle.loads(pickle.dumps(procedure)).constant, expected, 1e-12)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize("more", [{}, {"method": "arbitrary-pairwise", "pairs": "independent"}])
def test_a_users_template_is_not_called_later(engine, digits, more):
    at = {"method": "arbitrary", "step": "down", "gamma": 0.1, "k": 3, "digits": digits} | more
    shape = [1, 2, 3]
    decision = engine.reject([0.01] * 3, template=lambda i, n, g, beta: beta * shape[i - 1], **at)
    expected = engine.procedure(n=3, template=[1, 2, 3], **at)
    shape[:] = [7, 7, 100]
    found = pickle.loads(pickle.dumps(decision)).procedure
    assert close(exactly(found.constant), exactly(expected.constant), 1e-12)
    assert list(found.critical_values) == list(expected.critical_values)
    assert found.reject([0.01] * 3).count == 3


def test_a_decision_on_no_pvalues_keeps_no_function():
    decision = fdpexact.reject([], "arbitrary", "up", gamma=0.1, template=lambda *_: 1)
    assert pickle.loads(pickle.dumps(decision)).count == 0


def test_threads_do_not_change_each_others_precision():
    def beta(job):
        engine, digits = job
        at = {"n": 4, "gamma": 0.2, "pairs": "normal:0.5", "digits": digits}
        return engine.procedure("arbitrary-pairwise", "up", **at).beta

    jobs = [(fdpexact, d) for d in (3, 60, 20, 5, 90, 8)] + [
        (fdpexact.reference, d) for d in (4, 9)
    ]
    alone, before = list(map(beta, jobs)), (ctx.prec, mpmath.mp.prec)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(beta, jobs * 2)) == alone * 2
    finally:
        sys.setswitchinterval(interval)
    assert (ctx.prec, mpmath.mp.prec) == before


def forms(adjusted):
    yield adjusted
    yield np.asarray(adjusted, dtype=float)
    if isinstance(adjusted, fdpexact.Values):
        yield adjusted.to_floats()
        yield np.asarray(adjusted, dtype=np.float32)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("digits", [None, 25])
@pytest.mark.parametrize(
    ("pvalues", "method", "alpha", "count"),
    [
        ([0.001, 0.002, 0.030000000000000002, 0.9, 0.9], "benjamini-hochberg", 0.05, 2),
        (["0.15", "0.9"], "holm", 0.3, 1),
        (["0.05", "0.1"], "holm", 0.1, 2),
        (["0.15000000000000001", "0.9"], "holm", 0.3, 0),
    ],
)
def test_adjusted_values_agree_with_the_decision(engine, digits, pvalues, method, alpha, count):
    decision = engine.reject(pvalues, method, alpha=alpha, digits=digits)
    assert decision.count == count or engine is fdpexact.fast
    rejected = decision.rejected.tolist()
    for values in forms(decision.adjusted):
        assert (values <= alpha).tolist() == (~(values > alpha)).tolist() == rejected
        if getattr(values, "dtype", None) != np.float32:
            assert (np.float64(alpha) >= values).tolist() == rejected
            levels = np.full(len(values), alpha)
            assert (levels >= values).tolist() == (values <= levels).tolist() == rejected
    if engine is not fdpexact.fast:
        assert [exactly(value) <= decision.alpha for value in decision.adjusted] == rejected
