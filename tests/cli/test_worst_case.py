import json
from fractions import Fraction

import pytest
from support import ROOT

import fdpexact


def test_worst_case_and_its_certificate(cli, tmp_path):
    path = tmp_path / "certificate.json"
    result = cli("worst-case --values 0.1,0.2 --step up --gamma 0 --format json --output", path)
    assert json.loads(result.out)["value"] == "3/10"
    checked = cli("worst-case --check", path)
    assert "3/10" in checked.out and "n0 = 1 to 2" in checked.out and checked.err == ""
    path.write_text(path.read_text().replace('"value": "3/10"', '"value": "1/10"'))
    assert "invalid" in cli("worst-case --check", path, status=1).err


def test_check_states_the_problem_of_a_version_1_file(cli):
    path = ROOT / "tests/data/certificate-v1-pairs.json"
    result = cli("worst-case --format json --check", path)
    assert "covers n0 = 2 only, of 1 to 3" in result.err
    assert json.loads(result.out) == {
        "valid": True,
        "version": 1,
        "step": "up",
        "n": 3,
        "critical_values": ["1/50", "1/20", "1/10"],
        "gamma": "2/5",
        "k": 1,
        "rate": "exceedance",
        "dependence": "any",
        "pairs": "custom",
        "claim": "exact",
        "covers": [2, 2],
        "impossible_n0": None,
        "n0": 2,
        "value": "1/10",
    }


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ("--method benjamini-hochberg -n 3 --rate fdr", "11/120"),
        ("--method benjamini-yekutieli -n 30 --rate fdr", "1/20"),
        ("--theorem 3.1 --step up -n 4 --dependence positive", "1/20"),
        ("--method bonferroni -n 4 --n0 2 --gamma 0.1 --bound", "1/40"),
        ("--theorem 3.6 -n 50", "1/20"),
        ("--values 0.1,0.1 -k 2 --pairs independent --bound", "1/100"),
    ],
)
def test_each_question_and_its_certificate_on_standard_output(cli, options, value):
    assert json.loads(cli(f"worst-case {options} --format json").out)["value"] == value
    certificate = json.loads(cli(f"worst-case {options} -o -").out)
    assert fdpexact.check_certificate(certificate) == Fraction(value)


def test_a_bound_is_shown_rounded_up(cli):
    result = cli("worst-case --values 1/3 --bound --digits 3").out.split()
    assert result[-1] == "0.334" and "bound" in result


def test_a_large_law_is_left_out_of_the_table(cli):
    lines = cli("worst-case --theorem 3.5 -n 50").out.splitlines()
    assert len(lines) < 25 and "--format json" in lines[-1]


def test_irrational_values_are_said_to_be_rounded(cli):
    assert "rounded up" in cli("worst-case --method sidak -n 3 --gamma 0.1").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-n 1000000000000", "past the limits"),
        ("-n 101 --rate fdr", "100 for the FDR"),
        ("-n 50 --pairs independent", "--bound"),
        ("-n 5 --pairs normal:0.3", "--bound"),
        ("--values 0.1,0.2,0.3 --n0 3 --pairs countermonotone", "No joint law"),
        ("--values 0.1 -n 0", "takes the place of --n"),
        ("--values 0.1 --rate fdr --gamma 0.2", "--gamma would be ignored"),
        ("--values 0.1 --rate fwer", "exceedance, fdr"),
        ("--values 0.1 --dependence none", "any, positive"),
        ("--values 0.1 --at-most 0.05", "needs --bound"),
        ("--values 0.1 -o - --format csv", "in JSON"),
        ("--values a,b", "not a number"),
        ("--method hommel -n 3", "critical values"),
        ("--check c.json -n 0", "Leave out --n"),
        ("--check c.json --bound", "Leave out --bound"),
    ],
)
def test_bad_input(cli, line, message):
    result = cli(f"worst-case {line}", status=2)
    assert result.out == "" and message in result.err


@pytest.mark.parametrize(
    ("options", "is_noted"),
    [
        ("--pairs mixture:1/2 --dependence positive", True),
        ("--pairs mixture:1/2", False),
        ("--pairs independent --dependence positive", False),
    ],
)
def test_a_pair_law_that_is_met_only_at_the_cuts_is_noted(cli, tmp_path, options, is_noted):
    path = tmp_path / "c.json"
    made = cli(f"worst-case --values 0.1,0.1,0.1 -k 2 {options} -o", path)
    for result in (made, cli("worst-case --check", path)):
        assert ("at the critical values" in result.err) == is_noted
