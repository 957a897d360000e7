import bz2
import gzip
import io
import lzma
import os
import threading
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from processes import linux_only

from fdpexact import InputError
from fdpexact.plumbing import drafts, figures, files
from fdpexact.plumbing.outputs import plan_output

pytestmark = linux_only
TABLE = "csv", "tsv", "json", "xlsx"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "asked", "expected"),
    [
        ("a.TSV", None, "tsv"),
        ("a.tab", "csv", "tsv"),
        ("a.json.gz", None, "json"),
        ("a.csv.xlsx", None, "xlsx"),
        ("a.gz", None, "csv"),
        ("json", None, "csv"),
        ("alpha0.05", None, "csv"),
        ("a.txt", "json", "json"),
        ("-", "json", "json"),
    ],
)
def test_the_name_gives_the_format(name, asked, expected):
    assert plan_output(name, TABLE, asked=asked).format == expected
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((f"a.{x}", "names a format") for x in ("xls", "parquet", "csv.zip", "csv.zst", "gz.gz")),
        ("a.json", "contradicts --format csv"),
        ("", "not of a folder"),
        ("folder", "not of a folder"),
        ("new/", "not of a folder"),
        ("nowhere/a.csv", "folder does not exist"),
        ("dangling", "folder does not exist"),
        ("kept/a.csv", "Not a directory"),
        ("kept", "it is read-only"),
        ("link", "it is read-only"),
        ("folder/a.csv", "its folder is read-only"),
        ("/proc/self/a.csv", "Cannot write"),
        ("loop", "symbolic links"),
        ("loop/a.csv", "symbolic links"),
        ("a" * 300, "too long"),
        ("/dev/fd/987", "Bad file descriptor"),
        ("a\0b", "not the name of a file"),
        (1, "not the name of a file"),
    ],
)
def test_what_is_refused_before_the_work(name, cause):
    Path("kept").write_text("old")
    os.chmod("kept", 0o444)
    os.mkdir("folder", 0o555)
    for link, target in {"loop": "loop", "link": "kept", "dangling": "nowhere/a"}.items():
        os.symlink(target, link)
    with pytest.raises(InputError, match=cause):
        plan_output(name, TABLE, asked="csv")
    assert Path("kept").read_text() == "old"


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compression(suffix, module):
    path = Path(f"a.json.{suffix}")
    plan_output(path, TABLE).write_text('"TNF-α"')
    assert module.decompress(path.read_bytes()).decode() == files.read_text(path) == '"TNF-α"'
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="Cannot unpack"):
        files.read_text(path)
    with plan_output(f"a.xlsx.{suffix}", TABLE).open() as file, zipfile.ZipFile(file, "w") as book:
        book.writestr("sheet", "cells")
    packed = io.BytesIO(module.decompress(Path(f"a.xlsx.{suffix}").read_bytes()))
    assert zipfile.ZipFile(packed).read("sheet") == b"cells"


@pytest.mark.parametrize("has_nameless_files", [True, False])
def test_a_file_is_as_it_was_or_whole(monkeypatch, has_nameless_files):
    if not has_nameless_files:
        monkeypatch.setattr(drafts, "_nameless", lambda folder: None)
    path = Path("a.csv")
    path.write_text("old")
    path.chmod(0o640)
    os.symlink("a.csv", "link.csv")
    output = plan_output("link.csv", TABLE)
    with pytest.raises(KeyboardInterrupt), output.open() as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_text(), sorted(os.listdir())) == ("old", ["a.csv", "link.csv"])
    output.write_text("new")
    assert (path.read_text(), sorted(os.listdir())) == ("new", ["a.csv", "link.csv"])
    assert path.stat().st_mode & 0o777 == 0o640 and os.path.islink("link.csv")


def test_a_file_that_becomes_read_only_during_the_work_is_kept():
    output = plan_output("a.csv", TABLE)
    Path("a.csv").touch(0o444)
    with pytest.raises(InputError, match="read-only"):
        output.write_text("new")


def test_a_change_of_folder_during_the_work_does_not_move_the_output(tmp_path):
    output = plan_output("a.csv", TABLE)
    os.mkdir("other")
    os.chdir("other")
    output.write_text("new")
    assert (tmp_path / "a.csv").read_text() == "new"


@pytest.mark.parametrize("name", ["a.csv", "./a.csv", "soft.csv", "hard.csv", "here/a.csv"])
def test_one_file_under_two_names(name):
    Path("a.csv").touch()
    os.link("a.csv", "hard.csv")
    os.symlink("a.csv", "soft.csv")
    os.symlink(".", "here")
    with pytest.raises(InputError, match="is the input file"):
        plan_output(name, TABLE, apart_from=[None, "b.csv", Path("a.csv")])
    with pytest.raises(InputError, match="name the same file"):
        plan_output(name, TABLE, apart_from=[plan_output("a.csv", TABLE)])


def test_two_outputs_that_do_not_exist_yet():
    os.symlink("a.png", "table")
    with pytest.raises(InputError, match="--output and --plot name the same file"):
        figures.plan_plot("a.png", apart_from=[plan_output("table", TABLE, "--output")])
    plan_output("/dev/null", TABLE, apart_from=[plan_output("/dev/null", TABLE), "/dev/null"])


@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd"])
def test_a_descriptor_is_written_where_it_stands(folder):
    with open("log", "wb", buffering=0) as log, open("log", "rb") as reader:
        log.write(b"before ")
        plan_output(f"{folder}/{log.fileno()}", TABLE).write_text("result")
        log.write(b" after")
        with pytest.raises(InputError, match="not open for writing"):
            plan_output(f"{folder}/{reader.fileno()}", TABLE)
        assert reader.read() == b"before result after"


def test_a_dash_a_named_pipe_and_a_full_device(capsys):
    plan_output("-", TABLE).write_text("α\r\n")
    assert (capsys.readouterr().out, os.listdir()) == ("α\r\n", [])
    os.mkfifo("pipe")
    output = plan_output("pipe", TABLE)  # With no reader yet, this must not wait.
    writer = threading.Thread(target=output.write_text, args=["result"])
    writer.start()
    assert Path("pipe").read_text() == "result"
    writer.join()
    with pytest.raises(InputError, match="No space left"):
        plan_output("/dev/full", TABLE).write_text("result")


def test_labels_stay_text():
    import matplotlib

    labels = ["$a_$ and $", "_hidden", r"\$5", "a<b&c"]
    figure = figures.new_figure(3, 3)
    axes = figure.subplots()
    for label in [*labels, "\x01\uffff"]:
        axes.plot([0, 1], label=figures.literal(label))
    axes.legend()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figures.save_figure(figure, figures.plan_plot("a.svg"))
    drawn = {text.strip() for text in ElementTree.parse("a.svg").getroot().itertext()}
    assert {*labels, "\\x01\ufffd"} <= drawn


def test_the_file_that_standard_error_goes_to_is_not_replaced():
    saved = os.dup(2)
    with open("log", "ab") as log:
        os.dup2(log.fileno(), 2)
        try:
            with pytest.raises(InputError, match="standard error goes there"):
                plan_output("log", TABLE)
        finally:
            os.dup2(saved, 2)
            os.close(saved)
