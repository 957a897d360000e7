"""The table of methods: what each one controls, assumes and takes."""

from fdpexact.model import sharp_methods
from fdpexact.model.row import Method

_POSITIVE = "uniform null p-values, positively dependent among themselves (Assumption 2(b))"
_POSITIVE_ON_ALL = "uniform null p-values, and positive dependence of all p-values on each null"
_ANY = "uniform null p-values, under any dependence"
_INDEPENDENT = "independent p-values, the nulls uniform"
_INDEPENDENT_NULLS = "independent uniform null p-values, independent of the others"
_DISCRETE = "null p-values on their supports, each with Pr(p <= t) <= t"
_APART = ", independent of the false nulls' p-values"
_DOHLER_ROQUAIN = "Döhler and Roquain (2020)"
_HETEROGENEOUS = "weights", "weighting", "supports", "adaptive"
_SIDAK = "uniform null p-values, independent among themselves"
_UNSURE = "FDR as n grows, with no guarantee at any finite n"
_PAIRS = "; every pair of nulls has the given law"


def _sizes(exact: int, fast: int, reference: int) -> dict[str, int]:
    return {"exact": exact, "fast": fast, "reference": reference}


_FORMULA = _sizes(20_000_000, 20_000_000, 100_000)
_RESCALED = _sizes(2_000_000, 20_000_000, 500)
_QUANTILE = _sizes(20_000, 20_000_000, 500)
_ROOT = _sizes(20_000_000, 20_000_000, 500)
_WEIGHTED = _sizes(1_000_000, 1_000_000, 200)
_TAIL = _sizes(20_000, 100_000, 100)
_SOLVED = _sizes(5_000, 5_000, 60)
_NO_PAIRS = "Use the method 'arbitrary' or 'positive', which need no pair law"

_PAPER = (
    Method(
        "lehmann-romano",
        "fixed",
        {"down": "3.1", "up": "3.1"},
        "gamma-kFDP",
        _POSITIVE,
        _FORMULA,
        takes=("gamma", "k", *_HETEROGENEOUS),
        top_hits=True,
        limits_with={"weights": _WEIGHTED, "supports": _WEIGHTED},
        assumes_with={"weights": "uniform null p-values" + _APART, "supports": _DISCRETE + _APART},
        extended_by=_DOHLER_ROQUAIN,
    ),
    Method(
        "positive",
        "rescaled",
        {"down": "3.2", "up": "3.3"},
        "gamma-kFDP",
        _POSITIVE,
        _RESCALED,
        takes=("gamma", "k", "template"),
    ),
    Method(
        "positive-pairwise",
        "solved",
        {"down": "3.4", "up": "3.4"},
        "gamma-kFDP",
        _POSITIVE + _PAIRS,
        _SOLVED,
        takes=("gamma", "k", "pairs", "as_published"),
        instead=_NO_PAIRS,
        smallest_k=2,
        has_adjusted=False,
    ),
    Method(
        "arbitrary",
        "rescaled",
        {"down": "3.5", "up": "3.6"},
        "gamma-kFDP",
        _ANY,
        _RESCALED,
        takes=("gamma", "k", "template"),
    ),
    Method(
        "arbitrary-pairwise",
        "solved",
        {"down": "3.7", "up": "3.8"},
        "gamma-kFDP",
        _ANY + _PAIRS,
        _SOLVED,
        takes=("gamma", "k", "template", "pairs"),
        instead=_NO_PAIRS,
        has_adjusted=False,
    ),
)

_OTHERS = (
    Method(
        "bonferroni",
        "fixed",
        {"down": "Bonferroni", "up": "Bonferroni"},
        "FWER",
        _ANY,
        _FORMULA,
        ignores_gamma=True,
        aliases=("b", "bonf"),
        top_hits=True,
        takes=("weights",),
        limits_with={"weights": _WEIGHTED},
    ),
    Method(
        "holm",
        "fixed",
        {"down": "Holm (1979)"},
        "FWER",
        _ANY,
        _FORMULA,
        ignores_gamma=True,
        aliases=("h",),
        top_hits=True,
        takes=("weights",),
        limits_with={"weights": _WEIGHTED},
    ),
    Method(
        "hochberg",
        "fixed",
        {"up": "Hochberg (1988)"},
        "FWER",
        _POSITIVE,
        _FORMULA,
        ignores_gamma=True,
        aliases=("simes-hochberg", "sh"),
        top_hits=True,
    ),
    Method(
        "benjamini-hochberg",
        "fixed",
        {"up": "Benjamini and Hochberg (1995)"},
        "FDR",
        _POSITIVE_ON_ALL,
        _FORMULA,
        ignores_gamma=True,
        aliases=("BH", "fdr", "fdr_bh", "fdr_i", "fdr_p", "fdri", "fdrp"),
        top_hits=True,
        takes=("weights",),
        limits_with={"weights": _WEIGHTED},
        extended_by="Genovese, Roeder and Wasserman (2006)",
    ),
    Method(
        "benjamini-yekutieli",
        "fixed",
        {"up": "Benjamini and Yekutieli (2001)"},
        "FDR",
        _ANY,
        _FORMULA,
        ignores_gamma=True,
        aliases=("BY", "fdr_by", "fdr_n", "fdr_c", "fdrn", "fdrcorr"),
        top_hits=True,
    ),
    Method(
        "gavrilov-benjamini-sarkar",
        "fixed",
        {"down": "Gavrilov, Benjamini and Sarkar (2009)"},
        "FDR",
        _INDEPENDENT,
        _FORMULA,
        ignores_gamma=True,
        aliases=("fdr_gbs",),
        top_hits=True,
    ),
    Method(
        "lehmann-romano-kfwer",
        "fixed",
        {"down": "Lehmann and Romano (2005)"},
        "k-FWER",
        _ANY,
        _FORMULA,
        takes=("k",),
        ignores_gamma=True,
        top_hits=True,
    ),
    Method(
        "guo-romano",
        "fixed",
        {"down": "Guo and Romano (2007)"},
        "gamma-kFDP",
        _INDEPENDENT_NULLS,
        _QUANTILE,
        takes=("gamma", "k", *_HETEROGENEOUS),
        is_rational=False,
        k_is_extension=True,
        limits_with={"weights": _TAIL, "supports": _TAIL},
        assumes_with={"supports": "independent " + _DISCRETE + _APART},
        extended_by=_DOHLER_ROQUAIN,
    ),
    Method(
        "poisson-binomial",
        "fixed",
        {"down": _DOHLER_ROQUAIN},
        "gamma-FDP",
        _INDEPENDENT_NULLS,
        _QUANTILE,
        takes=("gamma", *_HETEROGENEOUS),
        is_rational=False,
        limits_with={"weights": _TAIL, "supports": _TAIL},
        assumes_with={"supports": "independent " + _DISCRETE + _APART},
    ),
    Method(
        "sidak",
        "fixed",
        {"down": "Šidák (1967)", "up": "Šidák (1967)"},
        "FWER",
        _SIDAK,
        _ROOT,
        aliases=("s",),
        top_hits=True,
        is_rational=False,
    ),
    Method(
        "holm-sidak",
        "fixed",
        {"down": "Holm (1979), with Šidák's values"},
        "FWER",
        _SIDAK,
        _ROOT,
        aliases=("hs",),
        top_hits=True,
        is_rational=False,
    ),
    Method(
        "benjamini-liu",
        "fixed",
        {"down": "Benjamini and Liu (1999)"},
        "FDR",
        _INDEPENDENT,
        _ROOT,
        top_hits=True,
        is_rational=False,
    ),
    Method(
        "benjamini-krieger-yekutieli",
        "adaptive",
        {"up": "Benjamini, Krieger and Yekutieli (2006)"},
        "FDR",
        _INDEPENDENT,
        _FORMULA,
        aliases=("fdr_tsbky", "fdr_2sbky", "fdr_twostage"),
        top_hits=True,
    ),
    Method(
        "two-stage-benjamini-hochberg",
        "adaptive",
        {"up": "Benjamini and Hochberg (1995), twice"},
        _UNSURE,
        _INDEPENDENT,
        _FORMULA,
        aliases=("fdr_tsbh", "fdr_2sbh"),
        top_hits=True,
    ),
    Method(
        "storey",
        "adaptive",
        {"up": "Storey (2002)"},
        _UNSURE,
        _INDEPENDENT,
        _FORMULA,
        takes=("pi0", "lambda_"),
        top_hits=True,
    ),
    Method(
        "storey-taylor-siegmund",
        "adaptive",
        {"up": "Storey, Taylor and Siegmund (2004)"},
        "FDR",
        _INDEPENDENT,
        _FORMULA,
        takes=("lambda_",),
        top_hits=True,
    ),
    Method(
        "support-line",
        "convex",
        {"up": "Soloff, Xiang and Fithian (2024)"},
        "the expected largest local fdr",
        _INDEPENDENT + ", the others with a falling density",
        _sizes(20_000_000, 20_000_000, 100),
        aliases=("lfdr", "lfdr_sl"),
        top_hits=True,
    ),
    Method(
        "hommel",
        "closed",
        {"up": "Hommel (1988)"},
        "FWER",
        _POSITIVE,
        _sizes(20_000_000, 20_000_000, 100),
        takes=("dependence",),
        aliases=("ho",),
        assumes_with={"any": _ANY},
        top_hits=True,
    ),
    Method(
        "closed-testing",
        "closed",
        {"up": "Goeman, Meijer, Krebs and Solari (2019)"},
        "gamma-kFDP",
        _POSITIVE,
        _sizes(20_000_000, 20_000_000, 16),
        takes=("gamma", "k", "dependence"),
        assumes_with={"any": _ANY},
        top_hits=True,
        has_adjusted=False,
    ),
)

METHODS: dict[str, Method] = {
    method.name: method for method in (*_PAPER, *sharp_methods.ROWS, *_OTHERS)
}
ALIASES = {alias: method.name for method in METHODS.values() for alias in method.aliases}
