"""Plain float implementations, for mutate_audit.py to change. Each stands alone."""

from fractions import Fraction
from math import comb, expm1, floor, log1p


def bonferroni(pvalues):
    n = len(pvalues)
    return [min(1, n * p) for p in pvalues]


def holm(pvalues):
    n = len(pvalues)
    adjusted, level = [0] * n, 0
    for i, at in enumerate(sorted(range(n), key=pvalues.__getitem__)):
        level = max(level, (n - i) * pvalues[at])
        adjusted[at] = min(level, 1)
    return adjusted


def holm_decisions(pvalues, alpha):
    n = len(pvalues)
    rejected = [False] * n
    for i, at in enumerate(sorted(range(n), key=pvalues.__getitem__)):
        if pvalues[at] > alpha / (n - i):
            break
        rejected[at] = True
    return rejected


def hochberg(pvalues, alpha):
    n, ordered = len(pvalues), sorted(pvalues)
    for i in reversed(range(n)):
        if ordered[i] <= alpha / (n - i):
            return i + 1
    return 0


def benjamini_hochberg(pvalues, alpha):
    n, cut = len(pvalues), -1
    for i, p in enumerate(sorted(pvalues)):
        if p <= alpha * (i + 1) / n:
            cut = p
    return [p <= cut for p in pvalues]


def benjamini_yekutieli(pvalues):
    n, order = len(pvalues), sorted(range(len(pvalues)), key=pvalues.__getitem__)
    harmonic = sum(1 / j for j in range(1, n + 1))
    adjusted, level = [0] * n, 1
    for i in reversed(range(n)):
        level = min(level, pvalues[order[i]] * harmonic * n / (i + 1))
        adjusted[order[i]] = level
    return adjusted


def gavrilov_benjamini_sarkar(n, alpha):
    return [i * alpha / (n + 1 - i * (1 - alpha)) for i in range(1, n + 1)]


def holm_sidak(pvalues):
    n = len(pvalues)
    adjusted, level = [0] * n, 0
    for i, at in enumerate(sorted(range(n), key=pvalues.__getitem__)):
        p = pvalues[at]
        level = max(level, -expm1((n - i) * log1p(-p)) if p < 1 else 1)
        adjusted[at] = level
    return adjusted


def lehmann_romano(pvalues, gamma, alpha, k):
    n = len(pvalues)
    rejected = [False] * n
    for rank, at in enumerate(sorted(range(n), key=pvalues.__getitem__)):
        i = max(rank + 1, k)
        g = floor(Fraction(str(gamma)) * i) + 1
        if pvalues[at] > g * alpha / (n + g - i):
            break
        rejected[at] = True
    return rejected


def guo_romano(pvalues, gamma):
    n = len(pvalues)
    adjusted, level = [0] * n, 0
    for i, at in enumerate(sorted(range(n), key=pvalues.__getitem__)):
        a, p = floor(Fraction(str(gamma)) * (i + 1)) + 1, pvalues[at]
        m = n - i - 1 + a
        level = max(level, sum(comb(m, j) * p**j * (1 - p) ** (m - j) for j in range(a, m + 1)))
        adjusted[at] = level
    return adjusted


def hommel(pvalues, alpha):
    n, ordered, h = len(pvalues), sorted(pvalues), 0
    for i in range(1, n + 1):
        if all(i * ordered[n - i + j] > (j + 1) * alpha for j in range(i)):
            h = i
    return [h * p <= alpha for p in pvalues]


def benjamini_krieger_yekutieli(pvalues, alpha):
    n, ordered = len(pvalues), sorted(pvalues)

    def count(level):
        return max((i + 1 for i in range(n) if ordered[i] <= level * (i + 1) / n), default=0)

    first = alpha / (1 + alpha)
    r = count(first)
    return count(first * n / (n - r)) if r < n else n


def storey_taylor_siegmund(pvalues, alpha):
    n, cut = len(pvalues), -1
    nulls = (1 + sum(p > 0.5 for p in pvalues)) / 0.5
    for i, p in enumerate(sorted(pvalues)):
        if p <= min(0.5, alpha * (i + 1) / nulls):
            cut = p
    return [at for at in range(n) if pvalues[at] <= cut]


def weighted_holm(pvalues, weights):
    n = len(pvalues)
    order = sorted(range(n), key=lambda at: pvalues[at] / weights[at])
    adjusted, level, left = [0] * n, 0, sum(weights)
    for at in order:
        level = max(level, left * pvalues[at] / weights[at])
        adjusted[at], left = min(level, 1), left - weights[at]
    return adjusted


def discrete_lehmann_romano(pvalues, supports, gamma):
    n = len(pvalues)
    adjusted, level = [0] * n, 0
    for i, at in enumerate(sorted(range(n), key=pvalues.__getitem__)):
        a = floor(Fraction(str(gamma)) * (i + 1)) + 1
        chances = [max((x for x in row if x <= pvalues[at]), default=0) for row in supports]
        level = max(level, sum(sorted(chances)[i + 1 - a :]) / a)
        adjusted[at] = min(level, 1)
    return adjusted


# The function, its method, its direction and what it returns.
SUBJECTS = [
    (bonferroni, "bonferroni", "down", "adjusted"),
    (holm, "holm", "down", "adjusted"),
    (holm_decisions, "holm", "down", "rejected"),
    (hochberg, "hochberg", "up", "count"),
    (benjamini_hochberg, "benjamini-hochberg", "up", "rejected"),
    (benjamini_yekutieli, "benjamini-yekutieli", "up", "adjusted"),
    (gavrilov_benjamini_sarkar, "gavrilov-benjamini-sarkar", "down", "critical_values"),
    (holm_sidak, "holm-sidak", "down", "adjusted"),
    (lehmann_romano, "lehmann-romano", "down", "rejected"),
    (guo_romano, "guo-romano", "down", "adjusted"),
    (hommel, "hommel", "up", "rejected"),
    (benjamini_krieger_yekutieli, "benjamini-krieger-yekutieli", "up", "count"),
    (storey_taylor_siegmund, "storey-taylor-siegmund", "up", "indices"),
    (weighted_holm, "holm", "down", "adjusted"),
    (discrete_lehmann_romano, "lehmann-romano", "down", "adjusted"),
]
