"""What a column's name says about it, and which column holds the p-values."""

import re
import unicodedata
from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import chain, count

from fdpexact.core.errors import InputError, shown
from fdpexact.tables import cells
from fdpexact.tables.options import Options

_P = re.compile(r"p|pv|pvals?|pvalues?|pwert|rawp|nomp|unadjp")
# R's Pr(>|t|), Stata's P>|z|, and SAS's Pr > F, which it exports as ProbF.
_TAIL = re.compile(r"(pr?|prob) ?\(? ?[<>].*|pr\(chi\w*\)|prob_?([tfz]|chi(sq)?)")
_SIGNIFICANCE = re.compile(r"sig|significance|signifikanz")  # SPSS's.
_ADJUSTED = re.compile(
    r"(?<!un)(?<!non)(?<!not)(adj(?!ac)|corr(?!el))|fdr|fwe|bonf|holm|hochberg|hommel|sidak|qval|benja"
)
_LOG = re.compile(r"log(?!istic|it|rank|fc|2f|fold|odds|or|ratio|lik|ic|y)")
_PLAIN = re.compile(
    r"(p|pv|vals?|values?|pvals?|pvalues?|pwert|wert|raw|rawp|nomp?|nominal|unadj\w*|uncorr\w*|unc"
    r"|wald|lrt|exact|perm\w*|two|one|[12]|sided|tailed|seitig|sig|significance|signifikanz"
    r"|asymp\w*|approx\w*)"
)
_SIDE_TEST = re.compile(
    r"het|hwe|hardy|levene|bartlett|shapiro|mauchly|normality|homogen|egger|pleiotrop|cochran|^q"
)
_MAIN_TEST = re.compile(
    r"test|^[tfz]$|wilcox|fisher|anova|kruskal|whitney|mw|chi|rank|welch|student|spearman|pearson"
    r"|kendall|binom|hyper|cox|lm|logi|linear|meta|combined|score|assoc|empirical|boot|enrich"
)
_OTHER_QUANTITY = re.compile(
    r"[a-z]{0,2}af|.*fre?q\w*|se|sd|std\w*|b|beta|effect\w*|estimate|coef\w*|or|info|r2?|rsq|i2"
    r"|.*(fc|foldchange|stat|statistic|mean|weight)|[tzfw]|pct\d|rho|cor|correlation|lower|upper"
)
_MAY_BE_A_NAME = re.compile(r"[^\0-\x7f]|[pq]|b[hyoe]|sig|adj|corr|fdr|fwe|ho|sidak", re.IGNORECASE)


def _words(name: str) -> list[str]:
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+", plain.casefold())


def kind(name: str) -> str | None:
    """One of "p", "maybe p", "log" and "adjusted", or None for an unrelated name."""
    return _kind(name.strip()) if len(name) < 300 and _MAY_BE_A_NAME.search(name) else None


@lru_cache(maxsize=1 << 15)
def _kind(name: str) -> str | None:
    words = _words(name)
    joined = "".join(words)
    if len(joined) > 60 or (
        name.startswith(("p", "P")) and cells.looks_numeric(name)
    ):  # Such as P<0.001.
        return None
    others = {word for word in words if not _PLAIN.fullmatch(word)}
    if _ADJUSTED.search(joined) or (others and others <= {"by", "q"}) or "bh" in words:
        return "adjusted"
    names_p = any(map(_P.fullmatch, [*words, joined])) or "pval" in joined
    if joined in ("lp", "nlp") or (_LOG.search(joined) and (names_p or joined.endswith("logp"))):
        return "log"
    if _TAIL.fullmatch(name.casefold()):
        return "p"
    if names_p or _is_significance(name):
        return "p" if "pval" in joined or _P.fullmatch(joined) or not others else "maybe p"
    return "maybe p" if joined in ("pr", "prob", "probability") else None


def is_a_programs(name: str) -> bool:
    """Whether R, Stata, SPSS or SAS named it. They print bounds, stars and footnotes there."""
    is_spss = _is_significance(name) or _words(name)[-2:] == ["sided", "p"]
    return is_spss or _TAIL.fullmatch(name.strip().casefold()) is not None


def matches(header: Sequence[str], column: str) -> list[int]:
    """The columns with this name: exactly, or failing that in any case and spacing."""
    exact = [at for at, name in enumerate(header) if name == column]
    folded = column.strip().casefold()
    return exact or [at for at, name in enumerate(header) if name.strip().casefold() == folded]


def position(column: str, width: int) -> int | None:
    """Where a column is, if it is given by a number from 1."""
    is_number = column.isdecimal() and len(column) < 9 and 1 <= int(column) <= width
    return int(column) - 1 if is_number else None


def find(header: Sequence[str], column: str) -> int:
    """The one column that the user means by this name or number."""
    found, at = matches(header, column), position(column, len(header))
    if len(found) > 1:
        raise InputError(f"{shown(column)} could be {_options(header, found)}. Give its number.")
    if not found and at is None:
        raise InputError(f"column = {shown(column)} is not in the table. {listing(header)}")
    return found[0] if found or at is None else at


def choose(header: list[str], rows: list[list[str]], options: Options) -> int | None:
    """The p-value column, or None if no name says. It never guesses between two."""
    if options.column is not None:
        chosen: int | None = find(header, options.column)
    else:
        chosen = _only_meant(header, rows, options.neg_log10)
    if chosen is not None and kind(header[chosen]) == "log" and not options.is_unbounded:
        raise InputError(
            f"{shown(header[chosen])} looks like logarithms. Pass --neg-log10 if it holds "
            "-log10(p), or rename it if it holds p-values."
        )
    return chosen


def _only_meant(header: list[str], rows: list[list[str]], neg_log10: bool) -> int | None:
    def filled(at: int) -> list[str]:
        return [row[at] for row in rows if not cells.is_missing(row[at])]

    kinds = list(map(kind, header))
    logs = [at for at, x in enumerate(kinds) if x == "log"]
    found = [at for at, x in enumerate(kinds) if x in ("p", "maybe p")]
    found = [at for at in found if not _is_flag(header[at], filled(at))]
    if len(found) > 1:
        found = [
            at for at in found if not _is_something_else(header[at], filled(at), neg_log10)
        ] or found
    if logs and (neg_log10 or not found):
        found = logs
    elif len(found) == 1 and kinds[found[0]] == "p" and (test := _test_named(header[found[0]])):
        # The name is of one test among several, so the main one may go by a name unknown to us.
        is_side_test = _SIDE_TEST.search(test) is not None
        found += logs + [
            at
            for at, name in enumerate(header)
            if kinds[at] is None
            and (is_side_test or not _MAIN_TEST.search(test))
            and not _OTHER_QUANTITY.fullmatch("".join(_words(name)))
            and any(cells.looks_numeric(x) and not x.strip().isdecimal() for x in filled(at))
            and all(cells.is_plausible(x, neg_log10 or is_side_test) for x in filled(at))
        ]
    if not found and "adjusted" in kinds:
        raise InputError(
            f"{shown(header[kinds.index('adjusted')])} looks adjusted already, and no column "
            f"is named as raw p-values. Choose one with --column. {listing(header)}"
        )
    if len(found) > 1:
        raise InputError(
            f"The p-values could be {_options(header, sorted(found))}. Choose one with --column."
        )
    return found[0] if found and kinds[found[0]] != "maybe p" else None


def _test_named(name: str) -> str:
    """What a p-value's name says beyond that it is one: "het" in het_p_value."""
    words = [] if _TAIL.fullmatch(name.strip().casefold()) else _words(name)
    return "".join(word for word in words if not _PLAIN.fullmatch(word))


def _is_significance(name: str) -> bool:
    return any(map(_SIGNIFICANCE.fullmatch, _words(name)))


def _is_flag(name: str, filled: list[str]) -> bool:
    """Under "sig" there can be stars, or a 1 for each small p-value."""
    values = (x for x in filled if x.strip().replace(",", ".") not in ("0.0", "1.0"))
    return _is_significance(name) and bool(filled) and not any(map(cells.is_fractional, values))


def _is_something_else(name: str, filled: list[str], neg_log10: bool) -> bool:
    """A weak name gives way if its cells are no p-values, as counts under "P3" are not."""
    misfits = sum(not cells.is_plausible(cell, neg_log10) for cell in filled)
    return kind(name) == "maybe p" and 2 * misfits > len(filled)


def unused(name: str, taken: Container[str]) -> str:
    """The name, or else the first of name_2, name_3, ... that is free."""
    return next(x for x in chain([name], (f"{name}_{i}" for i in count(2))) if x not in taken)


def _options(header: Sequence[str], found: list[int]) -> str:
    return " or ".join(f"{shown(header[at])} (column {at + 1})" for at in found[:20])


def listing(header: Sequence[str]) -> str:
    names = ", ".join(f"{at}: {shown(name)}" for at, name in enumerate(header[:30], start=1))
    return f"The columns are {names}{', ...' if len(header) > 30 else '.'}"
