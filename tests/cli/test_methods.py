"""``fdpexact methods``, and the options of ``critical`` that follow from a method's row."""

import csv
import json

import pytest
from support import ROOT

import fdpexact
from fdpexact.model.methods import METHODS


def test_every_method_is_listed_in_every_form(cli):
    listed = json.loads(cli("methods --format json").out)["methods"]
    rows = list(csv.DictReader(cli("methods --format csv").out.splitlines()))
    lines = cli("methods").out.splitlines()[1:]
    names = [[row["method"] for row in found] for found in (listed, rows)]
    assert names[0] == names[1] == [line.split()[0] for line in lines] == list(METHODS)
    hommel = next(line for line in lines if line.startswith("hommel"))
    assert all(word in hommel for word in ("FWER", "dependence", "positively dependent"))


def test_one_method_by_another_packages_name(cli):
    (row,) = json.loads(cli("methods fdr_bh --format json").out)["methods"]
    assert (row["method"], row["takes"]) == ("benjamini-hochberg", ["weights"])
    assert "1,000,000,000,000" in cli("methods BH").out
    assert "not one of" in cli("methods nothing", status=2).err


def test_critical_values_without_adaptation(cli):
    line = "critical --theorem 3.1 -n 4 --gamma 0.5 --non-adaptive --format json"
    assert json.loads(cli(line).out)["critical_values"] == ["1/80", "1/40", "1/40", "3/80"]


def test_critical_saves_a_sharp_methods_certificate(cli, tmp_path):
    cli("critical --method arbitrary-sharp -n 4 --certificate", tmp_path / "proof.json")
    assert 0.049 < fdpexact.check_certificate(tmp_path / "proof.json") <= 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-n 220000 --digits 1000", "Ask for fewer"),
        ("-n 5 --method hommel", "no critical values"),
        ("-n 5 --method sidak --gamma 0.1", "would be ignored"),
        ("-n 5 --method holm --non-adaptive", "would be ignored"),
        ("-n 5 --certificate -", "sharp methods"),
        ("-n 0", "n = 0"),
    ],
)
def test_critical_refuses(cli, options, message):
    assert message in cli(f"critical {options}", status=2).err


def line_of_the_manual(row):
    sizes = " / ".join(f"{row.limits[engine]:,}" for engine in ("exact", "fast", "reference"))
    cells = f"`{row.name}`", ", ".join(row.theorems), row.controls, ", ".join(row.takes), sizes
    return f"| {' | '.join(cells)}{' †' * row.top_hits} |"


def test_the_manuals_table_follows_from_the_rows():
    table = "\n".join(map(line_of_the_manual, METHODS.values()))
    assert f"-|\n{table}\n\n" in (ROOT / "docs/methods.md").read_text("utf-8"), table
