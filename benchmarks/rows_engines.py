"""The theorems of the paper in each engine, and the command line on a narrow table."""

import resource
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from harness import apart, best_time, gigabytes, process, pvalues

import fdpexact

THEOREMS = {
    "3.1 down": ("lehmann-romano", "down"),
    "3.1 up": ("lehmann-romano", "up"),
    "3.2": ("positive", "down"),
    "3.3": ("positive", "up"),
    "3.4": ("positive-pairwise", "up"),
    "3.5": ("arbitrary", "down"),
    "3.6": ("arbitrary", "up"),
    "3.7": ("arbitrary-pairwise", "down"),
    "3.8": ("arbitrary-pairwise", "up"),
}
MARGINAL = ("3.2", "3.3", "3.5", "3.6")
VARIATIONS = (*({"gamma": g} for g in (0, 0.01, 0.35, 0.9)), {"k": 10}, {"template": "bh"})
WITH_PANDAS = """
import sys, pandas
from statsmodels.stats.multitest import multipletests
table = pandas.read_csv(sys.argv[1])
table["rejected"], table["adjusted"], *_ = multipletests(table.pvalue, method="simes-hochberg")
table.to_csv(sys.argv[2], index=False)
"""


@dataclass
class Job:
    engine: str
    call: str
    theorem: str
    n: int
    target: float
    options: dict = field(default_factory=dict)
    growth: int | None = None  # The most that n may cost, in times the cost of n / 10.
    gigabytes: float = float("inf")

    def __str__(self):
        law = f" {self.options['pairs']}" if "pairs" in self.options else ""
        gamma = f" gamma={self.options['gamma']}" if "gamma" in self.options else ""
        return f"{self.engine} {self.call} {self.theorem}{law}{gamma} n={self.n}"


def jobs():
    half, weak = {"pairs": "normal:0.5"}, {"pairs": "normal:0.1", "k": 10}
    for theorem in ("3.1 down", "3.1 up"):
        yield Job("exact", "reject", theorem, 10**6, 1 / 3, growth=25)
        yield Job("fast", "adjusted", theorem, 10**6, 1, growth=15)
    for theorem in MARGINAL:
        yield Job("fast", "constant", theorem, 10**6, 30, growth=15)
        yield Job("exact", "constant", theorem, 10**5, 30, growth=25)
        yield Job("exact", "reject", theorem, 10**6, 200, growth=25, gigabytes=2)
    yield Job("fast", "calibration", "3.4", 1000, 100, weak, growth=120)
    yield Job("exact", "constant", "3.6", 10**5, 10, {"gamma": 0}, growth=25)
    yield Job("exact", "calibration", "3.4", 1000, 60, weak)
    yield Job("exact", "calibration", "3.8", 50, 30, {"pairs": "normal:0.99"})
    yield Job("exact", "calibration", "3.8", 50, 3, {"pairs": "independent"})
    for theorem in ("3.7", "3.8"):
        yield Job("fast", "calibration", theorem, 1000, 30, half, growth=120)
        yield Job("exact", "calibration", theorem, 50, 50, half)
        yield Job("exact", "calibration", theorem, 1000, 1500, half, growth=120)


def work_for(job, n, variation):
    engine, (method, step) = (
        fdpexact.fast if job.engine == "fast" else fdpexact,
        THEOREMS[job.theorem],
    )
    options = {"gamma": 0.1, **job.options, **variation}
    if job.call == "constant":
        return lambda: engine.constant(method, step, n=n, beta=0.05, **options)
    if job.call == "calibration":
        return lambda: engine.procedure(method, step, n=n, alpha=0.05, **options).beta
    p, wanted = pvalues(n), "adjusted" if job.call == "adjusted" else "rejected"
    return lambda: getattr(engine.reject(p, method, step, alpha=0.05, **options), wanted)


def measure(job, n, variation):
    work_for(job, 20 if job.call == "calibration" else 1000, variation)()
    return best_time(work_for(job, n, variation)), gigabytes(
        resource.getrusage(resource.RUSAGE_SELF)
    )


def write_table(path):
    rows = (f"g{i},{i % 977 / 100},{p!r}\n" for i, p in enumerate(pvalues(10**6).tolist()))
    path.write_text("gene,statistic,pvalue\n" + "".join(rows))


def engine_row(job, y):
    seconds, memory = apart(measure, job, job.n, {})
    fixed_template = job.theorem.startswith(("3.1", "3.4"))
    variations = [v for v in VARIATIONS if not (fixed_template and "template" in v)]
    varied = [apart(measure, job, job.n, variation) for variation in variations]
    slowest, peak = max(x for x, _ in varied), max(memory, *(x for _, x in varied))
    growth = seconds / apart(measure, job, job.n // 10, {})[0] if job.growth else 0
    met = seconds <= job.target * y and slowest <= 2 * job.target * y and peak <= job.gigabytes
    cells = f"{seconds / y:.3g}", f"{slowest / y:.3g}", f"{job.target:.4g}"
    grown = f"{growth:.0f} of {job.growth}" if job.growth else ""
    return (job, *cells, grown, f"{peak:.2f}"), met and growth <= (job.growth or 0)


def help_row(y):
    seconds, memory = process("-m", "fdpexact", "--help")
    return ("process --help", f"{seconds / y:.3g}", "", 5, "", f"{memory:.2f}"), seconds <= 5 * y


def file_row(y):
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.csv"), Path(folder, "out.csv")
        apart(write_table, source)
        theirs, _ = process("-c", WITH_PANDAS, source, output)
        ours, memory = process("-m", "fdpexact", "reject", source, "--theorem=3.1", "-o", output)
    name = f"process CSV to CSV n=1000000, {ours / theirs:.2f} times pandas"
    return (
        name,
        f"{ours / y:.3g}",
        "",
        f"{2 * theirs / y:.3g}",
        "",
        f"{memory:.2f}",
    ), ours <= 2 * theirs


ROWS = {str(job): lambda y, job=job: engine_row(job, y) for job in jobs()}
ROWS |= {"process --help": help_row, "process CSV": file_row}
