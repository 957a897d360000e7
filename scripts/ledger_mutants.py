"""The errors that mutate_ledger.py plants.

An error in a solver alone is easy to see, as its certificate is then refused. So several are
planted twice, in the solver and in the checker, or in the code that the two share.
"""

from typing import NamedTuple


class Mutant(NamedTuple):
    """`likely` are the rows to try first. `reason` says why it does no harm, if it survives."""

    name: str
    likely: tuple[str, ...]
    edits: tuple[tuple[str, str, str], ...]
    reason: str = ""


def _mutant(name, likely, *edits, reason=""):
    return Mutant(name, tuple(likely.split()), edits, reason)


def _in(path):
    return lambda old, new: (path, old, new)


bounds, indices = _in("reference/_bounds.py"), _in("reference/_indices.py")
constants, fixed = _in("reference/_constants.py"), _in("reference/_fixed.py")
rescaled, solved = _in("reference/_rescaled.py"), _in("reference/_solved.py")
setting, marginal = _in("truth/_setting.py"), _in("truth/_marginal.py")
enumerated, lattice = _in("truth/_enumerated.py"), _in("truth/_lattice_checker.py")
checker, problem = _in("truth/_checker.py"), _in("truth/_checker_problem.py")
duals, worst_case = _in("truth/_checker_duals.py"), _in("truth/_worst_case.py")
independent, walk = _in("truth/_independent.py"), _in("truth/_walk.py")

# fmt: off
MUTANTS = (
    # The first is also the judge's control, so it must stay harmful.
    _mutant("17-divides-by-k-more", "equation-17",
            bounds("(a[i] - a[i - 1]) / max(i, s.k) for", "(a[i] - a[i - 1]) / (i + s.k) for")),
    _mutant("17-drops-its-last-term", "equation-17",
            bounds("- 1]) / max(i, s.k) for i in through(1, s.M))",
                   "- 1]) / max(i, s.k) for i in through(1, max(1, s.M - 1)))")),
    _mutant("19-starts-one-late", "equation-19-repaired",
            bounds("/ i for i in through(k + 1, s.n0)))", "/ i for i in through(k + 2, s.n0)))")),
    _mutant("19-too-large", "equation-19-attained",
            bounds("s.n0 * (a[k] / k +", "s.n0 * (a[k] +")),
    _mutant("c1-down-first-term-only", "theorem-3.2",
            bounds("s.n0 * a[i] / max(i, s.k) for i in through(1, s.M)",
                   "s.n0 * a[i] / max(i, s.k) for i in through(1, 1)")),
    _mutant("c1-up-skips-k", "theorem-3.3",
            bounds("a[i] / i for i in through(s.k, s.n0)",
                   "a[i] / i for i in through(min(s.k + 1, s.n0), s.n0)")),
    _mutant("14-divides-by-k", "equation-13",
            bounds("given(b[k], b[k]) / (k - 1)", "given(b[k], b[k]) / k")),
    _mutant("14-drops-its-last-term", "equation-13",
            bounds("for j in through(k, n0 - 1)", "for j in through(k, n0 - 2)")),
    _mutant("25-starts-at-K-plus-3", "equation-25",
            bounds("through(K + 2, M)", "through(K + 3, M)")),
    _mutant("25-subtracts-too-much", "equation-25",
            bounds("F(a[K], a[K + 1]) / max(K + 1, k)", "F(a[K], a[K + 1]) / max(K, k)")),
    _mutant("28-drops-its-first-term", "equation-28",
            bounds("n0 * a[k - 1] / k\n", "0 * a[k - 1] / k\n")),
    _mutant("28-skips-neighbours", "equation-28",
            bounds("for s in through(r + 1, n0)", "for s in through(r + 2, n0)")),
    _mutant("28-swaps-a-corner", "equation-28",
            bounds("+ F(a[r - 1], a[s - 1])", "+ F(a[r - 1], a[r - 1])")),
    _mutant("M-one-short", "lemma-3.1",
            indices("return min(n0, _least_errors(n - n0,",
                    "return min(max(1, n0 - 1), _least_errors(n - n0,")),
    _mutant("m-stops-before-n1", "lemma-3.1", indices("range(n - n0 + 1)", "range(n - n0)")),
    _mutant("m-bar-forgets-k", "equation-17",
            indices("return max(i, k) + m(", "return i + m(")),
    _mutant("m-star-strict", "lemma-3.2",
            indices("floor(gamma * j) + 1 <= i), default", "floor(gamma * j) + 1 < i), default")),
    _mutant("m-tilde-one-short", "lemma-3.2", indices("i + n - n0)", "i + max(0, n - n0 - 1))")),
    _mutant("least-errors-over-1-plus-gamma", "lemma-3.1",
            indices("return floor(gamma * j / (1 - gamma))",
                    "return floor(gamma * j / (1 + gamma))")),
    _mutant("constant-skips-the-least-n0", "theorem-3.5",
            constants("track(problem.null_counts if", "track(problem.null_counts[1:] or [n] if")),
    _mutant("rescaled-at-level-1", "theorem-3.5",
            rescaled("constant_in(RATIONAL, problem, alpha, None)",
                     "alpha * constant_in(RATIONAL, problem, Fraction(1), None)")),
    _mutant("repair-squares-C", "theorem-3.4-repaired",
            solved("beta * min(bound, Fraction(1))", "beta * min(bound, Fraction(1)) ** 2")),
    _mutant("solved-a-hair-too-high", "theorem-3.7",
            solved("alpha * (1 + tie)", "alpha * (1 + Fraction(1, 10**15))")),
    _mutant("yekutieli-short-sum", "benjamini-yekutieli",
            fixed("harmonic(p.n)", "harmonic(max(1, p.n - 1))")),
    _mutant("kfwer-one-short", "fixed-procedures",
            fixed("(p.n + p.k - i)", "max(p.k, p.n + p.k - i - 1)")),

    _mutant("every-gain-0", "theorem-3.1",
            enumerated("gains = [loss for loss, _", "gains = [0 * loss for loss, _")),
    _mutant("every-loss-0-in-both", "theorem-3.1-attained",
            setting('if self.rate == "fdr" else 1', 'if self.rate == "fdr" else 0'),
            problem("if self.is_fdr else 1", "if self.is_fdr else 0")),
    _mutant("k-read-one-too-high", "equation-19-attained",
            setting('arguments.read_integer(k, "k", 1, len(exact)),',
                    'min(len(exact), arguments.read_integer(k, "k", 1, len(exact)) + (k > 2)),')),
    _mutant("gamma-read-too-high", "equation-19-attained",
            setting("if is_fdr else tolerated,", "if is_fdr else (1 + 9 * tolerated) / 10,")),
    _mutant("values-capped-at-a-half", "equation-19-attained",
            setting("min(value, Fraction(1)) for", "min(value, Fraction(1, 2)) for")),
    _mutant("fdr-tries-the-least-V-only-in-both", "benjamini-yekutieli-attained worst-cases",
            marginal('if setting.rate == "exceedance" and not must_stop:\n            break',
                     "if not must_stop:\n            break"),
            duals("if problem.is_fdr or has_above else", "if has_above else")),
    _mutant("least-errors-one-too-many", "equation-19-attained worst-cases",
            setting("(bottom - top) + 1)", "(bottom - top) + 1 + (true_discoveries > 1))")),
    _mutant("no-false-null-at-1", "worst-cases",
            enumerated("in range(n1, -1, -1):", "in range(n1, n1 - 1, -1):")),
    _mutant("no-false-null-at-1-in-both", "worst-cases",
            enumerated("in range(n1, -1, -1):", "in range(n1, n1 - 1, -1):"),
            duals("in range(problem.n - first + 1))", "in [problem.n - first])")),
    _mutant("step-down-stops-early", "worst-cases",
            enumerated("reached[i] + zeros <= i)", "reached[i] + zeros <= i + 1)")),
    _mutant("pairs-counted-n0-squared-in-both", "worst-cases",
            enumerated("pairs = self._n0 * (self._n0 - 1)", "pairs = self._n0 * self._n0"),
            problem("(n0 * (n0 - 1) * low, n0 * (n0 - 1) * high)",
                    "(n0 * n0 * low, n0 * n0 * high)")),
    _mutant("positive-allows-no-move", "worst-cases-positive",
            enumerated("for cell in filter(others.__getitem__, range(len(others) - 1)):",
                       "for cell in filter(others.__getitem__, range(0)):")),
    _mutant("positive-bars-the-last-move-in-both", "worst-cases-positive",
            enumerated("range(len(others) - 1)):", "range(len(others) - 2)):"),
            duals("range(cells - 1) if x[cell]", "range(cells - 2) if x[cell]")),
    _mutant("slots-too-dear", "equation-17",
            marginal("rank - s if rank < s + v else v for", "v for")),
    _mutant("step-up-shares-too-small", "equation-19-repaired",
            marginal("n0 * (high - low) / v for", "n0 * (high - low) / (v + 1) for")),
    _mutant("one-false-null-too-few-in-both", "equation-19-attained",
            marginal("r - (n - first))", "r - max(0, n - first - 1))"),
            duals("r - n + first)", "r - max(0, n - first - 1))")),
    _mutant("values-of-1-ignored", "worst-cases",
            marginal("return has_ones and setting.loss", "return False and setting.loss")),
    _mutant("last-n0-left-out", "worst-cases",
            worst_case("[0], question.last)", "[0], question.null_counts[-2:][0])")),
    _mutant("lattice-up-needs-one-more", "worst-case-bounds",
            lattice("p * r // q + 1, r - n1)", "p * r // q + 1, r - n1 + 1)")),
    _mutant("lattice-down-one-rank-low", "worst-case-bounds",
            lattice("found + max(k, least)))", "max(1, found + max(k, least) - 1)))")),
    _mutant("lattice-misses-the-boundary", "worst-case-bounds",
            lattice("met[:, count:] = every[:, count:]",
                    "met[:, count + 1 :] = every[:, count + 1 :]")),
    _mutant("checker-ignores-the-value", "certificates",
            checker('require(max(bounds) == value, "the duals give another value")', "pass")),
    _mutant("walk-one-step-short", "error-rates",
            walk("return n0 - least + 1", "return n0 - least")),
    _mutant("walk-fdr-over-n", "error-rates",
            walk("chance * v / (v + n1)", "chance * v / (n0 + n1)")),
    _mutant("balls-meet-the-first-values", "error-rates",
            independent("escapes[-n0:][:", "escapes[:n0][:")),
    _mutant("checker-allows-negative-prices", "certificates",
            duals('require(min(constant, *below, *above) >= 0, "a price is negative")', "pass"),
            reason="The solver's prices are never negative, so no result changes. Forged "
                   "certificates are the business of the checker's own tests."),
)
# fmt: on
