"""The ledger gives each claim its verdict, and can fail."""

import pickle
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest
from support import ROOT

import fdpexact
from fdpexact import proofs, templates, truth
from fdpexact.claims import IDS, Case, _ledger, _pointwise, _statements, verify
from fdpexact.claims._claims import CLAIMS
from fdpexact.model.methods import METHODS
from fdpexact.reference import _bounds, _fixed, _indices

REFUTED = {
    "theorem-3.4",
    "lemma-3.1-definition",
    "remark-3.5",
    "remark-3.5-power",
    "equation-19",
    "beta-star-exists",
}
RELEASED = (
    *(f"theorem-3.{i}" for i in "12345678"),
    *(f"remark-3.{i}" for i in "12345"),
    *(f"equation-{i}" for i in (5, 8, 11, 13, 17, 19, 20, 24, 25, 26, 28)),
    *(f"{name}-repaired" for name in ("theorem-3.4", "remark-3.5", "equation-19")),
    *("lemma-3.1", "lemma-3.1-definition", "lemma-3.2", "proposition-6.1"),
    *("beta-star-exists", "engines"),
)


def test_released_claims_and_every_proof_have_a_row():
    assert set(RELEASED) | set(proofs.IDS) <= set(IDS)
    assert all(claim.parts or name in proofs.IDS for name, claim in CLAIMS.items())


@pytest.mark.slow
def test_the_whole_ledger():
    rows = {row.id: row for row in verify()}
    for name, row in rows.items():
        expected = "refuted" if name in REFUTED else "proved" if name in proofs.IDS else "checked"
        assert (name, row.verdict, row.as_documented, row.undecided) == (name, expected, True, 0)
        assert (row.witness is not None) == (name in REFUTED)
        assert (row.ratio is None) == (row.ratio_at is None)
        assert row.ratio is None or (row.laws and (row.ratio <= 1) == row.holds)
    assert {"proposition-6.1", "equation-5", "equation-20", "equation-24"} <= set(proofs.IDS)
    for theorem in "5678":
        covered = rows[f"theorem-3.{theorem}"].range
        assert "n = 50, gamma = 1/10" in covered and "n = 100, gamma = 1/10" in covered
    assert pickle.loads(pickle.dumps(rows)) == rows


@pytest.mark.parametrize("name", sorted(REFUTED))
def test_a_witness_meets_the_papers_hypotheses(name):
    (row,) = verify([name])
    witness = row.witness
    assert row.verdict == "refuted" and row.as_documented
    assert 0 < witness["gamma"] < 1 and 1 <= witness["k"] <= witness["n0"] <= witness["n"]
    lists = [x for key, x in witness.items() if key.endswith("values")]
    assert all(0 < value < 1 for values in lists for value in values)
    assert ("caveat" in "".join(row.notes)) == (name == "beta-star-exists")


def test_the_witnesses_are_those_of_the_errata():
    published, power = (row.witness for row in verify(["theorem-3.4", "remark-3.5-power"]))
    assert published["critical_values"] == (Fraction(3, 10), Fraction(3, 10), Fraction(3, 5))
    assert (published["n0"], published["error_rate"]) == (2, Fraction(3, 5) ** 2)
    assert (power["n"], power["template"], power["pairs"]) == (2, "gbs", "independent")
    firsts = [float(power[name][0]) for name in ("pairwise_values", "romano_shaikh_values")]
    assert firsts == pytest.approx([0.012987, 0.013415], abs=1e-6)


@pytest.mark.parametrize("pairs", ["independent", "mixture:1/3", "comonotone"])
def test_the_published_values_are_the_shipped_ones(pairs):
    problem = {"n": 5, "gamma": Fraction(1, 4), "k": 2, "pairs": pairs}
    with pytest.warns(fdpexact.UnsafeProcedureWarning):
        shipped = fdpexact.procedure("positive-pairwise", "up", as_published=True, **problem)
    assert _statements.published_values(Case(n0=5, **problem)) == tuple(shipped.critical_values)


def is_refuted(name):
    """By the searches alone: a proof would notice most of these errors too."""
    return _ledger.searched(CLAIMS[name], deep=False).verdict == "refuted"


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


def test_a_wrong_template_breaks_the_theorem(monkeypatch):
    right = templates.LR.value
    monkeypatch.setattr(templates.LR, "value", lambda *x: right(*x) * 101 / 100, raising=False)
    formula = _fixed.Formula(lambda p, i, alpha: templates.LR.value(i, p.n, p.gamma, alpha))
    monkeypatch.setitem(_fixed.FORMULAS, "lehmann-romano", formula)
    assert all(map(is_refuted, ["proposition-6.1", "theorem-3.1", "remark-3.3"]))


def starting_at_k_plus_3(s, K, right=_bounds.equation_25):
    if K + 2 > s.M:
        return right(s, K)
    (low, high), w = s.a_bar()[K + 1 : K + 3], max(K + 2, s.k)
    return right(s, K) - s.n0 * (s.n0 - 1) * (s.F(high, high) - s.F(low, low)) / (w * (w - 1))


def test_an_error_that_first_shows_at_n_5_is_caught(monkeypatch):
    monkeypatch.setattr(_bounds, "equation_25", starting_at_k_plus_3)
    assert [row.witness["n"] for row in verify(["equation-25", "theorem-3.7"])] == [5, 5]


def test_a_constant_that_is_wrong_only_at_the_papers_sizes_is_caught(monkeypatch):
    term = _bounds.TERMS["3.6"]
    monkeypatch.setitem(_bounds.TERMS, "3.6", lambda s: term(s) * Fraction(999 + (s.n < 20), 1000))
    witness = verify(["theorem-3.6"])[0].witness
    assert (witness["n"], witness["error_rate"]) == (50, Fraction(50, 999))


def test_a_bound_that_is_too_large_is_not_attained(monkeypatch):
    term = _bounds.TERMS["3.6"]
    monkeypatch.setitem(_bounds.TERMS, "3.6", lambda s: term(s) * Fraction(101, 100))
    assert all(map(is_refuted, ["equation-19-attained", "theorem-3.6-attained"]))


def test_an_oracle_that_says_0_fails_its_certificates(monkeypatch):
    monkeypatch.setattr(truth.Setting, "loss", lambda *_: 0)
    for row in verify(["theorem-3.1", "theorem-3.5", "equation-28"]):
        assert (row.verdict, row.holds, row.as_documented) == ("failed", False, False)
        assert "certificate" in row.notes[0] and "n = 1" in row.notes[1]


def test_an_oracle_that_says_0_is_seen_even_if_the_checker_agrees(monkeypatch):
    right = truth.worst_case
    monkeypatch.setattr(truth, "worst_case", lambda *x, **y: replace(right(*x, **y), value=0))
    monkeypatch.setattr(truth, "check_certificate", lambda certificate: 0)
    attained = [name for name in IDS if name.endswith("attained")]
    assert len(attained) >= 5
    assert all(map(is_refuted, [*attained, "worst-cases", "worst-cases-positive"]))


def test_a_checker_that_accepts_anything_is_seen(monkeypatch):
    monkeypatch.setattr(truth, "check_certificate", lambda data: Fraction(data["value"]))
    assert is_refuted("certificates")


def test_a_loose_upper_bound_confirms_nothing(monkeypatch):
    def refuse(*_, **__):
        raise fdpexact.LimitError("Too large.")

    monkeypatch.setattr(truth, "worst_case_bound", refuse)
    claim = CLAIMS["theorem-3.7"]
    parts = [CLAIMS["remark-3.2"].parts[0], claim.parts[2]]
    row = _ledger.searched(replace(claim, parts=parts), deep=False)
    assert (row.verdict, row.undecided) == ("checked", 2)
    assert "too loose" in row.notes[0] and "n = 50" in row.notes[0] and "undecided" in row.range


def test_a_row_is_proved_only_if_its_proof_and_its_search_both_pass(monkeypatch):
    (row,) = verify(["equation-5"])
    report = proofs.prove("equation-5")
    assert (row.verdict, row.rests_on) == ("proved", tuple(report.rests_on))
    assert row.cases > 1000 and len(row.steps) == len(report.steps) > 0

    class Failed:
        proved, failure = False, "proof fails at: a step"

    with monkeypatch.context() as patch:
        patch.setattr(proofs, "prove", lambda name: Failed)
        for row in verify(["equation-5", "equation-24"]):
            assert (row.verdict, row.holds, row.as_documented) == ("failed", False, False)
            assert "a step" in row.notes[0] and not row.rests_on

    monkeypatch.setattr(_pointwise, "_below", lambda o, index: 0)
    assert verify(["equation-5"])[0].verdict == "refuted"


def test_the_rows_for_all_methods_follow_the_table(monkeypatch):
    """A method that only the table and the engines know of, and that is wrong in `reference`."""
    from fdpexact.exact import _fixed as exact_fixed
    from fdpexact.fast import _fixed as fast_fixed

    monkeypatch.setitem(METHODS, "new", replace(METHODS["bonferroni"], name="new", aliases=()))
    for module in (exact_fixed, fast_fixed):
        monkeypatch.setitem(module.FORMULAS, "new", module.FORMULAS["bonferroni"])
    monkeypatch.setitem(_fixed.FORMULAS, "new", _fixed.FORMULAS["holm"])
    for row in verify(["engines", "fixed-procedures"]):
        assert row.witness["method"] == "new"


def mutate(*words):
    command = [sys.executable, ROOT / "scripts/mutate_ledger.py", *words]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_every_mutant_still_applies(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    import mutate_ledger as script

    assert len(script.MUTANTS) >= 30
    for mutant in script.MUTANTS:
        assert script.mutated_sources(mutant) and set(mutant.likely) <= set(IDS) - {"engines"}
    stale = script.Mutant("stale", (), (("truth/_setting.py", "no such text", ""),))
    with pytest.raises(SystemExit, match="2"):
        script.mutated_sources(stale)


@pytest.mark.slow
def test_the_mutation_run_catches_and_judges():
    result = mutate("every-loss-0-in-both", "--judge-all")
    assert result.returncode == 0, result.stderr
    assert "caught by theorem-3.1-attained (refuted); harmful" in result.stdout
