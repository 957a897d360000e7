import io
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest, norm

import fdpexact
from fdpexact.simulation import Contender, Scenario, _model, plot, simulate, study


@pytest.mark.parametrize("dependence", ["equicorrelated", "block", "ar1"])
def test_the_statistics_have_the_papers_correlations(dependence):
    model = _model._validated(Scenario([], n=6, rho=0.6, dependence=dependence, block_size=3))
    i, j = np.indices((6, 6))
    expected = {
        "equicorrelated": np.where(i == j, 1, 0.6),
        "block": np.where(i == j, 1, 0.6 * (i // 3 == j // 3)),
        "ar1": 0.6 ** abs(i - j),
    }[dependence]
    sample = _model._statistics(model, 200_000, np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(sample.T), expected, atol=4 * math.sqrt(2 / 200_000))


def test_bonferronis_rate_and_power_have_closed_forms():
    scenario = Scenario([Contender("B", "bonferroni")], n=20, pi0=0.5, gamma=0, alpha=0.4)
    (row,) = simulate([scenario], repetitions=60_000)
    cut = norm.isf(0.4 / 40)
    power = norm.sf(cut - math.sqrt(10)) + norm.cdf(-cut - math.sqrt(10))
    assert abs(row.error_rate - (1 - 0.98**10)) < row.error_high - row.error_low
    assert abs(row.power - power) < row.power_high - row.power_low
    width = 2 * 1.96 * math.sqrt(power * (1 - power) / 600_000)
    assert row.power_high - row.power_low == pytest.approx(width, rel=0.02)
    wilson = binomtest(round(row.error_rate * 60_000), 60_000).proportion_ci(method="wilson")
    assert (row.error_low, row.error_high) == pytest.approx(tuple(wilson))


@pytest.mark.parametrize("step", ["down", "up"])
def test_against_the_exact_rate_at_n_100(step, monkeypatch):
    monkeypatch.setattr(_model, "_EFFECT", 100)  # This puts the false nulls at 0.
    contender = Contender("", "positive-pairwise", step, as_published=True)
    (row,) = simulate([Scenario([contender], n=100, pi0=0.83, k=2)], repetitions=40_000)
    exact = {"down": 0.042810, "up": 0.046039}[step]
    assert abs(row.error_rate - exact) < row.error_high - row.error_low


def test_results_depend_on_the_seed_alone(scheduler):
    scenarios = study("Q2")[::9]
    alone = simulate(scenarios, repetitions=200)
    assert alone == simulate(scenarios, repetitions=200, jobs=2)
    assert alone == simulate(scenarios, repetitions=200, scheduler=scheduler)
    assert alone != simulate(scenarios, repetitions=200, seed=1)


def test_no_false_nulls_means_no_power():
    rows = simulate([Scenario([Contender("Holm", "holm")], n=5, pi0=1)], repetitions=10)
    assert rows[0].power is None and len(plot(rows).axes) == 2


def test_blocks_must_fit():
    with pytest.raises(fdpexact.InputError, match="must divide"):
        simulate(study("Q5", dependence="block", block_size=7))


def test_labels_are_drawn_as_they_are():
    labels = ["_hidden", r"$\oops$ and $", "$a_b_c$"]
    scenario = Scenario([Contender(label, "holm") for label in labels], n=5, gamma=0)
    figure = plot(simulate([scenario], repetitions=10))
    figure.savefig(io.BytesIO())
    drawn = [text.get_text() for text in figure.legends[0].get_texts()]
    assert [text.strip().replace(r"\$", "$") for text in drawn] == labels


def test_remark_3_3s_comparison_has_all_three_templates():
    power = {row.procedure: row.power for row in simulate(study("Q5")[:1], repetitions=300)}
    assert all(power[f"LR {s}"] > power[f"BH {s}"] > power[f"GBS {s}"] for s in ("SD", "SU"))


def test_figure_4_reaches_the_gain_at_high_correlation():
    (scenario,) = [s for s in study("Q4") if (s.k, s.pi0, s.rho) == (10, 0.5, 0.9)]
    power = {row.procedure: row.power for row in simulate([scenario], repetitions=300)}
    assert all(power[f"Pair {s}"] > power[f"LR {s}"] + 0.01 for s in ("SD", "SU"))


def test_the_power_at_rho_0_is_the_exact_one():
    methods = ("lehmann-romano", "arbitrary", "arbitrary-sharp")
    contenders = [Contender("", method, step) for method in methods for step in ("down", "up")]
    rows = simulate([Scenario(contenders, n=50, pi0=0.6)], repetitions=20_000)
    for contender, row in zip(contenders, rows, strict=True):
        procedure = fdpexact.procedure(contender.method, contender.step, n=50, gamma=0.1)
        exact = fdpexact.power(procedure.critical_values, contender.step, n0=30, shift=10**0.5)
        assert abs(row.power - float(exact)) < row.power_high - row.power_low < 0.005


def test_the_sharp_methods_are_contenders():
    scenario = replace(study("Q7")[1], n=20)
    power = {row.procedure: row.power for row in simulate([scenario], repetitions=500)}
    for s in ("SD", "SU"):
        assert power[f"Sharp {s}"] > power[f"LR {s}"]
        assert power[f"Pair sharp {s}"] > power[f"Pair {s}"]


def test_a_method_with_no_critical_values_is_decided_on_each_draw():
    """At n = 2, Hommel's procedure is Hochberg's."""
    contenders = [Contender("", "hommel"), Contender("", "hochberg")]
    first, second = simulate([Scenario(contenders, n=2, pi0=0.5, alpha=0.3)], repetitions=300)
    assert (first.power, first.error_rate) == (second.power, second.error_rate)
    assert first.error_rate > 0
