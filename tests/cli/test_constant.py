"""Constants as formulas, in Python and on the command line."""

import json
from fractions import Fraction

import pytest
import sympy
from support import ENGINES, WITH_CONSTANT

import fdpexact
from fdpexact import InputError, reference

A = sympy.symbols("a1:5", positive=True)
TEMPLATED = [variant for variant in WITH_CONSTANT if variant[0] != "positive-pairwise"]


@pytest.mark.parametrize(("method", "step"), TEMPLATED)
@pytest.mark.parametrize("values", [("1/100", "1/50", "1/20", "1/2"), ("1/9", "1/9", "1/8", "1/8")])
def test_a_template_of_symbols_gives_the_constant_of_every_template(method, step, values):
    at = {"n": 4, "gamma": "1/3", "pairs": "mixture:1/3" if "pairwise" in method else None}
    formula = reference.constant(method, step, template=A, **at)
    found = formula.subs(dict(zip(A, map(sympy.Rational, values), strict=True)))
    assert Fraction(found.p, found.q) == fdpexact.constant(method, step, template=values, **at)


def test_equation_19_by_hand():
    term = reference.constant("arbitrary", "up", n=2, gamma=0, template=[A[0], 1], n0=2, beta=0.5)
    assert term == (A[0] + 1) / 2


@pytest.mark.parametrize("engine", ENGINES)
def test_symbols_are_refused_where_numbers_are_needed(engine):
    calls = [engine.procedure] + [engine.constant] * (engine is not reference)
    for call in calls:
        with pytest.raises(InputError, match=r"only fdpexact\.reference\.constant"):
            call("arbitrary", "up", n=4, gamma=0.1, template=A)


@pytest.mark.parametrize(
    "template", [[*A[:2], A[0] / 2], [1, A[0], 0.1], [-A[0], 1, 1], [0, 0, 1.5 * A[0]]], ids=str
)
def test_a_plainly_wrong_template_is_refused(template):
    with pytest.raises(InputError, match="template"):
        reference.constant("arbitrary", "up", n=3, gamma=0.1, template=template)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--theorem 3.6 -n 10 --beta 0.05", r"C = \frac{3191}{30240}"),
        ("--theorem 3.6 -n 10 --beta beta", r"C = \frac{3191 \beta}{1512}"),
        ("--theorem 3.6 -n 2 --gamma 0 --n0 2 --template a1,a2", "C = a_{1} + a_{2}"),
        ("--theorem 3.2 -n 2 --beta 0.5*b^2 --terms", r"C = \frac{b^{2}}{2} \\" + "\nC_{1} = "),
        ("--theorem 3.4 -n 2 -k 2 --beta b --pairs F", r"C = \frac{F{\left(b,b \right)}}{b}"),
        ("--theorem 3.2 -n 2 --beta 1e-9 --engine fast", r"C = 1 \cdot 10^{-9}"),
        ("--theorem 3.8 -n 12 --gamma 0.2 --beta 0.05 --pairs normal:0.5", r"C = \left[0.0932463"),
    ],
)
def test_latex(cli, options, expected):
    assert cli(f"constant {options} --format latex").out.startswith(expected)


def test_a_formula_in_the_other_formats(cli):
    line = "constant --theorem 3.6 -n 10 --beta beta"
    assert json.loads(cli(line, "--format=json").out)["constant"] == "3191*beta/1512"
    assert "3191*beta/1512" in cli(line).out and "3191*beta/1512" in cli(line, "--format=csv").out


@pytest.mark.parametrize("text", ["print(1)", "b.real", "b/0", "b**b", "(b**9)**9", "b+", "b<1"])
def test_what_is_no_formula_is_refused(cli, text):
    assert "not a formula" in cli("constant -n 3 --beta", text, status=2).err


@pytest.mark.parametrize("level", ["-b", "b+2"])
def test_a_level_that_cannot_be_a_probability_is_refused(cli, level):
    assert "must be in (0, 1]" in cli(f"constant -n 3 --beta={level}", status=2).err


def test_a_pairwise_formula_says_where_it_holds(cli):
    assert "above 1" in cli("constant -n 2 --theorem 3.8 --pairs independent --beta b").err
