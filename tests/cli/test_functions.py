import pickle
import statistics
import sys

import pytest
from processes import linux_only, shell

from fdpexact import InputError
from fdpexact.cli._functions import load_function

POOLED = """
import multiprocessing, pickle
from dataclasses import dataclass

@dataclass
class Rank:
    i: "int"

def value(rank):
    return rank.i

def template(i, n, gamma, beta):
    return beta * ranks()[i] / n

def ranks(known=[]):
    for method in [] if known else ["fork", "spawn"]:
        with multiprocessing.get_context(method).Pool(1) as pool:
            known[:] = pool.map(value, map(Rank, range(9)))
    return known
"""


@pytest.fixture(autouse=True)
def _own_search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])


@linux_only
@pytest.mark.parametrize("name", ["my-pool.py", "v1.2.py"])
def test_a_file_may_use_a_pool(tmp_path, name):
    (tmp_path / name).write_text(POOLED)
    (tmp_path / "scratch").mkdir()
    line = f"fdpexact critical -n 2 --fractions --format csv --template {name}:template"
    result = shell(line, tmp_path, TMPDIR=str(tmp_path / "scratch"))
    assert (result.returncode, result.stdout.split()[1:]) == (0, ["1,1/40", "2,1/20"])
    assert "Traceback" not in result.stderr and not list((tmp_path / "scratch").iterdir())


def test_files_of_one_name_hide_neither_each_other_nor_a_library(tmp_path):
    loaded = []
    for number, name in enumerate(["a/twin.py", "b/twin.py", "c/statistics.py"]):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(f"def f():\n    return {number}\n")
        loaded.append(load_function(f"{name}:f", tmp_path))
    assert [pickle.loads(pickle.dumps(f))() for f in loaded] == [0, 1, 2]
    assert load_function(f"{tmp_path}/a/twin.py:f") is loaded[0]
    assert sys.modules["statistics"] is statistics and not list(tmp_path.rglob("__pycache__"))


def test_a_file_is_read_again_once_it_changes(tmp_path):
    path = tmp_path / "changing.py"
    path.write_text("raise SystemExit(1)")
    with pytest.raises(InputError, match="SystemExit"):
        load_function(f"{path}:f")
    for number in (1, 2):
        path.write_text(f"f = lambda: {number}")
        assert load_function(f"{path}:f")() == number


def test_a_module_and_its_neighbour_are_found_from_a_folder(tmp_path):
    (tmp_path / "near_one.py").write_text("from near_two import Box")
    (tmp_path / "near_two.py").write_text("class Box:\n    f = staticmethod(abs)")
    assert load_function("near_one:Box.f", tmp_path) is abs
