"""The searches for a claim of a user's own."""

import math
import pickle
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import fdpexact
from fdpexact import Enclosure, InputError, UnprovedError, truth
from fdpexact.claims import Case, check_bound, check_claim, check_pointwise, verify

LR = {"templates": ["lr"], "betas": ["1/20"]}
BH = {"templates": ["bh"], "betas": ["1/20"], "gammas": [0]}


def flat(i, n, gamma, beta):
    return beta


def under_the_null(bound):
    return lambda case: bound(case) if (case.n0, case.k) == (case.n, 1) else None


def hommel(case):
    """The worst case of Simes' test, which Hommel (1983) showed to be attained."""
    return case.beta * sum(Fraction(1, j) for j in range(1, case.n + 1))


def test_a_researchers_bound_gets_its_smallest_counterexample():
    verdict = check_bound(lambda case: case.beta, "up", **LR)
    witness = verdict.witness
    assert (witness["n"], witness["n0"], witness["error_rate"]) == (2, 2, Fraction(3, 40))
    assert fdpexact.check_certificate(witness["certificate"]) == Fraction(3, 40)
    assert (verdict.ratio, verdict.holds) == (Fraction(3, 2), False)
    assert check_bound(lambda case: case.n0 * case.alpha(case.n), "up", max_n=3).holds


def test_a_verdict_states_its_laws_and_its_largest_ratio():
    verdict = check_bound(under_the_null(lambda case: 3 * case.beta), "up", max_n=3, **BH)
    assert (verdict.cases, verdict.ratio) == (3, Fraction(11, 18))
    assert (verdict.ratio_at["n"], verdict.ratio_at["error_rate"]) == (3, Fraction(11, 120))
    assert verdict.laws == "every joint law" and verdict.laws in verdict.range


def test_positive_dependence_is_more_than_independent_or_equal_nulls():
    def bound(case):
        n0, t = case.n0, case.beta
        tail = sum(math.comb(n0, j) * t**j * (1 - t) ** (n0 - j) for j in range(case.k, n0 + 1))
        return max(t, tail) if (case.n0, case.k) == (4, 2) else None

    verdict = check_bound(bound, "up", dependence="positive", templates=[flat], betas=["1/20"])
    # Two independent pairs of equal nulls meet Assumption 2(b).
    assert verdict.witness["error_rate"] >= 1 - Fraction(19, 20) ** 2 > verdict.witness["bound"]
    assert verdict.witness["certificate"]["dependence"] == "positive"
    assert "Assumption 2(b)" in verdict.range


def test_gamma_is_tried_at_both_ends_of_each_class():
    def bound(case):
        return Fraction(9, 10) * case.beta / case.gamma if case.gamma else None

    witness = check_bound(bound, "down", **LR).witness
    assert (witness["n"], witness["error_rate"]) == (1, Fraction(1, 20))
    assert Fraction(witness["certificate"]["gamma"]) == witness["gamma"] > 0.9
    assert not check_claim(lambda case: case.gamma * case.n < case.n - Fraction(1, 2)).holds
    assert not check_pointwise(lambda o: o.gamma * o.n <= o.n - 1, "up").holds


def test_own_gammas_and_sizes_are_the_only_ones_tried():
    seen = set()
    verdict = check_claim(
        lambda case: not seen.add((case.n, case.gamma)), min_n=2, max_n=3, gammas=[0.1, "0.95"]
    )
    assert seen == {(n, Fraction(x)) for n in (2, 3) for x in ("0.1", "0.95")}
    assert "2 <= n <= 3, gamma = 1/10 and 19/20" in verdict.range


def test_a_search_reaches_the_papers_sizes():
    def bound(case):
        return Fraction(99, 1000) if case.k == 1 else None

    witness = check_bound(bound, "down", min_n=100, max_n=100, gammas=[0.1], **LR).witness
    assert witness["n"] == 100 and 0.099 < witness["error_rate"] < 0.09901803


@pytest.mark.parametrize(
    "template",
    [
        lambda i, n, gamma, beta, k: k * beta / n,
        lambda i, n, gamma, beta, least: least * beta / n,
        lambda i, n, k, gamma, beta: k * beta / n,
        lambda i, n, gamma, beta, *, k: k * beta / n,
    ],
)
def test_a_template_may_take_k(template):
    """Lehmann and Romano's single-step k-FWER procedure, which is sharp."""
    verdict = check_bound(lambda case: case.beta, "down", templates=[template], max_n=3)
    assert (verdict.verdict, verdict.ratio, verdict.ratio_at["k"]) == ("checked", 1, 3)
    case = Case(4, 4, Fraction(0), 2, template)
    assert (case.alpha(1), replace(case, k=3).alpha(1)) == (Fraction(1, 40), Fraction(3, 80))
    problem = {"n": 4, "gamma": 0, "k": 2, "beta": case.beta, "template": case.template}
    assert fdpexact.constant("arbitrary", "down", **problem) == case.beta


def test_a_templates_own_default_is_left_alone():
    case = Case(2, 2, Fraction(0), 1, lambda i, n, gamma, beta, k=3: beta / k)
    assert case.alpha(1) == Fraction(1, 60)


def test_a_listed_template_is_tried_at_its_own_size():
    verdict = check_bound(lambda case: case.beta, "up", templates=[[1, 1, 2]], betas=["1/20"])
    assert verdict.witness["n"] == 3


ROUNDINGS = {
    "float": float,
    "float32": lambda x: np.float32(float(x)),
    "just below": lambda x: math.nextafter(float(x), 0),
    "array": lambda x: np.array(float(x)),
    "Decimal": lambda x: Decimal(x.numerator) / x.denominator,
    "mpmath": lambda x: mpmath.mpf(x.numerator) / x.denominator,
    "SymPy float": lambda x: sympy.Float(sympy.Rational(x), 8),
    "SymPy logs": lambda x: sympy.Rational(x) * (sympy.log(6) - sympy.log(3)) / sympy.log(2),
    "Enclosure": lambda x: Enclosure(x - Fraction(1, 10**30), x + Fraction(1, 10**30)),
}


@pytest.mark.parametrize("rounded", ROUNDINGS.values(), ids=list(ROUNDINGS))
def test_a_near_tie_is_no_refutation_and_a_real_gap_is(rounded):
    def search(factor):
        return check_bound(under_the_null(lambda c: rounded(factor * hommel(c))), "up", **BH)

    sharp = search(1)
    assert (sharp.verdict, sharp.cases, sharp.near_ties, sharp.ratio) == ("checked", 5, 5, 1)
    assert "ties to within rounding" in sharp.range
    assert search(Fraction(99, 100)).verdict == "refuted"


@pytest.mark.parametrize("kind", [Fraction, sympy.Rational, str])
def test_an_exact_bound_gets_no_tolerance(kind):
    bound = under_the_null(lambda case: kind(hommel(case) - Fraction(1, 10**40)))
    assert check_bound(bound, "up", **BH).verdict == "refuted"


def test_a_bound_with_a_logarithm():
    def search(constant):
        return check_bound(under_the_null(lambda c: c.beta * constant(c.n)), "up", **BH)

    assert search(lambda n: 1 + sympy.log(n)).verdict == "checked"
    assert search(lambda n: sympy.log(2) + sympy.log(n)).witness["n"] == 1
    assert search(lambda n: math.inf).holds and search(lambda n: sympy.oo).holds


def test_what_cannot_be_decided_is_neither_checked_nor_refuted():
    def vague(case):
        return 1 if case.n == 1 else Enclosure(Fraction(0), Fraction(1))

    verdict = check_bound(under_the_null(vague), "up", max_n=3, **BH)
    assert (verdict.verdict, verdict.holds) == ("undecided", False)
    assert (verdict.cases, verdict.undecided) == (1, 2)
    assert "2 cases are undecided" in verdict.range and "n = 2" in verdict.notes[0]
    assert check_bound(under_the_null(vague), "up", min_n=2, **BH).verdict == "undecided"


def test_a_sharp_bound_ties_where_only_an_upper_bound_is_proved():
    """Simes' inequality, which independent nulls attain."""

    def search(factor):
        bound = under_the_null(lambda case: factor * case.beta)
        return check_bound(bound, "up", dependence="positive", min_n=5, **BH)

    assert (search(1).verdict, search(1).ratio) == ("checked", 1)
    assert search(1 - Fraction(1, 10**30)).verdict == "refuted"


def test_a_range_says_what_was_left_out():
    def covered(bound, **options):
        return check_bound(bound, "up", **{**BH, "max_n": 3, **options}).range

    assert "decided at n = 1 only; 9 cases have no" in covered(lambda c: 1 if c.n == 1 else None)
    assert "decided at n = 3 only" in covered(lambda case: 1, templates=[[1, 2, 3]])
    assert "3 cases have no claim or no joint law" in covered(lambda c: 1, pairs="countermonotone")
    assert covered(lambda case: 1).endswith("every joint law")


@pytest.mark.parametrize("answer", [[False], -0.3, "False", (False, "why"), 2, sympy.Symbol("x")])
def test_a_claim_must_give_a_truth_value(answer):
    with pytest.raises(InputError, match="must give True"):
        check_claim(lambda case: answer)
    with pytest.raises(InputError, match="must give True"):
        check_pointwise(lambda outcome: answer, "up")


@pytest.mark.parametrize("kind", [bool, int, np.bool_, sympy.sympify])
def test_truth_values_of_other_libraries(kind):
    assert check_claim(lambda case: kind(case.n < 2)).witness["n"] == 2


def test_a_short_working_precision_is_allowed_for():
    third = {**BH, "betas": ["1/3"], "max_n": 1}
    with mpmath.workdps(8), localcontext(prec=10):
        for value in (Decimal(1) / 3, 1 - mpmath.mpf(2) / 3, mpmath.mpf(1) / 3):
            assert check_bound(lambda case, x=value: x, "up", **third).near_ties == 1
    assert not check_bound(lambda case: np.float16(0.33), "up", **third).holds


def test_cancellation_in_floats_is_no_refutation():
    tiny = {"templates": [flat], "betas": ["1e-10", "1/20"], "gammas": [0], "max_n": 1}
    verdict = check_bound(lambda case: 1 - (1 - float(case.beta) + 1e-16), "up", **tiny)
    assert (verdict.verdict, verdict.undecided) == ("undecided", 1)


def test_past_the_exact_worst_case_a_loose_upper_bound_is_reported():
    def search(factor):
        def bound(case):
            return None if case.k > 1 else {2: 1, 12: factor * case.beta}.get(case.n0)

        return check_bound(bound, "up", pairs="independent", min_n=12, max_n=12, **BH)

    # Independent nulls give beta exactly, and pairwise independent ones more.
    assert search(Fraction(99, 100)).witness["nulls"] == "independent"
    assert (search(1).cases, search(1).undecided) == (1, 1)
    assert (search(4).cases, search(4).undecided) == (2, 0)


def union_of_two(case):
    return 2 * case.beta - case.F(case.beta, case.beta) if case.n0 == 2 else None


@pytest.mark.parametrize("dependence", ["any", "positive"])
def test_normal_pairs(dependence):
    def search(bound):
        grid = {"templates": [flat], "betas": ["1/20"], "gammas": [0], "max_n": 3}
        return check_bound(bound, "up", pairs="normal:0.5", dependence=dependence, **grid)

    sharp = search(under_the_null(union_of_two))
    assert (sharp.verdict, sharp.near_ties) == ("checked", 1) and "rounded" in sharp.laws

    def least_of_equals(case):
        return min(union_of_two(case), union_of_two(case)) if case.n0 == 2 else None

    assert search(under_the_null(least_of_equals)).near_ties == 1

    def as_for_two(case):
        return 2 * case.beta - case.F(case.beta, case.beta)

    witness = search(under_the_null(as_for_two)).witness
    # For three nulls, the worst case is Kwerel's bound S1 - 2 S2 / 3, if no more is assumed.
    kwerel = 0.15 - 2 * float(fdpexact.pairs.parse("normal:0.5").cdf(0.05, 0.05))
    assert witness["n"] == 3 and witness["error_rate"] <= kwerel + 1e-15
    assert dependence == "positive" or float(witness["error_rate"]) == pytest.approx(kwerel)


def test_an_enclosure_of_f_has_arithmetic():
    F = Case(2, 2, Fraction(0), 1, pairs="normal-one-sided:0.5").F(Fraction(1, 2), Fraction(1, 2))
    third = Fraction(1, 3)  # Sheppard's formula.
    for f in (lambda x: (1 - 2 * x) / (x * x + 1), lambda x: abs(-x) ** 3 - 1 / x + third * x):
        assert f(third) in f(F) and f(F).upper - f(F).lower < 1e-19
    assert fdpexact.pairs.parse("normal-one-sided:0.5").cdf(0.5, 0.5) == F
    assert 0.5 * F == pytest.approx(1 / 6) == F**0.5 * 3**0.5 / 6
    assert float(sympy.log(2) * F) == pytest.approx(math.log(2) / 3)
    assert Fraction(1, 4) != F
    for unsettled in (lambda: 1 / (F - third), lambda: third == F, lambda: F - F != 0):
        with pytest.raises(UnprovedError):
            unsettled()


def test_the_fdr():
    def search(bound, dependence):
        return check_bound(bound, "up", rate="fdr", dependence=dependence, max_n=4, **BH)

    def benjamini_hochberg(case):
        return case.beta * case.n0 / case.n

    assert search(benjamini_hochberg, "independent").ratio == 1
    assert search(benjamini_hochberg, "any").witness["n"] == 2
    sharp = search(lambda case: hommel(case) * case.n0 / case.n, "any")
    assert (sharp.verdict, sharp.ratio, sharp.cases) == ("checked", 1, 10) and "FDR" in sharp.laws


def test_independent_false_nulls_may_be_anywhere():
    """With one null and gamma = 1/2, a false null does harm only by staying unrejected."""

    def bound(case):
        return 0 if (case.n, case.n0) == (2, 1) else None

    witness = check_bound(bound, "down", dependence="independent", gammas=[0.5], **LR).witness
    assert (witness["error_rate"], witness["false_nulls"]) == (Fraction(1, 40), (1,))


def test_a_certificate_is_checked_before_it_is_used(monkeypatch):
    right = truth.worst_case
    monkeypatch.setattr(truth, "worst_case", lambda *x, **y: replace(right(*x, **y), value=0))
    with pytest.raises(fdpexact.CertificateError):
        check_bound(lambda case: case.beta, "up")


def test_a_verdict_keeps_no_function_and_no_search_remembers_another():
    weight = [0]

    def mixture(u, v):
        return weight[0] * min(u, v) + (1 - weight[0]) * u * v

    def search():
        grid = {"templates": [lambda i, n, gamma, beta: beta], "max_n": 2}
        return check_bound(lambda case: case.beta, "up", pairs=mixture, **grid)

    refuted = search()
    assert pickle.loads(pickle.dumps(refuted)) == refuted and not refuted.holds
    weight[0] = 1
    assert search().holds


@pytest.mark.parametrize(
    ("bound", "options", "message"),
    [
        (0.05, {}, "must be a function"),
        (lambda case: True, {}, "check_claim"),
        (lambda case: math.nan, {}, "no real number"),
        (lambda case: sympy.Symbol("x"), {}, "no real number"),
        (lambda case: sympy.sqrt(-2), {}, "no real number"),
        (lambda case: None, {"max_n": 2}, "no case"),
        (hommel, {"gammas": []}, "gammas is empty"),
        (hommel, {"gammas": [1]}, "gamma"),
        (hommel, {"gammas": 0.1}, "sequence"),
        (hommel, {"min_n": 6}, "min_n"),
        (hommel, {"rate": "fwer"}, "exceedance, fdr"),
        (hommel, {"templates": [[1] * 6]}, "n = 6 only"),
        (hommel, {"dependence": "independent", "pairs": "comonotone"}, "contradicts"),
        (hommel, {"pairs": lambda u, v: u * v * math.exp(0 * u)}, "[Ff]loat"),
    ],
)
def test_bad_input(bound, options, message):
    with pytest.raises(InputError, match=message):
        check_bound(bound, "up", **options)


def test_a_failing_function_is_told_its_case():
    with pytest.raises(ZeroDivisionError, match="n = 1, n0 = 1, gamma = 0"):
        check_bound(lambda case: 1 / case.gamma, "up")


def test_a_claim_that_covers_nothing_is_not_checked():
    with pytest.raises(InputError, match="no case"):
        check_claim(lambda case: None, max_n=3)


@pytest.mark.slow
def test_the_search_does_not_depend_on_the_workers(scheduler):
    def search(**workers):
        return (
            check_claim(lambda case: case.M < 3, **workers),
            check_pointwise(lambda o: o.n1 >= o.S, "down", max_n=3, **workers),
            check_bound(lambda case: float(case.n0 * case.beta), "up", max_n=3, **LR, **workers),
            verify(["remark-3.2", "remark-3.5"], **workers),
        )

    alone = search()
    assert [alone[0].verdict, alone[1].verdict] == ["refuted", "checked"]
    assert alone == search(jobs=2) == search(scheduler=scheduler)
