"""What a column's name says about it, and which column holds the p-values."""

import re
import unicodedata

from fdpexact.core.errors import InputError, shown

_P = re.compile(r"p|pv|pvals?|pvalues?|pwert|rawp|nomp|unadjp")
_TAIL = re.compile(r"(pr?|prob) ?\(?>.*")  # R's Pr(>|t|), and statsmodels' P>|z|.
_ADJUSTED = re.compile(
    r"(?<!un)(?<!non)(?<!not)(adj(?!ac)|corr(?!el))|fdr|fwe|bonf|holm|hochberg|hommel|sidak|qval|benja"
)
_PLAIN = re.compile(
    r"(p|pv|vals?|values?|pvals?|pvalues?|pwert|wert|raw|rawp|nomp?|nominal|unadj\w*|uncorr\w*|unc"
    r"|wald|lrt|exact|perm\w*|two|one|[12]|sided|tailed)"
)


def kind(name: str) -> str | None:
    """One of "p", "maybe p", "log" and "adjusted", or None for an unrelated name."""
    plain = unicodedata.normalize("NFKC", name).strip()
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())
    joined = "".join(words)
    if len(joined) > 60:
        return None
    others = {word for word in words if not _PLAIN.fullmatch(word)}
    if _ADJUSTED.search(joined) or (others and others <= {"by", "q"}) or "bh" in words:
        return "adjusted"
    names_p = any(map(_P.fullmatch, [*words, joined])) or "pval" in joined
    if joined == "lp" or ("log" in joined and (names_p or joined.endswith("logp"))):
        return "log"
    if _TAIL.fullmatch(plain.casefold()):
        return "p"
    if not names_p:
        return None
    return (
        "p"
        if "pval" in joined or _P.fullmatch(joined) or all(map(_PLAIN.fullmatch, words))
        else "maybe p"
    )


def matches(header: list[str], column: str) -> list[int]:
    """The columns with this name: exactly, or failing that in any case and spacing."""
    exact = [at for at, name in enumerate(header) if name == column]
    folded = column.strip().casefold()
    return exact or [at for at, name in enumerate(header) if name.strip().casefold() == folded]


def choose(header: list[str], column: str | None, neg_log10: bool) -> int | None:
    """The p-value column, or None if no name says. It never guesses between two."""
    if column is not None:
        found = matches(header, column)
        if not found and column.isdecimal() and len(column) < 9 and 1 <= int(column) <= len(header):
            found = [int(column) - 1]
        if not found:
            raise InputError(f"column = {shown(column)} is not in the table. {listing(header)}")
    else:
        kinds = list(map(kind, header))
        logs = [at for at, x in enumerate(kinds) if x == "log"]
        found = [at for at, x in enumerate(kinds) if x in ("p", "maybe p")]
        found = (logs or found) if neg_log10 else (found or logs)
        if not found and "adjusted" in kinds:
            raise InputError(
                f"{shown(header[kinds.index('adjusted')])} looks adjusted already, and no column "
                f"is named as raw p-values. Choose one with --column. {listing(header)}"
            )
        if not found or (len(found) == 1 and kinds[found[0]] == "maybe p"):
            return None
    if len(found) > 1:
        options = " or ".join(f"{shown(header[at])} (column {at + 1})" for at in found[:20])
        raise InputError(f"The p-values could be {options}. Choose one with --column.")
    if kind(header[found[0]]) == "log" and not neg_log10:
        raise InputError(
            f"{shown(header[found[0]])} looks like logarithms. Pass --neg-log10 if it holds "
            "-log10(p), or rename it if it holds p-values."
        )
    return found[0]


def listing(header: list[str]) -> str:
    names = ", ".join(f"{at}: {shown(name)}" for at, name in enumerate(header[:30], start=1))
    return f"The columns are {names}{', ...' if len(header) > 30 else '.'}"
