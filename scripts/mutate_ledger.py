"""Plant small errors in `truth` and `reference`, and see whether `fdpexact verify` notices.

    python scripts/mutate_ledger.py [NAME...] [--jobs N] [--judge-all]

Each mutant runs in a temporary copy of the package, without the `engines` row, and stops at the
first row that does not get its documented verdict.

A survivor is judged without the ledger. It states upper bounds for a few hundred random problems,
and the untouched package answers each with a law whose certificate it checks. If a law is above a
bound, the survivor is harmful and the status is 1. The status is 2 if the run proves nothing: a
pattern no longer matches, the untouched package fails a row, or the judge is blind.
"""

import argparse
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache
from pathlib import Path

from ledger_mutants import MUTANTS, Mutant

PACKAGE = Path(__file__).resolve().parents[1] / "fdpexact"
SECONDS = 60  # Of the processor, for one row or one question. The longest row takes a tenth.
PROBLEMS = 60
UNTOUCHED = Mutant("untouched", (), ())


def stop(reason):
    print(f"error: {reason}", file=sys.stderr)
    sys.exit(2)


def mutated_sources(mutant):
    sources = {}
    for name, old, new in mutant.edits:
        text = sources.get(name) or (PACKAGE / name).read_text("utf-8")
        if text.count(old) != 1 or old == new:
            stop(f"{mutant.name}: {old!r} occurs {text.count(old)} times in {name}, not once.")
        sources[name] = text.replace(old, new)
        compile(sources[name], name, "exec")
    return sources


@contextmanager
def planted(mutant):
    """Yield a function that runs one of the `TASKS` in a copy of the package with this error."""
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(PACKAGE, Path(folder, "fdpexact"))
        for name, text in mutated_sources(mutant).items():
            (copy / name).write_text(text, "utf-8")

        def run(task, *words):
            command = [sys.executable, __file__, "--inside", folder, task, *words]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                stop(f"{mutant.name} could not be run:\n{done.stderr}")
            return json.loads(done.stdout)

        yield run


@contextmanager
def time_limit():
    """A mutant may loop for ever. That is no pass, and must not hold up the run."""

    def expire(*_):
        raise TimeoutError

    signal.signal(signal.SIGPROF, expire)
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def first_surprise(*rows):
    """The first of these rows that is not as documented. "rest" stands for all the others."""
    from fdpexact import claims

    others = [name for name in claims.IDS if name not in (*rows, "engines")]
    for name in [*rows[:-1], *others] if rows[-1] == "rest" else rows:
        if name not in claims.IDS:
            stop(f"the ledger has no row {name}.")
        try:
            with time_limit():
                (row,) = claims.verify([name])
        except Exception as error:
            return name, f"raised {type(error).__name__}"
        if not row.as_documented:
            return name, row.verdict
    return None


def stated_bounds():
    """Rows of: who spoke, critical values, step, keywords, and an upper bound on their rate."""
    draw, rows = random.Random(2014), []
    for _ in range(PROBLEMS):
        n = draw.randint(2, 6)
        k = draw.randint(1, min(n, 3))
        values = sorted(Fraction(draw.randint(1, 12), draw.choice([40, 400])) for _ in range(n))
        values = [values[max(i, k - 1)] for i in range(n)]
        event = {"gamma": draw.choice(["0", "1/10", "1/4", "1/3", "1/2", "2/3"]), "k": k}
        pairs = draw.choice(["independent", "mixture:1/3", "comonotone"])
        for step in ("down", "up"):
            for ask in _askers(values, step, event, draw.randint(k, n), pairs):
                with suppress(Exception), time_limit():  # A refusal states no bound.
                    name, judged, keywords, bound = ask()
                    rows.append([name, list(map(str, judged)), step, keywords, str(bound)])
    return rows


def _askers(values, step, event, n0, pairs):
    import fdpexact
    from fdpexact import reference

    n = len(values)

    def truth(name, **more):
        keywords = event | {"n0": n0} | more
        result = getattr(fdpexact, name)(values, step, **keywords)
        return name, values, keywords, getattr(result, "value", result)

    def term(method, **law):
        given = {"pairs": pairs} if "pairs" in law else {}
        c = reference.constant(method, step, n=n, n0=n0, template=values, **event, **given)
        return f"constant of {method}", values, event | {"n0": n0} | law, c

    def procedure(method, **law):
        given = {"pairs": pairs} if "pairs" in law else {}
        built = reference.procedure(method, step, n=n, alpha="1/20", **event, **given)
        return method, built.critical_values, event | law, "1/20"

    for rate in ("exceedance", "fdr"):
        yield lambda rate=rate: truth("error_rate", rate=rate)
        yield lambda rate=rate: truth("worst_case", rate=rate)
    yield lambda: truth("worst_case", n0=None)
    yield lambda: truth("worst_case", pairs=pairs)
    yield lambda: truth("worst_case_bound", pairs=pairs)
    yield lambda: term("arbitrary")
    yield lambda: term("arbitrary-pairwise", pairs=pairs)
    yield lambda: procedure("arbitrary")
    if n <= 4:
        yield lambda: truth("worst_case", dependence="positive")
        yield lambda: term("positive", dependence="positive")
        yield lambda: procedure("lehmann-romano", dependence="positive")
        yield lambda: procedure("positive-pairwise", dependence="positive", pairs=pairs)
        yield lambda: procedure("arbitrary-pairwise", pairs=pairs)


def first_false_bound(path):
    """Run in the untouched package."""
    import fdpexact

    rows = json.loads(Path(path).read_text())
    for name, values, step, keywords, bound in rows:
        if name == "error_rate":
            rate = fdpexact.error_rate(values, step, **keywords)
        else:
            worst = fdpexact.worst_case(values, step, **keywords)
            rate = fdpexact.check_certificate(worst.certificate)
        if rate > Fraction(bound):
            said = f"{name} says {float(Fraction(bound)):.6g}, and a law has {float(rate):.6g}"
            return True, f"{said} (n = {len(values)}, step-{step}, {keywords})"
    return False, f"none of its {len(rows)} bounds is below the certified worst case"


TASKS = {task.__name__: task for task in (first_surprise, stated_bounds, first_false_bound)}


@cache
def judge(mutant):
    """Whether the mutant makes a bound false or a worst case too small, and the evidence."""
    with planted(mutant) as run, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bounds.json")
        path.write_text(json.dumps(run("stated_bounds")))
        with planted(UNTOUCHED) as untouched:
            return tuple(untouched("first_false_bound", str(path)))


def try_mutant(mutant, judge_all):
    with planted(mutant) as run:
        caught = run("first_surprise", *mutant.likely, "rest")
    line = f"caught by {caught[0]} ({caught[1]})" if caught else "SURVIVED"
    if judge_all or not caught:
        is_harmful, evidence = judge(mutant)
        line += f"; {'harmful' if is_harmful else 'no harm found'}: {evidence}"
    if not caught and mutant.reason:
        line += f". {mutant.reason}"
    print(f"{mutant.name:44} {line}", flush=True)
    return caught and caught[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every mutant")
    parser.add_argument("--jobs", type=int, default=min(2, os.cpu_count() or 1))
    parser.add_argument("--judge-all", action="store_true", help="judge the caught ones too")
    options, known = parser.parse_args(), {mutant.name: mutant for mutant in MUTANTS}
    if unknown := set(options.names) - set(known):
        stop(f"no such mutant: {', '.join(sorted(unknown))}.")
    # An expected survivor takes longest, so it starts first.
    chosen = sorted(map(known.__getitem__, options.names or known), key=lambda x: not x.reason)
    for mutant in chosen:
        mutated_sources(mutant)

    with ThreadPoolExecutor(options.jobs) as pool:
        catchers = list(pool.map(lambda mutant: try_mutant(mutant, options.judge_all), chosen))
    survivors = [mutant for mutant, row in zip(chosen, catchers, strict=True) if not row]
    if rows := sorted(set(filter(None, catchers))):
        with planted(UNTOUCHED) as run:
            if surprise := run("first_surprise", *rows):
                stop(f"{surprise[0]} is not as documented even without a mutant.")
    if survivors and not judge(MUTANTS[0])[0]:
        stop(f"the judge finds no harm in {MUTANTS[0].name}.")
    harmful = [mutant for mutant in survivors if judge(mutant)[0]]
    print(
        f"\n{len(chosen)} mutants: {len(chosen) - len(survivors)} caught, "
        f"{len(survivors) - len(harmful)} harmless survivors, {len(harmful)} harmful survivors."
    )
    sys.exit(1 if harmful else 0)


def inside(folder, task, *words):
    sys.path.insert(0, folder)
    import fdpexact

    if not Path(fdpexact.__file__).is_relative_to(folder):
        stop(f"{fdpexact.__file__} was imported in place of the copy.")
    print(json.dumps(TASKS[task](*words)))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--inside"]:
        inside(*sys.argv[2:])
    else:
        main()
