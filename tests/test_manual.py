"""The manual's commands and the notebooks run, and what the pages state is so."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jupytext
import pytest
from nbclient import NotebookClient
from support import ROOT

import fdpexact
from fdpexact.model.methods import METHODS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SESSIONS = [
    pytest.param(block, id=f"{page.name}-{number}", marks=[pytest.mark.slow] * (page != PAGES[0]))
    for page in PAGES
    for number, block in enumerate(
        re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.S)
    )
]


def shell(command, folder):
    for program, sign in (("Rscript", "Rscript|fdpexact.toml"), ("node", "node |fdpexact.toml")):
        if re.search(sign, command) and shutil.which(program) is None:
            pytest.skip(f"{program} is not installed")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": folder, "env": {**os.environ, "PATH": path}, "capture_output": True}
    return subprocess.run(command, shell=True, text=True, check=False, **options)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


@pytest.mark.parametrize("session", SESSIONS)
def test_commands_print_what_is_shown(session, folder):
    """The lines under a command are an excerpt of its output."""
    for part in session.split("$ ")[1:]:
        command, *shown = part.splitlines()
        result = shell(command, folder)
        status = 2 if "error:" in part else 1 if "cause:" in part else 0
        assert result.returncode == status, result.stderr
        assert [line for line in shown if line not in result.stdout + result.stderr] == []
    assert not (folder / ".hypothesis").exists()


@pytest.mark.slow
@pytest.mark.skipif(not all(map(shutil.which, ("Rscript", "node"))), reason="needs R and Node")
def test_the_ci_recipe(folder):
    result = shell((folder / "examples/audit-in-ci.sh").read_text(), folder)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.endswith("5 passed\n") and (folder / "audit.xml").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        place = page.parent / target if target else page
        assert place.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", place.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", x.lower().replace(" ", "-")) for x in headings]


@pytest.mark.parametrize(
    "part",
    [
        "",
        ".fast",
        ".reference",
        ".pairs",
        ".testing",
        ".claims",
        ".proofs",
        ".discrete",
        ".simulation",
    ],
)
def test_every_public_name_is_documented(part):
    module, page = (
        importlib.import_module(f"fdpexact{part}"),
        (ROOT / "docs/api.md").read_text("utf-8"),
    )
    for name in module.__all__:
        assert re.search(rf"`(fdpexact\.)?{name}\b", page), name
        assert getattr(module, name).__doc__
    assert not hasattr(fdpexact, "no_such_name")


def test_the_readme_counts_the_methods():
    assert f" {len(METHODS)} methods" in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("proofs_notebooks/*.ipynb")), ids=lambda p: p.stem
)
def test_notebooks_run_and_hold_their_results(path):
    def printed(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return "".join(output.text for output in outputs if output.get("name") == "stdout")

    stored = jupytext.read(path)
    assert any(cell.get("outputs") for cell in stored.cells) and path.stat().st_size < 250_000
    fresh = NotebookClient(jupytext.read(path), timeout=300).execute()
    # NumPy does not promise the same random numbers in every version.
    assert "section-4" in path.name or printed(fresh) == printed(stored)
