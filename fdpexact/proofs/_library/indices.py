"""The index maps of Lemmas 3.1 and 3.2, and the Lehmann-Romano values at them."""

# ruff: noqa: F403, F405

from fdpexact.proofs._proof import Proof, theorem
from fdpexact.proofs.paper import *

critical_values = ordered(c, 1, n)


@theorem(
    "g rises from 1, and g(j) is at most j.",
    implies(chain(1, i, j), chain(1, g(i), g(j), j)),
    [standing],
)
def about_g(p: Proof) -> None:
    p.conclude(by=[g])


@theorem(
    "With j true rejections, i false ones are too many just when i is at least h(j).",
    (h(j) <= i) == (gamma * (i + j) < i),
    [standing],
)
def too_many(p: Proof) -> None:
    ratio = gamma * j / (1 - gamma)
    cleared = p.identity("clear the denominator", (1 - gamma) * (i - ratio) == i - gamma * (i + j))
    sign = p.step("1 - gamma is positive", (ratio < i) == (gamma * (i + j) < i), [cleared])
    p.conclude(by=[h(j), sign])


@theorem("h rises from 1.", implies(chain(0, i, j), chain(1, h(i), h(j))), [standing])
def about_h(p: Proof) -> None:
    p.conclude(by=[too_many.at(i=0, j=i), too_many.at(i=h(j), j=i), too_many.at(i=h(j), j=j)])


@theorem("M is between 1 and n0.", chain(1, M, n0), [standing])
def about_M(p: Proof) -> None:
    p.conclude(by=[M, about_h])


@theorem(
    "m(i) is at most n1, and h(m(i)) is at most i.",
    implies(i >= 1, chain(0, m(i), n1) & (h(m(i)) <= i)),
    [standing],
    id="about-m",
)
def about_m(p: Proof) -> None:
    p.conclude(by=[m(i), too_many.at(j=0)])


@theorem(
    "m-bar rises from k to n.",
    implies(chain(1, i, j, n0), chain(k, m_bar(i), m_bar(j), n)),
    [standing],
)
def about_m_bar(p: Proof) -> None:
    p.conclude(by=[m_bar, about_m, member(m(j), m(i))])


@theorem(
    "m-tilde rises to n, and m-tilde(i) is at least i.",
    implies(chain(1, i, j, n0), chain(i, m_tilde(i), m_tilde(j), n)),
    [standing],
)
def about_m_tilde(p: Proof) -> None:
    p.conclude(
        by=[m_tilde, m_star, member(m_star(i), i), member(m_star(j), m_star(i)), about_g.at(j=i)]
    )


@theorem("The values at m-bar are in order.", ordered(bar, 0, n0), [standing, critical_values])
def bar_in_order(p: Proof) -> None:
    p.conclude(by=[bar, about_m_bar, order(c, 1, n)], over=(r, 0, n0))


@theorem("The values at m-tilde are in order.", ordered(tilde, 0, n0), [standing, critical_values])
def tilde_in_order(p: Proof) -> None:
    p.conclude(by=[tilde, about_m_tilde, order(c, 1, n)], over=(r, 0, n0))


@theorem(
    "Values that are scaled, and equal up to the kth, are still in order.",
    ordered(from_k(a, x), 1, n),
    [standing, ordered(a, 1, n), x >= 0],
)
def scaled_in_order(p: Proof) -> None:
    p.conclude(by=[order(a, 1, n)], over=(r, 1, n))


@theorem(
    "The index maps never reach the first k - 1 values, so scaling is all that they see.",
    implies(chain(0, i, n0), bar.at(c=from_k(a, x))(i) == x * bar.at(c=a)(i))
    & implies(chain(k, i, n0), tilde.at(c=from_k(a, x))(i) == x * tilde.at(c=a)(i)),
    [standing],
)
def scaled_levels(p: Proof) -> None:
    p.conclude(by=[bar, tilde, about_m_bar, about_m_tilde])


@theorem(
    "At the rank i + m(i), an error takes i false rejections.",
    implies(chain(1, i, M), g(i + m(i)) == i),
    [standing],
    id="equation-33",
)
def equation_33(p: Proof) -> None:
    where, rank = chain(1, i, M), i + m(i)
    above = p.step(
        "i are too many", implies(where, gamma * rank < i), [about_m, too_many.at(j=m(i))]
    )
    below = p.step(
        "i - 1 are not: m(i) is n1, or else m(i) + 1 is too large",
        implies(where, gamma * rank >= i - 1),
        [M, about_m, member(m(i), m(i) + 1), too_many.at(j=m(i) + 1), too_many.at(i=i - 1, j=n1)],
    )
    p.conclude(by=[g, above, below])


@theorem(
    "At the rank m-tilde(i), an error takes at most i false rejections.",
    implies(chain(1, i, n0), chain(g(m_tilde(i)), g(m_star(i)), i)),
    [standing],
    id="equation-35",
)
def equation_35(p: Proof) -> None:
    p.conclude(by=[m_tilde, m_star, about_m_tilde, about_g.at(i=m_tilde(i), j=m_star(i))])


@theorem(
    "The ratio in (1) rises with its top, and as the ranks left run out.",
    implies(
        all_of(x > 0, x <= y, chain(0, v, u), beta >= 0),
        chain(0, x * beta / (u + x), y * beta / (v + y)),
    ),
)
def ratio_rises(p: Proof) -> None:
    gap = p.identity(
        "the difference",
        y * beta / (v + y) - x * beta / (u + x) == beta * (y * u - x * v) / ((u + x) * (v + y)),
        where=p.statement.args[0],
    )
    where = p.statement.args[0]
    top = p.step("its top is at least 0", implies(where, beta * (y * u - x * v) >= 0))
    bottom = p.step("its bottom is positive", implies(where, (u + x) * (v + y) > 0))
    start = p.step("the first ratio is at least 0", implies(where, x * beta / (u + x) >= 0))
    signs = p.step("signs divide", implies((x >= 0) & (y > 0), x / y >= 0))
    p.conclude(
        by=[gap, top, bottom, start, signs.at(x=beta * (y * u - x * v), y=(u + x) * (v + y))]
    )


@theorem("The LR values are in order.", ordered(LR, 1, n), [standing, beta >= 0], id="lr-in-order")
def lr_in_order(p: Proof) -> None:
    rises = p.step(
        "any two",
        implies(chain(1, i, j, n), chain(0, LR(i), LR(j))),
        [LR, about_g, ratio_rises.at(x=g(i), y=g(j), u=n - i, v=n - j)],
    )
    p.conclude(by=[rises], over=(r, 1, n))


@theorem(
    "Where i false rejections are an error, and leave at most n1 true ones, LR is below Simes.",
    implies(all_of(chain(1, j, n), chain(g(j), i, n0), j <= i + n1), LR(j) <= simes(i)),
    [standing, beta >= 0],
    id="lr-below-simes",
)
def lr_below_simes(p: Proof) -> None:
    compared = ratio_rises.at(x=g(j), y=i, u=n - j, v=n0 - i)
    rises = p.step(
        "raise g(j) to i, and lower n - j to n0 - i",
        implies(p.statement.args[0], LR(j) <= i * beta / (n0 - i + i)),
        [LR, about_g, compared],
    )
    p.conclude(by=[simes, rises])
