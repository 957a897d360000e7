from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import fewer, gammas

import fdpexact
from fdpexact import check_certificate, error_rate, worst_case, worst_case_bound
from fdpexact.pairs import read_law
from fdpexact.truth import _limits, by_enumeration
from fdpexact.truth._setting import read_setting

value_lists = st.builds(
    lambda values, scale: sorted(value * scale for value in values),
    st.lists(st.fractions(0, 1, max_denominator=9), min_size=1, max_size=4),
    st.sampled_from([Fraction(1, 20), Fraction(1, 3), Fraction(5, 4)]),
)
steps = st.sampled_from(["down", "up"])
laws = st.sampled_from(["independent", "comonotone", "mixture:1/3"])


def lehmann_romano(n, beta):
    return [Fraction(beta) * (i // 10 + 1) / (n + i // 10 + 1 - i) for i in range(1, n + 1)]


@given(value_lists, steps, gammas, st.integers(1, 2), laws, st.sampled_from(["exceedance", "fdr"]))
def test_a_pair_law_against_the_enumeration(values, step, gamma, k, pairs, rate):
    event = {"gamma": gamma, "k": min(k, len(values)), "rate": rate}
    setting = read_setting(values, step, **event)
    expected = max(by_enumeration(setting, n0 + 1, read_law(pairs)) for n0 in range(len(values)))
    for function in (worst_case, worst_case_bound):
        result = function(values, step, pairs=pairs, **event)
        assert result.value == expected == check_certificate(result.certificate)


@given(value_lists, steps, gammas, laws)
def test_without_the_enumeration_no_bound_is_too_small(values, step, gamma, pairs):
    exact = worst_case(values, step, gamma=gamma, pairs=pairs).value
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_limits, "CONFIGURATIONS_WITH_PAIRS", 0)
        result = worst_case_bound(values, step, gamma=gamma, pairs=pairs)
    assert exact <= result.value <= worst_case(values, step, gamma=gamma).value
    assert check_certificate(result.certificate) == result.value


@fewer(4)
@given(value_lists, steps, gammas, st.sampled_from(["any", "positive"]))
def test_a_law_in_balls_is_bounded_as_its_rational_twin(values, step, gamma, dependence):
    def in_balls(u, v):
        return (u * v).sqrt() ** 2

    event = {"gamma": gamma, "dependence": dependence}
    exact = worst_case(values, step, pairs="independent", **event).value
    result = worst_case_bound(values, step, pairs=in_balls, **event)
    assert exact <= check_certificate(result.certificate) == result.value <= exact * (1 + 1e-5)


def test_two_normal_nulls_have_a_known_rate():
    both = fdpexact.pairs.parse("normal:0.5").cdf("0.05", "0.05")
    found = worst_case_bound(["0.05"] * 2, "up", gamma=0, k=2, pairs="normal:0.5").value
    assert both.lower <= found < both.upper * (1 + 1e-6)


@pytest.mark.parametrize(
    ("pairs", "step", "beta"),
    [
        ("independent", "down", "0.0477"),
        ("normal:0.3", "up", "0.0339"),
        ("normal:0.9", "down", "0.0422"),
        pytest.param("normal:0.6", "up", "0.0241", marks=pytest.mark.slow),
    ],
)
def test_levels_of_a_separate_program_at_n_50(pairs, step, beta):
    values = lehmann_romano(50, beta)
    result = worst_case_bound(values, step, gamma=0.1, pairs=pairs, at_most=0.05)
    assert check_certificate(result.certificate) == result.value <= Fraction(1, 20)
    assert pairs != "independent" or result.value >= error_rate(values, step, gamma=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("step", ["down", "up"])
def test_normal_pairs_at_n_200(step):
    values = lehmann_romano(200, "0.02")
    result = worst_case_bound(values, step, gamma=0.1, pairs="normal:0.3", at_most=0.04)
    assert check_certificate(result.certificate) == result.value <= Fraction(4, 100)


def test_impossible_null_counts_are_ruled_out():
    values = lehmann_romano(150, "0.05")
    result = worst_case_bound(values, "up", gamma=0.1, k=3, pairs="countermonotone")
    assert check_certificate(result.certificate) == 0
    with pytest.raises(fdpexact.InfeasibleLawError, match="n0 = 3"):
        worst_case_bound(values, "up", gamma=0.1, n0=3, pairs="countermonotone")


@pytest.mark.parametrize(
    ("n", "keywords", "message"),
    [
        (201, {"pairs": "independent"}, "n = 200 with a pair law"),
        (9, {"pairs": "independent", "rate": "fdr"}, "8 for the FDR"),
        (3, {"pairs": lambda u, v: float(u) * float(v)}, "[Ff]loats"),
        (3, {"pairs": lambda u, v: u * v / 2}, "not a pair law"),
        (3, {"at_most": "small"}, "at_most"),
    ],
)
def test_refusals(n, keywords, message):
    with pytest.raises(fdpexact.InputError, match=message):
        worst_case_bound(lehmann_romano(n, "0.05"), "up", gamma=0.1, **keywords)
