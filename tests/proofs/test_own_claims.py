"""Proving and refuting a statement of one's own, and the concrete cases behind a verdict."""

from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, product

import pytest

import fdpexact
from fdpexact import InputError, reference
from fdpexact.proofs import _laws, find, prove, theorem
from fdpexact.proofs._evaluation import Case, Outcome, Undefined
from fdpexact.proofs.paper import *  # noqa: F403

# ruff: noqa: F405

setting = [standing, ordered(c, 1, n)]
THIRDS = (Fraction(1, 3), Fraction(2, 3), Fraction(1))


def test_a_variant_follows_from_the_lemmas():
    claim = Pr(N(alpha / n) >= 1) <= alpha

    @theorem("Bonferroni's inequality.", claim, [standing, alpha >= 0, assumption_1])
    def bonferroni(p):
        markov = p.step("Markov", claim.args[0] <= E(N(alpha / n)), "counting", over=omega)
        p.conclude(by=[markov, "mean-count"])

    report = prove(bonferroni)
    assert report and report.rests_on[-1] == "Assumption 1"
    assert report.steps[1].cites == ("step 1", "mean-count")
    assert prove(bonferroni, without=assumption_1).verdict == "refuted"


@pytest.mark.parametrize("step", ["down", "up"])
def test_a_refuting_rate_is_the_one_that_truth_computes(step):
    procedure = {"down": down, "up": up}[step]
    independent = F(THIRDS[0], THIRDS[0]) == THIRDS[0] ** 2
    assumed = [*setting, n0 == n, n == 3, c(n) < 1, assumption_1, assumption_2b, assumption_3]
    found = prove(procedure.rate() <= c(1), [*assumed, independent]).counterexample
    assert found["law_of_nulls"] == "independent and uniform"
    rate = fdpexact.error_rate(found["c"], step, gamma=found["gamma"], k=found["k"], n0=3)
    assert found["left"] == rate > found["right"] == found["c"][0]


def test_a_refuting_outcome_is_one_in_plain_python():
    found = prove(up.R <= down.R, setting).counterexample
    ascending = sorted(found["nulls"] + found["false_nulls"])
    passed = [p <= value for p, value in zip(ascending, found["c"], strict=True)]
    assert found["left"] == max(rank for rank, ok in enumerate(passed, 1) if ok)
    assert found["left"] > found["right"] == passed.index(False)


def by_sorting(found, step):
    """R, V and S as Section 2 defines them. A tie puts the false null first."""
    labelled = sorted([(p, 1) for p in found["nulls"]] + [(p, 0) for p in found["false_nulls"]])
    passed = [p <= value for (p, _), value in zip(labelled, found["c"], strict=True)]
    ranks = [rank for rank, ok in enumerate(passed, 1) if ok]
    rejected = max(ranks, default=0) if step == "up" else [*passed, False].index(False)
    false_rejections = sum(is_null for _, is_null in labelled[:rejected])
    return rejected, false_rejections, rejected - false_rejections


@pytest.mark.parametrize(("step", "procedure"), [("down", down), ("up", up)])
def test_values_out_of_order_never_give_a_wrong_count(step, procedure):
    known = 0
    for values, pvalues in product(product(THIRDS, repeat=3), product(THIRDS, repeat=3)):
        case = Case({n: 3, n0: 2, c: (0, *values), omega: Outcome(pvalues[:2], pvalues[2:])})
        found = {"c": values, "nulls": pvalues[:2], "false_nulls": pvalues[2:]}
        with suppress(Undefined):
            assert (case(procedure.R), case(procedure.V), case(procedure.S)) == by_sorting(
                found, step
            )
            known += 1
    assert 10 * 27 <= known < 27 * 27  # Ten of the sequences are in order.


@pytest.mark.parametrize(
    "claim", [down.V <= down.R, down.V <= up.V, implies(up.R >= 1, N(c(up.R)) == up.V)], ids=repr
)
def test_without_order_what_hangs_on_it_is_left_open(claim):
    assert prove(claim, standing, by=[down.V, up.V]).verdict == "unproved"


def test_lemma_3_1_without_order_is_false_by_sorting_too():
    found = prove("lemma-3.1", without="H2").counterexample
    rejected, false, true = by_sorting(found, "down")
    sizes = {name: found[name] for name in ("n", "n0", "gamma")}
    level = found["gamma"] * true // (1 - found["gamma"]) + 1
    value = found["c"][reference.m_bar(level, k=found["k"], **sizes) - 1]
    assert false > max(found["gamma"] * rejected, found["k"] - 1)
    assert sorted(found["nulls"])[max(level, found["k"]) - 1] > value


def test_theorem_3_4_as_published_is_refuted():
    values = from_k(LR.at(beta=alpha / smaller(C14.at(beta=alpha), 1)))
    assumed = [standing, k >= 2, chain(0, alpha, 1), assumption_1, assumption_2b, assumption_3]
    assert prove(up.rate(values) <= alpha, assumed).verdict == "refuted"


def test_a_counterexample_may_be_large():
    assert prove(n * n < 10**6, n >= 0).counterexample["n"] >= 1000
    assert prove(n >= 50, n >= 100).example["n"] >= 100


def test_a_sum_too_long_to_evaluate_is_left_unproved():
    assert prove(total(1, 10**12, lambda i: 1 / i) <= 1).verdict == "unproved"


def test_a_true_statement_without_a_proof_is_not_refuted():
    report = prove(down.R <= up.R, setting)
    assert (report.verdict, report.counterexample, bool(report)) == ("unproved", None, False)


@pytest.mark.parametrize(
    ("claim", "assuming"),
    [
        (n < n, [standing, k > n]),
        (implies(k > n, n < n), standing),
        (implies(k >= 1, implies(k > n, n < n)), standing),
        (x < x, x * x < 0),
    ],
)
def test_nothing_is_proved_from_hypotheses_that_cannot_be_met(claim, assuming):
    report = prove(claim, assuming)
    assert report.verdict == "unproved" and "no case was found" in report.failure


def test_a_statement_that_no_case_can_evaluate_is_still_proved():
    assert prove(Pr(P(1) <= P(2)) <= 1, over=omega).verdict == "proved"


def chance(law, event, size):
    return Case({n0: size}, law)(Pr(event))


@pytest.mark.parametrize("size", [2, 3])
def test_each_law_is_what_it_says(size):
    for law in _laws.laws(size, Fraction(1, 3)):
        assert sum(weight for weight, _ in law.boxes) == 1
        margins = [chance(law, P(j) <= Fraction(u, 18), size) for j in (1, size) for u in range(19)]
        assert law.is_uniform == (margins == [Fraction(u, 18) for u in range(19)] * 2)
        for first, second in product((Fraction(1, 9), *THIRDS), repeat=2):
            both = (P(size) <= first) & (P(1) <= second)
            assert chance(law, both, size) == law.cdf(first, second)


@pytest.mark.parametrize("size", [2, 3])
def test_a_law_is_positive_just_when_assumption_2b_holds_on_a_grid(size):
    cuts = (Fraction(1, 9), Fraction(1, 6), *THIRDS)
    corners = [(P(1) <= one) & (P(2) <= two) for one, two in product(cuts[1:], repeat=2)]
    events = corners + [one | two for one, two in pairwise(corners[::3])]
    for law in _laws.laws(size, Fraction(1, 3)):
        falls = []
        for event in events:
            given_each = [chance(law, event & (P(1) <= u), size) / law.cdf(u) for u in cuts]
            falls.append(given_each == sorted(given_each, reverse=True))
        assert all(falls) == law.is_positive, law.name


@pytest.mark.parametrize(
    ("term", "text", "latex"),
    [
        (x - (y - u), "x − (y − u)", r"x - \left(y - u\right)"),
        (x / (y * u), "x/(y·u)", r"\frac{x}{y \, u}"),
        ((x + y) * -2, "(x + y)·(−2)", r"\left(x + y\right) \, \left(-2\right)"),
        (x / Fraction(1, 2), "x/(1/2)", r"\frac{x}{\frac{1}{2}}"),
        (total(1, i, f) * x, "(Σ[j = 1..i] f(j))·x", r"\left(\sum_{j=1}^{i} f_{j}\right) \, x"),
        (assumption_1.at(n0=2), "Assumption 1[n₀ := 2]", None),
        (assumption_2a.at(n0=2), "Assumption 2(a)[n₀ := 2]", None),
        (assumption_2a.at(n=k), "Assumption 2(a)[n := k − n₀ + n₀]", None),
        (m(i).at(n0=n), "m(i)[n₀ := n]", r"m(i)\left[n_0 := n\right]"),
        (((x < y) | (y < u)) & (u < v), "(x < y or y < u) and u < v", None),
        (implies(implies(x < y, y < u), u < v), "(x < y ⟹ y < u) ⟹ u < v", None),
    ],
)
def test_a_formula_is_shown_as_what_it_is(term, text, latex):
    assert repr(term) == text
    assert latex is None or term._repr_latex_() == f"$\\displaystyle {latex}$"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: 1 <= k <= n, "chain"),
        (lambda: max(k, 1), "larger"),
        (lambda: (k <= n) + 1, "not a number"),
        (lambda: prove(k + n), "not a condition"),
        (lambda: prove(True), "not an id"),
        (lambda: prove(k <= n, [1 <= 2]), "already decided"),
        (lambda: n + float("nan"), "A term"),
        (lambda: n**k, "exponent"),
        (lambda: c(x), "not an integer"),
        (lambda: n(1), "not a sequence"),
        (lambda: up.rate([0.1, 0.2]), "as a function"),
        (lambda: prove(k <= n, standing, by=[standing]), "needs no citing"),
        (lambda: chain([n + 1, n, 0]), "two or more"),
        (lambda: chain(n + 1 <= n), "two or more"),
        (lambda: all_of([n < n]), "not a term"),
        (lambda: prove(symbol("u", "integer") <= u), "both called u"),
        (lambda: m(1, 2), "takes 1"),
        (lambda: total(1, n, 3), "function of the index"),
        (lambda: total(1, n, k), "not a sequence"),
        (lambda: M.at(k=1), "no variable k"),
        (lambda: symbol("n"), "symbol of the paper"),
        (lambda: symbol("z", "complex"), "not one of"),
        (lambda: define("z({1})", [i], i), "must be text"),
        (lambda: define("z", [i + 1], i), "distinct variables"),
        (lambda: find("theorem-3.4"), "theorem-3.4-repaired"),
        (lambda: prove("theorem-9"), "--list"),
        (lambda: prove("lemma-3.1", standing), "go with a formula"),
        (lambda: prove("lemma-3.1", without="H3"), "H2 is ordered"),
        (lambda: prove(k <= n, by=[3]), "not a step"),
        (lambda: prove(k <= n, over=i), "neither omega"),
        (lambda: prove(k <= n, induction=n), "index, start"),
        (lambda: theorem(k <= n, [standing]), "title first"),
        (lambda: prove(theorem("T.", k <= n)(lambda p: p.qed())), "AttributeError"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
