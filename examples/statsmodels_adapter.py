"""statsmodels' corrections, in the form that the audit calls. statsmodels.toml audits them all.

fdpexact audit examples/statsmodels_adapter.py:correct --method holm --returns rejected
"""

from statsmodels.stats.multitest import multipletests

NAMES = {
    "hochberg": "simes-hochberg",
    "support-line": "lfdr",
    "benjamini-hochberg": "fdr_bh",
    "benjamini-yekutieli": "fdr_by",
    "gavrilov-benjamini-sarkar": "fdr_gbs",
    "two-stage-benjamini-hochberg": "fdr_tsbh",
    "benjamini-krieger-yekutieli": "fdr_tsbky",
}


def correct(pvalues, alpha, method, returns):
    rejected, adjusted, *_ = multipletests(pvalues, alpha, NAMES.get(method, method))
    return rejected if returns == "rejected" else adjusted


def holm(pvalues, alpha):
    return multipletests(pvalues, alpha, "holm")[0]


def hochberg(pvalues, alpha):
    return multipletests(pvalues, alpha, "simes-hochberg")[0]


def benjamini_hochberg(pvalues, alpha):
    return multipletests(pvalues, alpha, "fdr_bh")[0]


def benjamini_yekutieli(pvalues, alpha):
    return multipletests(pvalues, alpha, "fdr_by")[0]
