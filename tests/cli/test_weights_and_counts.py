"""Columns beside the p-values: weights, counts, and the subsets of true-discoveries."""

import csv
import io
import json
from fractions import Fraction
from math import comb

import pytest


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "in.csv").write_text(text)
        return path

    return save


def run(cli, line, *more):
    return json.loads(cli(f"{line} --format json", *more).out)


@pytest.mark.parametrize("engine", ["exact", "reference"])
def test_weights_from_a_column(cli, saved, engine):
    path = saved("id;p;w\na;0,02;0,5\nb;NA;\nc;0,04;2,5\nd;0,001;0\n")
    line = f"reject {path} --method bonferroni --weights w --engine {engine}"
    document = run(cli, line)
    assert document["adjusted"] == ["3/25", None, "6/125", "1"]
    assert (document["rejected"], document["weights"]) == ([False, False, True, False], "w")
    assert document["critical_values"] is None
    assert cli(f"{line} --format csv").out.splitlines()[3].endswith(",3,,0.048,true")
    assert "count     1" in cli(line, "--plot", path.with_suffix(".svg")).out


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("p,w\n0.1,1\n0.2,-1\n", "--weights w", "Line 3, column 'w': '-1' is negative"),
        ("p,w\n0.1,1\n0.2,NA\n", "--weights w", "Line 3, column 'w': the weight is missing"),
        ("p,w\n0.1,x\n", "--weights w", "Line 2, column 'w'"),
        ("p,w\n0.1,1\n", "--weights v", "'v' is not in the table"),
        ("p,w\n0.1,1\n", "--weights p", "is the column that is tested"),
        ("p,w\n0.1,1\n", "--weights w -n 5", "weights are unknown"),
        ("", "--weights w --method hommel", "weights"),
        ("", "--pi0 0.5", "pi0"),
        ("", "--weighting geometric", "weighting"),
        ("", "--alternative less", "--alternative has no use"),
        ("", "--continuous", "--continuous has no use"),
        ("", "--fisher a,b,c", "A,B,C,D"),
        ("", "--fisher a,b,c,d --neg-log10", "--neg-log10 has no use"),
        ("", "--fisher a,b,c,d --binomial a,b", "--binomial has no use"),
        ("", "--fisher a,b,c,d --probability 0.2", "--probability has no use"),
        ("", "--binomial a,b --probability 2", "--probability"),
        ("a,b,c,d\n1,2,3,4.5\n", "--fisher a,b,c,d", "Line 2, column 'd': '4.5' is not a whole"),
        ("a,b,c,d\n1,2,3,4.000\n", "--fisher a,b,c,d", "ambiguous"),
        ("a,b,c,d\n1,,3,4\n", "--fisher a,b,c,d", "Line 2, column 'b': the count is missing"),
        ("a,b,c,d\n1,2,3,4\n", "--fisher a,b,c,1", "one column twice"),
        ("x,n\n3,2\n", "--binomial x,n", "Line 2, column 'x': more successes"),
    ],
)
def test_refusals(cli, saved, text, flags, words):
    assert words in cli(f"reject --method holm {flags}", saved(text), status=2).err


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("id,a,b,c,d\nx,4,0,0,4\ny,,,,\nz,3,1,1,3\n", "a,b,c,d"),
        ("x 4 0 0 4\ny NA NA NA NA\nz 3 1 1 3\n", "2,3,4,5"),
        ("id,d,c,b,a,p\nx,4,0,0,4.0,1\ny,,,,,1\nz,3,1,1,3,1\n", "a,b,c,d"),
    ],
)
def test_the_lady_tasting_tea(cli, saved, text, columns):
    line = f"reject {saved(text)} --fisher {columns} --method holm"
    assert run(cli, line)["pvalues"] == ["1/35", None, "17/35"]
    document = run(cli, f"{line} --alternative greater")
    assert document["pvalues"] == ["1/70", None, "17/70"]
    assert (document["n"], document["count"], document["missing"]) == (2, 1, 1)
    rows = csv.DictReader(io.StringIO(cli(f"{line} --format csv").out))
    assert [row["pvalue"] for row in rows] == [repr(1 / 35), "", repr(17 / 35)]
    assert "0.0285714" in cli(line).out


def test_supports_are_used_unless_declined(cli, saved):
    path = saved("x,n\n5,5\n" + "1,1\n" * 9)
    line = f"reject {path} --binomial x,n --alternative greater --method lehmann-romano"
    # Nine of the tests can reach no level below 1/2, so the first has alpha to itself.
    assert (run(cli, line)["count"], run(cli, f"{line} --continuous")["count"]) == (1, 0)
    assert run(cli, f"{line} --step up")["supports"] is False
    assert "--continuous" in cli(f"{line} -n 20", status=2).err
    tail = sum(comb(9, i) * 2 ** (9 - i) for i in range(6, 10)) / Fraction(3**9)
    saved("x,n\n6,9\n")
    assert run(cli, f"{line} --probability 1/3")["pvalues"] == [str(tail)]


def test_real_weights(cli, hedenfalk, saved):
    header, *rows = hedenfalk.read_text().splitlines()
    path = saved("\n".join([f"{header},w", *(f"{x},{i % 4 + 1}" for i, x in enumerate(rows))]))
    line = f"reject {path} --method lehmann-romano --alpha 0.5 --weights w"
    assert "count     88" in cli(line).out


@pytest.mark.slow
def test_real_counts(cli, hedenfalk):
    line = "reject --fisher a,b,c,d --alternative greater --method lehmann-romano --gamma 0.05"
    assert " 21\n" in cli(line, hedenfalk.with_name("amnesia.csv")).out.split("count")[1][:20]


# Simes' test rejects every set with two of the first three, and none with 0.9 and at most one.
GROUPS = "id,set,p\na,x,0.03\nb,x,0.03\nc,y,0.03\nd,y,0.9\ne,y,NA\n"


@pytest.mark.parametrize("engine", ["exact", "fast", "reference"])
@pytest.mark.parametrize(
    ("flags", "size", "count"),
    [
        ("", 4, 2),
        ("--top 3", 3, 2),
        ("--top 1", 1, 0),
        ("--rows 1-2,5", 2, 1),
        ("--subset set=x", 2, 1),
        ("--subset id=a --subset id=c --subset id=d --subset set=y", 2, 0),
        ("--where set=x", 2, 2),
        ("--dependence any", 4, 0),
        ("-n 10", 4, 0),
    ],
)
def test_true_discoveries(cli, saved, engine, flags, size, count):
    document = run(cli, f"true-discoveries --engine {engine} {flags}", saved(GROUPS))
    assert (document["size"], document["true_discoveries"]) == (size, count)
    assert Fraction(document["fdp_bound"]) == 1 - Fraction(count, size)


def test_true_discoveries_by_group(cli, saved):
    line = f"true-discoveries {saved(GROUPS)} --by set"
    assert cli(f"{line} --format csv").out.splitlines()[1:] == ["x,2,1,0.5", "y,2,0,1"]
    assert [group["size"] for group in run(cli, f"{line} --top 1")["groups"]] == [1, 1]
    assert "true_discoveries" in cli(line).out
    for flags in ("--top 0", "--rows 0-2", "--rows 6", "--subset set=z", "--by what", "-n 3"):
        cli(f"{line} {flags}", status=2)


@pytest.mark.parametrize(("flags", "count"), [("", 342), ("--top 100", 91), ("--rows 1-1000", 37)])
def test_real_true_discoveries(cli, hedenfalk, flags, count):
    assert run(cli, f"true-discoveries --alpha 0.5 {flags}", hedenfalk)["true_discoveries"] == count
