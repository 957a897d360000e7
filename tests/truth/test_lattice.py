"""The bound under a pair law, against enumeration and the paper, and its checker."""

from fractions import Fraction
from itertools import combinations_with_replacement, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fdpexact
from fdpexact.core.enclosure import bounds
from fdpexact.pairs import read_law
from fdpexact.truth import _lattice
from fdpexact.truth._lattice import lattice_bounds
from fdpexact.truth._lattice_checker import (
    Dual,
    DualError,
    boundary,
    check_lattice_dual,
    least_costs,
)
from fdpexact.truth._setting import Setting

ALPHA = Fraction(1, 20)
gammas = st.fractions(0, Fraction(7, 8), max_denominator=8)
steps = st.sampled_from(["down", "up"])
RATIONAL = ["independent", "comonotone", "mixture:1/3", "mixture:9/10", "countermonotone"]


@st.composite
def settings(draw, largest):
    n, top = draw(st.integers(1, largest)), draw(st.sampled_from([12, 40, 1000]))
    values = sorted(Fraction(draw(st.integers(0, 12)), top) for _ in range(n))
    setting = Setting(tuple(values), draw(steps), draw(gammas), draw(st.integers(1, n)))
    return setting, draw(st.integers(1, n))


def lehmann_romano(n, gamma, beta):
    tops = [gamma * i // 1 + 1 for i in range(1, n + 1)]
    return tuple(top * beta / (n + top - i) for i, top in enumerate(tops, start=1))


def checked(setting, n0, bound, dual=None):
    problem = setting.values, setting.step, setting.gamma, setting.k, n0
    return check_lattice_dual(*problem, dual or bound.dual, lambda u, v: bound.points[u, v])


@given(settings(5), st.sampled_from(RATIONAL))
def test_no_bound_is_below_the_enumeration(case, pairs):
    setting, n0 = case
    bound = lattice_bounds(setting, read_law(pairs), [n0])[n0]
    problem = {"gamma": setting.gamma, "k": setting.k, "n0": n0, "pairs": pairs}
    try:
        exact = fdpexact.worst_case(setting.values, setting.step, **problem).value
    except fdpexact.InfeasibleLawError:
        return
    assert exact <= checked(setting, n0, bound) <= bound.value <= 1


@given(settings(5))
def test_every_error_meets_the_boundary(case):
    setting, n0 = case
    values, n = setting.values, setting.n
    levels = boundary(values, setting.step, setting.gamma, setting.k, n0)
    places = sorted({*values, Fraction(2)})
    for nulls, others in product(
        combinations_with_replacement([p for p in places if p], n0),
        combinations_with_replacement(places, n - n0),
    ):
        passes = [p <= value for p, value in zip(sorted(nulls + others), values, strict=True)]
        if setting.step == "down":
            r = [*passes, False].index(False)
        else:
            r = n - [*passes[::-1], True].index(True)
        v = sum(p <= values[r - 1] for p in nulls) if r else 0
        if v >= setting.k and v > setting.gamma * r:
            assert any(sum(p <= t for p in nulls) >= c for t, c in levels.items())


@given(st.data(), st.integers(1, 4), st.integers(1, 4), st.sampled_from([1, 2**52, 2**70]))
def test_least_costs_are_those_of_listing_every_path(data, n0, cells, scale):
    def prices(length):
        return [scale * data.draw(st.integers(-9, 9)) for _ in range(length)]

    counts = sorted(data.draw(st.integers(1, n0)) for _ in range(cells))
    anchor = data.draw(st.integers(0, cells))
    dual = Dual(1, *prices(1), anchor, prices(cells), prices(cells), prices(cells - anchor))
    every, met = [], []
    for path in combinations_with_replacement(range(n0 + 1), cells):
        N, cost = (0, *path), dual.constant
        for r in range(cells):
            x, y = N[r], N[r + 1]
            cost += dual.singles[r] * (y - x) + dual.pairs[r] * (y * (y - 1) - x * (x - 1))
            cost += dual.cross[r - anchor] * N[anchor] * (y - x) if r >= anchor else 0
        every.append(cost)
        met += [cost] * any(y >= c for y, c in zip(path, counts, strict=True))
    assert least_costs(dual, counts, n0) == (min(every), min(met))


@given(settings(12), st.sampled_from([*RATIONAL, "normal:0.5", "normal-one-sided:-0.3"]))
def test_no_bound_is_above_the_papers(case, pairs):
    setting, n0 = case
    if n0 < setting.k or not any(setting.values):
        return
    problem = {"n": setting.n, "gamma": setting.gamma, "k": setting.k, "n0": n0, "pairs": pairs}
    term = fdpexact.constant("arbitrary-pairwise", setting.step, template=setting.values, **problem)
    slack = 0 if read_law(pairs).is_rational else Fraction(1, 10**24)
    target = bounds(term)[1] + slack
    assert lattice_bounds(setting, read_law(pairs), [n0], at_most=target)[n0].value <= target


@pytest.mark.parametrize(
    ("pairs", "down", "up"),
    [
        ("independent", "0.0477", "0.0452"),
        ("normal:0.3", "0.0370", "0.0339"),
        ("normal:0.6", "0.0301", "0.0241"),
        ("normal:0.9", "0.0422", "0.0255"),
    ],
)
def test_levels_that_the_diagonal_moments_allow_at_n_50(pairs, down, up):
    gamma = Fraction(1, 10)
    for step, beta in (("down", down), ("up", up)):
        setting = Setting(lehmann_romano(50, gamma, Fraction(beta)), step, gamma, 1)
        found = lattice_bounds(setting, read_law(pairs), range(1, 51), at_most=ALPHA)
        assert all(checked(setting, n0, found[n0]) <= ALPHA for n0 in range(1, 51))


@pytest.mark.parametrize("step", ["down", "up"])
def test_the_largest_bound_is_the_same_alone_or_among_all(step):
    gamma, law = Fraction(1, 4), read_law("normal:0.6")
    setting = Setting(lehmann_romano(12, gamma, ALPHA), step, gamma, 1)
    together = max(bound.value for bound in lattice_bounds(setting, law, range(1, 13)).values())
    alone = max(lattice_bounds(setting, law, [n0])[n0].value for n0 in range(1, 13))
    assert together == alone


@pytest.mark.parametrize("pairs", ["normal:0.6", "normal-one-sided:-0.99", "normal:0.999"])
def test_stored_enclosures_hold_the_law(pairs):
    law = read_law(pairs)
    setting = Setting(lehmann_romano(5, Fraction(1, 4), ALPHA), "up", Fraction(1, 4), 2)
    points = lattice_bounds(setting, law, [5])[5].points
    assert points
    for (u, v), (lower, upper) in points.items():
        assert law.cdf(u, v, digits=45) in fdpexact.Enclosure(lower, upper)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"unit": str(int(d["unit"]) + 1)}, "too low"),
        (lambda d: {"constant": "-1"}, "below 0"),
        (lambda d: {"unit": "0"}, "positive unit"),
        (lambda d: {"anchor": "-1", "cross": [*d["singles"], "0"]}, "cells"),
        (lambda d: {"pairs": d["pairs"][1:]}, "cells"),
        (lambda d: {"unit": 1.5}, "whole number"),
        (lambda d: {"unit": "9" * 5000}, "whole number"),
    ],
)
def test_a_spoiled_dual_is_refused(change, message):
    setting = Setting(lehmann_romano(6, Fraction(1, 4), ALPHA), "up", Fraction(1, 4), 1)
    bound = lattice_bounds(setting, read_law("mixture:1/3"), [5])[5]
    with pytest.raises(DualError, match=message):
        checked(setting, 5, bound, bound.dual | change(bound.dual))


def test_without_cross_moments_the_level_at_n_50_is_about_0_034(monkeypatch):
    monkeypatch.setattr(_lattice, "_ANCHORS", (50,))  # No level comes after this anchor.
    gamma, law = Fraction(1, 10), read_law("normal:0.3")
    for beta, is_safe in (("0.0338", True), ("0.0341", False)):
        setting = Setting(lehmann_romano(50, gamma, Fraction(beta)), "up", gamma, 1)
        found = lattice_bounds(setting, law, range(1, 51), at_most=ALPHA)
        assert (max(bound.value for bound in found.values()) <= ALPHA) == is_safe


def test_a_bound_of_1_names_an_n0_that_has_it():
    values = [Fraction("0.9792") * i / 15 for i in range(1, 16)]
    problem = {"gamma": 0.9, "pairs": "normal-one-sided:-0.2"}
    every = fdpexact.worst_case_bound(values, "up", at_most=0.8, **problem)
    assert every.value == fdpexact.worst_case_bound(values, "up", n0=every.n0, **problem).value == 1
