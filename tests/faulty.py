"""Float implementations written apart from the package, each with one switchable fault."""

import math
from fractions import Fraction

import numpy as np


def lehmann_romano(n, gamma, alpha, k=1, fault=None):
    proportion = gamma if fault == "float-floor" else Fraction(str(gamma))
    ranks = [max(i, k) for i in range(1, n + 1)]
    tolerated = [math.floor(proportion * i) + 1 for i in ranks]
    return np.array([g * alpha / (n + g - i) for g, i in zip(tolerated, ranks, strict=True)])


def rejected(pvalues, values, step, fault=None):
    order, n = np.argsort(pvalues), len(pvalues)
    passes = pvalues[order] < values if fault == "strict-inequality" else pvalues[order] <= values
    if fault == "wrong-direction":
        step = {"down": "up", "up": "down"}[step]
    start = 1 if fault == "first-failure-ignored" and n > 1 and passes[1] else 0
    if step == "down":
        count = next((i for i in range(start, n) if not passes[i]), n)
    else:
        count = max((i + 1 for i in range(n) if passes[i]), default=0)
    if (fault, count) in (("crash-none-rejected", 0), ("crash-all-rejected", n)):
        raise IndexError("index out of range")
    flags = passes if fault == "no-stop" else np.arange(n) < count
    return flags if fault == "sorted-order" else flags[np.argsort(order)]


def adjusted(pvalues, slopes, step, fault=None):
    order = np.argsort(pvalues)
    levels = pvalues[order] / slopes
    if fault != "no-running-extreme":
        if (step == "down") != (fault == "wrong-direction"):
            levels = np.maximum.accumulate(levels)
        else:
            levels = np.minimum.accumulate(levels[::-1])[::-1]
    levels = levels if fault == "not-capped" else np.minimum(levels, 1)
    return levels if fault == "sorted-order" else levels[np.argsort(order)]


def theorem_3_8(n, gamma, alpha, k=1, fault=None):
    """C(3) for independent pairs, where G is a product of two gaps."""
    a, gamma, terms = [0, *lehmann_romano(n, gamma, alpha)], Fraction(str(gamma)), []
    star = [max(j for j in range(n + 1) if j == 0 or gamma * j < i) for i in range(n + 1)]
    for n0 in range(k, n + 1):
        t = [min(star[i], i + n - n0) for i in range(n0 + 1)]
        gap = [0] + [a[t[r]] - a[t[r - 1]] for r in range(1, n0 + 1)]
        side = [a[j] - a[j - 1] for j in t] if fault == "other-reading-of-g" else gap
        rows = [0] + [
            gap[r] * (1 + (n0 - 1) * a[t[r]]) / r**2
            + (n0 - 1) * side[r] / r * sum(side[s] / s for s in range(r + 1, n0 + 1))
            for r in range(1, n0 + 1)
        ]
        by_split = (
            a[t[k]] / k + sum(gap[r] / r for r in range(k + 1, K + 1)) + sum(rows[K + 1 :])
            for K in range(k, n0 + 1)
        )
        terms.append(n0 * min(by_split))
    return max(terms)


def candidate(step, returns, fault=None):
    """A Lehmann-Romano procedure, or the constant of Theorem 3.8."""

    def values(n, gamma, alpha, k):
        function = theorem_3_8 if returns == "constant" else lehmann_romano
        return function(n, gamma, alpha, k, fault)

    def decide(pvalues, gamma, alpha, k):
        if returns == "adjusted":
            return adjusted(pvalues, values(len(pvalues), gamma, 1, k), step, fault)
        return rejected(pvalues, values(len(pvalues), gamma, alpha, k), step, fault)

    return decide if returns in ("rejected", "adjusted") else values


# The fault, where it shows, and the direction of the first finding.
FAULTS = [
    ("float-floor", "down", "critical_values", "conservative"),
    ("float-floor", "down", "rejected", "conservative"),
    ("float-floor", "up", "rejected", "conservative"),
    ("float-floor", "up", "adjusted", "conservative"),
    ("strict-inequality", "down", "rejected", "conservative"),
    ("strict-inequality", "up", "rejected", "conservative"),
    ("first-failure-ignored", "down", "rejected", "liberal"),
    ("no-stop", "down", "rejected", "liberal"),
    ("wrong-direction", "down", "rejected", "liberal"),
    ("wrong-direction", "up", "rejected", "conservative"),
    ("wrong-direction", "down", "adjusted", "liberal"),
    ("no-running-extreme", "down", "adjusted", "liberal"),
    ("no-running-extreme", "up", "adjusted", "conservative"),
    ("not-capped", "down", "adjusted", "conservative"),
    ("sorted-order", "down", "rejected", "liberal"),
    ("sorted-order", "up", "adjusted", "liberal"),
    ("crash-none-rejected", "up", "rejected", None),
    ("crash-all-rejected", "down", "rejected", None),
    ("other-reading-of-g", "up", "constant", "liberal"),
]


def target(returns):
    if returns == "constant":
        return "arbitrary-pairwise", {"pairs": "independent"}
    return "lehmann-romano", {}
