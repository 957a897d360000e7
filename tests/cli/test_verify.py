import csv
import json

from fdpexact import proofs
from fdpexact.reference import _bounds

RELEASED_KEYS = ["id", "verdict", "cases", "range", "documented", "statement", "witness"]


def test_json(cli):
    rows = json.loads(cli("verify theorem-3.4 equation-24 equation-17-attained --format json").out)
    refuted, proved, checked = rows["claims"]
    assert [row["verdict"] for row in rows["claims"]] == ["refuted", "proved", "checked"]
    assert list(refuted)[:7] == RELEASED_KEYS
    assert (refuted["witness"]["error_rate"], refuted["ratio"]) == ("9/25", "36/5")
    assert proved["steps"] and proved["rests_on"] == list(proofs.prove("equation-24").rests_on)
    assert (checked["laws"], checked["ratio"]) == ("every joint law", "1")
    assert checked["ratio_at"]["error_rate"] == checked["ratio_at"]["bound"]


def test_csv(cli):
    (row,) = csv.DictReader(cli("verify theorem-3.4 --format csv").out.splitlines())
    assert list(row)[:6] == RELEASED_KEYS[:6]
    assert (row["verdict"], row["cases"], row["ratio"]) == ("refuted", "1", "36/5")


def test_the_table_gives_laws_ratio_place_and_witness(cli):
    out = cli("verify theorem-3.4 equation-17-attained beta-star-exists").out
    text = " ".join(out.split())
    assert "error_rate = 9/25" in text and "every joint law" in text and "a caveat" in text
    assert "rate/bound at most 1, at n = 5" in text
    assert out.endswith("2 refuted, 1 checked. Every verdict is as documented.\n")


def test_a_surprise_is_status_1(cli, monkeypatch):
    monkeypatch.setitem(_bounds.TERMS, "3.6", lambda s: _bounds.c2_up(s) / 2)
    assert "is refuted, and should be checked" in cli("verify equation-19-attained", status=1).err


def test_a_failed_proof_is_status_1_and_names_its_step(cli, monkeypatch):
    class Failed:
        proved, failure = False, "out of resources at: a step"

    monkeypatch.setattr(proofs, "prove", lambda name: Failed)
    result = cli("verify equation-24", status=1)
    assert "1 failed. NOT as documented." in result.out and "a step" in result.out
    assert "has failed (out of resources at: a step), and should be proved" in result.err
