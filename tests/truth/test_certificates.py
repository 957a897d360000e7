import ast
import copy
import json
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from operator import getitem

import pytest
from support import ROOT

import fdpexact
from fdpexact import CertificateError, InputError, check_certificate, worst_case, worst_case_bound
from fdpexact.pairs import read_law
from fdpexact.truth import Question, bound_of
from fdpexact.truth._setting import read_setting

EXACT = {
    "any": Fraction(19, 200),
    "ones": Fraction(1, 5),
    "fdr": Fraction(11, 100),
    "pairs": Fraction(1, 10),
    "positive": Fraction(2243, 22820),
    "impossible": Fraction(1, 5),
}
KINDS = [*EXACT, "positive-bound", "lattice"]


def stored(name):
    return json.loads((ROOT / f"tests/data/certificate-{name}.json").read_text())


def changed(certificate, path, value):
    other = copy.deepcopy(certificate)
    reduce(getitem, path[:-1], other)[path[-1]] = value
    return other


def places(node, path=()):
    """The path and the content of everything inside a certificate."""
    inside = node.items() if isinstance(node, dict) else enumerate(node)
    for key, child in inside:
        yield (*path, key), child
        if isinstance(child, dict | list):
            yield from places(child, (*path, key))


def near(value):
    """Plausible edits."""
    if isinstance(value, list):
        return [value[1:], value[:-1], value[::-1], value + value[-1:]]
    if isinstance(value, int):
        return [value - 1, value + 1]
    with suppress(TypeError, ValueError):
        x = Fraction(value)
        return [str(y) for y in (x * 2, x / 2, -x, x + 1, x - 1, x + Fraction(1, 1000))]
    return ["up", "down", "any", "positive", "fdr", "exceedance", "independent", "bound", None]


def solved_afresh(c):
    """The worst case of the stated problem. With a normal law it is a hair above."""
    event = {name: c[name] for name in ("gamma", "k", "rate", "dependence")}
    name = c["pairs"] and c["pairs"]["name"]
    event["pairs"], rates = "countermonotone" if name == "custom" else name, []
    for n0 in range(c["covers"][0], c["covers"][1] + 1):
        with suppress(fdpexact.InfeasibleLawError):
            rates.append(worst_case_bound(c["critical_values"], c["step"], n0=n0, **event).value)
    return max(rates)


@pytest.mark.parametrize("kind", KINDS)
def test_stored_certificates_of_version_2_open(kind):
    value = check_certificate(ROOT / f"tests/data/certificate-v2-{kind}.json")
    assert value == EXACT.get(kind, Fraction(stored(f"v2-{kind}")["value"]))


def test_a_stored_certificate_of_version_1_with_pairs_opens():
    assert check_certificate(stored("v1-pairs")) == Fraction(1, 10)


@pytest.mark.parametrize("kind", KINDS)
def test_no_edit_of_any_field_proves_something_false(kind):
    """An edit may leave a proof whole, such as a higher price where the bound has room."""
    certificate, refused = stored(f"v2-{kind}"), set()
    for path, content in places(certificate):
        for value in near(content):
            edited = changed(certificate, path, value)
            try:
                proved = check_certificate(edited)
            except InputError:
                refused.add(path[0])
                continue
            assert proved == Fraction(certificate["value"])
            if path[0] not in ("duals", "law", "moves") and edited != certificate:
                truth = solved_afresh(edited)
                assert proved == truth if kind in EXACT else proved >= truth * (1 - 1e-6), path
    assert refused >= certificate.keys() - {"moves"}


@pytest.mark.parametrize("name", ["v1-pairs", *(f"v2-{kind}" for kind in KINDS)])
def test_a_missing_or_absurd_field_is_an_input_error(name):
    certificate = stored(name)
    for path, _ in places(certificate):
        for absurd in ("x", {"x": 1}, [[["x"]]], True, float("nan")):
            with pytest.raises(InputError):
                check_certificate(changed(certificate, path, absurd))
        if isinstance(path[-1], str):
            shorter = copy.deepcopy(certificate)
            del reduce(getitem, path[:-1], shorter)[path[-1]]
            with pytest.raises(InputError):
                check_certificate(shorter)


@pytest.mark.parametrize("kind", KINDS)
def test_a_raised_critical_value_is_refused(kind):
    certificate = stored(f"v2-{kind}")
    for i, value in enumerate(map(Fraction, certificate["critical_values"])):
        if value < 1:
            with pytest.raises(InputError):
                raised = str(value + Fraction(1, 10**30))
                check_certificate(changed(certificate, ("critical_values", i), raised))


@pytest.mark.parametrize(
    ("kind", "path", "value", "message"),
    [
        ("any", ("duals", 0, "dual", "below", 0, 1), "1/3", "V = 1 of R = 1 too low"),
        ("any", ("duals", 0, "dual", "constant"), "-1/100", "negative"),
        ("any", ("duals", 0, "dual", "above"), [[1, "1/100"]], "step-up has no prices above"),
        ("any", ("duals", 0, "covers"), [1, 1], "not for n0 = 2"),
        ("any", ("law", 1, "false_nulls_at_zero"), 0, "does not attain"),
        ("fdr", ("gamma",), "1/10", "no gamma"),
        ("ones", ("covers",), [2, 3], "no dual covers n0 = 3"),
        ("ones", ("duals", 0, "dual", "above"), [], "too low"),
        ("pairs", ("pairs", "name"), "mixture:1/3", "differs"),
        ("positive", ("moves",), [], "positively dependent"),
        ("positive", ("moves", 0, "probability"), "-1/100", "move is impossible"),
        ("positive", ("duals", 3, "dual", "potentials", 0, 0), "99", "potential rises"),
        ("positive-bound", ("dependence",), "any", "uses positive dependence"),
        ("lattice", ("pairs", "name"), "normal:0.50000000000000000001", "differs"),
        ("lattice", ("pairs",), None, "another problem"),
        ("lattice", ("duals", 1, "covers"), [2, 3], "for one n0"),
        ("impossible", ("duals", 2, "dual", "cells"), ["9"] * 4, "not ruled out"),
    ],
)
def test_the_failure_is_named(kind, path, value, message):
    with pytest.raises(CertificateError, match=message):
        check_certificate(changed(stored(f"v2-{kind}"), path, value))


def test_a_dual_for_a_pair_law_needs_that_law():
    result = worst_case_bound(["0.1", "0.2"], "up", gamma=0, n0=2, pairs="independent")
    with pytest.raises(CertificateError, match="none is assumed"):
        check_certificate({**result.certificate, "pairs": None})


def test_the_proof_for_one_n0_does_not_stretch_to_all():
    certificate = worst_case(["0.01", "0.02", "0.03"], "up", gamma=0, n0=1).certificate
    stretched = changed({**certificate, "covers": [1, 3]}, ("duals", 0, "covers"), [1, 3])
    with pytest.raises(CertificateError, match="another value"):
        check_certificate(stretched)


@pytest.mark.parametrize(
    "table",
    [
        [["1/5", "1/10", "1/10"], ["1/10", "1/10", "1/5"], ["1/10", "1/5", "1"]],
        [["1/10", "0", "1/10"], ["0", "1/10", "1/5"], ["1/10", "1/5", "1"]],
    ],
)
def test_a_table_that_is_no_law_is_refused_for_one_null(table):
    law = [
        {"probability": mass, "counts": counts, "false_nulls_at_zero": 1}
        for mass, counts in (("1/10", [1, 0, 0]), ("1/10", [0, 1, 0]), ("4/5", [0, 0, 1]))
    ]
    dual = ["1", "1", "0", "0", "0", "0"]
    certificate = {**stored("v1"), "n0": 1, "value": "1/5", "law": law, "dual": dual}
    independent = [["1/100", "1/50", "1/10"], ["1/50", "1/25", "1/5"], ["1/10", "1/5", "1"]]
    assert check_certificate({**certificate, "pair_table": independent}) == Fraction(1, 5)
    with pytest.raises(CertificateError, match="no pair law"):
        check_certificate({**certificate, "pair_table": table})


def test_nothing_in_a_file_goes_unchecked(tmp_path):
    text = (ROOT / "tests/data/certificate-v2-any.json").read_text()
    for extra, message in (('"alpha": "1/20",', "unknown field"), ('"value": "0",', "twice")):
        (tmp_path / "c.json").write_text(text.replace("{", "{" + extra, 1))
        with pytest.raises(InputError, match=message):
            check_certificate(tmp_path / "c.json")


def test_the_checker_imports_no_solver():
    files = [*(ROOT / "fdpexact/truth").glob("*checker*.py")]
    imported = set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text()))):
        if isinstance(node, ast.ImportFrom) and node.module == "fdpexact.truth":
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("fdpexact.truth."):
            imported.add(node.module.rpartition(".")[2])
    assert imported - {file.stem for file in files} == {"_limits", "_setting"}


def test_a_very_narrow_enclosure_is_confirmed():
    setting = read_setting(["0.05", "0.1"], "up", 0, 2)
    result = bound_of(Question(setting, read_law("normal:0.1"), False, 1, 2), bits=2_200)
    assert check_certificate(result.certificate) == result.value


def test_a_law_that_meets_f_at_the_cuts_must_also_be_possible():
    """Three nulls can avoid each other below 1/10, but no three are countermonotone."""
    three = worst_case(["1/10"] * 3, "up", gamma=0).certificate
    named = {"name": "countermonotone", "values": [["1/10", "1/10", "0", "0"]]}
    with pytest.raises(CertificateError, match="no 3 nulls"):
        check_certificate({**three, "pairs": named})

    ruled_out = stored("v2-impossible")
    prices = {"constant": "1/10", "below": [[3, "1"]], "above": []}
    loose = {"covers": [1, 2], "kind": "marginal", "dual": prices}
    both = {**three, "pairs": ruled_out["pairs"], "duals": [loose, ruled_out["duals"][-1]]}
    with pytest.raises(CertificateError, match="also rules that out"):
        check_certificate(both)
