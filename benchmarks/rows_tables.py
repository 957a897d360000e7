"""The command line on a genome scan of twelve columns, beside pandas and polars with statsmodels.

Every time is that of a whole process, imports included, with Benjamini and Hochberg's method.
"""

import atexit
import gzip
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from harness import apart, process, pvalues

MILLION = 10**6
PEERS = {
    "pandas": """
import sys, pandas
from statsmodels.stats.multitest import multipletests
table = pandas.read_csv(sys.argv[1], sep="\\t")
p = 10 ** -table.LOG10P if "LOG10P" in table else table.P
table["rejected"], table["adjusted"], *_ = multipletests(p, method="fdr_bh")
table.to_csv(sys.argv[2], index=False) if sys.argv[2:] else print(table.rejected.sum())
""",
    "polars": """
import sys, polars
from statsmodels.stats.multitest import multipletests
table = polars.read_csv(sys.argv[1], separator="\\t")
p = 10 ** -table["LOG10P"].to_numpy() if "LOG10P" in table.columns else table["P"].to_numpy()
rejected, adjusted, *_ = multipletests(p, method="fdr_bh")
table = table.with_columns(rejected=rejected, adjusted=adjusted)
table.write_csv(sys.argv[2]) if sys.argv[2:] else print(rejected.sum())
""",
}


@cache
def folder():
    scratch = tempfile.TemporaryDirectory()
    atexit.register(scratch.cleanup)
    return Path(scratch.name)


def write_scan(path, rows):
    """Each million rows has p-values of its own, and shares the other columns."""
    import polars

    random, name = np.random.default_rng(0), "LOG10P" if "log" in path.name else "P"
    positions = np.sort(random.integers(1, 250_000_000, MILLION))
    others = polars.DataFrame(
        {
            "CHROM": 1 + np.arange(MILLION) * 22 // MILLION,
            "POS": positions,
            "ID": "rs" + polars.Series(positions).cast(str),
            "REF": random.choice(list("ACGT"), MILLION),
            "ALT": random.choice(list("ACGT"), MILLION),
            "FREQ": random.random(MILLION).round(6),
            "INFO": random.uniform(0.8, 1, MILLION).round(6),
            "N": random.integers(400_000, 410_000, MILLION),
            "BETA": random.normal(0, 0.05, MILLION).round(7),
            "SE": random.uniform(0.01, 0.1, MILLION).round(7),
            "CHISQ": random.chisquare(1, MILLION).round(5),
        }
    )
    with gzip.open(path, "wb", 1) if path.suffix == ".gz" else path.open("wb") as file:
        for at, p in enumerate(pvalues(rows).reshape(-1, MILLION)):
            column = polars.Series(name, -np.log10(p) if name == "LOG10P" else p).round_sig_figs(6)
            text = others.with_columns(column).write_csv(separator="\t", include_header=not at)
            file.write(text.encode())


@cache
def scan(name, rows=MILLION):
    apart(write_scan, folder() / name, rows)
    return folder() / name


@cache
def ours(path, output=None):
    flags = ["--neg-log10"] * ("log" in path.name) + ["-o", folder() / str(output)] * bool(output)
    return process("-m", "fdpexact", "reject", path, "--method=benjamini-hochberg", *flags)


def cells(name, seconds, target, memory, y, growth=""):
    shown_target = "" if target is None else f"{target / y:.3g}"
    return name, f"{seconds / y:.3g}", "", shown_target, growth, f"{memory:.2f}"


def beside_peers(name, file, output, most):
    def row(y):
        seconds, memory = ours(scan(file), output)
        arguments = scan(file), *[folder() / "peer.csv"] * bool(output)
        theirs = {peer: process("-c", script, *arguments)[0] for peer, script in PEERS.items()}
        ratios = ", ".join(f"{seconds / x:.2f} times {peer}" for peer, x in theirs.items())
        target = most * theirs["pandas"]
        return cells(f"{name}, {ratios}", seconds, target, memory, y), seconds <= target

    return {name: row}


def json_row(y):
    (seconds, memory), (csv, _) = (ours(scan("p.tsv"), x) for x in ("out.json", "out.csv"))
    name = f"scan to JSON n=1000000, {seconds / csv:.2f} times our CSV"
    return cells(name, seconds, 2 * csv, memory, y), seconds <= 2 * csv


def large_row(y):
    tenth, _ = ours(scan("p.tsv.gz"), "out.csv")
    seconds, memory = ours(scan("large.tsv.gz", 10 * MILLION), "out.csv")
    name, growth = "scan gzip to CSV n=10000000, within 2 GB", seconds / tenth
    shown = cells(name, seconds, None, memory, y, f"{growth:.1f} of 12")
    return shown, memory <= 2 and growth <= 12


ROWS = {
    **beside_peers("scan summary n=1000000", "p.tsv", None, 1),
    **beside_peers("scan summary --neg-log10 n=1000000", "log.tsv", None, 1.5),
    **beside_peers("scan to CSV n=1000000", "p.tsv", "out.csv", 0.5),
    "scan to JSON n=1000000": json_row,
    "scan gzip to CSV n=10000000": large_row,
}
