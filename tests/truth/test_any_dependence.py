import pickle
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import fewer, gammas

import fdpexact
from fdpexact import check_certificate, worst_case, worst_case_bound
from fdpexact.truth import _program, any_dependence, by_enumeration
from fdpexact.truth._setting import read_setting

steps = st.sampled_from(["down", "up"])
rates = st.sampled_from(["exceedance", "exceedance", "fdr"])
# Small values leave the worst case below 1. Large ones bring ties, 1 and more.
value_lists = st.builds(
    lambda values, scale: sorted(value * scale for value in values),
    st.lists(st.fractions(0, 1, max_denominator=9), min_size=1, max_size=6),
    st.sampled_from([Fraction(1, 20), Fraction(1, 3), 1, Fraction(3, 2)]),
)


def assert_equals_the_enumeration(values, step, gamma, k, rate):
    event = {"gamma": gamma, "k": min(k, len(values)), "rate": rate}
    setting = read_setting(values, step, **event)
    expected = {n0: by_enumeration(setting, n0) for n0 in range(1, len(values) + 1)}
    for n0, value in expected.items():
        result = worst_case(values, step, n0=n0, **event)
        assert result.value == value == check_certificate(result.certificate)
        assert rate == "fdr" or sum(a.probability for a in result.law if a.is_error) == value
    result = worst_case(values, step, **event)
    assert result.value == max(expected.values()) == check_certificate(result.certificate)
    assert result.n0 == max(range(event["k"], len(values) + 1), key=expected.get)
    assert result.certificate["covers"] == [1, len(values)]
    assert worst_case_bound(values, step, **event).value == result.value


@settings(max_examples=2 * settings.default.max_examples)
@given(value_lists, steps, gammas, st.sampled_from([1, 1, 2, 3]), rates)
@example([0, 0, 0], "down", 0, 1, "exceedance")
@example([0, 0, 1], "up", Fraction(2, 3), 1, "exceedance")
@example(["0.9", 1, 1, 1, 1], "down", Fraction(1, 2), 1, "fdr")
def test_against_the_enumeration(values, step, gamma, k, rate):
    assert_equals_the_enumeration(values, step, gamma, k, rate)


@fewer(2)
@given(value_lists, steps, gammas, rates, st.sampled_from([1, 10**15]))
def test_the_float_solver_changes_no_value(values, step, gamma, rate, ratio):
    spread = [value / ratio**i for i, value in enumerate(values[::-1])][::-1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_program, "_SMALL", 0)
        assert_equals_the_enumeration(spread, step, gamma, 1, rate)


def test_running_on_into_values_of_1_can_remove_an_error():
    """V = 2 of 5 is no error, so one null must pass 0.8 while the other is above 0.9."""
    result = worst_case(["0.8", "0.9", 1, 1, 1], "down", gamma=0.5, n0=2)
    assert result.value == Fraction(2, 10) == check_certificate(result.certificate)


@pytest.mark.parametrize(
    ("method", "step", "n", "gamma", "value", "n0"),
    [
        ("arbitrary", "down", 50, 0.1, 0.048180198, 31),
        ("arbitrary", "down", 50, 0.3, 0.046562745, 29),
        ("arbitrary", "down", 300, 0.1, 0.049180985, 189),
        ("lehmann-romano", "down", 100, 0.1, 0.099018029, None),
        ("lehmann-romano", "up", 100, 0.1, 0.168303064, None),
    ],
)
def test_figures_of_a_separate_program(method, step, n, gamma, value, n0):
    values = fdpexact.procedure(method, step, n=n, gamma=gamma).critical_values
    result = worst_case(values, step, gamma=gamma)
    assert float(check_certificate(result.certificate)) == pytest.approx(value, abs=5e-10)
    assert float(result.value) == pytest.approx(value, abs=5e-10) and n0 in (None, result.n0)


@pytest.mark.parametrize("n", [60, pytest.param(1000, marks=pytest.mark.slow)])
def test_theorem_3_6_is_attained_and_3_5_is_not(n):
    found = {}
    for step in ("down", "up"):
        values = fdpexact.procedure("arbitrary", step, n=n, gamma=0.1).critical_values
        found[step] = check_certificate(worst_case(values, step, gamma=0.1).certificate)
    assert Fraction(45, 1000) < found["down"] < found["up"] == Fraction(1, 20)


@pytest.mark.parametrize("n", [7, 100])
def test_the_fdr_of_benjamini_hochberg_reaches_the_harmonic_sum(n):
    result = worst_case([Fraction(i, 20 * n) for i in range(1, n + 1)], "up", rate="fdr")
    expected = sum(Fraction(1, 20 * i) for i in range(1, n + 1))
    assert (check_certificate(result.certificate), result.n0) == (expected, n)


def test_values_far_below_a_double():
    values = [Fraction(1, 20) / 10 ** (10 * i) for i in range(60)][::-1]
    result = worst_case(values, "down", gamma=0.3)
    assert 0 < result.value == check_certificate(result.certificate)


@fewer(2)
@given(value_lists, steps, gammas, st.data())
def test_prices_bound_other_values_and_a_start_changes_nothing(values, step, gamma, data):
    n0 = data.draw(st.integers(1, len(values)))
    setting = read_setting([value / 2 for value in values], step, gamma, 1)
    other = read_setting([min(value, Fraction(1, 7)) for value in values], step, gamma, 1)
    optimum, expected = any_dependence(setting, n0), by_enumeration(other, n0)
    assert optimum.prices.bound(other.values, n0) >= expected
    assert any_dependence(other, n0, optimum).value == expected


def test_results_pickle():
    for function in (worst_case, worst_case_bound):
        result = function(["0.1", "0.2"], "up", gamma=0, pairs=lambda u, v: u * v)
        assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("n", "keywords", "message"),
    [
        (1001, {"gamma": 0.1}, "1,000"),
        (101, {"rate": "fdr"}, "100 for the FDR"),
        (3, {}, "gamma is missing"),
        (3, {"rate": "FDR"}, "exceedance, fdr"),
        (3, {"gamma": 0.1, "dependence": "negative"}, "any, positive"),
        (3, {"gamma": 0.1, "n0": 4}, "from 1 to 3"),
    ],
)
def test_refusals(n, keywords, message):
    for function in (worst_case, worst_case_bound):
        with pytest.raises(fdpexact.InputError, match=message):
            function([Fraction(1, 100)] * n, "up", **keywords)
