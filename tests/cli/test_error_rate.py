import json

import pytest
import sympy


def test_the_published_theorem_3_4(cli):
    published = "--theorem 3.4 --step up -n 3 -k 2 --pairs independent --as-published"
    result = cli(f"error-rate {published} --law --format json")
    document = json.loads(result.out)
    assert (document["n0"], document["error_rate"]) == (2, "9/25")
    assert document["law"] == ["2/5", "6/25", "9/25"]
    assert result.err.startswith("warning: Theorem 3.4 as published")
    assert "0.05" in cli("error-rate --method guo-romano -n 5 --digits 10").out.splitlines()[-1]


def test_the_fdr(cli):
    result = cli("error-rate --method benjamini-hochberg -n 10 --n0 4 --rate fdr --format json")
    assert json.loads(result.out)["error_rate"] == "1/50"


def test_symbols(cli):
    result = cli("error-rate --values a,0.5,b^2 --n0 3 --format json")
    a = sympy.Symbol("a")
    assert sympy.sympify(json.loads(result.out)["error_rate"]) == sympy.expand(1 - (1 - a) ** 3)
    assert "Max(" in cli("error-rate --values a,b").out


def test_latex(cli):
    simes = "--values alpha/2,alpha --step up --n0 1 --format latex"
    assert cli(f"error-rate {simes} --rate fdr").out == "\\frac{\\alpha}{2}\n"
    assert "\\Pr(V = 0) = 1 - \\alpha" in cli(f"error-rate {simes} --law").out
    assert cli("error-rate --values 0.25 --format latex").out == "\\frac{1}{4}\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-n 1000000000000", "2,000"),
        ("--values 0.2,0.1", "decreasing"),
        ("--values a,a/2", "decreasing"),
        ("--values 0.1 --method holm", "takes the place"),
        ("--values 0.1,nan", "not a number"),
        ("--values 'a,exit(0)'", "not a formula"),
        ("--values a,b --law", "choose an n0"),
    ],
)
def test_bad_input(cli, line, message):
    result = cli(f"error-rate {line}", status=2)
    assert result.out == "" and message in result.err
