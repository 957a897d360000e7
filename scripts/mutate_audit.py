"""Measure the audit on small mechanical changes to plain implementations of the methods.

    python scripts/mutate_audit.py [--count 240] [--seed 0]

mutant_truth.py decides what each change really does. The exit status is 1 if fewer than 98% of
those that change an answer are caught, or on a false alarm, a wrong cause, or a mutant that can
over-reject and is not called liberal.
"""

import argparse
import ast
import copy
import inspect
import math
import random
import sys
from collections import Counter

import mutant_truth as truth
import plain_methods

from fdpexact import InputError
from fdpexact.testing._audit import prepared, searched

SWAPS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.LtE: [ast.Lt, ast.Gt],
    ast.Lt: [ast.LtE],
    ast.Gt: [ast.GtE, ast.LtE],
}
RENAMINGS = {"min": "max", "max": "min", "all": "any", "floor": "round", "reversed": "list"}
CANCELLING = {"log1p": "log(1 + {})", "expm1": "exp({}) - 1"}
# The largest n for the implementations that are quadratic.
MAX_N = {"guo_romano": 60, "hommel": 60}
ORACLES = {}


def replacements(node):
    """The nodes that one small change could put in this one's place."""

    def parsed(text):
        return ast.parse(text, mode="eval").body

    if isinstance(node, ast.BinOp):
        yield from (ast.BinOp(node.left, op(), node.right) for op in SWAPS.get(type(node.op), []))
        if isinstance(node.op, ast.Add | ast.Sub | ast.Mult | ast.Div):
            yield node.left
    elif isinstance(node, ast.Compare):
        for op in SWAPS.get(type(node.ops[0]), []):
            yield ast.Compare(node.left, [op()], node.comparators)
    elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield ast.Constant(node.value + 1)
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in ("n", "i"):
        yield from (parsed(f"{node.id} {sign} 1") for sign in "+-")
    elif isinstance(node, ast.Break):
        yield ast.Continue()
    elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        name, first = node.func.id, ast.unparse(node.args[0])
        if name in RENAMINGS:
            yield ast.Call(ast.Name(RENAMINGS[name], ast.Load()), node.args, node.keywords)
        if name in ("min", "max") and len(node.args) == 2:
            yield from node.args
        if name in ("sorted", "Fraction"):
            yield parsed(f"list({first})" if name == "sorted" else f"float({first})")
        if name in CANCELLING:
            yield parsed(CANCELLING[name].format(first))


def mutants(original):
    """Each changed function, with the line that changed."""
    tree = ast.parse(inspect.getsource(original))
    lines, known = ast.unparse(tree).splitlines(), {ast.unparse(tree)}

    class Replace(ast.NodeTransformer):
        def visit(self, node):
            return new if node is old else self.generic_visit(node)

    for place, node in enumerate(ast.walk(tree)):
        for new in replacements(node):  # noqa: B007 (Replace reads it.)
            changed = copy.deepcopy(tree)
            old = list(ast.walk(changed))[place]
            source = ast.unparse(ast.fix_missing_locations(Replace().visit(changed)))
            if source not in known:
                known.add(source)
                space = vars(plain_methods) | {"log": math.log, "exp": math.exp}
                exec(source, space)
                line = next(x for x, y in zip(source.splitlines(), lines, strict=True) if x != y)
                yield space[original.__name__], line.strip()


def audited(subject, function):
    """`audit` with its defaults, but the exact answers for one subject are computed once."""
    original, method, step, returns = subject
    bounds = {"max_n": MAX_N.get(original.__name__)}
    evidence = prepared(function, method, step, returns, False, None, (), None, bounds)
    evidence.oracle = ORACLES.setdefault(original, evidence.oracle)
    return searched(evidence, seed=0, examples=150, fail_on="any")


def outcomes(subject, mutant):
    """The rows of the final table that this mutant counts in."""
    returns, seen = subject[3], truth.observations(subject, mutant)
    try:
        report = audited(subject, mutant)
    except InputError:
        report = None
    findings = [] if report is None else report.findings
    changes = not all(truth.same(actual, right) for _, right, actual in seen)
    if not changes:
        # The audit may have found an input that ours lack. Then the two must differ on it.
        is_true = report is not None and all(differs_on(subject, mutant, x) for x in findings)
        yield "change no answer on the script's inputs"
        if findings or report is None:
            yield "  of those, shown by the audit to change one" if is_true else "FALSE ALARMS"
    else:
        yield "change an answer"
        is_noted = report is not None and any(note.kind == "domain" for note in report.notes)
        if report is None:
            yield "  caught: refused, as they fail on every input"
        else:
            yield "  caught: with a finding" if findings else "  noted" if is_noted else "  MISSED"
    if any(truth.over_rejects(returns, actual, right) for _, right, actual in seen):
        yield "can over-reject"
        if not (findings and findings[0].direction == "liberal"):
            yield "  NOT CALLED LIBERAL"
    if any(x.mistake or truth.FACTOR.search(x.cause) for x in findings):
        yield "have a stated cause"
        if not truth.causes_hold(subject, seen, findings):
            yield "  WRONG CAUSE"
    if len(findings) > 1:
        yield "have more than one finding"
    mutant.report = report


def differs_on(subject, mutant, finding):
    original, _, _, returns = subject
    case = {"n": len(finding.input.get("pvalues", ()))} | finding.input
    return not truth.same(*(truth.answer(f, returns, case) for f in (mutant, original)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=240, help="how many mutants to draw")
    parser.add_argument("--seed", type=int, default=0, help="the seed of that draw")
    options = parser.parse_args()
    for subject in plain_methods.SUBJECTS:
        assert (report := audited(subject, subject[0])), report
    every = [(subject, *x) for subject in plain_methods.SUBJECTS for x in mutants(subject[0])]
    drawn = random.Random(options.seed).sample(every, min(options.count, len(every)))
    table = Counter()
    for subject, mutant, line in drawn:
        rows = list(outcomes(subject, mutant))
        table.update(rows)
        if remarks := [x.strip() for x in rows if x.isupper() or x.startswith(("  n", "have m"))]:
            print(f"{', '.join(remarks)}: {mutant.__name__}: {line}", flush=True)
            for finding in mutant.report.findings if mutant.report is not None else ():
                print(f"    {finding.direction or finding.kind}: {finding.cause}")
    print(f"\n{len(drawn):4} mutants, of {len(every)}")
    for row in ROWS:
        print(f"{table[row]:4} {row}")
    caught = sum(count for row, count in table.items() if "caught" in row)
    print(f"caught: {caught / table['change an answer']:.1%}")
    faults = table["FALSE ALARMS"] + table["  WRONG CAUSE"] + table["  NOT CALLED LIBERAL"]
    return int(faults > 0 or caught < 0.98 * table["change an answer"])


ROWS = [
    "change an answer",
    "  caught: with a finding",
    "  caught: refused, as they fail on every input",
    "  noted",
    "  MISSED",
    "can over-reject",
    "  NOT CALLED LIBERAL",
    "have a stated cause",
    "  WRONG CAUSE",
    "have more than one finding",
    "change no answer on the script's inputs",
    "  of those, shown by the audit to change one",
    "FALSE ALARMS",
]

if __name__ == "__main__":
    sys.exit(main())
