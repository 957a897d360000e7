"""Each of the paper's proofs passes, and fails without a hypothesis or with a wrong formula."""

import ast
import copy
import inspect
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import pytest
from support import ROOT

from fdpexact import proofs, reference, templates
from fdpexact.proofs import _search, _shipped, paper
from fdpexact.proofs._kernel import solvers
from fdpexact.reference import _bounds, _indices, formulas

ALL = (*proofs.IDS, *proofs.LEMMAS)
ONE, THREE, A, B = "Assumption 1", "Assumption 3", "Assumption 2(a)", "Assumption 2(b)"


def without(name, position):
    found = proofs.find(name)
    kept = found.hypotheses[:position] + found.hypotheses[position + 1 :]
    return replace(found, hypotheses=kept)


def test_every_true_statement_of_the_paper_has_a_proof():
    definitions, lemmas = {1, 14, 15}, {3, 7}
    numbered = {int(name.split("-")[1]) for name in proofs.IDS if name.startswith("equation")}
    assert numbered == set(range(1, 37)) - definitions - lemmas
    named = {name.removesuffix("-repaired") for name in proofs.IDS}
    assert {f"theorem-3.{i}" for i in range(1, 9)} | {f"remark-3.{i}" for i in range(1, 6)} < named
    assert {"lemma-3.1", "lemma-3.2", "proposition-6.1", "theorem-3.2-under-2b"} < named


@pytest.mark.parametrize("name", ALL)
def test_it_is_proved_and_its_hypotheses_can_be_met(name):
    report = proofs.prove(name)
    assert (report.verdict, report.failure) == ("proved", None)
    assert report.example is not None and all(step.checked for step in report.steps)
    assert pickle.loads(pickle.dumps(report)) == report


@pytest.mark.parametrize(
    ("name", "assumed"),
    [
        ("theorem-3.1", [ONE, B]),
        ("theorem-3.2", [ONE, A, B]),
        ("theorem-3.2-under-2b", [ONE, B]),
        ("theorem-3.3", [ONE, B]),
        ("theorem-3.4-repaired", [ONE, B, THREE]),
        ("theorem-3.5", [ONE]),
        ("theorem-3.6", [ONE]),
        ("theorem-3.7", [ONE, THREE]),
        ("theorem-3.8", [ONE, THREE]),
        ("lemma-3.1", []),
        ("lemma-3.2", []),
        ("proposition-6.1", []),
    ],
)
def test_it_rests_on_the_assumptions_that_the_paper_names(name, assumed):
    assert [x for x in proofs.prove(name).rests_on if x.startswith("Assumption")] == assumed


@pytest.mark.parametrize("name", [x for x in proofs.IDS if proofs.find(x).hypotheses])
def test_it_fails_without_its_last_hypothesis(name):
    assert without(name, len(proofs.find(name).hypotheses) - 1).proof.failure.startswith("step")


@pytest.mark.slow
@pytest.mark.parametrize("name", ALL)
def test_it_needs_every_hypothesis(name):
    positions = range(len(proofs.find(name).hypotheses))
    assert [i for i in positions if without(name, i).proof.failure is None] == []


@pytest.mark.parametrize(
    ("name", "divisor"), [("equation-5", paper.i), ("equation-20", paper.i * (paper.i - 1))]
)
def test_markov_fails_with_a_larger_divisor(name, divisor):
    found = proofs.find(name)
    condition, (left, right) = found.statement.args[0], found.statement.args[1].args
    assert right.args[1] is divisor
    wrong = paper.implies(condition, left <= right.args[0] / (divisor + 1))
    assert proofs.prove(replace(found, statement=wrong)).verdict == "refuted"


@pytest.mark.parametrize(
    ("name", "dropped"),
    [
        ("theorem-3.1", B),
        ("theorem-3.3", B),
        ("theorem-3.5", ONE),
        ("simes-inequality", B),
        ("equation-8", "H2"),
        ("lemma-3.1", "H2"),
    ],
)
def test_without_a_hypothesis_it_is_false(name, dropped):
    report = proofs.prove(name, without=dropped)
    assert report.verdict == "refuted" and not report.rests_on and not report.steps[-1].checked


def plant(monkeypatch, module, source):
    """Run the package on an edited source of one of reference's modules."""
    edited = {"__name__": module.__name__}
    exec(compile(source, module.__file__, "exec"), edited)
    for name, value in edited.items():
        if inspect.isfunction(inspect.unwrap(value)) or name == "Setting":
            for home in (module, formulas, reference):
                if hasattr(home, name):
                    monkeypatch.setattr(home, name, value)
    for key, value in edited.get("TERMS", {}).items():
        monkeypatch.setitem(formulas.TERMS, key, value)


@pytest.mark.parametrize(
    ("names", "module", "right", "wrong"),
    [
        ("theorem-3.2 theorem-3.2-under-2b", _bounds, "a[i] / max(i, s.k) for", "a[i] / i for"),
        ("theorem-3.3 proposition-6.1 remark-3.3", _bounds, "a[i] / i for", "a[i] / (i + 1) for"),
        ("theorem-3.4-repaired equation-13", _bounds, "b[k]) / (k - 1)", "b[k]) / k"),
        ("theorem-3.5 equation-17 remark-3.4", _bounds, "return s.n0 * sum(", "return sum("),
        (
            "theorem-3.6 equation-19-repaired",
            _bounds,
            "through(k + 1, s.n0)",
            "through(k + 2, s.n0)",
        ),
        ("theorem-3.7 equation-25", _bounds, "bound -= n0", "bound += n0"),
        ("theorem-3.7 equation-25", _bounds, "through(K + 2, M)", "through(K + 3, M)"),
        ("theorem-3.8 equation-28 remark-3.5-repaired", _bounds, "/ (r * s)", "/ (s * s)"),
        ("lemma-3.1 equation-16 equation-33", _indices, "(j, gamma) <= i", "(j, gamma) < i"),
        ("lemma-3.1 equation-31", _indices, "return min(n0,", "return max(n0,"),
        ("lemma-3.2 equation-26 equation-35", _indices, "i + n - n0)", "i + n - n0 - 1)"),
    ],
)
def test_an_error_in_a_shipped_formula_fails_the_proof(monkeypatch, names, module, right, wrong):
    source = inspect.getsource(module)
    assert source.count(right) == 1
    plant(monkeypatch, module, source.replace(right, wrong))
    for name in names.split():
        report = proofs.prove(name)
        assert (report.verdict, report.rests_on) == ("unproved", ())
        assert "reference has" in report.failure


def test_an_error_in_the_template_fails_the_proof(monkeypatch):
    monkeypatch.setattr(type(templates.LR), "value", lambda _, i, n, gamma, beta: i * beta / n)
    assert proofs.prove("theorem-3.1").failure.startswith("the LR template")


@pytest.mark.parametrize("name", [x for x in proofs.IDS if x.startswith("theorem")])
def test_an_error_in_the_shipped_values_fails_the_proof(monkeypatch, name):
    built = reference.procedure

    def liberal(method, step, **options):
        return built(method, step, **options | {"alpha": options["alpha"] * Fraction(101, 100)})

    monkeypatch.setattr(reference, "procedure", liberal)
    assert proofs.prove(name).failure.startswith("the method")


@pytest.mark.parametrize("name", ["lemma-3.1", "lemma-3.2", "remark-3.1"])
def test_stepping_the_wrong_way_fails_the_proof(monkeypatch, name):
    built, opposite = reference.procedure, {"down": "up", "up": "down"}
    monkeypatch.setattr(reference, "procedure", lambda x, step, **y: built(x, opposite[step], **y))
    assert "decisions" in proofs.prove(name).failure


def mutants(function):
    """Each + or * turned round, and each whole number raised by 1."""
    swaps = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
    for position, part in enumerate(ast.walk(function)):
        changed = copy.deepcopy(function)
        target = list(ast.walk(changed))[position]
        if isinstance(part, ast.BinOp | ast.AugAssign) and type(part.op) in swaps:
            target.op = swaps[type(part.op)]()
        elif isinstance(part, ast.Constant) and type(part.value) is int:
            target.value += 1
        else:
            continue
        yield ast.unparse(part), changed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "number"),
    [(term.__name__, number) for number, term in formulas.TERMS.items()]
    + [("equation_25", "3.7"), ("equation_28", "3.8")],
)
def test_no_small_change_to_a_bound_goes_unnoticed(function, number):
    claim = proofs.find(f"theorem-{number}" + "-repaired" * (number == "3.4"))
    tree = ast.parse(inspect.getsource(_bounds))
    (place,) = (i for i, x in enumerate(tree.body) if getattr(x, "name", "") == function)
    missed = []
    for text, changed in [("no change", tree.body[place]), *mutants(tree.body[place])]:
        tree.body[place] = changed
        with pytest.MonkeyPatch.context() as patch:
            plant(patch, _bounds, ast.unparse(tree))
            missed += [text] * (_shipped.compare(claim).difference is None)
    assert missed == ["no change"]


@pytest.mark.slow
def test_no_step_has_a_counterexample(monkeypatch):
    """The evaluator shares no rule with the kernel."""
    monkeypatch.setattr(_search, "_CASES_PER_SIZE", 25)
    monkeypatch.setattr(_search, "_WORK_PER_SIZE", 8_000)
    plan = [("typical", 4), ("ordinary", 3), ("any", 2)]
    monkeypatch.setattr(_search, "_guesses", lambda *_: ((x, {paper.n: n}) for x, n in plan))
    for found in map(proofs.find, ALL):
        for line in found.proof.lines:
            assert _search.counterexample(line.claim, found.hypotheses) is None, line.name


@pytest.mark.slow
def test_no_step_is_near_the_resource_limit(monkeypatch):
    """With another seed alone, a quarter of the resources, and threads that interleave."""
    monkeypatch.setattr(solvers, "SEEDS", (11,))
    monkeypatch.setattr(solvers, "RESOURCES", solvers.RESOURCES // 4)
    with ThreadPoolExecutor(3) as pool:
        failures = list(pool.map(lambda name: replace(proofs.find(name)).proof.failure, ALL))
    assert [failure for failure in failures if failure] == []


def test_the_manual_lists_the_givens_and_the_symbols():
    pages = {x: (ROOT / f"docs/{x}.md").read_text("utf-8") for x in ("guarantees", "proofs")}
    for name, text in proofs.GIVENS.items():
        assert f"| {name} | {text} |" in pages["guarantees"]
    code = " ".join(re.findall(r"`([^`\n]+)`", pages["proofs"]))
    assert set(paper.__all__) - set(re.findall(r"\w+", code)) == set()
