"""statsmodels and R at run time, and the counts of R's FDX, qvalue and hommel on real data."""

import csv
import json
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests, multitest_alias
from support import ENGINES

import fdpexact
from fdpexact import discrete, fast

SAMPLES = [
    np.random.default_rng(seed).random(30) ** power for seed, power in enumerate([6, 6, 2, 30, 1])
]
BOTH = pytest.mark.parametrize("engine", [fdpexact, fast])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", sorted(set(multitest_alias.values())))
def test_every_method_of_statsmodels(engine, name):
    for p in SAMPLES:
        rejected, adjusted, *_ = multipletests(p, 0.05, name)
        decision = engine.reject(p, name)
        assert decision.rejected.tolist() == rejected.tolist()
        np.testing.assert_allclose(np.asarray(decision.adjusted, float), adjusted, rtol=1e-12)


def test_every_alias_of_statsmodels():
    for alias, name in multitest_alias.items():
        assert fast.procedure(alias, n=1).method == fast.procedure(name, n=1).method


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("step", "theirs"), [("down", "holm"), ("up", "simes-hochberg")])
def test_lehmann_romano_at_gamma_zero_is_holm_or_hochberg(engine, step, theirs):
    for p in SAMPLES:
        rejected, adjusted, *_ = multipletests(p, 0.05, theirs)
        decision = engine.reject(p, "lehmann-romano", step, gamma=0)
        assert decision.rejected.tolist() == rejected.tolist()
        np.testing.assert_allclose(np.asarray(decision.adjusted, float), adjusted, rtol=1e-12)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_every_method_of_p_adjust():
    script = """p <- scan("stdin", quiet = TRUE)
    for (m in setdiff(p.adjust.methods, "none")) for (n in c(30, 45))
        cat(m, n, sprintf("%.17g", p.adjust(p, m, n)), "\n")"""
    text = " ".join(map(json.dumps, SAMPLES[0].tolist()))
    done = subprocess.run(
        ["Rscript", "-e", script], input=text, text=True, capture_output=True, check=True
    )
    rows = [line.split() for line in done.stdout.splitlines()]
    assert len(rows) == 14
    for name, n, *adjusted in rows:
        for engine in ENGINES:
            ours = np.asarray(engine.reject(SAMPLES[0], name, n=int(n)).adjusted, float)
            np.testing.assert_allclose(ours, np.array(adjusted, float), rtol=1e-12)


def columns(path, *names):
    with path.open() as file:
        return [[row[name] for name in names] for row in csv.DictReader(file)]


@pytest.fixture
def genes(hedenfalk):
    return [p for (p,) in columns(hedenfalk, "pvalue")]


WEIGHTS = [1 + i % 4 for i in range(3170)]


@BOTH
@pytest.mark.parametrize(
    ("method", "arguments", "counts"),
    [
        ("lehmann-romano", {"step": "down", "gamma": 0.05}, {0.5: 29}),
        ("lehmann-romano", {"step": "down", "gamma": 0.1}, {0.5: 95, 0.05: 2}),
        ("lehmann-romano", {"step": "down", "gamma": 0.2}, {0.5: 238}),
        ("lehmann-romano", {"step": "up", "gamma": 0.1}, {0.5: 110}),
        ("closed-testing", {"gamma": 0.1}, {0.5: 123}),
        ("guo-romano", {"gamma": 0.05}, {0.5: 94}),
        ("guo-romano", {"gamma": 0.1}, {0.5: 237}),
        ("guo-romano", {"gamma": 0.2}, {0.5: 513}),
        *(
            (method, {"gamma": 0.1, "weights": WEIGHTS, "weighting": weighting}, {0.5: count})
            for method, count in [
                ("lehmann-romano", 88),
                ("guo-romano", 226),
                ("poisson-binomial", 226),
            ]
            for weighting in ("arithmetic", "geometric")
        ),
        ("holm", {}, {0.05: 2}),
        ("hochberg", {}, {0.05: 2}),
        ("BH", {}, {0.05: 94}),
        ("BY", {}, {0.05: 0}),
        ("sidak", {}, {0.05: 2, 0.1: 3, 0.5: 24}),
        ("holm-sidak", {}, {0.05: 2, 0.1: 3, 0.5: 24}),
        ("hommel", {}, {0.05: 2, 0.1: 3, 0.5: 20}),
        ("fdr_tsbh", {}, {0.05: 94, 0.1: 240, 0.5: 2265}),
        ("fdr_tsbky", {}, {0.05: 93, 0.1: 203, 0.5: 1057}),
        ("storey", {"lambda_": 0.5}, {0.05: 159, 0.1: 314}),
    ],
)
def test_counts_on_the_hedenfalk_data(genes, engine, method, arguments, counts):
    decisions = {alpha: engine.reject(genes, method, alpha=alpha, **arguments) for alpha in counts}
    assert {alpha: decision.count for alpha, decision in decisions.items()} == counts


def test_the_share_of_nulls_that_qvalue_estimates(genes):
    assert fdpexact.reject(genes, "storey").pi0 == Fraction(1072, 1585)


@BOTH
@pytest.mark.parametrize(
    ("dependence", "alpha", "counts"),
    [
        ("positive", 0.05, [22, 22, 1]),
        ("positive", 0.5, [342, 91, 37]),
        ("any", 0.05, [0, 0, 0]),
        ("any", 0.5, [29, 29, 1]),
    ],
)
def test_true_discoveries_on_the_hedenfalk_data(genes, engine, dependence, alpha, counts):
    subsets = None, np.argsort(np.array(genes, float), kind="stable")[:100], range(1000)
    arguments = {"alpha": alpha, "dependence": dependence}
    assert [engine.true_discoveries(genes, subset, **arguments) for subset in subsets] == counts


@pytest.mark.parametrize("engine", [fdpexact, pytest.param(fast, marks=pytest.mark.slow)])
def test_counts_on_the_amnesia_data(hedenfalk, engine):
    """The 2,446 tables of Heller and Gur (2011), if they lie beside the other data."""
    path = hedenfalk.with_name("amnesia.csv")
    if not path.exists():
        pytest.skip("put amnesia.csv beside hedenfalk.csv")
    tests = discrete.fisher(columns(path, *"abcd"), "greater")
    methods = "lehmann-romano", "guo-romano", "poisson-binomial"
    forms = [*((method, tests.supports) for method in methods), *((m, None) for m in methods[:2])]
    for alpha, gamma, counts in [
        (0.05, 0.05, [21, 24, 24, 16, 16]),
        (0.05, 0.1, [22, 25, 25, 18, 23]),
        (0.5, 0.05, [27, 29, 29, 23, 24]),
        (0.5, 0.1, [28, 37, 37, 24, 25]),
    ]:
        at = {"alpha": alpha, "gamma": gamma, "step": "down"}
        assert [engine.reject(tests.pvalues, m, supports=s, **at).count for m, s in forms] == counts
