"""The paper's definitions. What a proof proves is only as right as this page.

The ith smallest of some p-values is at most u just when i or more of them are. So order statistics
appear here as counts, and a sum over the nulls of I(P <= u) is written N(u).
"""

from dataclasses import dataclass
from typing import Any

from fdpexact.core.errors import InputError, shown
from fdpexact.proofs._kernel import terms
from fdpexact.proofs._kernel.language import (
    F,
    P,
    Pr,
    Q,
    cases,
    chain,
    every,
    floor,
    implies,
    indicator,
    j,
    larger,
    last,
    maximum,
    minimum,
    n,
    n0,
    omega,
    smaller,
    total,
    u,
    v,
)
from fdpexact.proofs._kernel.terms import INTEGER, REAL, SEQUENCE, Definition, Like, Term

# The hidden arguments of the definitions. A second variable with such a name would only mislead.
_TAKEN = {
    **dict.fromkeys(("n", "n0", "k"), INTEGER),
    **dict.fromkeys(("gamma", "alpha", "beta"), REAL),
    **dict.fromkeys(("c", "a", "t"), SEQUENCE),
    **dict.fromkeys(("omega", "other"), terms.OUTCOME),
}


def symbol(name: str, sort: str = "real") -> Term:
    """A variable of your own: an ``"integer"``, a ``"real"``, or a ``"sequence"`` of reals.

    >>> symbol("weight", "sequence")(1) <= symbol("theta")
    weight(1) ≤ theta
    """
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError(f"name = {shown(name)} must be a Python identifier.")
    if sort not in (INTEGER, REAL, SEQUENCE):
        raise InputError(f"sort = {shown(sort)} is not one of: integer, real, sequence.")
    if _TAKEN.get(name, sort) != sort:
        raise InputError(f"{name} is a symbol of the paper, of the sort {_TAKEN[name]}.")
    return terms.variable(name, sort)


def define(text: str, arguments: Any, body: Like, latex: str | None = None) -> Definition:
    """Name a term. Call the result with its arguments, and cite it to use what it stands for.

    `text` and `latex` show it, with ``{0}``, ``{1}`` for the arguments. The body's other variables
    are hidden arguments, which `at` can replace.

    >>> harmonic = define("H({0})", [i], total(1, i, lambda r: 1 / r))
    >>> harmonic(n) >= 1
    1 ≤ H(n)
    """
    listed = tuple(arguments) if isinstance(arguments, list | tuple) else (arguments,)
    if len({x for x in listed if isinstance(x, Term) and x.op == "variable"}) != len(listed):
        raise InputError(f"The arguments of {shown(text)} must be distinct variables.")
    try:
        for pattern in (text, latex or text):
            pattern.format(*"x" * len(listed))
    except (AttributeError, LookupError, ValueError):
        raise InputError(
            f"{shown(text)} must be text, with {{0}} for the first argument."
        ) from None
    term = terms.lift(body)
    if term.sort == SEQUENCE:
        raise InputError(f"The body of {shown(text)} must be a number or a condition.")
    return Definition(text, latex or text, listed, term)


k, i, r, s, K, low, high = (symbol(x, INTEGER) for x in ("k", "i", "r", "s", "K", "low", "high"))
gamma, alpha, beta, x, y = map(symbol, ("gamma", "alpha", "beta", "x", "y"))
# The critical values, a template, levels for the nulls alone, and any two sequences.
c, a, t, f, w = (symbol(name, SEQUENCE) for name in "catfw")
n1 = n - n0

standing = chain(1, k, n0, n) & (gamma >= 0) & (gamma < 1)
ordered = define(
    "ordered({0}, {1}, {2})",
    [f, low, high],
    every(low, high, lambda i: (f(i) >= 0) & implies(i > low, f(i - 1) <= f(i))),
    r"\operatorname{{ordered}}({0};\, {1}, {2})",
)

# Counts. `others` leaves out the jth null, and `pairs` counts ordered pairs of distinct nulls.
N = define("N({0})", [u], total(1, n0, lambda i: indicator(P(i) <= u)))
N1 = define("N₁({0})", [u], total(1, n1, lambda i: indicator(Q(i) <= u)), "N_1({0})")
others = define(
    "others({0}, {1})",
    [j, u],
    total(1, n0, lambda i: indicator((i != j) & (P(i) <= u))),
    "N^{{(-{0})}}({1})",
)
pairs = define(
    "pairs({0}, {1})",
    [u, v],
    total(1, n0, lambda j: indicator(P(j) <= v) * others(j, u)),
    "N_2({0}, {1})",
)


@dataclass(frozen=True, eq=False)
class Stepwise:
    """A procedure with the critical values `c`. It rejects the R smallest p-values."""

    R: Term
    V: Term
    S: Term
    error: Term

    def rate(self, values: Any = c) -> Term:
        """Pr(V > max(gamma R, k - 1)), for the given critical values."""
        return Pr(self.error.at(c=values))


def _stepwise(arrow: str, latex: str, rejections: Term) -> Stepwise:
    def name(letter: str, body: Term) -> Term:
        shown_as = letter if len(letter) == 1 else rf"\mathrm{{{{{letter}}}}}"
        return define(letter + arrow, [], body, f"{shown_as}^{latex}")()

    R = name("R", rejections)
    # If the values are in order, just R p-values are at most the Rth: see rejections-down and -up.
    # If not, V is left open, so that nothing false of it can be proved or offered as a refutation.
    unspecified = terms.node("unspecified", omega, terms.function(c), n, n0, data=arrow)
    is_exact = N(c(R)) + N1(c(R)) == R
    V = name("V", cases(R >= 1, cases(is_exact, N(c(R)), unspecified), 0))
    S = name("S", R - V)
    return Stepwise(R, V, S, name("error", larger(gamma * R, k - 1) < V))


# Section 2. The ith smallest p-value is at most the ith critical value.
passes = define("passes({0})", [i], N(c(i)) + N1(c(i)) >= i, r"P_{{({0})}} \le \alpha_{{{0}}}")
down = _stepwise("↓", r"\downarrow", last(1, n, lambda i: every(1, i, passes)))
up = _stepwise("↑", r"\uparrow", last(1, n, passes))

# Step-up on the nulls alone, with the critical values t, and on all of them but the jth.
R_hat = define("R̂", [], last(1, n0, lambda i: N(t(i)) >= i), r"\hat R")()
R_without = define(
    "R̂(−{0})", [j], last(1, n0 - 1, lambda i: others(j, t(i + 1)) >= i), r"\hat R^{{(-{0})}}"
)

# Lemmas 3.1 and 3.2. With j rejections, or with j true rejections, an error takes g(j), or h(j).
g = define("g({0})", [j], floor(gamma * j) + 1)
h = define("h({0})", [j], floor(gamma * j / (1 - gamma)) + 1)
M = define("M", [], smaller(n0, h(n1)))()
m = define("m({0})", [i], last(1, n1, lambda j: h(j) <= i))
m_bar = define("m̄({0})", [i], cases(i >= 1, larger(i, k) + m(i), 0), r"\bar m({0})")
m_star = define("m*({0})", [i], last(1, n, lambda j: g(j) <= i), r"m^\ast({0})")
m_tilde = define("m̃({0})", [i], smaller(m_star(i), i + n1), r"\tilde m({0})")
bar = define("ᾱ({0})", [i], cases(i >= 1, c(m_bar(i)), 0), r"\alpha_{{\bar m({0})}}")
tilde = define("α̃({0})", [i], cases(i >= 1, c(m_tilde(i)), 0), r"\alpha_{{\tilde m({0})}}")

# Equation (1), and Simes' critical values, at the level beta.
LR = define("LR({0})", [i], g(i) * beta / (n + g(i) - i), r"\mathrm{{LR}}_{{{0}}}")
simes = define("β({0})", [i], i * beta / n0, r"\beta_{{{0}}}")


def from_k(values: Any, scale: Like = 1) -> Term:
    """The sequence `scale * values(max(i, k))`, whose first k - 1 terms equal the kth.

    >>> from_k(a, alpha)
    i ↦ α·α′(max(i, k))
    """
    return terms.function(lambda i: scale * values(larger(i, k)))


def capped(values: Any) -> Term:
    """The sequence `min(values(i), 1)`.

    >>> capped(a)
    i ↦ min(α′(i), 1)
    """
    return terms.function(lambda i: smaller(values(i), 1))


def _bound(number: int, step: str, body: Term) -> Term:
    arrow = {"down": "↓", "up": "↑"}[step]
    return define(f"B{number}{arrow}", [], body, rf"B_{number}^\{step}arrow")()


def _constant(number: int, step: str, bound: Term) -> Term:
    """The largest bound over n0, for the template."""
    body = maximum(k, n, lambda nulls: bound.at(n0=nulls, c=a))
    letters = f"S{step[0].upper()}"
    latex = f"C^{{{{({number})}}}}_{{{{{letters}}}}}"
    return define(f"C{number}{'↓' if step == 'down' else '↑'}", [], body, latex)()


# The bounds on the error rate for one n0: after (6), after (9), and in (17) and (19).
B1_down = _bound(1, "down", maximum(1, M, lambda i: n0 * bar(i) / larger(i, k)))
B1_up = _bound(1, "up", maximum(k, n0, lambda i: n0 * tilde(i) / i))
B2_down = _bound(2, "down", n0 * total(1, M, lambda i: (bar(i) - bar(i - 1)) / larger(i, k)))
B2_up = _bound(
    2, "up", n0 * (tilde(k) / k + total(k + 1, n0, lambda i: (tilde(i) - tilde(i - 1)) / i))
)


def parts_of_25(one: Any, two: Any) -> list[Term]:
    """The terms of (25), if `one(u)` is n0 u and `two(u, v)` is n0 (n0 - 1) F(u, v)."""

    def square(i: Term) -> Any:
        return two(t(i), t(i))

    after = larger(K + 1, k)
    joint = square(K + 1) / (after * (after - 1)) - two(t(K), t(K + 1)) / ((n0 - 1) * after)
    return [
        total(1, K, lambda i: (one(t(i)) - one(t(i - 1))) / larger(i, k)),
        total(
            K + 2, M, lambda i: (square(i) - square(i - 1)) / (larger(i, k) * (larger(i, k) - 1))
        ),
        cases(K + 1 <= M, joint, 0),
    ]


def parts_of_28(one: Any, two: Any) -> list[Term]:
    """The terms of (28), likewise. G has its lower corners where (27) has them."""

    def rise(r: Term) -> Any:
        return one(t(r)) - one(t(r - 1))

    def G(r: Term, s: Term) -> Any:
        return two(t(r), t(s)) - two(t(r - 1), t(s)) - two(t(r), t(s - 1)) + two(t(r - 1), t(s - 1))

    def row(r: Term) -> Any:
        later = total(r + 1, n0, lambda s: G(r, s) / (r * s))
        return rise(r) / r**2 + later + (two(t(r), t(r)) - two(t(r), t(r - 1))) / r**2

    return [one(t(k - 1)) / k, total(k, K, lambda r: rise(r) / r), total(K + 1, n0, row)]


def added(parts: list[Term]) -> Term:
    return sum(parts[1:], parts[0])


MEANS = (lambda u: n0 * u, lambda u, v: n0 * (n0 - 1) * F(u, v))
bound_25 = define("B25({0})", [K], added(parts_of_25(*MEANS)), "B_{{(25)}}({0})")
bound_28 = define("B28({0})", [K], added(parts_of_28(*MEANS)), "B_{{(28)}}({0})")
# F is a law on the unit square, so a value above 1 counts as 1.
B3_down = _bound(3, "down", minimum(1, M, bound_25.at(t=capped(bar))))
B3_up = _bound(3, "up", minimum(k, n0, bound_28.at(t=capped(tilde))))

C1_down, C1_up = _constant(1, "down", B1_down), _constant(1, "up", B1_up)
C2_down, C2_up = _constant(2, "down", B2_down), _constant(2, "up", B2_up)
C3_down, C3_up = _constant(3, "down", B3_down), _constant(3, "up", B3_up)


def _conditional(level: Term) -> Term:
    return F(level, simes(k)) / simes(k)


# Equation (14), at the level beta: for one n0, and the largest.
B14 = define(
    "B14",
    [],
    (n0 - 1)
    * (
        _conditional(simes(k)) / (k - 1)
        + total(k, n0 - 1, lambda i: (_conditional(simes(i + 1)) - _conditional(simes(i))) / i)
    ),
    "B_{{(14)}}",
)()
C14 = define("C14", [], maximum(k, n, lambda nulls: B14.at(n0=nulls)), "C_{{k,n}}")()
