"""The rules derive nothing false: each side condition is needed, and is checked."""

import copy
import dataclasses
import random
from fractions import Fraction
from types import SimpleNamespace

import pytest

from fdpexact import InputError
from fdpexact.proofs import Lemma, find, prove, theorem
from fdpexact.proofs._evaluation import Case, Undefined
from fdpexact.proofs._kernel import rules, solvers, terms
from fdpexact.proofs.paper import *  # noqa: F403

# ruff: noqa: F405, SIM300


def steps(statement, assuming=()):
    """Run the decorated steps, and give their failure."""
    return lambda function: theorem("A test.", statement, assuming)(function).proof.failure


def random_term(draw, depth, leaves):
    if not depth:
        return draw.choice(leaves)
    one, two, three = (random_term(draw, draw.randrange(depth), leaves) for _ in range(3))
    forms = [one + two, one - two, one * two, one / two, floor(one), larger(one, two)]
    return draw.choice([*forms, cases((one < two) | (one == three), two, -three)])


def test_z3_and_rational_arithmetic_agree_on_every_operator():
    draw, compared = random.Random(1), 0
    leaves = [i, x, *map(terms.lift, (0, 1, -2, Fraction(-3, 4)))]
    for _ in range(60):
        term = random_term(draw, 3, leaves)
        values = {i: draw.randint(-3, 3), x: Fraction(draw.randint(-9, 9), 4)}
        try:
            value = Case(values)(term)
        except Undefined:
            continue
        where, compared = (i == values[i]) & (x == values[x]), compared + 1
        rules.deduce(implies(where, term == value), [])
        with pytest.raises(solvers.Unproved):
            rules.deduce(implies(where, term != value), [])
    assert compared > 40


def test_what_a_binder_means_is_true_of_its_value():
    draw = random.Random(2)
    binders = [kind(low, high, f) for kind in (total, maximum, minimum)]
    binders += [kind(low, high, lambda i: f(i) > 1) for kind in (last, every)]
    facts = [rules.meaning(term) for term in binders] + [rules.member(b, i) for b in binders[1:]]
    for _ in range(300):
        values = {symbol: draw.randint(1, 5) for symbol in (low, high, i)}
        case = Case({**values, f: tuple(draw.randint(0, 3) for _ in range(6))})
        assert all(case(fact.formula) for fact in facts)


def test_substitution_captures_no_variable():
    inner = total(1, n, lambda j: j * i)
    assert total(1, n, lambda i: inner.at(i=i)) is total(
        1, n, lambda r: total(1, n, lambda s: s * r)
    )
    assert inner.at(i=j) is not total(1, n, lambda j: j * j)
    assert (i - j).at(i=j, j=i) is j - i
    assert total(1, n, f).at(f=lambda r: total(1, r, lambda s: s * r)) is total(
        1, n, lambda i: total(1, i, lambda j: j * i)
    )


@pytest.mark.parametrize(
    "claim",
    [
        total(1, n, lambda i: i * x) == total(1, n, lambda i: i * y),
        total(1, n, f) == total(1, n, w),
        total(1, n, f) == maximum(1, n, f),
        total(1, n, lambda i: total(1, n, lambda j: i - j * j))
        == total(1, n, lambda i: total(1, n, lambda j: j - j * j * i)),
        M == M.at(n0=n),
        N(u) == N(u).at(omega=other),
        E(N(u)) == N(u),
        assumption_1 == assumption_2b,
        x / y * y == x,
        x / 0 == 0,
        implies(i > 0, i >= 1).at(i=j) & implies(x > 0, x >= 1),
    ],
    ids=repr,
)
def test_z3_does_not_confuse_different_terms(claim):
    with pytest.raises(solvers.Unproved):
        rules.deduce(claim, [])


def test_a_fact_cannot_be_asserted_or_edited():
    with pytest.raises(InputError, match="Only a rule"):
        rules.Fact(n < n, frozenset(), None)
    with pytest.raises(InputError, match="Only a rule"):
        dataclasses.replace(rules.UNIFORM, formula=n < n)
    with pytest.raises(InputError, match="cannot be copied"):
        copy.deepcopy(n)
    with pytest.raises(InputError, match="not a definition"):
        prove(n < n, by=[n < n])
    with pytest.raises(InputError, match="needs the premise"):
        rules.induction(implies(i >= 0, i < 0), i, 0, rules.UNIFORM)


def test_only_variables_are_replaced_and_an_integer_by_an_integer():
    with pytest.raises(InputError, match="not an integer"):
        uniform.at(j=x)
    with pytest.raises(InputError, match="Only a variable"):
        rules.instance(rules.UNIFORM, {terms.lift(1): 2})


def test_an_instance_keeps_the_hypotheses():
    @steps(n0 <= 5, [n0 <= n])
    def failure(p):
        p.conclude(by=[p.step("the hypothesis", n0 <= n).at(n=5)])

    assert failure.startswith("step 2")


@pytest.mark.parametrize(
    ("claim", "start"),
    [
        (implies(i >= 0, i >= 1), 0),  # No base.
        (implies(i >= 0, i <= 0), 0),  # No step.
        (implies(i <= 5, i > 100), 0),  # No lower end, so the step alone would do.
        (implies(i >= 0, i >= 1), 1),  # The base is below the start.
    ],
)
def test_induction_needs_a_base_a_step_and_a_start(claim, start):
    assert prove(claim, induction=(i, start)).verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "options", "message"),
    [
        (implies(i <= 5, i > 100), {"induction": (i, i)}, "already has a meaning"),
        (implies(x >= 0, x == floor(x)), {"induction": (x, 0)}, "not an integer variable"),
        (total(1, n, f) <= total(1, n, lambda _: f(i)), {"over": (i, 1, n)}, "already has a"),
        (total(1, n, f) <= 0, {"over": (i, 1, n), "assuming": f(i) <= 0}, "already has a"),
        (total(1, n, f) <= total(1, k, f), {"over": (i, 1, n)}, "does not compare"),
        (total(1, n, lambda _: 1) <= 1, {"over": (i, 1, n)}, "does not compare"),
        (total(1, n, lambda _: 0) < total(1, n, lambda _: 1), {"over": (i, 1, n)}, "not compare"),
        (floor(total(1, n, f)) == total(1, n, lambda i: floor(f(i))), {"over": (i, 1, n)}, "not"),
        (1 / total(1, n, f) == total(1, n, lambda i: 1 / f(i)), {"over": (i, 1, n)}, "not"),
        (every(1, n, lambda i: i <= k), {"over": (i, 1, k)}, "does not compare"),
        (E(N(u)) <= N(u), {"over": omega}, "one outcome"),
        (E(N(u)) <= 0, {"over": omega, "assuming": N(u) == 0}, "one outcome"),
    ],
)
def test_a_side_condition_is_checked(claim, options, message):
    with pytest.raises(InputError, match=message):
        prove(claim, **options)


@pytest.mark.parametrize(
    ("claim", "over"),
    [
        (total(1, n, f) * total(1, n, w) == total(1, n, lambda i: f(i) * w(i)), (i, 1, n)),
        (Pr(P(1) <= u) * Pr(P(1) <= u) == Pr(P(1) <= u), omega),
    ],
)
def test_a_product_is_not_taken_term_by_term(claim, over):
    assert prove(claim, over=over).verdict == "refuted"


@pytest.mark.parametrize(
    "quantity",
    [
        1 / P(1),
        floor(1 / P(1)),
        total(1, n0, lambda i: 1 / Q(i)),
        total(1, floor(1 / P(1)), lambda _: 1),
        define("odds", [], 1 / P(1))(),
    ],
    ids=repr,
)
def test_an_expectation_that_may_not_exist_is_refused(quantity):
    with pytest.raises(InputError, match="may not exist"):
        E(quantity)


@pytest.mark.parametrize(
    ("event", "among", "passes"),
    [
        (P(1) <= x, "nulls", True),
        (P(1) > x, "nulls", False),
        (Q(1) <= x, "nulls", False),
        (Q(1) <= x, "all", True),
    ],
)
def test_positive_dependence_applies_to_decreasing_events_only(event, among, passes):
    both = lower("all").args

    @steps(n == n, [chain(1, n0, n - 1), assumption_1, assumption_2a, assumption_2b])
    def failure(p):
        p.dependence("it falls", event, [member(part, 1) for part in both], among=among)
        p.conclude()

    assert (failure is None) == passes


def test_sympy_proves_identities_only_away_from_zero_denominators():
    def failure(equation, where=None):
        return steps(n == n)(lambda p: (p.identity("it", equation, where=where), p.conclude()))

    assert failure(x * y / y == x, y > 0) is None
    assert "does not follow" in failure(x * y / y == x)
    assert "does not follow" in failure(1 / (1 / y) == y)
    assert "not the same" in failure((x + y) ** 2 == x**2 + y**2)


def test_unknown_is_not_a_pass(monkeypatch):
    claim = implies(chain(1, x, y), 1 / y <= 1 / x)
    assert prove(claim).verdict == "proved"
    monkeypatch.setattr(solvers, "RESOURCES", 20)
    report = prove(claim)
    assert report.verdict == "unproved" and "resource limit" in report.failure


def test_a_failed_step_ends_the_proof_even_if_it_is_caught():
    @steps(n == n)
    def failure(p):
        with pytest.raises(BaseException, match=r"^$"):
            p.step("false", n < n)
        p.conclude()

    assert failure.startswith("step 1 (false)")


def test_a_proof_must_conclude_its_own_statement():
    def other_statement(p):
        p.statement = n == n
        p.conclude()

    for function in (other_statement, lambda p: p.step("true", n == n)):
        assert "do not conclude" in steps(n < n)(function)


def test_a_look_alike_is_not_a_fact():
    @steps(n < n)
    def failure(p):
        forged = SimpleNamespace(formula=p.goal(p.statement), rests_on=frozenset())
        p.result = Lemma(forged, frozenset())

    assert "do not conclude" in failure


def test_a_theorem_cannot_cite_itself():
    first = theorem("False.", n < n, id="first")(lambda p: p.conclude(by=second))
    second = theorem("False.", n < n, id="second")(lambda p: p.conclude(by=first.at(n=n)))
    assert "first is cited in its own proof" in first.proof.failure


@pytest.mark.parametrize(
    "build",
    [
        lambda: Pr(P(1) <= u).at(u=P(1)),
        lambda: uniform.at(u=P(1)),
        lambda: up.rate().at(c=P),
        lambda: find("equation-19-repaired").at(c=P),
        lambda: capped(lambda i: E(N(c(i))))(up.R),
        lambda: Pr(P(1) <= P(1).at(omega=other)),
    ],
)
def test_no_outcome_is_frozen_inside_an_expectation(build):
    with pytest.raises(InputError, match="would not be averaged"):
        build()


def test_a_false_theorem_cannot_be_cited():
    false = theorem("False.", n < n, id="false")(lambda p: p.conclude())
    for cite in (lambda: false, lambda: false.at(n=k)):
        assert "false, which fails" in steps(k < k)(lambda p, cite=cite: p.conclude(by=[cite()]))
