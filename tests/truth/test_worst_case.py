import copy
import json
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from support import ROOT, gammas, stepwise_count

import fdpexact
from fdpexact import CertificateError, InputError, check_certificate, worst_case

value_lists = st.lists(st.fractions(0, 1, max_denominator=8), min_size=1, max_size=4).map(sorted)


def naive_optimum(values, step, gamma, k, n0, pairs):
    """HiGHS on ordered outcomes, with no symmetry and every position of the false nulls."""
    cuts = sorted({0, 1, *values})
    cells = list(pairwise(cuts))
    outcomes = list(product(cells, repeat=n0))

    def is_error(nulls, others):
        r = stepwise_count([*nulls, *others], values, step)
        v = sum(p <= values[r - 1] for p in nulls) if r else 0
        return v > max(gamma * r, k - 1)

    placements = list(product(cuts, repeat=len(values) - n0))
    gains = [any(is_error([c[1] for c in o], others) for others in placements) for o in outcomes]
    rows = [[o[i] == c for o in outcomes] for i in range(n0) for c in cells]
    totals = [high - low for _ in range(n0) for low, high in cells]
    for j, (u, v) in product(range(n0), product(cuts, repeat=2)) if pairs else []:
        rows += [[o[i][1] <= u and o[j][1] <= v for o in outcomes] for i in range(j)]
        totals += [fdpexact.pairs.parse(pairs).cdf(u, v)] * j
    found = linprog(
        -np.array(gains, float), A_eq=np.array(rows, float), b_eq=np.array(totals, float)
    )
    return -found.fun if found.status == 0 else None


@given(
    value_lists,
    st.sampled_from(["down", "up"]),
    gammas,
    st.sampled_from([None, None, "independent", "comonotone", "countermonotone", "mixture:1/2"]),
    st.data(),
)
def test_against_a_naive_program(values, step, gamma, pairs, data):
    k, n0 = (data.draw(st.integers(1, min(len(values), top))) for top in (2, 3))
    expected = naive_optimum(values, step, gamma, k, n0, pairs)
    if expected is None or (pairs, n0) == ("countermonotone", 3):
        with pytest.raises(fdpexact.InfeasibleLawError):
            worst_case(values, step, gamma=gamma, k=k, n0=n0, pairs=pairs)
        return
    result = worst_case(values, step, gamma=gamma, k=k, n0=n0, pairs=pairs)
    assert float(result.value) == pytest.approx(expected, abs=1e-9)
    assert check_certificate(result.certificate) == result.value
    assert sum(atom.probability for atom in result.law) == 1


def test_hommels_bound_is_attained_at_n_8():
    values = [Fraction(i, 8 * 10**12) for i in range(1, 9)]
    assert worst_case(values, "up", gamma=0, n0=8).value == Fraction(761, 280 * 10**12)


def test_a_pair_law_at_n_6():
    values = [Fraction(i, 120) for i in range(1, 7)]
    assert worst_case(values, "up", gamma=0, n0=6, pairs="comonotone").value == Fraction(1, 20)
    independent = worst_case(values, "up", gamma=0, n0=6, pairs="independent")
    assert Fraction(1, 20) < check_certificate(independent.certificate) < Fraction(49, 400)


def test_three_nulls_cannot_be_countermonotone():
    with pytest.raises(fdpexact.InfeasibleLawError, match="n0 = 3"):
        worst_case(["0.01", "0.02", "0.03"], "up", gamma=0, n0=3, pairs="countermonotone")


def test_a_stored_certificate_of_version_1_opens():
    assert check_certificate(ROOT / "tests/data/certificate-v1.json") == Fraction(3, 10)


@pytest.fixture
def certificate():
    return json.loads((ROOT / "tests/data/certificate-v1-pairs.json").read_text())


def test_saving(tmp_path):
    result = worst_case(["0.1", "0.2"], "down", gamma=0)
    result.save(tmp_path / "c.json")
    assert check_certificate(tmp_path / "c.json") == Fraction(1, 5)


def test_each_kind_of_tampering_is_caught(certificate):
    def tampered(change):
        changed = copy.deepcopy(certificate)
        change(changed)
        with pytest.raises(CertificateError) as caught:
            check_certificate(changed)
        return str(caught.value)

    def underprice(c):
        """Keeps the dual's value, so only the pricing of configurations can notice."""
        first, second = (Fraction(x) for x in c["dual"][:2])
        c["dual"][:2] = str(first - 300), str(second + 200)

    assert "attain" in tampered(lambda c: c.update(value="1/1000"))
    assert "margins" in tampered(lambda c: c["law"].pop())
    assert "margins" in tampered(lambda c: c["pair_table"][0].__setitem__(0, "1/1000"))
    assert "another value" in tampered(lambda c: c["dual"].__setitem__(0, "77"))
    assert "too low" in tampered(underprice)


@pytest.mark.parametrize(
    "text", ["", "[]", "{}", "3", '{"format": "x", "version": 1}', "[" * 10**5]
)
def test_what_is_no_certificate(text, tmp_path):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(InputError, match="certificate"):
        check_certificate(tmp_path / "c.json")


def test_a_later_version_is_named(certificate):
    with pytest.raises(InputError, match="version 3"):
        check_certificate(json.loads(json.dumps({**certificate, "version": 3})))


def test_limits_and_laws_are_refused_at_once():
    with pytest.raises(fdpexact.LimitError, match="error_rate"):
        worst_case([Fraction(i, 100) for i in range(1, 41)], "up", gamma=0.1, pairs="comonotone")
    with pytest.raises(InputError, match="not rational"):
        worst_case([0.1, 0.2], "up", gamma=0.1, pairs="normal:0.5")
