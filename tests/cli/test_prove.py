"""``fdpexact prove``"""

import csv
import json

import pytest

from fdpexact import proofs
from fdpexact.cli import main

OWN = """
from fdpexact.proofs import theorem
from fdpexact.proofs.paper import M, n0, standing

true = theorem("M is at most n0.", M <= n0, [standing], id="true")(lambda p: p.conclude(by=[M]))
false = theorem("M is below n0.", M < n0, [standing], id="false")(lambda p: p.conclude(by=[M]))


def plain(p):
    pass
"""


@pytest.fixture
def prove(capfd, tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main(["prove", *words])
        return stop.value.code or 0, *capfd.readouterr()

    return run


def test_one_claim_shows_its_steps(prove):
    status, out, _ = prove("equation-17")
    assert status == 0 and out.startswith("equation-17: proved")
    assert all(step.claim in out for step in proofs.prove("equation-17").steps)


def test_no_claim_is_all_of_the_papers(prove, monkeypatch):
    monkeypatch.setattr(proofs, "IDS", ("equation-5", "equation-20"))
    status, out, _ = prove()
    assert status == 0 and out.endswith("\n2 proved.\n")
    rows = list(csv.DictReader(prove("--format", "csv")[1].splitlines()))
    assert [(row["id"], row["verdict"]) for row in rows] == [(x, "proved") for x in proofs.IDS]


def test_a_dropped_hypothesis_gives_an_exact_counterexample(prove):
    status, out, _ = prove("simes-inequality", "--without", "Assumption 2(b)", "--format", "json")
    (report,) = json.loads(out)["proofs"]
    found = report["counterexample"]
    assert (status, report["verdict"]) == (1, "refuted") and "/" in found["left"]


def test_claims_of_ones_own(prove):
    assert prove("mine.py:true")[0] == 0
    status, out, _ = prove("mine.py:true", "mine.py:false")
    assert status == 1 and "true: proved" in out and "false: refuted" in out


def test_the_list(prove):
    listed = json.loads(prove("--list", "--format", "json")[1])["statements"]
    assert [row["id"] for row in listed] == [*proofs.IDS, *proofs.LEMMAS]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["theorem-3.4"], "false as printed"),
        (["nothing"], "--list"),
        (["mine.py"], "file.py:function"),
        (["mine.py:plain"], "not a theorem"),
        (["--without", "H1"], "exactly one claim"),
        (["equation-5", "--without", "H1"], "it has none"),
        (["--list", "equation-5"], "takes no claim"),
    ],
)
def test_bad_input(prove, words, message):
    status, out, err = prove(*words)
    assert (status, out) == (2, "") and message in err
