from fractions import Fraction

import pytest
import sympy

import fdpexact
from fdpexact import InputError, templates
from fdpexact.claims import (
    IDS,
    _pointwise,
    _proofs,
    check_bound,
    check_claim,
    check_pointwise,
    verify,
)
from fdpexact.reference import _bounds, _indices

REFUTED = {"theorem-3.4", "lemma-3.1-definition", "remark-3.5", "equation-19", "beta-star-exists"}
PROVED = {"proposition-6.1", "equation-5", "equation-20", "equation-24"}


@pytest.mark.parametrize("name", IDS)
def test_verdicts(name):
    (row,) = verify([name])
    assert row.verdict == (
        "refuted" if name in REFUTED else "proved" if name in PROVED else "checked"
    )
    assert row.as_documented and (row.witness is not None) == (name in REFUTED)


def is_refuted(name):
    return verify([name])[0].verdict == "refuted"


@pytest.mark.parametrize("theorem", _bounds.TERMS)
def test_a_constant_one_percent_too_small_is_caught(theorem, monkeypatch):
    term = _bounds.TERMS[theorem]
    monkeypatch.setitem(_bounds.TERMS, theorem, lambda s: term(s) * Fraction(99, 100))
    assert is_refuted("theorem-3.4-repaired" if theorem == "3.4" else f"theorem-{theorem}")
    assert is_refuted("engines")


@pytest.mark.parametrize(
    ("index", "claims"),
    [
        ("m_bar", ["theorem-3.2", "theorem-3.5", "theorem-3.7", "equation-17", "lemma-3.1"]),
        ("m_tilde", ["theorem-3.3", "theorem-3.6", "theorem-3.8", "lemma-3.2", "remark-3.2"]),
    ],
)
def test_a_shifted_index_is_caught(index, claims, monkeypatch):
    right = getattr(_indices, index)
    for module in (_indices, fdpexact.reference):
        monkeypatch.setattr(module, index, lambda i, **at: max(right(i, **at) - 1, min(i, 1)))
    assert all(map(is_refuted, claims))


def without_last_rise(s):
    return _bounds.c2_up(s) - (s.n0 > s.k) * (s.a_tilde()[-1] - s.a_tilde()[-2])


def without_joining_square(s, K, right=_bounds.equation_25):
    if K == s.M:
        return right(s, K)
    a, w = s.a_bar()[K + 1], max(K + 1, s.k)
    return right(s, K) - s.n0 * (s.n0 - 1) * s.F(a, a) / (w * (w - 1))


def without_squares(s, K, right=_bounds.equation_28):
    a = s.a_tilde()
    return right(s, K) - sum(s.n0 * (a[r] - a[r - 1]) / r**2 for r in range(K + 1, s.n0 + 1))


def without_sum(s):
    level = s.k * s.beta / s.n0
    return (s.n0 - 1) * s.F(level, level) / level / (s.k - 1) if s.n0 == s.k else 0


def test_a_dropped_term_is_caught(monkeypatch):
    monkeypatch.setitem(_bounds.TERMS, "3.6", without_last_rise)
    monkeypatch.setitem(_bounds.TERMS, "3.4", without_sum)
    monkeypatch.setattr(_bounds, "equation_25", without_joining_square)
    monkeypatch.setattr(_bounds, "equation_28", without_squares)
    claims = "theorem-3.6", "equation-19-repaired", "remark-3.4", "remark-3.5-repaired"
    assert all(map(is_refuted, [*claims, "equation-13", "equation-25", "equation-28"]))


def test_a_weakened_pointwise_bound_is_caught(monkeypatch):
    right = _pointwise._below
    monkeypatch.setattr(_pointwise, "_below", lambda o, index: right(o, max(index - 1, 0)))
    assert all(map(is_refuted, ["equation-5", "equation-8", "equation-26"]))


def test_a_wrong_template_breaks_the_proof_and_the_theorem(monkeypatch):
    right = templates.LR.value
    monkeypatch.setattr(templates.LR, "value", lambda *x: right(*x) * 101 / 100, raising=False)
    assert not all(holds for _, holds in _proofs.proposition_6_1())
    assert all(map(is_refuted, ["proposition-6.1", "theorem-3.1", "remark-3.3"]))


def test_the_prover_refuses_what_is_false_and_a_failed_proof_is_not_proved(monkeypatch):
    x = sympy.Symbol("x", nonnegative=True)
    assert _proofs.is_nonnegative(x / (1 + x))
    assert not any(map(_proofs.is_nonnegative, [x - 1, 1 / (x - 1), 1 / x, x * (x - 1)]))
    monkeypatch.setattr(_proofs, "equation_5", lambda: [("a step", False)])
    (row,) = verify(["equation-5"])
    assert (row.verdict, row.as_documented) == ("checked", False)


def test_a_researchers_bound_gets_its_smallest_counterexample():
    verdict = check_bound(lambda case: case.beta, "up", templates=["lr"], betas=["1/20"])
    witness = verdict.witness
    assert (witness["n"], witness["n0"], witness["error_rate"]) == (2, 2, Fraction(3, 40))
    assert fdpexact.check_certificate(witness["certificate"]) == Fraction(3, 40)
    assert check_bound(lambda case: case.n0 * case.alpha(case.n), "up", max_n=3).holds


def test_the_search_does_not_depend_on_the_workers(scheduler):
    def search(**workers):
        return (
            check_claim(lambda case: case.M < 3, **workers),
            check_pointwise(lambda o: o.n1 >= o.S, "down", max_n=3, **workers),
            verify(["remark-3.2", "remark-3.5"], **workers),
        )

    alone = search()
    assert [alone[0].verdict, alone[1].verdict] == ["refuted", "checked"]
    assert alone == search(jobs=2) == search(scheduler=scheduler)


def test_a_claim_that_covers_nothing_is_not_checked():
    with pytest.raises(InputError, match="no case"):
        check_claim(lambda case: None, max_n=3)
