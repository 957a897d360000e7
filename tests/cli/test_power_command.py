import json

import pytest
from scipy.stats import norm


def test_the_power_of_a_method_and_of_values(cli):
    cut = norm.isf(0.05 / 20)
    expected = norm.sf(cut - 3) + norm.sf(cut + 3)
    for source in ("--method bonferroni -n 10", "--values " + ",".join(["0.005"] * 10)):
        found = json.loads(cli(f"power {source} --n0 4 --shift 3 --format json").out)
        assert float(found["power"]["value"]) == pytest.approx(expected, rel=1e-13)
    shown = cli("power --method bonferroni -n 10 --n0 4 --shift 3 --digits 5").out
    assert shown.split()[-2:] == ["power", f"{expected:.5f}"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-n 5 --n0 5 --shift 3", "no false null"),
        ("-n 5 --n0 2 --shift x", "shift"),
        ("-n 5000 --n0 2 --shift 3", "Use simulate"),
        ("--n0 2 --shift 3", "-n is missing"),
        ("--values 0.1,0.2 -n 0 --n0 1 --shift 3", "takes the place"),
        ("--values 0.1,0.2 --gamma 0.1 --n0 1 --shift 3", "takes the place"),
        ("--method hommel -n 5 --n0 1 --shift 3", "no critical values"),
    ],
)
def test_bad_input(cli, options, message):
    assert message in cli(f"power {options}", status=2).err
