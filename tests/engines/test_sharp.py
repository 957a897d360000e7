"""The sharp methods: safe, never below the paper's, and not to be raised."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, fewer, levels, problems

import fdpexact
from fdpexact.core.search import next_decimal
from fdpexact.pairs import read_law
from fdpexact.truth import Setting, by_enumeration, highest_level

ALPHA = Fraction(1, 20)
STEPS = pytest.mark.parametrize("step", ["down", "up"])
HAIR = Fraction(1, 10**40)


def enumerated(values, problem):
    """The worst case over n0, by listing every configuration."""
    capped = tuple(min(value, Fraction(1)) for value in values)
    setting = Setting(capped, problem["step"], problem["gamma"], problem["k"])
    law = read_law(problem["pairs"]) if "pairs" in problem else None
    # No three nulls are countermonotone in pairs, though a few cuts may not show it.
    most = min(problem["n"], 2) if problem.get("pairs") == "countermonotone" else problem["n"]
    return max(by_enumeration(setting, n0, law) or 0 for n0 in range(1, most + 1))


def with_raised(values, place, by=HAIR):
    return values[:place] + [max(value, values[place] + by) for value in values[place:]]


def papers(problem, **more):
    return fdpexact.procedure(
        **problem | {"method": problem["method"].removesuffix("-sharp")}, **more
    )


@STEPS
@given(st.data(), levels)
def test_the_values_are_safe_and_none_can_be_raised(step, data, alpha):
    problem = data.draw(problems("arbitrary-sharp", step, max_n=5))
    sharp = fdpexact.procedure(**problem, alpha=alpha)
    values = list(sharp.critical_values)
    assert all(map(Fraction.__ge__, values, papers(problem, alpha=alpha).critical_values))
    assert fdpexact.check_certificate(sharp.certificate) == enumerated(values, problem) <= alpha
    for place, value in enumerate(values):
        assert value >= alpha or enumerated(with_raised(values, place), problem) > alpha


@STEPS
@fewer(3)
@given(st.data(), levels)
def test_the_engines_agree(step, data, alpha):
    problem = data.draw(problems("arbitrary-sharp", step, max_n=5)) | {"alpha": alpha}
    values = fdpexact.procedure(**problem).critical_values
    assert fdpexact.reference.procedure(**problem).critical_values == values
    assert list(fdpexact.fast.procedure(**problem).critical_values) == list(values.to_floats())


@STEPS
@pytest.mark.parametrize(
    "template", [[0, 0, 1, 1, 2], [1, 1, 1, 1, 900], [1, 2, 3, 40, 900], [0, 1, 1, 1, 1]]
)
@pytest.mark.parametrize(("gamma", "k"), [(Fraction(1, 5), 1), (Fraction(2, 5), 1), (0, 2)])
def test_templates_with_zeros_and_values_past_one(step, template, gamma, k):
    problem = {"method": "arbitrary-sharp", "step": step, "n": 5, "gamma": Fraction(gamma), "k": k}
    values = list(fdpexact.procedure(**problem, template=template).critical_values)
    assert fdpexact.reference.procedure(**problem, template=template).critical_values == values
    assert enumerated(values, problem) == ALPHA


@pytest.mark.parametrize(
    ("step", "first", "gain"), [("down", 1 / 400, 1.46), ("up", 0.00140639, 1.45)]
)
def test_the_figures_at_n_20(step, first, gain):
    problem = {"method": "arbitrary-sharp", "step": step, "n": 20, "gamma": 0.1}
    values = list(fdpexact.procedure(**problem).critical_values)
    assert float(values[0]) == pytest.approx(first, abs=5e-9)
    assert round(float(values[0] / papers(problem).critical_values[0]), 2) == gain
    assert fdpexact.worst_case(values, step, gamma=0.1).value == ALPHA
    for place in np.flatnonzero([value < ALPHA for value in values]):
        assert fdpexact.worst_case(with_raised(values, place), step, gamma=0.1).value > ALPHA


def test_at_gamma_0_step_down_is_holm():
    sharp = fdpexact.procedure("arbitrary-sharp", "down", n=30, gamma=0)
    assert sharp.critical_values == fdpexact.procedure("holm", n=30).critical_values


@STEPS
@fewer(4)
@given(st.data(), levels)
def test_with_a_pair_law_the_level_is_safe_and_not_below_the_papers(step, data, alpha):
    problem = data.draw(problems("arbitrary-pairwise-sharp", step, max_n=4))
    sharp = fdpexact.procedure(**problem, alpha=alpha)
    assert sharp.beta >= papers(problem, alpha=alpha).beta
    proved = fdpexact.check_certificate(sharp.certificate)
    assert enumerated(sharp.critical_values, problem) <= proved <= alpha


@STEPS
@pytest.mark.parametrize("pairs", ["mixture:1/5", "normal:0.6"])
def test_the_level_is_the_last_that_the_bound_allows(step, pairs):
    problem = {"n": 14, "gamma": 0.2, "k": 2, "pairs": pairs, "template": "bh"}
    sharp = fdpexact.procedure("arbitrary-pairwise-sharp", step, **problem)
    event = {"gamma": 0.2, "k": 2, "pairs": pairs}
    for beta, is_safe in ((sharp.beta, True), (next_decimal(sharp.beta, 4), False)):
        values = [max(i, 2) * beta / 14 for i in range(1, 15)]
        assert (sharp.critical_values == values) == is_safe
        assert (fdpexact.worst_case_bound(values, step, **event).value <= ALPHA) == is_safe
    for engine in (fdpexact.fast, fdpexact.reference)[: 1 + (pairs == "mixture:1/5")]:
        other = engine.procedure("arbitrary-pairwise-sharp", step, **problem)
        assert float(other.beta) == float(sharp.beta)


@pytest.mark.parametrize("blames_wrongly", [False, True])
def test_the_search_is_short_where_the_bound_reaches_1(blames_wrongly, monkeypatch):
    calls, bound_of = count(), highest_level.bound_of

    def counted(*arguments, **keywords):
        assert next(calls) < 40
        bound = bound_of(*arguments, **keywords)
        return replace(bound, n0=1) if blames_wrongly else bound

    monkeypatch.setattr(highest_level, "bound_of", counted)
    problem = {"n": 15, "gamma": 0.9, "alpha": 0.8, "template": "bh", "pairs": "independent"}
    sharp = fdpexact.procedure("arbitrary-pairwise-sharp", "up", **problem)
    assert 0.799 < fdpexact.check_certificate(sharp.certificate) <= Fraction(4, 5)


@pytest.mark.parametrize("digits", [20, 60])
def test_where_only_the_papers_level_is_left_it_has_a_certificate(digits):
    """One test at 3 beta has the rate 3 beta, and four digits fall short of 1/60."""
    problem = {"n": 1, "gamma": 0, "pairs": "normal:0.5", "digits": digits}
    problem |= {"method": "arbitrary-pairwise-sharp", "step": "down", "template": [3]}
    sharp = fdpexact.procedure(**problem)
    assert sharp.beta == papers(problem).beta
    assert fdpexact.check_certificate(sharp.certificate) <= ALPHA
    fast = fdpexact.fast.procedure(**{x: problem[x] for x in problem if x != "digits"})
    assert fast.beta == pytest.approx(float(sharp.beta), rel=1e-12)
    assert fdpexact.check_certificate(fast.certificate) <= ALPHA


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pairs", "down", "up"),
    [
        ("independent", "0.0477", "0.0452"),
        ("normal:0.3", "0.0370", "0.0339"),
        ("normal:0.6", "0.0301", "0.0241"),
        ("normal:0.9", "0.0422", "0.0255"),
    ],
)
def test_cross_moments_beat_the_diagonal_at_n_50(pairs, down, up):
    page = (ROOT / "docs/sharp.md").read_text("utf-8")
    (row,) = [line for line in page.splitlines() if line.startswith(f"| {pairs} |")]
    stated = map(Fraction, row.split("|")[3:6:2])
    for step, diagonal in (("down", down), ("up", up)):
        sharp = fdpexact.procedure("arbitrary-pairwise-sharp", step, n=50, gamma=0.1, pairs=pairs)
        assert next(stated) == sharp.beta > Fraction(diagonal)
        assert fdpexact.check_certificate(sharp.certificate) <= ALPHA


@STEPS
@pytest.mark.parametrize("pairs", [None, "independent", "normal:0.3"])
def test_a_certificate_with_one_value_raised_is_refused(step, pairs, cli, tmp_path):
    method = "arbitrary-pairwise-sharp" if pairs else "arbitrary-sharp"
    sharp = fdpexact.procedure(method, step, n=12, gamma=0.1, pairs=pairs)
    pickle.loads(pickle.dumps(sharp)).save(tmp_path / "proof.json")
    assert "true" in cli("worst-case --check", tmp_path / "proof.json").out
    values = list(sharp.critical_values)
    assert sharp.certificate["covers"] == [1, 12]
    assert list(map(Fraction, sharp.certificate["critical_values"])) == values
    for place in range(12):
        forged = copy.deepcopy(sharp.certificate)
        forged["critical_values"][place] = str(values[place] * (1 + Fraction(1, 10**5)))
        with pytest.raises(fdpexact.InputError):
            fdpexact.check_certificate(forged)


def test_a_users_functions_are_not_called_later():
    weight = [Fraction(1, 4)]

    def law(u, v):
        return weight[0] * min(u, v) + (1 - weight[0]) * u * v

    def template(i, n, gamma, beta):
        return 4 * weight[0] * i * beta / n

    problem = {"method": "arbitrary-pairwise-sharp", "step": "up", "n": 5, "gamma": 0.1}
    own = fdpexact.procedure(**problem, pairs=law, template=template)
    weight[0] = Fraction(1)
    own = pickle.loads(pickle.dumps(own))
    named = fdpexact.procedure(**problem, pairs="mixture:1/4", template="bh")
    assert own.critical_values == named.critical_values
    assert fdpexact.check_certificate(own.certificate) <= ALPHA


def test_threads_change_nothing():
    def run(_):
        sharp = fdpexact.procedure(
            "arbitrary-pairwise-sharp", "up", n=12, gamma=0.1, pairs="normal:0.5"
        )
        return sharp.beta, sharp.certificate

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, range(2))) == [run(0)] * 2


@pytest.mark.parametrize("engine", [fdpexact, fdpexact.fast, fdpexact.reference])
@pytest.mark.parametrize("pairs", [None, "independent"])
def test_past_the_limit_the_papers_method_is_named(engine, pairs):
    paper = "arbitrary-pairwise" if pairs else "arbitrary"
    with pytest.raises(fdpexact.LimitError, match=f"method '{paper}'"):
        engine.procedure(f"{paper}-sharp", "up", n=1000, gamma=0.1, pairs=pairs)
