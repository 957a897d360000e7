"""What a mutant really does, found with no part of the audit.

It is run beside its original on inputs drawn here. A stated cause is held against a second model
of that cause, which takes critical values and other methods from `fdpexact.reference`.
"""

import inspect
import math
import random
import re
from functools import cache

import numpy as np

from fdpexact import reference
from fdpexact.model.methods import METHODS

INPUTS = 1000
STEPPING = {"wrong-direction", "no-stop", "no-running-extreme", "first-failure-ignored"}
SHIFTS = {"rank-too-high": 1, "rank-too-low": -1}
REWRITING = {"strict-inequality", "not-capped", "sorted-order", "sorted-twice", "lost-digits"}


def drawn_input(draws, names):
    is_large = "gamma" in names and draws.random() < 0.03
    n = draws.randint(51, 56) if is_large else draws.choice([1, 2, 2, 3, 3, 4, 5, 6, 8, 11, 17])
    alpha = draws.choice([0.05, 0.125, 0.25, 0.5, 0.3, 0.8]) if "alpha" in names else 0.05
    gamma = 0.58 if is_large else draws.choice([0.0, 0.1, 0.25, 0.4, 0.5, 0.8])
    styles = [
        lambda: draws.random(),
        lambda: min(1.0, alpha * 1.5 * math.exp(-draws.random() * math.log(3 * n))),
        lambda: draws.choice([0, 1, 2, 4, 8, 16, 32, 64]) / 64,  # Exact ties with a threshold.
        lambda: draws.random() * 10.0 ** -draws.randint(3, 15),
    ]
    used = draws.sample(styles, draws.randint(1, 2))
    p = [draws.choice(used)() for _ in range(n)]
    if is_large:
        p = [0.0] * 49 + [alpha * draws.uniform(0.7, 1)] + [1.0] * (n - 50)
    pool = [*p, draws.random(), draws.random() / 20]
    return {
        "pvalues": p,
        "n": n,
        "gamma": gamma if "gamma" in names else 0,
        "alpha": alpha,
        "k": draws.choice([1, draws.randint(1, n)]) if "k" in names else 1,
        "weights": [draws.choice([0.5, 1.0, 1.5, 4.0]) for _ in p],
        "supports": [sorted({x, 1.0, *draws.sample(pool, 2)}) for x in p],
    }


@cache
def cases(original, returns):
    """Inputs, each with the original's answer."""
    draws, names = random.Random(2014), inspect.signature(original).parameters
    drawn = [drawn_input(draws, names) for _ in range(INPUTS)]
    return [(case, answer(original, returns, case)) for case in drawn]


def answer(function, returns, case):
    """An array, or None for a crash or an answer of the wrong form."""
    n, names = case["n"], inspect.signature(function).parameters
    arguments = {x: np.array(case[x]) if x in ("pvalues", "weights") else case[x] for x in names}
    try:
        with np.errstate(all="ignore"):
            result = function(**arguments)
        if returns == "indices":
            return np.bincount(np.array(result, dtype=int), minlength=n).reshape(n).astype(float)
        values = np.array(result, dtype=float).reshape(1 if returns == "count" else n)
    except Exception:
        return None
    is_form = returns != "count" or values[0] in range(n + 1)
    return values if is_form and not np.isnan(values).any() else None


def same(actual, right, atol=1e-300):
    return actual is not None and np.allclose(actual, right, rtol=1e-8, atol=atol)


def over_rejects(returns, actual, right):
    if actual is None:
        return False
    if returns == "adjusted":
        return bool((actual < right * (1 - 1e-8)).any())
    return bool(
        (np.minimum(actual, np.inf if returns == "count" else 1) > right * (1 + 1e-8)).any()
    )


def observations(subject, mutant):
    original, _, _, returns = subject
    return [
        (case, right, answer(mutant, returns, case)) for case, right in cases(original, returns)
    ]


def causes_hold(subject, seen, findings):
    """Whether every cause that the findings state is true of every observation."""
    named = {finding.mistake for finding in findings} - {None, "other-method"}
    factor = next(filter(None, (FACTOR.search(finding.cause) for finding in findings)), None)
    crashes = {name for name in named if name.startswith("crash")}
    answered = [(case, right, actual) for case, right, actual in seen if actual is not None]
    checks = [crash_holds(subject, seen, name) for name in crashes]
    checks += [rival_holds(subject, answered, x) for x in findings if x.implements]
    if named - crashes or factor:
        checks += [model_holds(subject, named - crashes, factor, *x) for x in answered]
    return all(checks)


FACTOR = re.compile(r"always a factor (.+) too (large|small)")


def factor_value(found, case):
    n, alpha, text = case["n"], case["alpha"], found[1]
    if text.endswith("1/n"):
        value = sum(1 / j for j in range(1, n + 1))
    else:
        with np.errstate(all="ignore"):
            value = eval(text, {"n": np.float64(n), "alpha": alpha})
    return value if found[2] == "large" else 1 / value


def crash_holds(subject, seen, name):
    _, method, step, _ = subject

    def is_meant(case):
        flags = decision(method, step, case, {}).rejected
        return flags.all() if name == "crash-all-rejected" else not flags.any()

    return all(is_meant(case) == (actual is None) for case, _, actual in seen if not is_tied(case))


def is_tied(case):
    return any((64 * p).is_integer() and 0 < p < 1 for p in case["pvalues"])


def decision(method, step, case, options, nudge=1):
    arguments = {"alpha": case["alpha"] * nudge, **taken(method, case)}
    return reference.reject(case["pvalues"], method, step, **arguments, **options)


def taken(method, case):
    return {name: case[name] for name in ("gamma", "k") if name in METHODS[method].takes}


def rival_holds(subject, answered, finding):
    title, ignores_laws = finding.implements, "which ignores" in finding.cause
    original, _, _, returns = subject
    method, step = title.split(",")[0], re.search(r"step-(\w+)", title)
    options = {name: eval(value) for name, value in re.findall(r"(\w+) = ([^ ]+)", title)}

    laws = [x for x in ("weights", "supports") if x in inspect.signature(original).parameters]

    def holds(case, actual):
        chosen = options | {name: case[name] for name in laws if not ignores_laws}
        if returns == "critical_values":
            return same(actual, thresholds(method, step and step[1], case))
        return any(
            same(actual, shaped(returns, getattr(x, "adjusted" if is_adjusted else "rejected")))
            for x in (decision(method, step and step[1], case, chosen, y) for y in NUDGES)
        )

    is_adjusted = returns == "adjusted"
    return all(holds(case, actual) for case, _, actual in answered[:300] if case["n"] < 10)


NUDGES = (1 - 1e-11, 1 + 1e-11)


def shaped(returns, values):
    values = np.array([float(x) for x in values])
    return values.sum(keepdims=True) if returns == "count" else values


@cache
def _thresholds(method, step, **arguments):
    return [float(x) for x in reference.procedure(method, step, **arguments).critical_values]


def thresholds(method, step, case):
    arguments = {"n": case["n"], "alpha": case["alpha"], **taken(method, case)}
    return np.array(_thresholds(method, step, **arguments))


def model_holds(subject, named, factor, case, right, actual):
    original, _, _, returns = subject
    p, n = np.array(case["pvalues"]), case["n"]
    order, has_ties = np.argsort(p, kind="stable"), len(set(p)) < n
    if named - STEPPING - REWRITING - SHIFTS.keys() - {"float-floor"}:
        return False  # No second model, so it is not known to be right.
    if has_ties and named & {"no-stop", "no-running-extreme", "sorted-order", "sorted-twice"}:
        return True  # The order of equal p-values is not part of the cause.
    if "not-capped" in named:
        actual = np.minimum(actual, 1)
    for nudge in NUDGES:
        if named - REWRITING or (factor and returns != "adjusted"):
            predicted = restepped(subject, named, factor, case, nudge)
        elif "strict-inequality" in named:
            predicted = answer(original, returns, case | {"alpha": case["alpha"] * nudge})
        else:
            predicted = right
        if "sorted-order" in named or "sorted-twice" in named:
            predicted = predicted[order[order] if "sorted-twice" in named else order]
        shown = actual
        if factor and returns == "adjusted":
            free = (predicted < 1) & (actual != 1)
            shown, predicted = actual[free], predicted[free] * factor_value(factor, case)
            predicted = np.minimum(predicted, 1) if "not-capped" in named else predicted
        if same(shown, predicted, atol=1e-13 if "lost-digits" in named else 1e-300):
            return True
    return False


def restepped(subject, named, factor, case, nudge):
    """The answer from the method's critical values, changed and stepped as the causes say."""
    original, method, step, returns = subject
    p, n = np.array(case["pvalues"]), case["n"]
    order, ranks = np.argsort(p, kind="stable"), np.arange(1, n + 1)
    ranks = ranks + sum(SHIFTS.get(name, 0) for name in named)
    lower = case | {"gamma": max(case["gamma"] - 1e-9, 0)}
    slips = np.floor(case["gamma"] * ranks) < np.floor(case["gamma"] * ranks + 1e-9)
    slips &= "float-floor" in named
    with np.errstate(all="ignore"):
        if named & SHIFTS.keys():
            first = thresholds(method, step, case)[0]
            values = first * ranks if "benjamini" in method else case["alpha"] / (n + 1.0 - ranks)
            levels = np.nan_to_num(p[order] * case["alpha"] / values, posinf=np.inf)
        elif returns == "adjusted":
            levels = np.array(
                [level(original, lower if slips[i] else case, i, p[order[i]]) for i in range(n)]
            )
        else:
            values = np.where(
                slips, thresholds(method, step, lower), thresholds(method, step, case)
            )
    is_down = (step == "down") != ("wrong-direction" in named)
    if returns != "adjusted":
        values = values * (factor_value(factor, case) if factor else 1)
        if returns == "critical_values":
            return values
        levels = (p[order] > values * nudge).astype(float)  # 0 passes.
        if "first-failure-ignored" in named:
            levels[0] = levels[:2].min()
    if not named & {"no-stop", "no-running-extreme"}:
        running = np.maximum if is_down else np.minimum
        levels = running.accumulate(levels if is_down else levels[::-1])[:: 1 if is_down else -1]
    levels = np.minimum(levels, 1)[np.argsort(order)]
    return levels if returns == "adjusted" else shaped(returns, 1 - levels)


def level(original, case, i, p):
    alone = [0.0] * i + [p] + [1.0] * (case["n"] - i - 1)
    return answer(original, "adjusted", case | {"pvalues": alone})[i]
